/* SPDX-License-Identifier: BSD-3-Clause */
/* One member carries all. The next takes over, and tells the network where our hosts are. */
#include "bond/engine.h"
#include "bond/memberships.h"
#include "forward/headers.h"

/* Twice the usual ageing time of the network's bridges. */
#define HOST_LIFETIME (600000 * PSW_BOND_MS)

/* For so long after a change, frames may still be on their way by the old path. */
#define SETTLING (100 * PSW_BOND_MS)

/* Announcements can be lost, or come before the network has noticed the change. */
#define ROUNDS 3
#define ROUND_GAP (100 * PSW_BOND_MS)

#define RARP_TYPE 0x8035
#define SHORTEST_PAYLOAD 46

struct backup {
    struct psw_bond bond;
    atomic_uint listening; /* the bit of the last member to carry, whose ring may still hold some */
    atomic_uint former;    /* and that of the one before */
    uint64_t settled_at;
    uint64_t return_at; /* to a preferred member */
    unsigned rounds;    /* of announcements that are yet to begin */
    uint64_t next_round, announced_at;
    bool failed_over; /* the latest event began these rounds */
    struct psw_memberships memberships;
};

static bool open_backup(struct psw_bond *bond)
{
    return (bond->hosts = psw_bond_hosts_create(HOST_LIFETIME, bond->settings.seed));
}

static enum psw_drop accept_active(struct psw_bond *bond, unsigned member, struct rte_mbuf *packet,
                                   uint64_t now)
{
    const struct backup *self = (struct backup *)bond;
    const bool listening = self->listening >> member & 1;
    const psw_bond_host source = psw_bond_host_at(packet, PSW_BOND_SOURCE);
    if (now >= psw_counter_read(&self->settled_at)) {
        /* A host that has moved to the network must not be announced any more. */
        if (listening)
            psw_bond_hosts_forget(bond->hosts, source);
        return listening ? PSW_BOND_PASS : PSW_DROP_DUPLICATE;
    }
    /* What we flooded on one member comes back on the other. What is for our hosts comes once. */
    if (psw_bond_hosts_has(bond->hosts, source))
        return PSW_DROP_DUPLICATE;
    return listening ||
                   (self->former >> member & 1 &&
                    psw_bond_hosts_has(bond->hosts, psw_bond_host_at(packet, PSW_BOND_DESTINATION)))
               ? PSW_BOND_PASS
               : PSW_DROP_DUPLICATE;
}

static unsigned active_member(const struct psw_bond *bond)
{
    return (unsigned)__builtin_ctz(atomic_load_explicit(&bond->carrying, memory_order_relaxed));
}

static unsigned send_active(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                            enum psw_drop *refusal, uint64_t now)
{
    psw_bond_hosts_learn(bond->hosts, packets, count, false, now);
    for (unsigned i = 0; i < count; i++)
        psw_memberships_note(&((struct backup *)bond)->memberships, packets[i], now);
    return psw_bond_send(bond, active_member(bond), packets, count, refusal);
}

static unsigned choose(struct psw_bond *bond, uint64_t now)
{
    struct backup *self = (struct backup *)bond;
    const unsigned up = bond->up, active = bond->carrying & up;
    unsigned chosen = 0;
    self->return_at = UINT64_MAX;
    for (unsigned i = 0; i < bond->settings.count && !chosen; i++) {
        if (!(up >> i & 1))
            continue;
        const uint64_t trusted_at = bond->members[i].up_since + bond->settings.updelay_ns;
        if (!active || active >> i & 1 || now >= trusted_at)
            chosen = 1U << i;
        else
            self->return_at = RTE_MIN(self->return_at, trusted_at);
    }
    if (chosen && chosen != bond->carrying) {
        if (self->listening) {
            psw_counter_set(&self->settled_at, now + SETTLING);
            self->rounds = ROUNDS;
            self->next_round = now;
        }
        self->failed_over = bond->carrying;
        self->former = self->listening;
        self->listening = chosen;
    }
    return chosen;
}

/* A RARP request, as hypervisors send: every bridge learns from it, and no host answers. */
static bool announce(struct psw_bond *bond, psw_bond_host host)
{
    static const uint8_t everyone[] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    static const uint8_t request[] = {0, 1, 0x08, 0x00, 6, 4, 0, 3};
    uint8_t frame[RTE_ETHER_MIN_LEN] = {0};
    const unsigned header = psw_bond_host_header(host, everyone, RARP_TYPE, frame);
    memcpy(frame + header, request, sizeof(request));
    memcpy(frame + header + 8, frame + PSW_BOND_SOURCE, RTE_ETHER_ADDR_LEN);
    memcpy(frame + header + 18, frame + PSW_BOND_SOURCE, RTE_ETHER_ADDR_LEN);
    return psw_bond_send_own(bond, active_member(bond), frame,
                             (uint16_t)(header + SHORTEST_PAYLOAD));
}

/* Traffic for a host or a group finds the new path only once it has been announced. */
static void charge_announcement(struct backup *self, bool of_host, uint64_t now)
{
    struct psw_bond_event *event =
        &self->bond.events[(self->bond.event_count - 1) % PSW_BOND_EVENTS];
    if (!self->failed_over || self->rounds != ROUNDS - 1)
        return;
    psw_counter_add(&event->announced, of_host);
    if (event->cause == PSW_BOND_CARRIER)
        psw_counter_add(&event->outage_ns, now - RTE_MAX(self->announced_at, event->time));
    self->announced_at = now;
}

static uint64_t speak(struct psw_bond *bond, uint64_t now)
{
    struct backup *self = (struct backup *)bond;
    if (!bond->carrying)
        return UINT64_MAX;
    if (self->rounds && now >= self->next_round) {
        self->rounds--;
        self->next_round = now + ROUND_GAP;
        psw_bond_hosts_pend_all(bond->hosts);
        psw_memberships_rewind(&self->memberships, now);
    }
    const psw_bond_host host = psw_bond_hosts_next(bond->hosts, now);
    const struct psw_membership *report;
    if (host) {
        if (!announce(bond, host))
            return now + 1;
        psw_bond_hosts_served(bond->hosts);
    } else if ((report = psw_memberships_next(&self->memberships, bond->hosts, now))) {
        if (!psw_bond_send_own(bond, active_member(bond), report->frame, report->length))
            return now + 1;
        self->memberships.next++;
    } else {
        return self->rounds ? RTE_MIN(self->next_round, self->return_at) : self->return_at;
    }
    charge_announcement(self, host != 0, now);
    return now;
}

const struct psw_bond_ops psw_backup_ops = {
    .size = sizeof(struct backup),
    .open = open_backup,
    .accept = accept_active,
    .send = send_active,
    .choose = choose,
    .speak = speak,
};
