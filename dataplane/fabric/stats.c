/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding up the modules' counters, while they run. */
#include "fabric/state.h"
#include "report/histogram.h"

struct flow_counts {
    uint64_t packets_in, bytes_in, packets_out, bytes_out, dropped, deflected, hops;
};

static void add_flow(const struct psw_fabric *fabric, const struct psw_voq *voq,
                     struct flow_counts *counts)
{
    const struct psw_output_flow *flow = &fabric->output_flows[voq->flow->id];
    const struct psw_output_queue *queue = &fabric->output_queues[voq->flow->id];
    uint64_t released = psw_counter_read(&flow->released);
    uint64_t dropped_late = RTE_MIN(psw_counter_read(&queue->dropped), released);
    counts->packets_out += released - dropped_late;
    counts->bytes_out += psw_counter_read(&flow->bytes);
    counts->dropped += dropped_late + psw_counter_read(&voq->dropped);
    counts->deflected += psw_counter_read(&queue->deflected);
    counts->hops += psw_counter_read(&queue->hops);
    counts->packets_in += psw_counter_read(&voq->flow->packets);
    counts->bytes_in += psw_counter_read(&voq->flow->bytes);
}

static bool chosen(int traffic_class, unsigned each)
{
    return traffic_class == PSW_NONE || traffic_class == (int)each;
}

static struct flow_counts count_pair(const struct psw_fabric *fabric, unsigned from, unsigned to,
                                     int traffic_class)
{
    struct flow_counts counts = {0};
    for (unsigned input = fabric->first_input[from]; input < fabric->first_input[from + 1]; input++)
        for (unsigned each = 0; each < fabric->class_count; each++)
            if (chosen(traffic_class, each))
                add_flow(fabric, &fabric->inputs[input]->voqs[to * fabric->class_count + each],
                         &counts);
    return counts;
}

uint64_t psw_fabric_offered_bytes(const struct psw_fabric *fabric, unsigned from, unsigned to)
{
    return count_pair(fabric, from, to, PSW_NONE).bytes_in;
}

void psw_fabric_pair_stats(const struct psw_fabric *fabric, unsigned from, unsigned to,
                           int traffic_class, struct psw_pair_stats *stats)
{
    struct flow_counts counts = count_pair(fabric, from, to, traffic_class);
    *stats = (struct psw_pair_stats){
        .packets_in = counts.packets_in,
        .bytes_in = counts.bytes_in,
        .packets_out = counts.packets_out,
        .bytes_out = counts.bytes_out,
        .dropped = counts.dropped,
        .deflected = counts.deflected,
        .hops = counts.hops,
    };
    for (unsigned each = 0; each < fabric->class_count && counts.packets_in; each++) {
        const struct psw_timing *timing =
            fabric->output_queues[psw_flow_id(fabric, fabric->first_input[from], to, each)].timing;
        if (chosen(traffic_class, each)) {
            psw_histogram_merge(&stats->delay, &timing->delay);
            psw_histogram_merge(&stats->jitter, &timing->jitter);
        }
    }
}

void psw_fabric_port_stats(const struct psw_fabric *fabric, unsigned port,
                           struct psw_port_stats *stats)
{
    *stats = (struct psw_port_stats){0};
    for (unsigned index = fabric->first_input[port]; index < fabric->first_input[port + 1];
         index++) {
        const struct psw_input *input = fabric->inputs[index];
        stats->packets_in += psw_counter_read(&input->packets);
        stats->flooded += psw_counter_read(&input->flooded);
        stats->over_mtu += psw_counter_read(&input->over_mtu);
        stats->unlearned += psw_counter_read(&input->unlearned);
        stats->bytes_in += psw_counter_read(&input->unforwarded_bytes);
        stats->bytes_in -= psw_counter_read(&input->flooded_bytes);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            stats->dropped[reason] += psw_counter_read(&input->dropped[reason]);
    }
    for (unsigned other = 0; other < fabric->port_count; other++) {
        struct flow_counts to_port = count_pair(fabric, other, port, PSW_NONE);
        stats->packets_out += to_port.packets_out;
        stats->bytes_out += to_port.bytes_out;
        stats->bytes_in += psw_fabric_offered_bytes(fabric, port, other);
    }
    /* A flood that is under way has been taken off before its copies are added. */
    stats->bytes_in = (int64_t)stats->bytes_in < 0 ? 0 : stats->bytes_in;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
        uint64_t lost = psw_counter_read(&fabric->lost[port][reason]);
        stats->packets_in += lost;
        stats->dropped[reason] += lost + psw_counter_read(&fabric->ports[port]->dropped[reason]);
    }
}

void psw_fabric_stats(const struct psw_fabric *fabric, struct psw_fabric_stats *stats)
{
    *stats = (struct psw_fabric_stats){
        .replans = psw_counter_read(&fabric->replans),
        .reloads = psw_counter_read(&fabric->reloads),
        .hosts = psw_bridge_count(fabric->bridge),
    };
    for (unsigned index = 0; index < fabric->module_count; index++) {
        stats->late_slots[index] = psw_counter_read(&fabric->input_modules[index]->late_slots);
        for (unsigned hops = 1; hops <= PSW_MAX_HOPS; hops++)
            stats->deflected[hops] +=
                psw_counter_read(&fabric->output_modules[index]->deflected[hops]);
    }
}

uint64_t psw_fabric_backlog(const struct psw_fabric *fabric)
{
    uint64_t backlog = 0;
    for (unsigned from = 0; from < fabric->port_count; from++)
        for (unsigned to = 0; to < fabric->port_count; to++) {
            struct flow_counts counts = count_pair(fabric, from, to, PSW_NONE);
            backlog +=
                counts.packets_in - RTE_MIN(counts.packets_in, counts.packets_out + counts.dropped);
        }
    return backlog;
}

void psw_fabric_count_lost(struct psw_fabric *fabric, unsigned port, enum psw_drop reason,
                           uint64_t count)
{
    __atomic_fetch_add(&fabric->lost[port][reason], count, __ATOMIC_RELAXED);
}
