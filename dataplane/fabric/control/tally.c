/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding up the counters of flows, while their workers run. */
#include "fabric/control/control.h"
#include "report/histogram.h"

static void add_flow(const struct psw_fabric *fabric, const struct psw_flow *flow,
                     struct psw_sum *sum)
{
    struct psw_flow_counts *tally = &sum->tally;
    const uint64_t turned_away = psw_counter_read(&flow->turned_away);
    /* What has left is read first, so that it never exceeds what has come. */
    tally->packets_out += psw_counter_read(&flow->packets_out);
    tally->bytes_out += psw_counter_read(&flow->bytes_out);
    tally->dropped += psw_counter_read(&flow->dropped) + turned_away;
    tally->turned_away += turned_away;
    const uint64_t packets = psw_counter_read(&flow->packets);
    tally->packets_in += packets + turned_away;
    tally->bytes_in += psw_counter_read(&flow->bytes) + psw_counter_read(&flow->turned_away_bytes);
    tally->outside += psw_counter_read(&flow->outside);
    if (!packets)
        return;
    const uint64_t lost = psw_counter_read(&flow->lost), late = psw_counter_read(&flow->late);
    tally->deflected += psw_counter_read(&flow->deflected);
    tally->hops += psw_counter_read(&flow->hops);
    tally->over_reservation += psw_counter_read(&flow->over_reservation);
    tally->marked += psw_counter_read(&flow->marked);
    tally->lost += lost;
    tally->late += late;
    for (unsigned cause = 0; (lost || late) && cause < PSW_CAUSE_COUNT; cause++)
        tally->by_cause[cause] += psw_counter_read(&flow->timing->by_cause[cause]);
    const uint64_t resets = fabric->common.resets, worst = psw_counter_read(&flow->worst);
    if (worst >> 48 == (resets & UINT16_MAX))
        sum->worst_ns = RTE_MAX(sum->worst_ns, worst & PSW_POINTER_MASK);
    if (sum->histograms && psw_counter_read(&flow->timing->resets) == resets) {
        psw_histogram_merge(&sum->histograms->delay, &flow->timing->delay);
        psw_histogram_merge(&sum->histograms->jitter, &flow->timing->jitter);
    }
}

void psw_sum_class(const struct psw_fabric *fabric, unsigned from, unsigned to, unsigned row,
                   struct psw_sum *sum)
{
    for (unsigned index = 0; index < fabric->ports[from].input_count; index++)
        for (unsigned worker = 0; worker < fabric->common.worker_count; worker++) {
            const struct psw_voqs *voqs = fabric->ports[from].inputs[index]->voqs[worker];
            if (voqs && voqs->built[row] & PSW_BIT(to))
                add_flow(fabric, &voqs->flows[row * PSW_MAX_PORTS + to], sum);
        }
}

void psw_sum_stream(const struct psw_fabric *fabric, const struct psw_known_stream *known,
                    struct psw_sum *sum)
{
    for (unsigned queue = 0; queue < known->queues; queue++)
        add_flow(fabric, known->stream->flows[queue], sum);
}

void psw_sum_pair(const struct psw_fabric *fabric, unsigned from, unsigned to, int traffic_class,
                  struct psw_sum *sum)
{
    const struct psw_pair_streams *streams = &fabric->ports[from].streams[to];
    for (int row = 0; row < 2 * PSW_MAX_CLASSES; row++)
        if (traffic_class == PSW_NONE || traffic_class == row % PSW_MAX_CLASSES)
            psw_sum_class(fabric, from, to, (unsigned)row, sum);
    for (size_t index = 0; index < streams->count; index++)
        if (traffic_class == PSW_NONE ||
            traffic_class == streams->list[index].stream->flows[0]->traffic_class)
            psw_sum_stream(fabric, &streams->list[index], sum);
}

void psw_tally_subtract(struct psw_flow_counts *tally, const struct psw_flow_counts *part)
{
    uint64_t counts[sizeof(*tally) / sizeof(uint64_t)], less[RTE_DIM(counts)];
    memcpy(counts, tally, sizeof(counts));
    memcpy(less, part, sizeof(less));
    for (unsigned i = 0; i < RTE_DIM(counts); i++)
        counts[i] -= less[i];
    memcpy(tally, counts, sizeof(counts));
}

struct psw_ceiling_stats psw_shaper_counts(const struct psw_fabric *fabric, unsigned shaper)
{
    struct psw_ceiling_stats sum = {0};
    for (unsigned index = 0; index < fabric->common.worker_count; index++) {
        const struct psw_ceiling_stats *part =
            &fabric->common.workers[index]->shapers[shaper].stats;
        sum.packets += psw_counter_read(&part->packets);
        sum.bytes += psw_counter_read(&part->bytes);
        sum.held += psw_counter_read(&part->held);
    }
    return sum;
}
