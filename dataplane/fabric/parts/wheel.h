/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A hierarchical timing wheel, for reservations and ceilings that wait for their rate. Setting a
 * timer and finding the next take the same time however many are set. All zero is empty.
 */
#ifndef PSW_FABRIC_PARTS_WHEEL_H
#define PSW_FABRIC_PARTS_WHEEL_H

#include <stdbool.h>
#include <stdint.h>

#define PSW_WHEEL_LEVELS 11 /* of 64 slots each, to cover 64 bits of ns */

struct psw_timer {
    struct psw_timer *next, **link; /* `link` points at it while it is set, and is NULL otherwise */
    uint64_t due;
    bool of_ceiling; /* else of a flow */
};

struct psw_wheel {
    uint64_t time;
    uint32_t levels; /* bits: those that may hold a timer, as `slots` has for each level */
    uint64_t slots[PSW_WHEEL_LEVELS];
    struct psw_timer *timers[PSW_WHEEL_LEVELS][64];
};

/* Moves the timer if it is set already. */
void psw_wheel_set(struct psw_wheel *wheel, struct psw_timer *timer, uint64_t due);
void psw_timer_cancel(struct psw_timer *timer);

/* The same, but it is never moved to later. */
static inline void psw_wheel_set_by(struct psw_wheel *wheel, struct psw_timer *timer, uint64_t due)
{
    if (!timer->link || due < timer->due)
        psw_wheel_set(wheel, timer, due);
}

/* No timer is due before this. UINT64_MAX if none is set. */
uint64_t psw_wheel_due(const struct psw_wheel *wheel);

/* Takes out the timer that is due first, if that is by `now`. */
struct psw_timer *psw_wheel_take(struct psw_wheel *wheel, uint64_t now);

#endif
