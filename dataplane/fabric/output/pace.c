/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/pace.h"

#include "report/histogram.h"

/* The usual pass falls over about this long, and no one pass makes it fall by more than a half. */
#define MEMORY_NS 262144
#define RISE_NS 2000
#define MOST_WEIGHT_NS 100000
#define TUNE_EVERY_NS 100000

/* Live, a full port is served up to this much later than it could be, and so in larger bursts. */
#define BATCH_NS 4000

/* Two passes' worth of the smallest frames keep a port full: one in 16 µs for each such bit/s. */
#define STANDING_BPS 42000000
#define MOST_STANDING 128

/*
 * A wire cannot make up for lost time. What a lane sends to make up for it waits in the device, in
 * front of reserved packets, for as long as the port stays full. So a port that has reservations
 * makes up only for the lane's usual passes, and not for a pause or for its own idleness.
 */
void psw_pace_tune(struct psw_lane *lane)
{
    uint64_t own = (uint64_t)lane->usual_pass >> PSW_TICK_SHIFT, slowest = own;
    lane->tuned_at = lane->now;
    psw_counter_set(&lane->pass_ns, own);
    for (unsigned other = 0; other < lane->common->lane_count; other++) {
        const uint64_t its = psw_counter_read(&lane->common->lanes[other]->pass_ns);
        slowest = RTE_MAX(slowest, its);
    }
    lane->batch_ns = RTE_MIN(RTE_MIN(own, lane->catch_up_ns / 8), (uint64_t)BATCH_NS);
    lane->step = lane->shared ? psw_ticks(RTE_MIN(2 * slowest, lane->catch_up_ns / 4) + 1) : 0;
    const uint64_t usual = RTE_MIN(2 * own + lane->batch_ns, lane->catch_up_ns);
    lane->reach[false] = psw_ticks(lane->catch_up_ns) + 2 * lane->step;
    lane->reach[true] = psw_ticks(usual) + 2 * lane->step;
}

/* The usual pass rises within a few passes when load comes, but little for a single pause. */
void psw_pace_note_pass(struct psw_lane *lane)
{
    const uint64_t gap = RTE_MIN(lane->now - lane->worked_at, lane->catch_up_ns);
    const int64_t ticks = (int64_t)psw_ticks(gap), usual = lane->usual_pass;
    const int64_t weight = (int64_t)RTE_MIN(gap, (uint64_t)MOST_WEIGHT_NS);
    lane->worked_at = lane->now;
    if (ticks > usual)
        lane->usual_pass = RTE_MIN(ticks, 2 * usual + (int64_t)psw_ticks(RISE_NS));
    else
        lane->usual_pass -= (usual - ticks) * weight / MEMORY_NS;
    if (unlikely(ticks > lane->usual_pass) && lane->backlogged)
        lane->paused_at = lane->now;
    if (unlikely(lane->now - lane->tuned_at > TUNE_EVERY_NS ||
                 lane->usual_pass > usual + usual / 4))
        psw_pace_tune(lane);
}

void psw_outlet_configure(const struct psw_lane *lane, struct psw_outlet *outlet, unsigned port)
{
    const struct psw_config *config = lane->rules->config;
    outlet->rate = psw_rate_of(config->ports[port].rate);
    outlet->guarded = lane->rules->guarded & outlet->bit;
    double bytes = (double)config->fabric.queue_ns * (double)config->ports[port].rate / 8e9;
    outlet->queue_bytes = bytes ? (uint64_t)RTE_MIN(bytes, (double)PSW_MOST_BYTES) + 1 : 0;
    const uint64_t frames = config->ports[port].rate / STANDING_BPS;
    outlet->standing = (uint32_t)RTE_MIN(frames, (uint64_t)MOST_STANDING);
    outlet->standing = RTE_MAX(outlet->standing, (uint32_t)MOST_STANDING / 2);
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
    int64_t idle =
        psw_bucket_room(&time->spent, &outlet->rate, lane->now_ticks - lane->reach[outlet->guarded],
                        lane->now_ticks - 2 * lane->step) -
        (int64_t)owed;
    outlet->lease = idle > 0 && !psw_counter_read(&time->claimants)
                        ? idle / (2 * (int64_t)lane->common->lane_count)
                        : 0;
    psw_bucket_spend(&time->spent,
                     psw_rate_ticks(&outlet->rate, owed + (uint64_t)outlet->lease) + 1,
                     lane->now_ticks - lane->reach[outlet->guarded], true);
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
        int64_t most = (int64_t)((double)lane->reach[false] * outlet->rate.bytes_per_tick) +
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
