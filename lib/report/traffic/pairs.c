/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/pairs.h"

#include "report/histogram.h"

#include <stdlib.h>

/* A record begins anew at a reset, and the pair's count of packets does not. */
static uint64_t offered(const struct psw_traffic *traffic, const struct psw_promise *promise)
{
    if (psw_state_is_judged(promise->state) && !(traffic->period && traffic->period->reset_ns))
        return promise->record.packets;
    struct psw_pair_stats stats;
    traffic->read_reservation(traffic->source, promise->index, promise->to, &stats);
    return stats.packets_in;
}

static bool covers_class(const struct psw_reservation *reservation, int traffic_class)
{
    return reservation->traffic_class == traffic_class && reservation->group.kind == PSW_GROUP_NONE;
}

/* Those of a pair's promises that a class has for itself, or all of them for PSW_NONE. */
static void write_promises(struct psw_writer *writer, const struct psw_promises *promises,
                           const struct psw_promise *first, int traffic_class,
                           const struct psw_pair_stats *stats, unsigned details)
{
    const struct psw_traffic *traffic = promises->traffic;
    const bool counted = traffic->read_reservation && !(details & PSW_TRAFFIC_BRIEF);
    struct psw_promise_sum sum = {0};
    uint64_t packets = 0;
    for (const struct psw_promise *promise = first; promise; promise = promise->next)
        if (traffic_class == PSW_NONE ||
            covers_class(&traffic->config->reservations[promise->index], traffic_class)) {
            psw_promise_add(&sum, traffic->config, promise);
            packets += counted ? offered(traffic, promise) : 0;
        }
    if (!sum.worst)
        return;
    psw_write_promise_sum(writer, promises, &sum);
    if (counted)
        psw_write_count(writer, "reserved_packets_in", packets);
    if (traffic->period && psw_state_is_judged(sum.worst->state))
        psw_write_count(writer, "over_reservation_total", stats->over_reservation);
}

static void write_classes(struct psw_writer *writer, const struct psw_promises *promises,
                          const struct psw_promise *first, unsigned details)
{
    const struct psw_traffic *traffic = promises->traffic;
    unsigned classes = 0;
    for (const struct psw_promise *promise = first; promise; promise = promise->next) {
        const struct psw_reservation *reservation = &traffic->config->reservations[promise->index];
        if (reservation->traffic_class != PSW_NONE && reservation->group.kind == PSW_GROUP_NONE)
            classes |= 1U << reservation->traffic_class;
    }
    if (!classes)
        return;
    psw_write_array(writer, "classes");
    for (; classes; classes &= classes - 1) {
        const int index = __builtin_ctz(classes);
        struct psw_pair_stats stats;
        traffic->read_pair(traffic->source, first->from, first->to, index, &stats);
        psw_write_object(writer, NULL);
        psw_write_string(writer, "class", traffic->config->classes[index].name);
        psw_write_figures(writer, traffic, &stats, details);
        write_promises(writer, promises, first, index, &stats, details);
        psw_write_object_end(writer);
    }
    psw_write_array_end(writer);
}

static void write_pair(struct psw_writer *writer, const struct psw_promises *promises,
                       unsigned from, unsigned to, unsigned details, struct psw_pair_stats *sum)
{
    const struct psw_traffic *traffic = promises->traffic;
    const struct psw_port_config *ports = traffic->config->ports;
    struct psw_pair_stats stats;
    traffic->read_pair(traffic->source, from, to, PSW_NONE, &stats);
    sum->marked += stats.marked;
    psw_histogram_merge(&sum->delay, &stats.delay);
    psw_histogram_merge(&sum->jitter, &stats.jitter);
    if (!stats.packets_in || ports[from].vacant || ports[to].vacant)
        return;
    psw_write_object(writer, NULL);
    psw_write_string(writer, "from", ports[from].name);
    psw_write_string(writer, "to", ports[to].name);
    psw_write_figures(writer, traffic, &stats, details);
    write_promises(writer, promises, promises->of_pair[from][to], PSW_NONE, &stats, details);
    if (!(details & PSW_TRAFFIC_BRIEF))
        write_classes(writer, promises, promises->of_pair[from][to], details);
    psw_write_object_end(writer);
}

void psw_write_pairs(struct psw_writer *writer, const struct psw_promises *promises,
                     unsigned details, struct psw_pair_stats *sum)
{
    const unsigned ports = promises->traffic->config->port_count;
    psw_write_array(writer, "pairs");
    for (unsigned from = 0; from < ports; from++)
        for (unsigned to = 0; to < ports; to++)
            write_pair(writer, promises, from, to, details, sum);
    psw_write_array_end(writer);
}

json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details)
{
    struct psw_promises *promises = psw_promises_judge(traffic);
    struct psw_writer writer = {.open = {json_object()}};
    struct psw_pair_stats sum = {0};
    if (promises && writer.open[0])
        psw_write_pairs(&writer, promises, details, &sum);
    json_t *pairs = writer.failed ? NULL : json_incref(json_object_get(writer.open[0], "pairs"));
    json_decref(writer.open[0]);
    free(promises);
    return pairs;
}
