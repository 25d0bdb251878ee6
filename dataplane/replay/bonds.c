/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/bonds.h"

#include "base/error.h"
#include "bond/bond.h"
#include "fabric/inspect.h"

#include <stdlib.h>

#define SECOND 1000000000

/* What a member's device would hold. Only LACP can overload one, and only without reservations. */
#define RING_BITS (UINT64_C(1024) * 1538 * 8)

struct wire {
    uint64_t free_at, remainder; /* ns, and a fraction of one over the rate */
};

struct bond {
    struct psw_replay_bonds *all;
    const struct psw_port_config *config;
    struct psw_bond *engine;
    uint64_t now; /* the earliest that a frame may begin */
    struct wire wires[PSW_MAX_MEMBERS];
};

struct psw_replay_bonds {
    struct psw_fabric *fabric;
    struct psw_config *config;
    psw_sink *sink;
    void *context;
    uint64_t end;
    struct bond bonds[PSW_MAX_PORTS];
    struct {
        uint8_t bond, index;
    } members[PSW_MAX_PORTS];
};

static unsigned send_on_wire(void *context, unsigned member, struct rte_mbuf **packets,
                             unsigned count, enum psw_drop *refusal)
{
    struct bond *bond = context;
    struct wire *wire = &bond->wires[member];
    const unsigned port = bond->config->members[member];
    const uint64_t rate = bond->all->config->ports[port].rate;
    if (wire->free_at < bond->now)
        *wire = (struct wire){.free_at = bond->now};
    *refusal = PSW_DROP_NIC_ERROR;
    unsigned sent = 0;
    for (; sent < count && wire->free_at - bond->now <= RING_BITS * SECOND / rate; sent++) {
        wire->remainder += (uint64_t)psw_wire_bytes(packets[sent]->pkt_len) * 8 * SECOND;
        wire->free_at += wire->remainder / rate;
        wire->remainder %= rate;
        bond->all->sink(bond->all->context, port, packets[sent], wire->free_at);
    }
    return sent;
}

static bool has_carrier(void *context __rte_unused, unsigned member __rte_unused)
{
    return true;
}

int psw_replay_bonds_create(struct psw_fabric *fabric, struct rte_mempool *pool, psw_sink *sink,
                            void *context, struct psw_replay_bonds **created,
                            struct psw_error *error)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    struct psw_replay_bonds *all = *created = NULL;
    for (unsigned place = 0; place < config->port_count; place++) {
        if (!config->ports[place].bond)
            continue;
        if (!all) {
            if (!(all = calloc(1, sizeof(*all))) || !(all->config = psw_config_copy(config)))
                goto out_of_memory;
            all->fabric = fabric;
            all->sink = sink;
            all->context = context;
        }
        struct bond *bond = &all->bonds[place];
        *bond = (struct bond){.all = all, .config = &all->config->ports[place]};
        struct psw_bond_settings settings = psw_bond_settings_of(config, place);
        settings.recorded = true;
        settings.pool = pool;
        settings.context = bond;
        settings.send = send_on_wire;
        settings.has_carrier = has_carrier;
        if (!(bond->engine = psw_bond_create(&settings, 0)))
            goto out_of_memory;
        for (unsigned i = 0; i < settings.count; i++) {
            all->members[bond->config->members[i]].bond = (uint8_t)place;
            all->members[bond->config->members[i]].index = (uint8_t)i;
        }
    }
    *created = all;
    return 0;
out_of_memory:
    psw_replay_bonds_destroy(all);
    return psw_fail_memory(error);
}

void psw_replay_bonds_destroy(struct psw_replay_bonds *bonds)
{
    if (!bonds)
        return;
    for (unsigned place = 0; place < PSW_MAX_PORTS; place++)
        psw_bond_destroy(bonds->bonds[place].engine);
    psw_config_destroy(bonds->config);
    free(bonds);
}

bool psw_replay_bonds_arrive(struct psw_replay_bonds *bonds, struct psw_arrival *arrival)
{
    const unsigned member = bonds->members[arrival->from].index;
    arrival->from = bonds->members[arrival->from].bond;
    struct psw_bond *engine = bonds->bonds[arrival->from].engine;
    psw_bond_age(engine, arrival->time);
    const enum psw_drop reason = psw_bond_accept(engine, member, arrival->packet, arrival->time);
    if (reason != PSW_BOND_PASS)
        psw_fabric_count_lost(bonds->fabric, arrival->from, reason, 1);
    return reason == PSW_BOND_PASS;
}

/* Sends the bond's own frames that fall due. */
static void tend(struct bond *bond, uint64_t until)
{
    for (uint64_t due; (due = psw_bond_due(bond->engine)) <= until;) {
        bond->now = RTE_MAX(bond->now, due);
        psw_bond_tend(bond->engine, bond->now);
    }
}

void psw_replay_bonds_depart(struct psw_replay_bonds *bonds, unsigned port, struct rte_mbuf *packet,
                             uint64_t departure)
{
    struct bond *bond = &bonds->bonds[port];
    const uint64_t rate = bond->config->rate;
    const uint64_t took =
        ((uint64_t)psw_wire_bytes(packet->pkt_len) * 8 * SECOND + rate - 1) / rate;
    const uint64_t began = departure - RTE_MIN(departure, took);
    tend(bond, began);
    bond->now = RTE_MAX(bond->now, began);
    enum psw_drop refusal;
    if (!psw_bond_transmit(bond->engine, &packet, 1, &refusal, bond->now)) {
        rte_pktmbuf_free(packet);
        psw_fabric_count_unsent(bonds->fabric, port, 1);
    }
}

void psw_replay_bonds_finish(struct psw_replay_bonds *bonds, uint64_t end)
{
    bonds->end = end;
    for (struct bond *bond = bonds->bonds; bond < bonds->bonds + PSW_MAX_PORTS; bond++) {
        if (!bond->engine)
            continue;
        tend(bond, end);
        while (psw_bond_age(bond->engine, PSW_NEVER))
            continue;
    }
}

void psw_replay_bonds_describe(const struct psw_replay_bonds *bonds, json_t *report)
{
    for (unsigned place = 0; place < PSW_MAX_PORTS; place++)
        if (bonds->bonds[place].engine)
            psw_bond_describe(bonds->bonds[place].engine, bonds->end, report);
}
