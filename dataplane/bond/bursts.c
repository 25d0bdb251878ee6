/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/bursts.h"

#include "base/counter.h"

/* How often one call goes round the members while all that they bring ends at the bond. */
#define ROUNDS 2

static unsigned take(struct psw_port *port, unsigned member, unsigned ring,
                     struct rte_mbuf **packets, unsigned room, bool *any)
{
    struct psw_bond_port *self = port->state;
    const unsigned count = psw_port_receive(port->members[member], ring, packets, room);
    if (!count)
        return 0;
    *any = true;
    const uint64_t now = psw_bond_clock();
    unsigned kept = 0;
    for (unsigned i = 0; i < count; i++) {
        const enum psw_drop reason = psw_bond_accept(self->bond, member, packets[i], now);
        if (reason == PSW_BOND_PASS)
            packets[kept++] = packets[i];
        else
            psw_counter_add(&self->dropped[reason], 1);
    }
    return kept;
}

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    struct psw_bond_port *self = port->state;
    const unsigned members = self->settings.count, least = RTE_MAX(port->least_burst, 1U);
    unsigned count = 0;
    bool any = true;
    psw_bond_age(self->bond, atomic_load_explicit(&self->watcher.now, memory_order_relaxed));
    for (unsigned round = 0; round < ROUNDS && any && !count; round++) {
        any = false;
        for (unsigned asked = 0; asked < members && room - count >= least; asked++) {
            const unsigned member = self->turn[queue];
            self->turn[queue] = member + 1 < members ? member + 1 : 0;
            for (unsigned ring = PSW_BOND_RINGS; ring-- && room - count >= least;)
                if (psw_bond_has_ring(port->members[member], ring) &&
                    psw_bond_ring_for(port, ring) == queue)
                    count += take(port, member, ring, packets + count, room - count, &any);
        }
    }
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue __rte_unused,
                         struct rte_mbuf **packets, unsigned count, enum psw_drop *refusal)
{
    struct psw_bond_port *self = port->state;
    return psw_bond_transmit(self->bond, packets, count, refusal, psw_bond_clock());
}

static void tend(struct psw_port *port)
{
    psw_bond_watcher_answer(&((struct psw_bond_port *)port->state)->watcher);
}

static unsigned send_on_member(void *port, unsigned member, struct rte_mbuf **packets,
                               unsigned count, enum psw_drop *refusal)
{
    return psw_port_transmit(((struct psw_port *)port)->members[member], 0, packets, count,
                             refusal);
}

void psw_bond_connect(struct psw_port *port)
{
    struct psw_bond_port *self = port->state;
    self->settings.context = port;
    self->settings.send = send_on_member;
    port->receive = receive;
    port->transmit = transmit;
    port->tend = tend;
}
