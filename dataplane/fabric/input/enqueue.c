/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/enqueue.h"

#include "fabric/input/admit.h"
#include "fabric/input/copy.h"
#include "fabric/input/size.h"

#include <emmintrin.h>

#define CHUNK PSW_ROUTES_BURST

/* Live, one packet is timed whenever this many have come or, at a light load, this long after. */
#define TIME_EVERY_PACKETS 448
#define TIME_EVERY_NS 20000

struct chunk {
    struct psw_routes routes;
    struct psw_input *input;
    struct rte_mbuf **packets;
    unsigned count;
    unsigned timed, weight; /* the packet to time, if below `count`, and what it stands for */
    struct rte_mbuf *spare[CHUNK];
};

/* A bit for each target that, under `mask`, equals `wanted`. Bits from `count` on mean nothing. */
static __rte_always_inline uint64_t find_targets(const struct chunk *chunk, uint16_t mask,
                                                 uint16_t wanted)
{
    _Static_assert(CHUNK == 64, "one word of bits");
    const __m128i masks = _mm_set1_epi16((short)mask), wanteds = _mm_set1_epi16((short)wanted);
    const __m128i *targets = (const __m128i *)chunk->routes.targets;
    uint64_t found = 0;
    for (size_t at = 0; at < CHUNK / 16; at++) {
        __m128i low = _mm_and_si128(_mm_load_si128(&targets[2 * at]), masks);
        __m128i high = _mm_and_si128(_mm_load_si128(&targets[2 * at + 1]), masks);
        __m128i equal =
            _mm_packs_epi16(_mm_cmpeq_epi16(low, wanteds), _mm_cmpeq_epi16(high, wanteds));
        found |= (uint64_t)_mm_movemask_epi8(equal) << 16 * at;
    }
    return found;
}

static __rte_always_inline void dispatch(struct psw_input *input, unsigned target,
                                         struct psw_run *run)
{
    if (unlikely(target & PSW_TARGET_DROP)) {
        psw_counter_add(&input->dropped[target & ~PSW_TARGET_DROP], run->count);
        return psw_run_free(run);
    }
    struct psw_row *row = input->rows[target >> PSW_TARGET_CLASS_SHIFT];
    psw_admit_run(input->lane, &row->flows[target % PSW_MAX_PORTS], run);
}

static inline int8_t growth_of(const struct psw_routes *routes, unsigned i)
{
    return (int8_t)(routes->retagged & PSW_BIT(i) ? routes->wire[i] - routes->came[i] : 0);
}

/* With many flows each is out of the cache, and asking for them all at once overlaps the misses. */
static inline void warm_flow(const struct psw_input *input, unsigned target)
{
    if (unlikely(target & PSW_TARGET_DROP))
        return;
    const unsigned row = target >> PSW_TARGET_CLASS_SHIFT, port = target % PSW_MAX_PORTS;
    const struct psw_flow *flow = &input->rows[row]->flows[port];
    rte_prefetch0(flow);
    rte_prefetch0(&flow->in);
    if (input->lane->rules->reserving & PSW_BIT(input->port)) {
        rte_prefetch0(&flow->burst);
        rte_prefetch0(&input->lane->common->meters[input->port][row][port]);
    }
}

/* Gives each run as the bits of its packets, and returns how many there are. */
static inline unsigned find_runs(const struct chunk *chunk, uint64_t left, uint64_t *runs)
{
    unsigned count = 0;
    for (; left; left &= ~runs[count++]) {
        const uint16_t target = chunk->routes.targets[__builtin_ctzll(left)];
        runs[count] = left & find_targets(chunk, UINT16_MAX, target);
        warm_flow(chunk->input, target);
    }
    return count;
}

/* Sorts packets for one port each by flow, so that every later step is taken once for a run. */
static void admit_runs(struct chunk *chunk, uint64_t left)
{
    const struct psw_routes *routes = &chunk->routes;
    const uint64_t timed = chunk->timed < chunk->count ? PSW_BIT(chunk->timed) : 0;
    struct rte_mbuf *packets[CHUNK], **all = chunk->packets;
    uint32_t wire[CHUNK];
    int8_t growth[CHUNK];
    uint64_t runs[CHUNK];
    for (unsigned at = 0, end = find_runs(chunk, left, runs); at < end; at++) {
        const uint64_t bits = runs[at];
        if (!bits)
            __builtin_unreachable();
        const unsigned target = routes->targets[__builtin_ctzll(bits)];
        unsigned count = 0;
        uint64_t bytes = 0;
        FOR_EACH_BIT (i, bits) {
            packets[count] = all[i];
            bytes += wire[count++] = routes->wire[i];
        }
        struct psw_run run = {packets, chunk->spare, wire,          NULL, bytes,
                              count,   CHUNK,        chunk->weight, 1,    PSW_CROSSES_ALONE};
        if (unlikely(bits & timed))
            run.timed = (unsigned)__builtin_popcountll(bits & (timed - 1));
        if (bits & routes->retagged) {
            count = 0;
            FOR_EACH_BIT (i, bits)
                growth[count++] = growth_of(routes, (unsigned)i);
            run.growth = growth;
        }
        dispatch(chunk->input, target, &run);
    }
}

static struct psw_run adjacent(struct chunk *chunk, unsigned first, unsigned count)
{
    struct psw_run run = {.packets = &chunk->packets[first],
                          .spare = chunk->spare,
                          .wire = &chunk->routes.wire[first],
                          .count = count,
                          .timed = chunk->timed - first,
                          .weight = chunk->weight,
                          .buffers = 1};
    for (unsigned i = 0; i < count; i++)
        run.bytes += run.wire[i];
    return run;
}

static bool same_copies(const struct psw_routes *routes, unsigned one, unsigned other)
{
    const struct psw_copies *a = &routes->copies[one], *b = &routes->copies[other];
    return routes->targets[one] == routes->targets[other] && a->ports == b->ports &&
           a->tagged == b->tagged && a->reservation == b->reservation && a->vlan == b->vlan;
}

/* A copied packet belongs to several flows, so nothing may be sorted past it. */
static __rte_noinline void admit_around_copies(struct chunk *chunk, uint64_t copied)
{
    const struct psw_routes *routes = &chunk->routes;
    uint64_t left = psw_first_bits(chunk->count);
    while (copied &= left) {
        const unsigned first = (unsigned)__builtin_ctzll(copied) % CHUNK;
        unsigned end = first + 1;
        while (end < chunk->count && same_copies(routes, first, end))
            end++;
        admit_runs(chunk, left & (PSW_BIT(first) - 1));
        struct psw_run run = adjacent(chunk, first, end - first);
        psw_copy(chunk->input, &run, routes->targets[first], &routes->copies[first]);
        left &= ~psw_first_bits(end);
    }
    admit_runs(chunk, left);
}

/* The long way: for large packets, and on a virtual clock, where every packet is timed. */
static __rte_noinline void admit_singly(struct chunk *chunk)
{
    struct psw_input *input = chunk->input;
    struct psw_routes *routes = &chunk->routes;
    for (unsigned i = 0; i < chunk->count; i++) {
        unsigned target = routes->targets[i];
        const int8_t growth = growth_of(routes, i);
        const struct psw_size size = psw_packet_size(chunk->packets[i], input->full_frame);
        /* A tag may have been added on the way here. */
        if (chunk->packets[i]->pkt_len > PSW_MAX_PACKET + 64 && !(target & PSW_TARGET_DROP))
            target = PSW_TARGET_DROP | PSW_DROP_OVERSIZE;
        if (size.frame - (uint32_t)growth > input->full_frame && !(target & PSW_TARGET_DROP))
            psw_counter_add(&input->over_mtu, 1);
        psw_counter_add(&input->bytes, (uint64_t)size.wire - routes->wire[i]);
        routes->wire[i] = size.wire;
        if (input->lane->virtual_clock)
            chunk->timed = i;
        struct psw_run run = adjacent(chunk, i, 1);
        run.buffers = size.buffers;
        run.growth = growth ? &growth : NULL;
        if ((target & (PSW_TARGET_COPY | PSW_TARGET_DROP)) == PSW_TARGET_COPY)
            psw_copy(input, &run, target, &routes->copies[i]);
        else
            dispatch(input, target, &run);
    }
}

/*
 * Times one packet for all since the last, so that the percentiles stay true to packets and not to
 * bursts. The clock's low bits choose it, or a periodic source would always show the same flow.
 */
static void choose_timed(struct chunk *chunk)
{
    struct psw_input *input = chunk->input;
    const uint64_t now = input->lane->now;
    chunk->timed = CHUNK;
    chunk->weight = 1;
    input->untimed += chunk->count;
    if (input->lane->virtual_clock ||
        (input->untimed < TIME_EVERY_PACKETS &&
         (chunk->count == CHUNK || now - input->timed_at < TIME_EVERY_NS)))
        return;
    chunk->weight = input->untimed;
    chunk->timed = (unsigned)((((now * 0x9e3779b97f4a7c15ULL) >> 32) * chunk->count) >> 32);
    input->untimed = 0;
    input->timed_at = now;
}

static void admit_chunk(struct chunk *chunk)
{
    struct psw_input *input = chunk->input;
    const struct psw_routes *routes = &chunk->routes;
    uint64_t bytes = 0;
    uint32_t longest = 0;
    for (unsigned i = 0; i < chunk->count; i++) {
        bytes += routes->wire[i];
        longest = RTE_MAX(longest, routes->wire[i]);
    }
    FOR_EACH_BIT (i, routes->retagged)
        bytes -= (uint64_t)growth_of(routes, (unsigned)i);
    psw_counter_add(&input->packets, chunk->count);
    psw_counter_add(&input->bytes, bytes);
    if (unlikely(routes->unlearned | routes->moved)) {
        psw_counter_add(&input->unlearned, routes->unlearned);
        psw_counter_add(&input->moved, routes->moved);
    }
    choose_timed(chunk);

    const uint64_t all = psw_first_bits(chunk->count);
    const uint64_t copied = all & find_targets(chunk, PSW_TARGET_COPY, PSW_TARGET_COPY);
    if (unlikely(input->lane->virtual_clock ||
                 longest > RTE_MIN(input->full_frame - 4, (uint32_t)PSW_PLAIN_BYTES)))
        admit_singly(chunk);
    else if (unlikely(copied))
        admit_around_copies(chunk, copied);
    else
        admit_runs(chunk, all);
}

void psw_input_enqueue(struct psw_input *input, struct rte_mbuf **packets, const uint8_t *outputs,
                       unsigned count, uint64_t empty_at)
{
    const struct psw_lane *lane = input->lane;
    const struct psw_forwarding *forwarding = lane->rules->forwarding;
    /* Meters allow for the time that the packets may have spent in the device's ring. */
    const uint64_t waited = lane->now - RTE_MIN(empty_at, lane->now);
    input->since = psw_ticks(lane->now - RTE_MIN(waited, lane->catch_up_ns + lane->behind_ns));
    struct chunk chunk;
    chunk.input = input;
    for (unsigned done = 0; done < count; done += CHUNK) {
        chunk.packets = packets + done;
        chunk.count = RTE_MIN(count - done, (unsigned)CHUNK);
        if (chunk.count < CHUNK)
            memset(chunk.routes.targets, 0, sizeof(chunk.routes.targets));
        if (outputs)
            psw_forward_to(forwarding, chunk.packets, outputs + done, chunk.count, &chunk.routes);
        else
            psw_forward(forwarding, lane->common->bridge, input->port, chunk.packets, chunk.count,
                        &chunk.routes);
        admit_chunk(&chunk);
    }
}
