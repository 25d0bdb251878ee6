/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding up the lanes' counters, while they run. */
#include "fabric/control/control.h"
#include "fabric/inspect.h"
#include "report/histogram.h"

/* `stats` has histograms only if `timed`. */
static void add_flow(const struct psw_flow *flow, struct psw_pair_stats *stats, bool timed)
{
    /* What has left is read first, so that it never exceeds what has come. */
    stats->packets_out += psw_counter_read(&flow->sent->packets);
    stats->bytes_out += psw_counter_read(&flow->sent->bytes);
    stats->dropped += psw_counter_read(&flow->sent->discarded) + psw_counter_read(&flow->dropped);
    const uint64_t packets = psw_counter_read(&flow->packets);
    stats->packets_in += packets;
    stats->bytes_in += psw_counter_read(&flow->bytes);
    if (!timed || !packets)
        return;
    stats->deflected += psw_counter_read(&flow->deflected);
    stats->hops += psw_counter_read(&flow->hops);
    stats->over_reservation += psw_counter_read(&flow->over_reservation);
    stats->lost += psw_counter_read(&flow->lost) + psw_counter_read(&flow->sent->lost);
    stats->late += psw_counter_read(&flow->late);
    stats->marked += psw_counter_read(&flow->marked);
    psw_histogram_merge(&stats->delay, &flow->timing->delay);
    psw_histogram_merge(&stats->jitter, &flow->timing->jitter);
}

/* Adds one row's flows from all receive queues of a port, toward each port of `to`. */
static void add_row(const struct psw_fabric *fabric, unsigned from, unsigned row, uint64_t to,
                    struct psw_pair_stats *stats, bool timed)
{
    FOR_EACH_BIT (module, fabric->entered[from]) {
        const struct psw_input *input = fabric->common.inputs[from][module];
        FOR_EACH_BIT (port, input->rows[row] ? to : 0)
            add_flow(&input->rows[row]->flows[port], stats, timed);
    }
}

static void clear_counts(struct psw_pair_stats *stats)
{
    memset(stats, 0, offsetof(struct psw_pair_stats, delay));
}

uint64_t psw_fabric_offered_bytes(const struct psw_fabric *fabric, unsigned from, unsigned to)
{
    struct psw_pair_stats stats;
    clear_counts(&stats);
    /* Copies that cross together are counted for each port, which errs toward more tokens. */
    for (unsigned row = 0; row < PSW_ROWS; row++)
        add_row(fabric, from, row, PSW_BIT(to), &stats, false);
    return stats.bytes_in;
}

void psw_fabric_pair_stats(const struct psw_fabric *fabric, unsigned from, unsigned to,
                           int traffic_class, struct psw_pair_stats *stats)
{
    *stats = (struct psw_pair_stats){0};
    for (unsigned row = 0; row < PSW_ROWS; row++) {
        unsigned its_class = row < PSW_GROUP_ROW ? row % PSW_MAX_CLASSES
                                                 : fabric->group_classes[from][row - PSW_GROUP_ROW];
        if (traffic_class == PSW_NONE || traffic_class == (int)its_class)
            add_row(fabric, from, row, PSW_BIT(to), stats, true);
    }
}

void psw_fabric_reservation_stats(const struct psw_fabric *fabric, size_t reservation, unsigned to,
                                  struct psw_pair_stats *stats)
{
    const struct psw_rules *rules = fabric->common.policy->rules;
    const unsigned from = rules->config->reservations[reservation].from;
    *stats = (struct psw_pair_stats){0};
    if (rules->row_of[reservation] >= PSW_GROUP_ROW)
        return add_row(fabric, from, rules->row_of[reservation], PSW_BIT(to), stats, true);
    for (unsigned each = 0; each < PSW_MAX_CLASSES; each++)
        if (rules->of_pair[from][to][each] == reservation + 1)
            add_row(fabric, from, each, PSW_BIT(to), stats, true);
}

struct psw_ceiling_stats psw_gate_counts(const struct psw_fabric *fabric, unsigned gate)
{
    struct psw_ceiling_stats sum = {0};
    for (unsigned lane = 0; lane < fabric->common.lane_count; lane++) {
        const struct psw_ceiling_stats *part = &fabric->common.lanes[lane]->gates[gate].stats;
        sum.packets += psw_counter_read(&part->packets);
        sum.bytes += psw_counter_read(&part->bytes);
        sum.held += psw_counter_read(&part->held);
    }
    return sum;
}

void psw_fabric_ceiling_stats(const struct psw_fabric *fabric, size_t ceiling,
                              struct psw_ceiling_stats *stats)
{
    const unsigned gate = fabric->common.policy->rules->gate_of[ceiling];
    *stats = psw_gate_counts(fabric, gate);
    stats->packets -= fabric->gate_starts[gate].packets;
    stats->bytes -= fabric->gate_starts[gate].bytes;
    stats->held -= fabric->gate_starts[gate].held;
}

static void add_dropped(struct psw_port_stats *stats, const uint64_t *dropped)
{
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        stats->dropped[reason] += psw_counter_read(&dropped[reason]);
}

void psw_fabric_port_stats(const struct psw_fabric *fabric, unsigned port,
                           struct psw_port_stats *stats)
{
    *stats = (struct psw_port_stats){0};
    add_dropped(stats, fabric->lost[port]);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        stats->packets_in += stats->dropped[reason];
    FOR_EACH_BIT (module, fabric->entered[port]) {
        const struct psw_input *input = fabric->common.inputs[port][module];
        stats->packets_in += psw_counter_read(&input->packets);
        stats->bytes_in += psw_counter_read(&input->bytes);
        stats->flooded += psw_counter_read(&input->flooded);
        stats->over_mtu += psw_counter_read(&input->over_mtu);
        stats->unlearned += psw_counter_read(&input->unlearned);
        stats->moved += psw_counter_read(&input->moved);
        add_dropped(stats, input->dropped);
    }
    for (unsigned lane = 0; lane < fabric->common.lane_count; lane++)
        if (fabric->common.lanes[lane]->outlets[port])
            add_dropped(stats, fabric->common.lanes[lane]->outlets[port]->ready.dropped);
    struct psw_pair_stats sent;
    clear_counts(&sent);
    for (unsigned from = 0; from < PSW_MAX_PORTS; from++)
        for (unsigned row = 0; row < PSW_ROWS && fabric->entered[from]; row++)
            add_row(fabric, from, row, PSW_BIT(port), &sent, false);
    const uint64_t reported = psw_counter_read(&fabric->unsent[port]);
    const uint64_t unsent = RTE_MIN(reported, sent.packets_out);
    stats->dropped[PSW_DROP_NIC_ERROR] += unsent;
    stats->packets_out = sent.packets_out - unsent;
    stats->bytes_out = sent.bytes_out;
}

void psw_fabric_stats(const struct psw_fabric *fabric, struct psw_fabric_stats *stats)
{
    const struct psw_common *common = &fabric->common;
    *stats = (struct psw_fabric_stats){
        .replans = psw_counter_read(&fabric->replans),
        .reloads = psw_counter_read(&fabric->reloads),
        .hosts = psw_bridge_count(common->bridge),
    };
    for (unsigned index = 0; index < common->module_count; index++)
        stats->late_slots[index] = psw_counter_read(&common->modules[index]->late_slots);
    for (unsigned index = 0; index < common->lane_count; index++)
        for (unsigned hops = 1; hops <= PSW_MAX_HOPS; hops++)
            stats->deflected[hops] += psw_counter_read(&common->lanes[index]->deflected[hops]);
}

uint64_t psw_fabric_backlog(const struct psw_fabric *fabric)
{
    uint64_t ports = 0;
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        ports |= (uint64_t)(fabric->entered[port] != 0) << port;
    struct psw_pair_stats all;
    clear_counts(&all);
    FOR_EACH_BIT (from, ports)
        for (unsigned row = 0; row < PSW_ROWS; row++)
            add_row(fabric, (unsigned)from, row, ports, &all, false);
    return all.packets_in - RTE_MIN(all.packets_in, all.packets_out + all.dropped);
}

void psw_fabric_count_lost(struct psw_fabric *fabric, unsigned port, enum psw_drop reason,
                           uint64_t count)
{
    __atomic_fetch_add(&fabric->lost[port][reason], count, __ATOMIC_RELAXED);
}

void psw_fabric_count_unsent(struct psw_fabric *fabric, unsigned port, uint64_t count)
{
    psw_counter_add(&fabric->unsent[port], count);
}
