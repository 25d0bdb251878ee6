/* SPDX-License-Identifier: BSD-3-Clause */
#include "measure/timeline.h"

#include <math.h>
#include <stdlib.h>

#define INTERVALS 256
#define PLANNED_INTERVALS 200 /* the rest leaves time for queues to drain */
#define SHORTEST_INTERVAL 1000
#define BUSIEST_PAIRS 8
#define RESERVED_PAIRS 16

struct series {
    uint64_t total;
    double counts[INTERVALS];
};

struct psw_timeline {
    unsigned ports;
    uint64_t interval;
    struct series drops;
    struct series pairs[]; /* wire bytes out */
};

struct psw_timeline *psw_timeline_create(unsigned ports, double expected)
{
    struct psw_timeline *timeline =
        calloc(1, sizeof(*timeline) + (size_t)ports * ports * sizeof(struct series));
    if (!timeline)
        return NULL;
    timeline->ports = ports;
    timeline->interval = (uint64_t)fmax(ceil(expected / PLANNED_INTERVALS), SHORTEST_INTERVAL);
    return timeline;
}

void psw_timeline_destroy(struct psw_timeline *timeline)
{
    free(timeline);
}

static void halve(struct series *series)
{
    for (size_t i = 0; series->total && i < INTERVALS; i++)
        series->counts[i] =
            2 * i < INTERVALS ? series->counts[2 * i] + series->counts[2 * i + 1] : 0;
}

static void add(struct psw_timeline *timeline, struct series *series, uint64_t time, uint64_t count)
{
    while (time / timeline->interval >= INTERVALS) {
        timeline->interval *= 2;
        halve(&timeline->drops);
        for (unsigned pair = 0; pair < timeline->ports * timeline->ports; pair++)
            halve(&timeline->pairs[pair]);
    }
    series->counts[time / timeline->interval] += (double)count;
    series->total += count;
}

void psw_timeline_add_packet(struct psw_timeline *timeline, unsigned from, unsigned to,
                             uint64_t time, uint32_t wire_bytes)
{
    add(timeline, &timeline->pairs[from * timeline->ports + to], time, wire_bytes);
}

void psw_timeline_add_sending(struct psw_timeline *timeline, unsigned from, unsigned to,
                              uint64_t time, uint32_t wire_bytes, uint64_t rate)
{
    struct series *series = &timeline->pairs[from * timeline->ports + to];
    add(timeline, series, time, wire_bytes);
    /* What was sent before its last interval began is handed back, interval by interval. */
    const double bytes_per_ns = (double)rate / 8e9;
    double earlier = wire_bytes - (double)(time % timeline->interval) * bytes_per_ns;
    for (uint64_t at = time / timeline->interval; at && earlier > 0; at--) {
        series->counts[at] -= earlier;
        series->counts[at - 1] += earlier;
        earlier -= (double)timeline->interval * bytes_per_ns;
    }
}

uint64_t psw_timeline_note_drops(struct psw_timeline *timeline, uint64_t time, uint64_t total)
{
    add(timeline, &timeline->drops, time, total - timeline->drops.total);
    return (time / timeline->interval + 1) * timeline->interval;
}

/* The last interval may be cut short, which would look like a fall in the rate. */
static unsigned whole_intervals(const struct psw_timeline *timeline, uint64_t end)
{
    uint64_t count = end / timeline->interval;
    return count < 1 ? 1 : count < INTERVALS ? (unsigned)count : INTERVALS;
}

static json_t *series_json(const struct series *series, unsigned count, double factor)
{
    json_t *values = json_array();
    for (unsigned i = 0; i < count; i++)
        json_array_append_new(values, json_integer(llround(series->counts[i] * factor)));
    return values;
}

/* Marks the `count` busiest of the candidates. */
static void choose_pairs(const struct psw_timeline *timeline, const bool *candidates,
                         unsigned count, bool *chosen)
{
    for (; count; count--) {
        uint64_t most = 0;
        unsigned best = 0;
        for (unsigned pair = 0; pair < timeline->ports * timeline->ports; pair++)
            if (!chosen[pair] && (!candidates || candidates[pair]) &&
                timeline->pairs[pair].total > most) {
                most = timeline->pairs[pair].total;
                best = pair;
            }
        chosen[best] |= most > 0;
    }
}

json_t *psw_timeline_json(const struct psw_timeline *timeline, const struct psw_config *config,
                          uint64_t end)
{
    bool reserved[PSW_MAX_PORTS * PSW_MAX_PORTS] = {0}, chosen[PSW_MAX_PORTS * PSW_MAX_PORTS] = {0};
    for (size_t i = 0; i < config->reservation_count; i++)
        for (unsigned to = 0; to < timeline->ports; to++)
            reserved[config->reservations[i].from * timeline->ports + to] |=
                psw_reservation_ports(&config->reservations[i]) >> to & 1;
    choose_pairs(timeline, NULL, BUSIEST_PAIRS, chosen);
    choose_pairs(timeline, reserved, RESERVED_PAIRS, chosen);

    unsigned count = whole_intervals(timeline, end);
    double to_rate = 8e9 / (double)timeline->interval;
    json_t *ports = json_array(), *pairs = json_array();
    for (unsigned to = 0; to < timeline->ports; to++) {
        struct series sum = {0};
        for (unsigned from = 0; from < timeline->ports; from++) {
            const struct series *series = &timeline->pairs[from * timeline->ports + to];
            for (unsigned i = 0; i < count; i++)
                sum.counts[i] += series->counts[i];
            if (chosen[from * timeline->ports + to])
                json_array_append_new(pairs,
                                      json_pack("{ss ss so}", "from", config->ports[from].name,
                                                "to", config->ports[to].name, "throughput_bps",
                                                series_json(series, count, to_rate)));
        }
        json_array_append_new(ports,
                              json_pack("{ss so}", "name", config->ports[to].name, "throughput_bps",
                                        series_json(&sum, count, to_rate)));
    }
    return json_pack("{sI so so so}", "interval_ns", (json_int_t)timeline->interval, "ports", ports,
                     "pairs", pairs, "dropped", series_json(&timeline->drops, count, 1));
}
