/* SPDX-License-Identifier: BSD-3-Clause */
/* The Parallel Redundancy Protocol (IEC 62439-3), as a RedBox for the hosts behind the switch. */
#include "bond/duplicates.h"
#include "bond/engine.h"
#include "bond/trailer.h"
#include "forward/headers.h"

#define LANS 2
#define STEP 32U
#define DIGESTED_BYTES 128U

#define LIFE_CHECK_INTERVAL (2000 * PSW_BOND_MS)
#define NODE_FORGET_TIME (60000 * PSW_BOND_MS)

/* Supervision takes at most a thousandth of a LAN, which the bond's rate leaves free. */
#define SUPERVISION_SPACING_BITS (UINT64_C(1000) * 94 * 8)

#define TLV_DUPLICATE_DISCARD 20
#define TLV_REDBOX 30

static const uint8_t supervision_group[] = {0x01, 0x15, 0x4e, 0x00, 0x01, 0x00};

struct prp {
    struct psw_bond bond;
    struct psw_duplicates *duplicates;
    uint64_t next_round, next_frame; /* of supervision */
    bool own_is_pending;
    uint16_t supervision_sequence;
    /* By a hash of the source. None is ever evicted, so no flood makes a host repeat a number. */
    _Atomic uint16_t sequences[1 << 16];
};

static void note_fault(struct psw_bond_fault *fault, uint64_t now)
{
    psw_counter_add(&fault->count, 1);
    psw_counter_set(&fault->time, now);
}

static void note_miss(void *bond, unsigned lan, uint64_t now)
{
    note_fault(&((struct psw_bond *)bond)->members[lan].missed, now);
}

static bool open_prp(struct psw_bond *bond)
{
    struct prp *self = (struct prp *)bond;
    bond->hosts = psw_bond_hosts_create(NODE_FORGET_TIME, bond->settings.seed);
    self->duplicates =
        psw_duplicates_create(bond->settings.fastest, bond->settings.seed, note_miss, bond);
    return bond->hosts && self->duplicates;
}

static void close_prp(struct psw_bond *bond)
{
    psw_duplicates_destroy(((struct prp *)bond)->duplicates);
}

static bool age(struct psw_bond *bond, uint64_t now)
{
    return psw_duplicates_age(((struct prp *)bond)->duplicates, now);
}

static uint32_t digest_of(struct psw_ether_payload payload)
{
    uint64_t hash = payload.type;
    for (unsigned at = 0; at + 8 <= RTE_MIN(payload.length, DIGESTED_BYTES); at += 8)
        hash = psw_mix(hash, psw_read64(payload.bytes + at));
    return (uint32_t)hash;
}

static enum psw_drop accept_copy(struct psw_bond *bond, unsigned lan, struct rte_mbuf *packet,
                                 uint64_t now)
{
    struct psw_trailer trailer;
    const bool doubled = psw_trailer_take(packet, &trailer);
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const struct psw_ether_payload payload = psw_payload_of(frame, packet->data_len);
    const psw_bond_host source = psw_bond_host_at(packet, PSW_BOND_SOURCE);
    bool seen = false;
    if (doubled) {
        const struct psw_prp_copy copy = {source >> 16 << 16 | trailer.sequence, digest_of(payload),
                                          lan, trailer.lan != lan};
        if (copy.wrong_lan)
            note_fault(&bond->members[lan].wrong_lan, now);
        /* LANs that are joined bring back what we sent. */
        seen = (copy.wrong_lan && psw_bond_hosts_has(bond->hosts, source)) ||
               psw_duplicates_seen(((struct prp *)bond)->duplicates, copy, now);
    } else {
        psw_counter_add(&bond->members[lan].no_trailer, 1);
    }
    if (payload.type == PSW_PRP_TYPE && !memcmp(frame, supervision_group, 5))
        return PSW_DROP_BOND_CONTROL;
    if (seen)
        return PSW_DROP_DUPLICATE;
    psw_bond_hosts_forget(bond->hosts, source);
    return PSW_BOND_PASS;
}

static _Atomic uint16_t *sequence_of(struct psw_bond *bond, psw_bond_host host)
{
    return &((struct prp *)bond)->sequences[(uint16_t)psw_mix(0, host >> 16)];
}

/* Returns the next number of a frame's source, and moves it on by `step`. */
static uint16_t draw_sequence(struct psw_bond *bond, const uint8_t *frame, int step)
{
    _Atomic uint16_t *next = sequence_of(bond, psw_read64(frame + PSW_BOND_SOURCE));
    const uint16_t sequence = atomic_load_explicit(next, memory_order_relaxed);
    atomic_store_explicit(next, (uint16_t)(sequence + step), memory_order_relaxed);
    return sequence;
}

/* Returns how many of the first packets the LAN took a copy of. */
static unsigned send_copies(struct psw_bond *bond, unsigned lan, struct rte_mbuf **packets,
                            const uint16_t *sequences, unsigned count, enum psw_drop *refusal)
{
    struct rte_mbuf *copies[STEP];
    unsigned made = 0;
    *refusal = PSW_DROP_LINK_DOWN;
    if (!(atomic_load_explicit(&bond->carrying, memory_order_relaxed) >> lan & 1))
        return 0;
    while (made < count &&
           (copies[made] = psw_trailer_add(
                packets[made], (struct psw_trailer){sequences[made], lan}, bond->settings.pool)))
        made++;
    const unsigned sent =
        made ? bond->settings.send(bond->settings.context, lan, copies, made, refusal) : 0;
    if (sent == made)
        *refusal = PSW_DROP_NO_MBUF;
    rte_pktmbuf_free_bulk(copies + sent, made - sent);
    psw_counter_add(&bond->members[lan].packets_out, sent);
    return sent;
}

/* A packet has left once either LAN has it. One that is full must not hold up the other. */
static unsigned send_twice(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                           enum psw_drop *refusal, uint64_t now)
{
    struct prp *self = (struct prp *)bond;
    uint16_t sequences[STEP] = {0};
    unsigned sent[LANS];
    enum psw_drop why[LANS];
    count = RTE_MIN(count, STEP);
    for (unsigned i = 0; i < count; i++)
        sequences[i] = draw_sequence(bond, rte_pktmbuf_mtod(packets[i], const uint8_t *), 1);
    for (unsigned lan = 0; lan < LANS; lan++)
        sent[lan] = send_copies(bond, lan, packets, sequences, count, &why[lan]);
    const unsigned taken = RTE_MAX(sent[0], sent[1]);
    for (unsigned i = taken; i < count; i++)
        draw_sequence(bond, rte_pktmbuf_mtod(packets[i], const uint8_t *), -1);
    if (why[0] == PSW_DROP_OVERSIZE || why[1] == PSW_DROP_OVERSIZE)
        *refusal = PSW_DROP_OVERSIZE;
    else
        *refusal = why[0] == PSW_DROP_LINK_DOWN || why[1] == PSW_PORT_BUSY ? why[1] : why[0];
    for (unsigned lan = 0; lan < LANS; lan++) {
        /* A LAN that refused just one frame gets those behind it. */
        for (unsigned at = sent[lan] + 1; at < taken && why[lan] == PSW_DROP_OVERSIZE;) {
            const unsigned more =
                send_copies(bond, lan, packets + at, sequences + at, taken - at, &why[lan]);
            sent[lan] += more;
            at += more + 1;
        }
        psw_counter_add(&bond->members[lan].unsent, taken - sent[lan]);
    }
    if (psw_bond_hosts_learn(bond->hosts, packets, taken, true, now))
        psw_counter_set(&bond->due, RTE_MIN(bond->due, RTE_MAX(now, self->next_frame)));
    rte_pktmbuf_free_bulk(packets, taken);
    return taken;
}

static unsigned choose(struct psw_bond *bond, uint64_t now __rte_unused)
{
    return bond->up;
}

static unsigned write_address(uint8_t *at, uint8_t type, const uint8_t *address)
{
    at[0] = type;
    at[1] = RTE_ETHER_ADDR_LEN;
    memcpy(at + 2, address, RTE_ETHER_ADDR_LEN);
    return 2 + RTE_ETHER_ADDR_LEN;
}

/* It comes from the host's own address. Linux takes any other for a second one of that host. */
static void supervise(struct prp *self, psw_bond_host host)
{
    uint8_t frame[RTE_ETHER_MIN_LEN + PSW_TRAILER_SIZE] = {0};
    unsigned length = psw_bond_host_header(host, supervision_group, PSW_PRP_TYPE, frame);
    psw_write16(frame + length, 1); /* the version */
    psw_write16(frame + length + 2, self->supervision_sequence++);
    length += 4;
    length += write_address(frame + length, TLV_DUPLICATE_DISCARD, frame + PSW_BOND_SOURCE);
    length += write_address(frame + length, TLV_REDBOX, self->bond.settings.address.bytes);
    struct psw_trailer trailer = {.sequence = draw_sequence(&self->bond, frame, 1)};
    for (; trailer.lan < LANS; trailer.lan++)
        if (self->bond.carrying >> trailer.lan & 1)
            psw_bond_send_own(
                &self->bond, trailer.lan, frame,
                (uint16_t)(length + psw_trailer_write(frame, length, trailer, frame + length)));
}

static uint64_t speak(struct psw_bond *bond, uint64_t now)
{
    struct prp *self = (struct prp *)bond;
    if (now < self->next_frame)
        return self->next_frame;
    if (now >= self->next_round) {
        self->own_is_pending = !bond->settings.recorded;
        if (!psw_bond_hosts_pend_all(bond->hosts) && !self->own_is_pending)
            return UINT64_MAX;
        self->next_round = now + LIFE_CHECK_INTERVAL;
    }
    psw_bond_host host = 0;
    if (self->own_is_pending) {
        self->own_is_pending = false;
        memcpy(&host, &bond->settings.address, RTE_ETHER_ADDR_LEN);
        host = rte_be_to_cpu_64(host);
    } else if ((host = psw_bond_hosts_next(bond->hosts, now))) {
        psw_bond_hosts_served(bond->hosts);
    } else {
        return self->next_round;
    }
    supervise(self, host);
    self->next_frame = now + SUPERVISION_SPACING_BITS * 1000000000 / bond->settings.slowest;
    return self->next_frame;
}

const struct psw_bond_ops psw_prp_ops = {
    .size = sizeof(struct prp),
    .open = open_prp,
    .close = close_prp,
    .age = age,
    .sequence = sequence_of,
    .accept = accept_copy,
    .send = send_twice,
    .choose = choose,
    .speak = speak,
};
