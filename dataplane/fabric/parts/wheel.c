/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/wheel.h"

#include "fabric/parts/bits.h"

#include <stddef.h>

void psw_timer_cancel(struct psw_timer *timer)
{
    if (!timer->link)
        return;
    *timer->link = timer->next;
    if (timer->next)
        timer->next->link = timer->link;
    timer->link = NULL;
}

/* A timer's level is the highest digit, in base 64, in which it differs from the wheel's time. */
void psw_wheel_set(struct psw_wheel *wheel, struct psw_timer *timer, uint64_t due)
{
    psw_timer_cancel(timer);
    timer->due = due = due > wheel->time ? due : wheel->time;
    unsigned level = (63 - (unsigned)__builtin_clzll((due ^ wheel->time) | 1)) / 6;
    unsigned slot = due >> 6 * level & 63;
    timer->link = &wheel->timers[level][slot];
    timer->next = *timer->link;
    if (timer->next)
        timer->next->link = &timer->next;
    *timer->link = timer;
    wheel->slots[level] |= PSW_BIT(slot);
    wheel->levels |= 1U << level;
}

uint64_t psw_wheel_due(const struct psw_wheel *wheel)
{
    if (!wheel->levels)
        return UINT64_MAX;
    unsigned level = (unsigned)__builtin_ctz(wheel->levels);
    uint64_t higher = wheel->time >> 6 * level & ~UINT64_C(63);
    return (higher | (unsigned)__builtin_ctzll(wheel->slots[level])) << 6 * level;
}

struct psw_timer *psw_wheel_take(struct psw_wheel *wheel, uint64_t now)
{
    for (uint64_t start; wheel->levels && (start = psw_wheel_due(wheel)) <= now;) {
        unsigned level = (unsigned)__builtin_ctz(wheel->levels);
        unsigned slot = (unsigned)__builtin_ctzll(wheel->slots[level]);
        struct psw_timer **list = &wheel->timers[level][slot], *due = NULL;
        wheel->time = start;
        if (!level && (due = *list))
            psw_timer_cancel(due);
        while (level && *list)
            psw_wheel_set(wheel, *list, (*list)->due);
        if (!*list && !(wheel->slots[level] &= ~PSW_BIT(slot)))
            wheel->levels &= ~(1U << level);
        if (due)
            return due;
    }
    wheel->time = now > wheel->time ? now : wheel->time;
    return NULL;
}
