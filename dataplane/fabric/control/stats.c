/* SPDX-License-Identifier: BSD-3-Clause */
/* The public counters of pairs, ports and the whole fabric. */
#include "fabric/control/control.h"
#include "fabric/inspect.h"

static void write_counts(const struct psw_sum *sum, struct psw_pair_stats *stats)
{
    const struct psw_flow_counts *tally = &sum->tally;
    stats->packets_in = tally->packets_in;
    stats->bytes_in = tally->bytes_in;
    stats->packets_out = tally->packets_out;
    stats->bytes_out = tally->bytes_out;
    stats->dropped = tally->dropped;
    stats->deflected = tally->deflected;
    stats->hops = tally->hops;
    stats->over_reservation = tally->over_reservation;
    stats->lost = tally->lost;
    stats->late = tally->late;
    stats->marked = tally->marked;
    /* The histogram has samples, but every conforming packet is timed. */
    if (stats->delay.count)
        stats->delay.max = RTE_MAX(stats->delay.max, sum->worst_ns);
}

void psw_fabric_pair_stats(const struct psw_fabric *fabric, unsigned from, unsigned to,
                           int traffic_class, struct psw_pair_stats *stats)
{
    struct psw_sum sum = {.histograms = memset(stats, 0, sizeof(*stats))};
    psw_sum_pair(fabric, from, to, traffic_class, &sum);
    write_counts(&sum, stats);
}

void psw_fabric_reservation_stats(const struct psw_fabric *fabric, size_t reservation, unsigned to,
                                  struct psw_pair_stats *stats)
{
    const struct psw_rules *rules = fabric->common.policy->rules;
    const unsigned from = rules->config->reservations[reservation].from;
    struct psw_sum sum = {.histograms = memset(stats, 0, sizeof(*stats))};
    if (!(rules->spans[reservation].ports & PSW_BIT(to)))
        return;
    const struct psw_contract *terms = psw_rules_terms(rules, reservation, to);
    if (terms->stream) {
        psw_sum_stream(fabric, psw_known_stream(fabric, from, to, terms), &sum);
        psw_tally_subtract(&sum.tally, &psw_known_stream(fabric, from, to, terms)->inherited);
    }
    for (unsigned each = 0; each < PSW_MAX_CLASSES; each++)
        if (rules->of_pair[from][to][each] == reservation + 1)
            psw_sum_class(fabric, from, to, each, &sum);
    write_counts(&sum, stats);
}

void psw_fabric_ceiling_stats(const struct psw_fabric *fabric, size_t ceiling,
                              struct psw_ceiling_stats *stats)
{
    const unsigned shaper = fabric->common.policy->rules->shaper_of[ceiling];
    *stats = psw_shaper_counts(fabric, shaper);
    stats->packets -= fabric->shaper_starts[shaper].packets;
    stats->bytes -= fabric->shaper_starts[shaper].bytes;
    stats->held -= fabric->shaper_starts[shaper].held;
}

static uint64_t add_dropped(struct psw_port_stats *stats, const uint64_t *dropped)
{
    uint64_t sum = 0;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
        const uint64_t count = psw_counter_read(&dropped[reason]);
        stats->dropped[reason] += count;
        sum += count;
    }
    return sum;
}

void psw_fabric_port_stats(const struct psw_fabric *fabric, unsigned port,
                           struct psw_port_stats *stats)
{
    const struct psw_port_parts *parts = &fabric->ports[port];
    *stats = (struct psw_port_stats){0};
    stats->packets_in = add_dropped(stats, parts->lost);
    for (unsigned worker = 0; worker < fabric->common.worker_count; worker++) {
        const struct psw_output *output = fabric->common.workers[worker]->outputs[port];
        for (unsigned index = 0; index < parts->input_count; index++)
            if (parts->inputs[index]->voqs[worker])
                add_dropped(stats, parts->inputs[index]->voqs[worker]->dropped);
        if (!output)
            continue;
        add_dropped(stats, output->dropped);
        stats->packets_out += psw_counter_read(&output->packets);
        stats->bytes_out += psw_counter_read(&output->bytes);
    }
    for (unsigned index = 0; index < parts->input_count; index++) {
        const struct psw_input *input = parts->inputs[index];
        add_dropped(stats, input->dropped);
        stats->packets_in += psw_counter_read(&input->packets);
        stats->bytes_in += psw_counter_read(&input->bytes);
        stats->flooded += psw_counter_read(&input->flooded);
        stats->over_mtu += psw_counter_read(&input->over_mtu);
        stats->unlearned += psw_counter_read(&input->unlearned);
        stats->moved += psw_counter_read(&input->moved);
    }
    const uint64_t unsent = RTE_MIN(psw_counter_read(&parts->unsent), stats->packets_out);
    stats->dropped[PSW_DROP_NIC_ERROR] += unsent;
    stats->packets_out -= unsent;
}

void psw_fabric_stats(const struct psw_fabric *fabric, struct psw_fabric_stats *stats)
{
    const struct psw_common *common = &fabric->common;
    *stats = (struct psw_fabric_stats){
        .replans = psw_counter_read(&fabric->replans),
        .reloads = psw_counter_read(&fabric->reloads),
        .hosts = psw_bridge_count(common->bridge),
    };
    for (unsigned module = 0; module < common->module_count; module++)
        stats->late_slots[module] = psw_counter_read(&fabric->input_workers[module]->late_slots);
    for (unsigned index = 0; index < common->worker_count; index++)
        for (unsigned hops = 1; hops <= PSW_MAX_HOPS; hops++)
            stats->deflected[hops] += psw_counter_read(&common->workers[index]->deflected[hops]);
}

uint64_t psw_fabric_backlog(const struct psw_fabric *fabric)
{
    uint64_t came = 0, went = 0;
    /* All that has gone is read before all that has come, so a packet under way is never missed. */
    for (unsigned turn = 0; turn < 2 * PSW_MAX_PORTS; turn++) {
        const unsigned port = turn % PSW_MAX_PORTS;
        struct psw_port_stats stats;
        if (!fabric->ports[port].wire)
            continue;
        psw_fabric_port_stats(fabric, port, &stats);
        came += turn == port ? 0 : stats.packets_in + stats.flooded;
        went += turn == port ? stats.packets_out : 0;
        for (unsigned reason = 0; turn == port && reason < PSW_DROP_COUNT; reason++)
            went += stats.dropped[reason];
    }
    return came - RTE_MIN(came, went);
}

void psw_fabric_count_lost(struct psw_fabric *fabric, unsigned port, enum psw_drop reason,
                           uint64_t count)
{
    __atomic_fetch_add(&fabric->ports[port].lost[reason], count, __ATOMIC_RELAXED);
}

void psw_fabric_count_unsent(struct psw_fabric *fabric, unsigned port, uint64_t count)
{
    psw_counter_add(&fabric->ports[port].unsent, count);
}
