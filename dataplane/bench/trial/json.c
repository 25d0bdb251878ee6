/* SPDX-License-Identifier: BSD-3-Clause */
/* A trial's figures. Its pairs have the form that they have in the report of replay and run. */
#include "bench/trial/trial.h"
#include "measure/timeline.h"
#include "report/histogram.h"
#include "report/traffic/pairs.h"
#include "report/traffic/text.h"

#include <stdlib.h>

static void read_pair(const void *source, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    const struct psw_trial *trial = source;
    const struct psw_workload *workload = trial->sink->workload;
    *stats = (struct psw_pair_stats){0};
    if (!workload->stream_of[from][to] || traffic_class > 0)
        return;
    unsigned index = workload->stream_of[from][to] - 1U;
    const struct psw_stream *stream = &workload->streams[index];
    const struct psw_stream_sender *sender = &trial->generator->senders[index];
    const struct psw_stream_tally *tally = &trial->sink->tallies[index];
    uint64_t missed = psw_trial_missed(trial, index);
    stats->packets_in = sender->packets + missed;
    stats->bytes_in = sender->wire_bytes + missed * stream->wire_bytes / stream->packets;
    stats->packets_out = tally->packets;
    stats->bytes_out = tally->wire_bytes;
    stats->dropped = stats->packets_in - RTE_MIN(stats->packets_in, stats->packets_out);
    stats->delay = tally->delay;
    stats->jitter = tally->ipdv;
}

static json_t *per_second(uint64_t count, double seconds)
{
    return json_integer((json_int_t)((double)count / seconds));
}

static json_t *pairs_json(const struct psw_tester *tester, const struct psw_trial *trial)
{
    const struct psw_subject *subject = tester->subject;
    struct psw_traffic traffic = {
        .config = subject->config,
        .bounds = subject->fabric ? psw_fabric_bounds(subject->fabric) : NULL,
        .seconds = trial->seconds,
        .read_pair = read_pair,
        .source = trial,
    };
    json_t *pairs = psw_traffic_pairs_json(&traffic, tester->charts ? PSW_TRAFFIC_HISTOGRAMS : 0);
    json_t *pair;
    size_t index;
    json_array_foreach (pairs, index, pair) {
        int from = psw_config_find_port(subject->config, psw_traffic_name(pair, "from"));
        int to = psw_config_find_port(subject->config, psw_traffic_name(pair, "to"));
        unsigned stream = trial->sink->workload->stream_of[from][to];
        uint64_t bytes = stream ? trial->sink->tallies[stream - 1].timely_bytes : 0;
        json_object_set_new(pair, "throughput_bps", per_second(8 * bytes, trial->window));
        /* A sink cannot see which way a frame took. */
        json_object_del(pair, "deflected");
        json_object_del(pair, "hops");
    }
    return pairs;
}

/* Gives a reason to as many of the frames still `unexplained` as it accounts for. */
static void explain(json_t *drops, const char *reason, uint64_t count, uint64_t *unexplained)
{
    count = RTE_MIN(count, *unexplained);
    *unexplained -= count;
    count += (uint64_t)json_integer_value(json_object_get(drops, reason));
    if (count)
        json_object_set_new(drops, reason, json_integer((json_int_t)count));
}

static json_t *drops_json(const struct psw_tester *tester, const struct psw_trial *trial)
{
    json_t *drops = json_object();
    uint64_t left = trial->offered - RTE_MIN(trial->offered, trial->sink->packets);
    explain(drops, psw_drop_name(PSW_DROP_NIC_MISSED), trial->missed, &left);
    explain(drops, "refused", trial->refused, &left);
    explain(drops, "damaged", trial->sink->damaged, &left);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        explain(drops, tester->subject->inside ? psw_drop_name(reason) : "tester_missed",
                trial->dropped[reason], &left);
    explain(drops, "lost", left, &left);
    return drops;
}

struct totals {
    uint64_t bytes_in, timely_packets, timely_bytes, reordered;
    struct psw_histogram delay, pdv, ipdv;
};

static void add_up(const struct psw_trial *trial, struct totals *totals)
{
    const struct psw_workload *workload = trial->sink->workload;
    for (unsigned i = 0; i < workload->stream_count; i++) {
        struct psw_pair_stats stats;
        read_pair(trial, workload->streams[i].from, workload->streams[i].to, PSW_NONE, &stats);
        totals->bytes_in += stats.bytes_in;
        totals->timely_packets += trial->sink->tallies[i].timely_packets;
        totals->timely_bytes += trial->sink->tallies[i].timely_bytes;
        totals->reordered += trial->sink->tallies[i].reordered;
        psw_histogram_merge(&totals->delay, &stats.delay);
        psw_histogram_merge(&totals->ipdv, &stats.jitter);
        psw_sink_add_pdv(&trial->sink->tallies[i], &totals->pdv);
    }
}

json_t *psw_trial_json(const struct psw_tester *tester, const struct psw_trial *trial)
{
    const struct psw_bench_sink *sink = trial->sink;
    struct totals totals = {0};
    add_up(trial, &totals);
    json_t *figures = json_pack(
        "{sf sf sf sI sI sf so sI sI sI so so so so so so so}", "load", trial->load, "shortfall",
        trial->shortfall, "seconds", trial->seconds, "packets_in", (json_int_t)trial->offered,
        "packets_out", (json_int_t)sink->packets, "loss", psw_trial_loss(trial), "dropped",
        drops_json(tester, trial), "reordered", (json_int_t)totals.reordered, "duplicated",
        (json_int_t)sink->duplicated, "misdelivered", (json_int_t)sink->misdelivered,
        "packets_per_second", per_second(totals.timely_packets, trial->window), "offered_bps",
        per_second(8 * totals.bytes_in, trial->seconds), "throughput_bps",
        per_second(8 * totals.timely_bytes, trial->window), "delay_ns",
        psw_spread_json(&totals.delay), "pdv_ns", psw_spread_json(&totals.pdv), "ipdv_ns",
        psw_spread_json(&totals.ipdv), "pairs", pairs_json(tester, trial));
    json_object_set_new(figures, "absorbed", json_real(trial->absorbed));
    if (tester->charts) {
        json_object_set_new(figures, "delay_histogram", psw_histogram_json(&totals.delay));
        json_object_set_new(figures, "timeline",
                            psw_timeline_json(trial->timeline, tester->subject->config,
                                              (uint64_t)(trial->seconds * 1e9)));
    }
    return figures;
}
