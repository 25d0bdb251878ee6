/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/pace.h"

#include "report/histogram.h"

/* Longer than a pass, and than a quarter of a turn on a slow port. */
#define SHORTEST_STEP_NS 20000
#define STEP_BYTES (PSW_TURN_BYTES / 4)

void psw_outlet_configure(const struct psw_lane *lane, struct psw_outlet *outlet, unsigned port)
{
    const struct psw_config *config = lane->rules->config;
    outlet->rate = psw_rate_of(config->ports[port].rate);
    outlet->step = RTE_MAX(psw_ticks(SHORTEST_STEP_NS), psw_rate_ticks(&outlet->rate, STEP_BYTES));
    outlet->step = lane->shared ? outlet->step : 0;
    outlet->reach = psw_ticks(lane->catch_up_ns) + (lane->shared ? 2 * outlet->step : 0);
    if (lane->shared && psw_ticks(lane->catch_up_ns) < outlet->step)
        outlet->reach = 3 * outlet->step;
    double bytes = (double)config->fabric.queue_ns * (double)config->ports[port].rate / 8e9;
    outlet->queue_bytes = bytes ? (uint64_t)RTE_MIN(bytes, (double)PSW_MOST_BYTES) + 1 : 0;
    outlet->lease = 0;
    outlet->resume = 0;
    psw_bucket_renew(&outlet->time->spent, &outlet->time->renewed, lane->now,
                     psw_rate_ticks(&outlet->rate, UINT64_C(8) * PSW_MAX_PACKET));
}

/* With a lease, lanes that share a port with time to spare seldom touch the same cache line. */
void psw_outlet_settle(const struct psw_lane *lane, struct psw_outlet *outlet)
{
    struct psw_port_time *time = outlet->time;
    uint64_t owed = (uint64_t)-outlet->lease;
    int64_t idle = psw_bucket_room(&time->spent, &outlet->rate, lane->now_ticks - outlet->reach,
                                   lane->now_ticks - 2 * outlet->step) -
                   (int64_t)owed;
    outlet->lease = idle > 0 && !psw_counter_read(&time->claimants)
                        ? idle / (2 * (int64_t)lane->common->lane_count)
                        : 0;
    psw_bucket_spend(&time->spent,
                     psw_rate_ticks(&outlet->rate, owed + (uint64_t)outlet->lease) + 1,
                     lane->now_ticks - outlet->reach, true);
}

struct psw_standing psw_outlet_compare(const struct psw_lane *lane, struct psw_outlet *outlet)
{
    const struct psw_port_time *time = outlet->time;
    uint64_t due = PSW_NEVER, pairs = 0;
    int64_t lead = INT64_MIN; /* over the lane that has had least */
    outlet->spread = 1;
    FOR_EACH_BIT (other, psw_counter_read(&time->claimants) & ~PSW_BIT(lane->index)) {
        const struct psw_port_claim *claim = &time->claims[other];
        uint64_t its_due = psw_counter_read(&claim->due);
        uint64_t its_pairs = psw_counter_read(&claim->pairs);
        int64_t gap = (int64_t)(outlet->claim.served - psw_counter_read(&claim->served));
        due = RTE_MIN(due, its_due);
        pairs |= its_pairs;
        outlet->spread += its_pairs != 0;
        lead = its_pairs ? RTE_MAX(lead, gap) : lead;
    }
    outlet->split = pairs & outlet->pairs;
    outlet->elsewhere = (uint32_t)__builtin_popcountll(pairs & ~outlet->pairs);
    if (pairs) {
        /* A lane that was idle or paused has no more than this to catch up, nor the others. */
        int64_t most = (int64_t)((double)outlet->reach * outlet->rate.bytes_per_tick) +
                       INT64_C(16) * PSW_TURN_BYTES;
        if (lead > most)
            outlet->claim.served -= (uint64_t)(lead - most);
        else if (lead < -most && !outlet->claim.pairs)
            outlet->claim.served += (uint64_t)(-most - lead);
    }
    return (struct psw_standing){due, 1 + (due != PSW_NEVER || lead > 0)};
}

void psw_outlet_claim(const struct psw_lane *lane, struct psw_outlet *outlet, uint64_t unreserved)
{
    struct psw_port_claim *own = &outlet->claim, *shown = &outlet->time->claims[lane->index];
    const bool claimed = own->pairs || own->due != PSW_NEVER;
    if (unreserved) {
        /* A pair that RSS spreads over the lanes has one share among them all. */
        unsigned split = (unsigned)__builtin_popcountll(outlet->split);
        unsigned whole = (unsigned)__builtin_popcountll(outlet->pairs & ~outlet->split);
        own->served += unreserved * outlet->spread / RTE_MAX(whole * outlet->spread + split, 1U);
    }
    own->due = outlet->grants ? outlet->grants->due : PSW_NEVER;
    own->pairs = outlet->pairs;
    const bool claims = own->pairs || own->due != PSW_NEVER;
    if (claims) {
        psw_counter_set(&shown->due, own->due);
        psw_counter_set(&shown->served, own->served);
        psw_counter_set(&shown->pairs, own->pairs);
    } else {
        outlet->elsewhere = 0;
    }
    if (claims != claimed)
        __atomic_fetch_xor(&outlet->time->claimants, PSW_BIT(lane->index), __ATOMIC_RELAXED);
}

void psw_outlet_time(const struct psw_lane *lane, struct psw_flow *flow, uint32_t place,
                     uint64_t arrival, uint32_t wire, unsigned weight)
{
    struct psw_outlet *outlet = flow->outlet;
    /* A pass may make up for past time, but no packet leaves before the pass that sends it. */
    uint64_t start = lane->now_ticks;
    if (lane->virtual_clock)
        start = psw_later(start, outlet->time->spent);
    uint64_t end = start + psw_rate_ticks(&outlet->rate, wire) + psw_ticks(1) - 1;
    uint64_t departure = psw_ticks_to_ns(end, lane->now);
    if (outlet->ready.departures)
        outlet->ready.departures[place % PSW_MAX_READY] = departure;

    struct psw_timing *timing = flow->timing;
    uint64_t delay = departure - arrival, last = timing->last_delay;
    if (timing->delay.count)
        psw_histogram_record(&timing->jitter, delay > last ? delay - last : last - delay, weight);
    psw_histogram_record(&timing->delay, delay, weight);
    timing->last_delay = delay;
}
