/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/sink.h"

#include "report/histogram.h"

#include <stdlib.h>

struct psw_bench_sink *psw_sink_create(const struct psw_schedule *schedule, uint16_t trial)
{
    size_t size =
        sizeof(struct psw_bench_sink) + schedule->stream_count * sizeof(struct psw_receiver);
    struct psw_bench_sink *sink = malloc(size);
    if (!sink)
        return NULL;
    /* Not calloc, which would leave the page faults for the trial. */
    explicit_bzero(sink, size);
    sink->schedule = schedule;
    sink->trial = trial;
    return sink;
}

static uint64_t *seen_word(struct psw_receiver *receiver, uint64_t sequence)
{
    return &receiver->seen[sequence % PSW_SINK_WINDOW / 64];
}

static uint64_t seen_bit(uint64_t sequence)
{
    return 1ULL << (sequence % 64);
}

/* Notes a frame that is `ahead` of the one expected. Returns false for a copy. */
static bool note_sequence(struct psw_receiver *receiver, int32_t ahead)
{
    uint64_t sequence = receiver->expected + (uint64_t)(int64_t)ahead;
    if (ahead >= 0) {
        for (int32_t i = 0; i < ahead && i < PSW_SINK_WINDOW; i++)
            *seen_word(receiver, receiver->expected + i) &= ~seen_bit(receiver->expected + i);
        receiver->expected = sequence + 1;
    } else if (ahead >= -PSW_SINK_WINDOW && (*seen_word(receiver, sequence) & seen_bit(sequence))) {
        return false;
    }
    receiver->reordered += ahead < 0;
    if (ahead >= -PSW_SINK_WINDOW)
        *seen_word(receiver, sequence) |= seen_bit(sequence);
    return true;
}

static void accept_probe(struct psw_bench_sink *sink, const struct psw_probe *probe,
                         uint32_t length, uint64_t now)
{
    struct psw_receiver *receiver = &sink->receivers[probe->stream];
    int32_t ahead = (int32_t)(probe->sequence - (uint32_t)receiver->expected);
    if (!note_sequence(receiver, ahead)) {
        sink->duplicated++;
        return;
    }
    uint64_t delay = now - probe->sent, last = receiver->last_delay;
    psw_histogram_record(&receiver->delay, delay, 1);
    if (!ahead && receiver->packets)
        psw_histogram_record(&receiver->ipdv, delay > last ? delay - last : last - delay, 1);
    if (ahead >= 0)
        receiver->last_delay = delay;
    receiver->packets++;
    receiver->wire_bytes += psw_wire_bytes(length);
    sink->packets++;
}

void psw_sink_take(struct psw_bench_sink *sink, unsigned port, struct rte_mbuf **packets,
                   unsigned count, uint64_t now)
{
    for (unsigned i = 0; i < count; i++) {
        const struct psw_probe *probe = psw_probe_find(packets[i]);
        if (!probe || probe->trial != sink->trial)
            continue;
        uint32_t length = RTE_ETHER_HDR_LEN + rte_be_to_cpu_16(probe->ip.total_length);
        if (probe->stream >= sink->schedule->stream_count || probe->sent > now ||
            packets[i]->pkt_len != length)
            sink->damaged++;
        else if (sink->schedule->streams[probe->stream].to != port)
            sink->misdelivered++;
        else
            accept_probe(sink, probe, length, now);
    }
    rte_pktmbuf_free_bulk(packets, count);
}

void psw_sink_add_pdv(const struct psw_receiver *receiver, struct psw_histogram *pdv)
{
    const struct psw_histogram *delay = &receiver->delay;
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
