/* SPDX-License-Identifier: BSD-3-Clause */
/* Link aggregation (IEEE 802.1AX): choosing the members that share a partner, and a flow's member.
 */
#include "bond/engine.h"
#include "bond/lacp_link.h"
#include "forward/flows.h"
#include "forward/headers.h"

#define INBOX 4U
#define MARKER_GAP (100 * PSW_BOND_MS)

/* A partner that notices a returned carrier late begins again, though it had agreed. */
#define SETTLING (500 * PSW_BOND_MS)

/* From the receiving thread to the sending one. Each member has its own, so none starves another.
 */
struct inbox {
    atomic_uint written, read;
    uint8_t frames[INBOX][PSW_LACP_FRAME];
};

struct marker {
    bool owed;
    uint64_t allowed_at;
    uint8_t response[PSW_LACP_FRAME];
};

struct lacp {
    struct psw_bond bond;
    atomic_uint listening; /* bits */
    uint64_t settled_at;   /* when a member that is held back may carry */
    struct psw_lacp_link links[PSW_MAX_MEMBERS];
    struct inbox inboxes[PSW_MAX_MEMBERS];
    struct marker markers[PSW_MAX_MEMBERS];
};

static bool open_lacp(struct psw_bond *bond)
{
    for (unsigned i = 0; i < bond->settings.count; i++)
        psw_lacp_link_begin(&((struct lacp *)bond)->links[i], bond->settings.address, i);
    return true;
}

static void post(struct inbox *inbox, const struct rte_mbuf *packet)
{
    if (inbox->written - inbox->read == INBOX || packet->data_len < PSW_LACP_FRAME)
        return;
    memcpy(inbox->frames[inbox->written % INBOX], rte_pktmbuf_mtod(packet, const void *),
           PSW_LACP_FRAME);
    inbox->written++;
}

static enum psw_drop accept_selected(struct psw_bond *bond, unsigned member,
                                     struct rte_mbuf *packet, uint64_t now __rte_unused)
{
    struct lacp *self = (struct lacp *)bond;
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (!psw_is16(frame + PSW_TYPE_OFFSET, PSW_LACP_TYPE) ||
        packet->data_len == RTE_ETHER_HDR_LEN ||
        (frame[RTE_ETHER_HDR_LEN] != PSW_LACP_SUBTYPE &&
         frame[RTE_ETHER_HDR_LEN] != PSW_LACP_MARKER))
        return self->listening >> member & 1 ? PSW_BOND_PASS : PSW_DROP_DUPLICATE;
    if (!bond->settings.recorded) {
        post(&self->inboxes[member], packet);
        bond->news = true;
    }
    return PSW_DROP_BOND_CONTROL;
}

/* The highest draw wins, so a member that leaves or returns moves no flows but its own. */
static unsigned member_for(const struct rte_mbuf *packet, unsigned carrying)
{
    const uint64_t flow = psw_flow_hash(packet, 0);
    uint64_t highest = 0;
    for (; carrying; carrying &= carrying - 1) {
        const unsigned member = (unsigned)__builtin_ctz(carrying);
        highest = RTE_MAX(highest, psw_mix(0, psw_mix(flow << 8, member)) << 8 | member);
    }
    return highest & 0xff;
}

static unsigned send_run(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                         enum psw_drop *refusal, uint64_t now __rte_unused)
{
    const unsigned carrying = atomic_load_explicit(&bond->carrying, memory_order_relaxed);
    const unsigned member = member_for(packets[0], carrying);
    unsigned run = 1;
    while (run < count && member_for(packets[run], carrying) == member)
        run++;
    return psw_bond_send(bond, member, packets, run, refusal);
}

static bool has_partner(const struct psw_lacp_link *link)
{
    return !(link->actor.state & PSW_LACP_DEFAULTED);
}

static void listen_to(struct lacp *self, unsigned index, uint64_t now)
{
    struct psw_lacp_link *link = &self->links[index];
    struct psw_bond_member *member = &self->bond.members[index];
    struct marker *marker = &self->markers[index];
    psw_lacp_link_follow(link, self->bond.up >> index & 1, now);
    struct inbox *inbox = &self->inboxes[index];
    for (const unsigned written = inbox->written; inbox->read != written; inbox->read++) {
        uint8_t *frame = inbox->frames[inbox->read % INBOX];
        if (psw_lacp_link_hear(link, frame, now)) {
            member->heard = psw_bond_mark_now(member, now);
        } else if (link->up && psw_lacp_link_answer_marker(link, frame)) {
            memcpy(marker->response, frame, PSW_LACP_FRAME);
            marker->owed = true;
        }
    }
    psw_counter_set(&member->partner, psw_read64(link->partner.system) >> 16);
}

/* The members that can be aggregated with one, which is none if it leads back to this bond. */
static unsigned group_of(const struct lacp *self, unsigned index)
{
    const struct psw_lacp_link *own = &self->links[index];
    if (!has_partner(own) || !memcmp(own->partner.system, own->actor.system, RTE_ETHER_ADDR_LEN))
        return 0;
    unsigned group = 1U << index;
    for (unsigned i = 0; i < self->bond.settings.count; i++) {
        const struct psw_lacp_link *other = &self->links[i];
        if (has_partner(other) && own->partner.state & other->partner.state & PSW_LACP_AGGREGATES &&
            !memcmp(&own->partner, &other->partner, offsetof(struct psw_lacp_end, port_priority)))
            group |= 1U << i;
    }
    return group;
}

/* The group that works stays. Otherwise the one with most partners that still speak is taken. */
static unsigned select_group(const struct lacp *self)
{
    unsigned speaking = 0, agreed = 0, best = 0, best_score = 0;
    for (unsigned i = 0; i < self->bond.settings.count; i++) {
        const struct psw_lacp_link *link = &self->links[i];
        speaking |= (unsigned)(link->up && !(link->actor.state & PSW_LACP_EXPIRED)) << i;
        agreed |= (unsigned)!!(link->actor.state & PSW_LACP_DISTRIBUTING) << i;
    }
    for (unsigned i = 0; i < self->bond.settings.count; i++) {
        const unsigned group = group_of(self, i);
        const unsigned score = (group & speaking & agreed ? 4 * PSW_MAX_MEMBERS : 0) +
                               2 * (unsigned)__builtin_popcount(group & speaking) +
                               !!(group & self->listening);
        if (score > best_score) {
            best = group;
            best_score = score;
        }
    }
    return best;
}

/* Toward a network that speaks no LACP, one member serves as an ordinary link. */
static unsigned fall_back(const struct lacp *self)
{
    unsigned alone = 0;
    for (unsigned i = 0; i < self->bond.settings.count; i++) {
        const struct psw_lacp_link *link = &self->links[i];
        if (link->up && has_partner(link))
            return 0;
        alone |= (unsigned)(link->up && !(link->actor.state & PSW_LACP_EXPIRED)) << i;
    }
    return alone & self->bond.carrying ? alone & self->bond.carrying : alone & -alone;
}

/*
 * Flows stay on the members that work until a returned one has settled. Open vSwitch says that it
 * collects, but drops all until it has heard that we are in sync.
 */
static unsigned hold_back(struct lacp *self, unsigned agreed, uint64_t now)
{
    unsigned steady = 0, ready = 0;
    self->settled_at = UINT64_MAX;
    for (unsigned i = 0; i < self->bond.settings.count; i++) {
        const uint64_t settled_at = self->bond.members[i].up_since + SETTLING;
        ready |= agreed & (unsigned)self->links[i].acknowledged << i;
        if (now >= settled_at)
            steady |= 1U << i;
        else
            self->settled_at = RTE_MIN(self->settled_at, settled_at);
    }
    if (ready & steady)
        return ready & (steady | self->bond.carrying);
    return ready ? ready : agreed;
}

static unsigned choose(struct psw_bond *bond, uint64_t now)
{
    struct lacp *self = (struct lacp *)bond;
    if (bond->settings.recorded) {
        self->listening = bond->up;
        return bond->up;
    }
    for (unsigned i = 0; i < bond->settings.count; i++)
        listen_to(self, i, now);
    const unsigned group = select_group(self), alone = fall_back(self);
    unsigned carrying = alone;
    for (unsigned i = 0; i < bond->settings.count; i++)
        carrying |= (unsigned)psw_lacp_link_select(&self->links[i], group >> i & 1) << i;
    /* The partner may send as soon as it hears that we are in sync, before we hear its answer. */
    self->listening = group | alone;
    return hold_back(self, carrying, now);
}

static uint64_t speak_on(struct lacp *self, unsigned index, uint64_t now)
{
    struct psw_lacp_link *link = &self->links[index];
    struct marker *marker = &self->markers[index];
    if (now >= psw_lacp_link_speaks_at(link)) {
        uint8_t frame[PSW_LACP_FRAME];
        psw_lacp_link_write(link, frame);
        if (psw_bond_send_own(&self->bond, index, frame, sizeof(frame)))
            psw_lacp_link_spoke(link, now);
    } else if (marker->owed && now >= marker->allowed_at) {
        marker->owed = !psw_bond_send_own(&self->bond, index, marker->response, PSW_LACP_FRAME);
        marker->allowed_at = now + MARKER_GAP;
    }
    const uint64_t due = RTE_MIN(psw_lacp_link_speaks_at(link), link->expires_at);
    return marker->owed ? RTE_MIN(due, marker->allowed_at) : due;
}

static uint64_t speak(struct psw_bond *bond, uint64_t now)
{
    if (bond->settings.recorded)
        return UINT64_MAX;
    uint64_t due = ((struct lacp *)bond)->settled_at;
    for (unsigned i = 0; i < bond->settings.count; i++) {
        const uint64_t next = speak_on((struct lacp *)bond, i, now);
        due = RTE_MIN(due, next);
    }
    return RTE_MAX(due, now + 1);
}

const struct psw_bond_ops psw_lacp_ops = {
    .size = sizeof(struct lacp),
    .open = open_lacp,
    .accept = accept_selected,
    .send = send_run,
    .choose = choose,
    .speak = speak,
};
