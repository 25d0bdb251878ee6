/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/trial/sink.h"

#include "report/histogram.h"

#include <stdlib.h>

/* The least delay of fewer frames says little about the queue. */
#define FEWEST_SAMPLES 8

struct psw_bench_sink *psw_sink_create(const struct psw_workload *workload, uint16_t trial)
{
    size_t size =
        sizeof(struct psw_bench_sink) + workload->stream_count * sizeof(struct psw_stream_tally);
    struct psw_bench_sink *sink = malloc(size);
    if (!sink)
        return NULL;
    /* Not calloc, which would leave the page faults for the trial. */
    explicit_bzero(sink, size);
    sink->workload = workload;
    sink->trial = trial;
    return sink;
}

static uint64_t *seen_word(struct psw_stream_tally *tally, uint64_t sequence)
{
    return &tally->seen[sequence % PSW_SINK_WINDOW / 64];
}

static uint64_t seen_bit(uint64_t sequence)
{
    return 1ULL << (sequence % 64);
}

/* Notes a frame that is `ahead` of the one expected. Returns false for a copy. */
static bool note_sequence(struct psw_stream_tally *tally, int32_t ahead)
{
    uint64_t sequence = tally->expected + (uint64_t)(int64_t)ahead;
    if (ahead >= 0) {
        for (int32_t i = 0; i < ahead && i < PSW_SINK_WINDOW; i++)
            *seen_word(tally, tally->expected + i) &= ~seen_bit(tally->expected + i);
        tally->expected = sequence + 1;
    } else if (ahead >= -PSW_SINK_WINDOW && (*seen_word(tally, sequence) & seen_bit(sequence))) {
        return false;
    }
    tally->reordered += ahead < 0;
    if (ahead >= -PSW_SINK_WINDOW)
        *seen_word(tally, sequence) |= seen_bit(sequence);
    return true;
}

static void note_least(struct psw_least *least, struct psw_least more)
{
    if (more.packets && (!least->packets || more.delay < least->delay))
        least->delay = more.delay;
    least->packets += more.packets;
}

static void accept_probe(struct psw_bench_sink *sink, const struct psw_probe *probe,
                         uint32_t length, uint64_t now)
{
    struct psw_stream_tally *tally = &sink->tallies[probe->stream];
    int32_t ahead = (int32_t)(probe->sequence - (uint32_t)tally->expected);
    if (!note_sequence(tally, ahead)) {
        sink->duplicated++;
        return;
    }
    uint64_t delay = now - probe->sent, last = tally->last_delay;
    psw_histogram_record(&tally->delay, delay, 1);
    uint64_t slice = RTE_MIN(probe->sent >> sink->slice_bits, PSW_SINK_SLICES - 1ULL);
    note_least(&tally->least[slice], (struct psw_least){1, delay});
    if (!ahead && tally->packets)
        psw_histogram_record(&tally->ipdv, delay > last ? delay - last : last - delay, 1);
    if (ahead >= 0)
        tally->last_delay = delay;
    tally->packets++;
    tally->wire_bytes += psw_wire_bytes(length);
    sink->packets++;
}

/* The fabric hands packets over up to `catch_up` before the wire has carried them. */
static void note_wire(struct psw_bench_sink *sink, unsigned port, struct rte_mbuf **packets,
                      unsigned count, uint64_t now)
{
    const struct psw_config *config = sink->workload->config;
    const double byte_ns = 8e9 / (double)config->ports[port].rate;
    const double last = psw_wire_bytes(packets[count - 1]->pkt_len) * byte_ns;
    uint64_t bytes = 0;
    for (unsigned i = 0; i < count; i++)
        bytes += psw_wire_bytes(packets[i]->pkt_len);
    const double end = RTE_MAX(sink->wire_free[port], (double)now) + (double)bytes * byte_ns;
    sink->wire_free[port] = RTE_MIN(end, (double)(now + config->fabric.catch_up_ns) + last);
    sink->wires_free = RTE_MAX(sink->wires_free, (uint64_t)sink->wire_free[port]);
}

void psw_sink_take(struct psw_bench_sink *sink, unsigned port, struct rte_mbuf **packets,
                   unsigned count, uint64_t now)
{
    for (unsigned i = 0; i < count; i++) {
        const struct psw_probe *probe = psw_probe_find(packets[i]);
        if (!probe || probe->trial != sink->trial)
            continue;
        uint32_t length = RTE_ETHER_HDR_LEN + rte_be_to_cpu_16(probe->ip.total_length);
        if (probe->stream >= sink->workload->stream_count || probe->sent > now ||
            packets[i]->pkt_len != length)
            sink->damaged++;
        else if (sink->workload->streams[probe->stream].to != port)
            sink->misdelivered++;
        else
            accept_probe(sink, probe, length, now);
    }
    if (count)
        note_wire(sink, port, packets, count, now);
    rte_pktmbuf_free_bulk(packets, count);
}

uint64_t psw_sink_close_window(struct psw_bench_sink *sink, uint64_t now)
{
    for (unsigned i = 0; i < sink->workload->stream_count; i++) {
        sink->tallies[i].timely_packets = sink->tallies[i].packets;
        sink->tallies[i].timely_bytes = sink->tallies[i].wire_bytes;
    }
    return RTE_MAX(now, sink->wires_free);
}

double psw_sink_absorbed(const struct psw_bench_sink *sink, uint64_t length)
{
    /* The first quarter of the whole slices is compared with the last. */
    uint64_t slices = RTE_MIN(length >> sink->slice_bits, (uint64_t)PSW_SINK_SLICES);
    uint64_t quarter = slices / 4, apart = (slices - quarter) << sink->slice_bits;
    double frames = 0;
    for (unsigned i = 0; i < sink->workload->stream_count; i++) {
        const struct psw_stream_tally *tally = &sink->tallies[i];
        struct psw_least early = {0}, late = {0};
        for (unsigned slice = 0; slice < quarter; slice++) {
            note_least(&early, tally->least[slice]);
            note_least(&late, tally->least[slices - 1 - slice]);
        }
        if (RTE_MIN(early.packets, late.packets) < FEWEST_SAMPLES || late.delay <= early.delay)
            continue;
        double growth = (double)(late.delay - early.delay);
        frames += (double)tally->packets * growth / (growth + (double)apart);
    }
    return frames ? frames / (double)sink->packets : 0;
}

void psw_sink_add_pdv(const struct psw_stream_tally *tally, struct psw_histogram *pdv)
{
    const struct psw_histogram *delay = &tally->delay;
    unsigned first = psw_histogram_bucket(delay->min), last = psw_histogram_bucket(delay->max);
    for (unsigned bucket = first; bucket <= last; bucket++) {
        uint64_t count = delay->buckets[bucket];
        uint64_t middle = (psw_histogram_floor(bucket) + psw_histogram_floor(bucket + 1)) / 2;
        /* The two ends are known exactly. */
        if (count && bucket == first) {
            psw_histogram_record(pdv, 0, 1);
            count--;
        }
        if (count && bucket == last) {
            psw_histogram_record(pdv, delay->max - delay->min, 1);
            count--;
        }
        if (count)
            psw_histogram_record(pdv, RTE_MIN(RTE_MAX(middle, delay->min), delay->max) - delay->min,
                                 count);
    }
}
