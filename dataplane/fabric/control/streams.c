/* SPDX-License-Identifier: BSD-3-Clause */
/* The state behind each reservation: its meter, and for a stream its flows. Reloads keep both. */
#include "config/match.h"
#include "fabric/control/control.h"

#include <errno.h>
#include <stdlib.h>

#define FLOW_ARENA_BYTES (UINT64_C(512) << 10)
#define TIMING_ARENA_BYTES (UINT64_C(16) << 20)
#define MOST_TOUCHED_STREAMS 4096

static uint64_t hash_of(uint64_t hash, const void *bytes, size_t size)
{
    for (const uint8_t *byte = bytes; size--; byte++)
        hash = (hash ^ *byte) * UINT64_C(0x100000001b3);
    return hash;
}

static uint64_t identity_of(const struct psw_reservation *reservation)
{
    const struct psw_match *match = reservation->match;
    const uint64_t group = hash_of(reservation->group.kind + 1U, reservation->group.address,
                                   sizeof(reservation->group.address));
    return hash_of(group, match, match ? match->size : 0);
}

static uint64_t shape_of(const struct psw_rules *rules, const struct psw_contract *terms,
                         unsigned from, unsigned to)
{
    const struct psw_port_config *input = &rules->config->ports[from];
    const int shape[] = {input->module, (int)input->queues, rules->senders[to],
                         terms->traffic_class};
    return hash_of(1, shape, sizeof(shape));
}

static void *carve(struct psw_fabric *fabric, const struct psw_worker *worker,
                   struct psw_arena *arena, size_t size, size_t arena_bytes)
{
    size = RTE_CACHE_LINE_ROUNDUP(size);
    if ((size_t)(arena->end - arena->next) < size) {
        char *block =
            psw_memory_scattered(&fabric->memory, arena_bytes, fabric->supplies[worker->index].cpu);
        if (!block)
            return NULL;
        *arena = (struct psw_arena){block, block + arena_bytes};
    }
    return (arena->next += size) - size;
}

static struct psw_stream_state *build_stream(struct psw_fabric *fabric,
                                             const struct psw_rules *rules,
                                             const struct psw_contract *terms, unsigned from,
                                             unsigned to)
{
    const unsigned queues = rules->config->ports[from].queues;
    const uint32_t number = (uint32_t)++fabric->stream_count;
    struct psw_stream_state *stream = NULL;
    for (unsigned queue = 0; queue < queues; queue++) {
        struct psw_voqs *voqs =
            psw_voqs_toward(rules, psw_fabric_find_input(fabric, rules->config, from, queue), to);
        struct psw_supplies *supplies = &fabric->supplies[voqs->worker->index];
        if (!stream)
            stream = carve(fabric, voqs->worker, &supplies->flows,
                           sizeof(*stream) + queues * sizeof(void *), FLOW_ARENA_BYTES);
        struct psw_flow *flow =
            carve(fabric, voqs->worker, &supplies->flows, sizeof(*flow), FLOW_ARENA_BYTES);
        struct psw_timing *timing =
            carve(fabric, voqs->worker, &supplies->timings, sizeof(*timing), TIMING_ARENA_BYTES);
        if (!stream || !flow || !timing)
            return NULL;
        if (number <= MOST_TOUCHED_STREAMS)
            psw_memory_touch(&fabric->memory, timing, sizeof(*timing));
        psw_flow_init(stream->flows[queue] = flow, voqs, to, terms->traffic_class, timing);
        flow->stream = number;
        flow->next_stream = voqs->streams;
        __atomic_store_n(&voqs->streams, flow, __ATOMIC_RELEASE);
    }
    return stream;
}

/* The same stream as before; or, if `any`, one that neither these rules nor the last have. */
static struct psw_known_stream *find(struct psw_pair_streams *pair,
                                     const struct psw_known_stream *wanted, uint64_t in_force,
                                     bool any)
{
    for (size_t tried = 0; tried < pair->count; tried++, pair->next++) {
        struct psw_known_stream *known = &pair->list[pair->next %= pair->count];
        if (known->shape == wanted->shape && known->generation != wanted->generation &&
            (any ? known->generation < in_force : known->identity == wanted->identity))
            return known;
    }
    return NULL;
}

static struct psw_known_stream *append(struct psw_pair_streams *pair, struct psw_known_stream fresh)
{
    if (fresh.stream && pair->count == pair->room) {
        void *list = realloc(pair->list, (2 * pair->room + 1) * sizeof(*pair->list));
        pair->room = list ? 2 * pair->room + 1 : pair->room;
        pair->list = list ? list : pair->list;
    }
    if (!fresh.stream || pair->count == pair->room)
        return NULL;
    fresh.stream->place = pair->count;
    pair->list[pair->count] = fresh;
    return &pair->list[pair->count++];
}

static void begin_afresh(struct psw_fabric *fabric, struct psw_known_stream *known)
{
    struct psw_sum sum = {0};
    psw_sum_stream(fabric, known, &sum);
    known->inherited = sum.tally;
    known->baseline = (struct psw_baseline){sum.tally, psw_change_time(fabric)};
    for (unsigned queue = 0; sum.tally.packets_in && queue < known->queues; queue++) {
        psw_counter_set(&known->stream->flows[queue]->timing->resets, UINT64_MAX);
        psw_counter_set(&known->stream->flows[queue]->worst, 0);
    }
}

/* In the first round streams find what they had, and in the second the new ones take the rest. */
static int attach_stream(struct psw_fabric *fabric, const struct psw_rules *rules, size_t index,
                         unsigned to, bool second)
{
    const struct psw_reservation *reservation = &rules->config->reservations[index];
    const uint64_t in_force = fabric->common.policy ? fabric->common.policy->rules->generation : 0;
    struct psw_contract *terms = psw_rules_terms(rules, index, to);
    struct psw_pair_streams *pair = &fabric->ports[reservation->from].streams[to];
    if (terms->stream)
        return 0;
    struct psw_known_stream wanted = {
        NULL, identity_of(reservation), shape_of(rules, terms, reservation->from, to),
        rules->generation, .queues = rules->config->ports[reservation->from].queues};
    struct psw_known_stream *known = in_force ? find(pair, &wanted, in_force, second) : NULL;
    if (!known && !second)
        return 0;
    if (!known) {
        wanted.stream = build_stream(fabric, rules, terms, reservation->from, to);
        if (!(known = append(pair, wanted)))
            return -ENOMEM;
    }
    if (second || known->generation < in_force)
        begin_afresh(fabric, known);
    known->identity = wanted.identity;
    known->generation = rules->generation;
    terms->stream = known->stream;
    terms->meter = &known->stream->meter;
    return 0;
}

static int attach_pair(struct psw_fabric *fabric, const struct psw_rules *rules, size_t index)
{
    const struct psw_reservation *pair = &rules->config->reservations[index];
    const struct psw_rules *old = fabric->common.policy ? fabric->common.policy->rules : NULL;
    struct psw_port_parts *parts = &fabric->ports[pair->from];
    if (!parts->meters) {
        parts->baselines = psw_memory_reserve(
            &fabric->memory, PSW_MAX_PORTS * sizeof(*parts->baselines), PSW_NONE, false);
        if (parts->baselines)
            parts->meters = psw_memory_take(
                &fabric->memory, (PSW_MAX_CLASSES + 1) * sizeof(*parts->meters), PSW_NONE);
    }
    if (!parts->meters)
        return -ENOMEM;
    const int row = pair->traffic_class == PSW_NONE ? PSW_MAX_CLASSES : pair->traffic_class;
    rules->spans[index].terms->meter = &parts->meters[row][pair->to];
    for (unsigned each = 0; old && each < PSW_MAX_CLASSES; each++) {
        struct psw_sum sum = {0};
        if (rules->of_pair[pair->from][pair->to][each] != index + 1 ||
            old->of_pair[pair->from][pair->to][each])
            continue;
        psw_sum_class(fabric, pair->from, pair->to, each, &sum);
        parts->baselines[pair->to][each] =
            (struct psw_baseline){sum.tally, psw_change_time(fabric)};
    }
    return 0;
}

int psw_fabric_attach_terms(struct psw_fabric *fabric, struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    int result = 0;
    for (size_t turn = 0; turn < 2 * config->reservation_count && !result; turn++) {
        const size_t index = turn % config->reservation_count;
        if (psw_is_stream(&config->reservations[index]))
            FOR_EACH_BIT (to, rules->spans[index].ports)
                result |= attach_stream(fabric, rules, index, (unsigned)to, turn != index);
        else if (turn == index)
            result = attach_pair(fabric, rules, index);
    }
    rules->stream_count = fabric->stream_count;
    if (result || !(rules->of_stream = calloc(rules->stream_count + 1, sizeof(void *))))
        return -ENOMEM;
    for (size_t index = 0; index < config->reservation_count; index++)
        FOR_EACH_BIT (to,
                      psw_is_stream(&config->reservations[index]) ? rules->spans[index].ports : 0) {
            const struct psw_contract *terms = psw_rules_terms(rules, index, (unsigned)to);
            rules->of_stream[terms->stream->flows[0]->stream - 1] = terms;
        }
    return 0;
}

void psw_fabric_release_streams(struct psw_fabric *fabric)
{
    for (unsigned pair = 0; pair < PSW_MAX_PORTS * PSW_MAX_PORTS; pair++)
        free(fabric->ports[pair / PSW_MAX_PORTS].streams[pair % PSW_MAX_PORTS].list);
}
