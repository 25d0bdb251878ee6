/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Pacing a port at its rate. Lanes spend the port's time from one shared bucket. A lane that should
 * let another go first stops a step short of the present, so the other finds time left; if the
 * other does not come, no time is lost. Unreserved traffic stays one step behind grants.
 */
#ifndef PSW_FABRIC_OUTPUT_PACE_H
#define PSW_FABRIC_OUTPUT_PACE_H

#include "fabric/parts/lane.h"

/* Once in each pass of a live lane, and when its rules change. */
void psw_pace_note_pass(struct psw_lane *lane);
void psw_pace_tune(struct psw_lane *lane);

/* The bytes that may start, keeping `steps` behind. The last packet may run over. */
static inline int64_t psw_outlet_room(const struct psw_lane *lane, const struct psw_outlet *outlet,
                                      unsigned steps)
{
    int64_t room = psw_bucket_room(&outlet->time->spent, &outlet->rate,
                                   lane->now_ticks - lane->reach[outlet->guarded],
                                   lane->now_ticks + psw_ticks(1) - steps * lane->step);
    /* One packet at a time, so that each has its own departure. */
    return unlikely(lane->virtual_clock) ? room > 0 : room + outlet->lease;
}

/* Pays what the lease did not cover, and takes a new one if the port is idle enough. */
void psw_outlet_settle(const struct psw_lane *lane, struct psw_outlet *outlet);

static inline void psw_outlet_charge(const struct psw_lane *lane, struct psw_outlet *outlet,
                                     uint64_t bytes)
{
    if (!lane->shared)
        psw_bucket_spend(&outlet->time->spent, psw_rate_ticks(&outlet->rate, bytes) + 1,
                         lane->now_ticks - lane->reach[outlet->guarded], false);
    else if ((outlet->lease -= (int64_t)bytes) < 0)
        psw_outlet_settle(lane, outlet);
}

/* The room for packets that would pass their VOQ by, and so take no turn among the lanes. */
static inline int64_t psw_outlet_spare(const struct psw_lane *lane, const struct psw_outlet *outlet,
                                       uint64_t wanted, bool granted)
{
    if (outlet->grants || (!granted && outlet->turns.count))
        return 0;
    if (!lane->shared)
        return psw_outlet_room(lane, outlet, 0);
    if (outlet->lease >= (int64_t)wanted)
        return outlet->lease;
    uint64_t others = psw_counter_read(&outlet->time->claimants) & ~PSW_BIT(lane->index);
    return psw_outlet_room(lane, outlet, !granted + (others != 0));
}

/* How many steps this lane keeps behind, with its first grant and with unreserved packets. */
struct psw_standing {
    uint64_t rival_due; /* a grant that is due after this keeps one */
    unsigned steps;
};

struct psw_standing psw_outlet_compare(const struct psw_lane *lane, struct psw_outlet *outlet);

/* Tells the other lanes what still waits, and how many unreserved bytes went. */
void psw_outlet_claim(const struct psw_lane *lane, struct psw_outlet *outlet, uint64_t unreserved);

/* Takes the port's rate and queue from the lane's rules. */
void psw_outlet_configure(const struct psw_lane *lane, struct psw_outlet *outlet, unsigned port);

/* Records the delay of a packet that is about to be charged, and is at `place` in the ready ring.
 */
void psw_outlet_time(const struct psw_lane *lane, struct psw_flow *flow, uint32_t place,
                     uint64_t arrival, uint32_t wire, unsigned weight);

#endif
