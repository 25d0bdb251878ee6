/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/steer/rings.h"

#include <stdatomic.h>
#include <unistd.h>

#define HELD 256U

/* Packets that have left a ring, and wait in its reader. */
#define BEYOND_RING 64

#define PATIENCE_MS 500

/* A move: its number, and the two kinds of ring. 0 while there is none. */
#define MOVE(number, from, to) ((number) << 4 | (from) << 2 | (to))
#define LEADER(move) ((move) >> 2 & 3)
#define FOLLOWER(move) ((move)&3)

struct ring {
    _Alignas(RTE_CACHE_LINE_SIZE) unsigned next, count; /* of `held` */
    bool turn;
    atomic_bool is_read;
    /* As a leader: all that it had at this ticket is delivered, and soon will be for the next. */
    _Atomic uint64_t passed;
    uint64_t pending;
    int64_t left;
    /* As a follower. */
    uint64_t move, ticket, held_at;
    struct rte_mbuf *held[HELD];
};

struct psw_rings {
    struct psw_port *port;
    psw_ring_reader *read;
    unsigned queues;
    atomic_uint count;
    atomic_bool claimed, unsorted; /* the first: an lcore polls the priority queue */
    _Atomic uint64_t move, ticket, last_ticket;
    uint64_t moves;
    struct ring ring[];
};

struct psw_rings *psw_rings_create(struct psw_port *port, psw_ring_reader *read)
{
    const size_t size = sizeof(struct psw_rings) + (port->queues + 2) * sizeof(struct ring);
    struct psw_rings *rings = aligned_alloc(RTE_CACHE_LINE_SIZE, size);
    if (!rings)
        return NULL;
    memset(rings, 0, size);
    rings->port = port;
    rings->read = read;
    rings->queues = port->queues;
    psw_rings_reset(rings);
    return rings;
}

void psw_rings_destroy(struct psw_rings *rings)
{
    if (rings)
        psw_rings_reset(rings);
    free(rings);
}

static enum psw_ring_kind kind_of(const struct psw_rings *rings, unsigned index)
{
    return index < rings->queues ? PSW_RING_ORDINARY : index - rings->queues + PSW_RING_PRIORITY;
}

static bool leaders_passed(const struct psw_rings *rings, uint64_t move, uint64_t ticket)
{
    for (unsigned index = 0; index < rings->count; index++)
        if (kind_of(rings, index) == LEADER(move) && rings->ring[index].passed < ticket)
            return false;
    return true;
}

/* A ring that never runs empty has still given up its old packets after one whole turn. */
static void lead(struct psw_rings *rings, struct ring *ring, uint64_t move, uint64_t ticket,
                 bool empty, unsigned freed)
{
    ring->left -= freed;
    if (empty || ring->left <= 0) {
        ring->passed = empty ? ticket : ring->pending;
        ring->pending = ticket;
        ring->left = rings->port->rx_ring + BEYOND_RING;
    }
    const uint64_t last = rings->last_ticket;
    if (last && leaders_passed(rings, move, last))
        atomic_compare_exchange_strong(&rings->move, &move, 0);
}

static unsigned release(struct psw_rings *rings, struct ring *ring, struct rte_mbuf **packets,
                        unsigned room)
{
    if (rings->move == ring->move && !leaders_passed(rings, ring->move, ring->ticket))
        return 0;
    const double held_ns = (double)(rte_rdtsc() - ring->held_at) * 1e9 / (double)rte_get_tsc_hz();
    const unsigned count = RTE_MIN(room, ring->count - ring->next);
    for (unsigned i = 0; i < count; i++) {
        packets[i] = ring->held[ring->next++];
        psw_set_waited(packets[i], psw_port_waited(packets[i]) + (int64_t)held_ns);
    }
    return count;
}

static unsigned read_ring(struct psw_rings *rings, unsigned index, struct rte_mbuf **packets,
                          unsigned room)
{
    struct ring *ring = &rings->ring[index];
    if (unlikely(ring->next < ring->count))
        return release(rings, ring, packets, room);
    const uint64_t ticket = rings->ticket;
    unsigned freed = 0;
    const unsigned count = rings->read(rings->port, index, packets, RTE_MIN(room, HELD), &freed);
    /* After the read, since a move begins before the first packet that comes by its rules. */
    const uint64_t move = rings->move;
    if (likely(!move))
        return count;
    if (kind_of(rings, index) == LEADER(move))
        lead(rings, ring, move, ticket, !count && !freed, freed);
    if (kind_of(rings, index) != FOLLOWER(move) || !count)
        return count;
    memcpy(ring->held, packets, count * sizeof(struct rte_mbuf *));
    ring->next = 0;
    ring->count = count;
    ring->move = move;
    ring->ticket = ++rings->ticket;
    ring->held_at = rte_rdtsc();
    return 0;
}

static unsigned read_priority(struct psw_rings *rings, struct rte_mbuf **packets, unsigned room)
{
    const unsigned priority = rings->queues, open = rings->count;
    unsigned count = open > priority ? read_ring(rings, priority, packets, room) : 0;
    if (open <= priority + 1 || count == room)
        return count;
    const struct ring *ring = &rings->ring[priority];
    /* What it holds back for the transit ring must not wait for a second call. */
    for (unsigned more = 1; more && count < room; count += more) {
        more = read_ring(rings, priority + 1, packets + count, room - count);
        if (ring->next == ring->count)
            return count + more;
    }
    return count + release(rings, &rings->ring[priority], packets + count, room - count);
}

/* In turn. The third try is for a follower whose leader has just been found empty. */
static unsigned read_both(struct psw_rings *rings, struct rte_mbuf **packets, unsigned room)
{
    bool *turn = &rings->ring[0].turn;
    unsigned count = 0;
    for (unsigned tries = 0; tries < 3 && !count; tries++, *turn = !*turn)
        count = *turn ? read_priority(rings, packets, room) : read_ring(rings, 0, packets, room);
    return count;
}

static bool reads_both(const struct psw_rings *rings, unsigned queue)
{
    if (queue == rings->queues)
        return rings->unsorted;
    return !queue && (!rings->claimed || LEADER(rings->move) == PSW_RING_PRIORITY);
}

unsigned psw_rings_receive(struct psw_rings *rings, unsigned queue, struct rte_mbuf **packets,
                           unsigned room)
{
    if (unlikely(queue == rings->queues && !rings->claimed))
        rings->claimed = true;
    if (unlikely(!rings->ring[0].is_read))
        rings->ring[0].is_read = true;
    if (unlikely(reads_both(rings, queue)))
        return read_both(rings, packets, room);
    return queue == rings->queues ? read_priority(rings, packets, room)
                                  : read_ring(rings, queue, packets, room);
}

bool psw_rings_hide_packets(const struct psw_rings *rings, unsigned queue)
{
    const struct ring *ring = &rings->ring[queue];
    return rings->move || reads_both(rings, queue) || ring->next < ring->count;
}

void psw_rings_open(struct psw_rings *rings, enum psw_ring_kind kind)
{
    if (rings->count == rings->queues)
        rings->claimed = false;
    rings->count = RTE_MAX((unsigned)rings->count, rings->queues + kind);
}

unsigned psw_rings_reset(struct psw_rings *rings)
{
    unsigned freed = 0;
    for (struct ring *ring = rings->ring; ring < rings->ring + rings->count; ring++) {
        rte_pktmbuf_free_bulk(ring->held + ring->next, ring->count - ring->next);
        freed += ring->count - ring->next;
        ring->next = ring->count;
    }
    rings->count = rings->queues;
    rings->move = 0;
    rings->claimed = true;
    rings->ring[0].is_read = false;
    return freed;
}

void psw_rings_set_unsorted(struct psw_rings *rings, bool unsorted)
{
    rings->unsorted = unsorted;
}

bool psw_rings_are_read(const struct psw_rings *rings)
{
    return rings->ring[0].is_read;
}

void psw_rings_begin_move(struct psw_rings *rings, enum psw_ring_kind from, enum psw_ring_kind to)
{
    if (from == PSW_RING_ORDINARY)
        rings->claimed = false;
    rings->last_ticket = 0;
    rings->move = MOVE(++rings->moves, from, to);
}

void psw_rings_end_move(struct psw_rings *rings)
{
    rings->last_ticket = ++rings->ticket;
    for (unsigned ms = 0; ms < PATIENCE_MS && rings->move && psw_rings_are_read(rings); ms++)
        usleep(1000);
}
