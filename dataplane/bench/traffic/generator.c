/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/traffic/generator.h"

#include <math.h>
#include <stdlib.h>

struct psw_generator *psw_generator_create(const struct psw_workload *workload, double load,
                                           double end, bool wire, uint16_t trial)
{
    const struct psw_config *config = workload->config;
    struct psw_generator *generator =
        calloc(1, sizeof(*generator) + workload->stream_count * sizeof(generator->senders[0]));
    if (!generator)
        return NULL;
    generator->workload = workload;
    generator->stretch = 1 / load;
    generator->end = end;
    generator->wire = wire;
    for (unsigned port = 0; port < config->port_count; port++) {
        const struct psw_cycle *cycle = &workload->cycles[port];
        struct psw_cycle_cursor *source = &generator->sources[port];
        source->due = INFINITY;
        if (!cycle->count)
            continue;
        source->due = cycle->departures[0].at / load;
        source->ns_per_byte = 8e9 / (double)config->ports[port].rate;
    }
    for (unsigned i = 0; i < workload->stream_count; i++) {
        struct psw_probe *model = &generator->senders[i].model;
        const struct psw_stream *stream = &workload->streams[i];
        struct psw_cycle_cursor *source = &generator->sources[stream->from];
        source->fastest_fill += PSW_BENCH_RING * (double)stream->wire_bytes * source->ns_per_byte /
                                (double)workload->cycles[stream->from].count;
        psw_probe_prepare(model, config, stream->from, stream->to);
        model->trial = trial;
        model->stream = (uint16_t)i;
    }
    return generator;
}

/* How long the next frame may wait: on a wire, until those behind it have filled the ring. */
static double patience(const struct psw_generator *generator, unsigned port)
{
    if (!generator->wire)
        return PSW_BENCH_CATCH_UP;
    const struct psw_cycle_cursor *source = &generator->sources[port];
    const struct psw_cycle *cycle = &generator->workload->cycles[port];
    size_t last = source->next + PSW_BENCH_RING, cycles = last / cycle->count;
    double at = (double)cycles * cycle->period + cycle->departures[last % cycle->count].at;
    double planned = source->origin + at * generator->stretch - source->due;
    return planned > source->fastest_fill ? planned : source->fastest_fill;
}

/* Putting the workload back costs the same however many frames are skipped. */
static void slip(struct psw_cycle_cursor *source, double until)
{
    double late = until - source->due;
    if (late <= 0)
        return;
    source->slipped += late;
    source->origin += late;
    source->due = until;
}

static void step(struct psw_cycle_cursor *source, const struct psw_cycle *cycle, double stretch)
{
    double line_free =
        source->due + psw_wire_bytes(cycle->departures[source->next].length) * source->ns_per_byte;
    if (++source->next == cycle->count) {
        source->next = 0;
        source->origin += cycle->period * stretch;
    }
    double planned = source->origin + cycle->departures[source->next].at * stretch;
    source->due = planned > line_free ? planned : line_free;
}

unsigned psw_generator_make(struct psw_generator *generator, unsigned port, double now,
                            struct rte_mempool *pool, struct rte_mbuf **packets)
{
    if (generator->sources[port].due > now)
        return 0;
    const struct psw_cycle *cycle = &generator->workload->cycles[port];
    slip(&generator->sources[port], fmin(now - patience(generator, port), generator->end));

    struct psw_cycle_cursor source = generator->sources[port];
    struct psw_departure chosen[PSW_BENCH_BURST];
    unsigned count = 0;
    for (; count < PSW_BENCH_BURST && source.due <= now && source.due < generator->end; count++) {
        chosen[count] = cycle->departures[source.next];
        chosen[count].at = generator->wire ? source.due : now;
        step(&source, cycle, generator->stretch);
    }
    if (!count || rte_pktmbuf_alloc_bulk(pool, packets, count))
        return 0;
    generator->sources[port] = source;

    for (unsigned i = 0; i < count; i++) {
        struct psw_stream_sender *sender = &generator->senders[chosen[i].stream];
        struct psw_probe *probe = psw_probe_write(packets[i], &sender->model, chosen[i].length);
        probe->sequence = (uint32_t)sender->packets++;
        probe->sent = (uint64_t)(int64_t)chosen[i].at;
        sender->wire_bytes += psw_wire_bytes(chosen[i].length);
    }
    return count;
}

double psw_generator_slipped(const struct psw_generator *generator, unsigned stream)
{
    unsigned port = generator->workload->streams[stream].from;
    return generator->sources[port].slipped /
           (generator->workload->cycles[port].period * generator->stretch);
}

bool psw_generator_done(const struct psw_generator *generator)
{
    for (unsigned port = 0; port < generator->workload->config->port_count; port++)
        if (generator->sources[port].due < generator->end)
            return false;
    return true;
}
