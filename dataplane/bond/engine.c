/* SPDX-License-Identifier: BSD-3-Clause */
/* What every mode does alike: counting, following carriers, and noting what a failover cost. */
#include "bond/engine.h"

#include <stdlib.h>

struct psw_bond_settings psw_bond_settings_of(const struct psw_config *config, unsigned place)
{
    const struct psw_port_config *port = &config->ports[place];
    struct psw_bond_settings settings = {
        .mode = port->bond,
        .count = port->member_count,
        .slowest = UINT64_MAX,
        .updelay_ns = port->updelay_ns,
        .address = {{0x02, 'p', 's', 'w', 0, (uint8_t)place}},
    };
    memcpy(settings.name, port->name, PSW_NAME_SIZE);
    for (unsigned i = 0; i < port->member_count; i++) {
        const struct psw_port_config *member = &config->ports[port->members[i]];
        memcpy(settings.member_names[i], member->name, PSW_NAME_SIZE);
        settings.slowest = RTE_MIN(settings.slowest, member->rate);
        settings.fastest = RTE_MAX(settings.fastest, member->rate);
    }
    return settings;
}

struct psw_bond *psw_bond_create(const struct psw_bond_settings *settings, uint64_t now)
{
    const struct psw_bond_ops *ops = settings->mode == PSW_BOND_PRP      ? &psw_prp_ops
                                     : settings->mode == PSW_BOND_BACKUP ? &psw_backup_ops
                                                                         : &psw_lacp_ops;
    struct psw_bond *bond = aligned_alloc(RTE_CACHE_LINE_SIZE, ops->size);
    if (!bond)
        return NULL;
    memset(bond, 0, ops->size);
    bond->ops = ops;
    bond->settings = *settings;
    if (!ops->open(bond)) {
        psw_bond_destroy(bond);
        return NULL;
    }
    psw_bond_watch(bond, now);
    psw_bond_tend(bond, now);
    return bond;
}

void psw_bond_destroy(struct psw_bond *bond)
{
    if (!bond)
        return;
    if (bond->ops->close)
        bond->ops->close(bond);
    free(bond->hosts);
    free(bond);
}

enum psw_drop psw_bond_accept(struct psw_bond *bond, unsigned member, struct rte_mbuf *packet,
                              uint64_t now)
{
    psw_counter_add(&bond->members[member].packets_in, 1);
    const enum psw_drop reason = packet->data_len < RTE_ETHER_HDR_LEN
                                     ? PSW_DROP_RUNT
                                     : bond->ops->accept(bond, member, packet, now);
    if (reason != PSW_BOND_PASS)
        rte_pktmbuf_free(packet);
    return reason;
}

bool psw_bond_age(struct psw_bond *bond, uint64_t now)
{
    return bond->ops->age && bond->ops->age(bond, now);
}

unsigned psw_bond_send(struct psw_bond *bond, unsigned member, struct rte_mbuf **packets,
                       unsigned count, enum psw_drop *refusal)
{
    const unsigned sent =
        bond->settings.send(bond->settings.context, member, packets, count, refusal);
    psw_counter_add(&bond->members[member].packets_out, sent);
    psw_counter_add(&bond->members[member].unsent, !sent && *refusal != PSW_PORT_BUSY);
    return sent;
}

bool psw_bond_send_own(struct psw_bond *bond, unsigned member, const void *frame, uint16_t length)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(bond->settings.pool);
    if (!packet)
        return false;
    packet->pkt_len = packet->data_len = length;
    memcpy(rte_pktmbuf_mtod(packet, void *), frame, length);
    enum psw_drop refusal = PSW_PORT_BUSY;
    if (bond->settings.send(bond->settings.context, member, &packet, 1, &refusal))
        return true;
    rte_pktmbuf_free(packet);
    return refusal != PSW_PORT_BUSY;
}

unsigned psw_bond_transmit(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                           enum psw_drop *refusal, uint64_t now)
{
    if (!atomic_load_explicit(&bond->carrying, memory_order_relaxed)) {
        *refusal = PSW_DROP_LINK_DOWN;
        return 0;
    }
    unsigned sent = 0;
    for (unsigned step = 1; step && sent < count; sent += step) {
        *refusal = PSW_PORT_BUSY;
        step = bond->ops->send(bond, packets + sent, count - sent, refusal, now);
    }
    return sent;
}

void psw_bond_watch(struct psw_bond *bond, uint64_t now)
{
    unsigned carrier = 0;
    for (unsigned i = 0; i < bond->settings.count; i++) {
        struct psw_bond_member *member = &bond->members[i];
        const struct psw_bond_mark mark = psw_bond_mark_now(member, now);
        if (!bond->settings.has_carrier(bond->settings.context, i))
            continue;
        carrier |= 1U << i;
        psw_counter_set(&member->had_carrier.time, mark.time);
        psw_counter_set(&member->had_carrier.offered, mark.offered);
    }
    if (atomic_exchange(&bond->carrier, carrier) != carrier)
        bond->news = true;
}

uint64_t psw_bond_due(const struct psw_bond *bond)
{
    return bond->news ? 0 : psw_counter_read(&bond->due);
}

static void note_event(struct psw_bond *bond, unsigned index, uint64_t now)
{
    const struct psw_bond_member *member = &bond->members[index];
    const enum psw_bond_cause cause = !(bond->up >> index & 1)               ? PSW_BOND_CARRIER
                                      : bond->settings.mode == PSW_BOND_LACP ? PSW_BOND_PARTNER
                                                                             : PSW_BOND_PREFERRED;
    const struct psw_bond_mark end = psw_bond_mark_now(member, now);
    const struct psw_bond_mark *good =
        cause == PSW_BOND_CARRIER ? &member->had_carrier : &member->heard;
    if (cause == PSW_BOND_PREFERRED || bond->settings.mode == PSW_BOND_PRP)
        good = &end;
    struct psw_bond_event *event = &bond->events[bond->event_count % PSW_BOND_EVENTS];
    psw_counter_set(&event->time, now);
    psw_counter_set(&event->member, index);
    psw_counter_set(&event->cause, cause);
    psw_counter_set(&event->outage_ns, now - RTE_MIN(now, psw_counter_read(&good->time)));
    psw_counter_set(&event->packets_lost, end.offered - psw_counter_read(&good->offered));
    psw_counter_set(&event->announced, 0);
    psw_counter_add(&bond->failovers, cause != PSW_BOND_PREFERRED);
    bond->event_count++;
}

void psw_bond_tend(struct psw_bond *bond, uint64_t now)
{
    bond->news = false;
    const unsigned up = bond->carrier, changed = up ^ atomic_exchange(&bond->up, up);
    const unsigned before = bond->carrying;
    for (unsigned i = 0; i < bond->settings.count; i++) {
        if ((changed & up) >> i & 1)
            psw_counter_set(&bond->members[i].up_since, now);
        psw_counter_add(&bond->members[i].link_losses, (changed & ~up) >> i & 1);
    }
    const unsigned after = bond->ops->choose(bond, now);
    bond->carrying = after;
    for (unsigned i = 0; after && i < bond->settings.count; i++)
        if ((before & ~after) >> i & 1)
            note_event(bond, i, now);
    psw_counter_set(&bond->due, bond->ops->speak(bond, now));
}
