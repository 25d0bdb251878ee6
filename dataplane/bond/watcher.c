/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/watcher.h"

#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#define INTERVAL_US 1000

uint64_t psw_bond_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void watch(void *argument)
{
    struct psw_bond_watcher *watcher = argument;
    for (; !watcher->stops; usleep(INTERVAL_US)) {
        const uint64_t now = psw_bond_clock();
        watcher->now = now;
        psw_bond_watch(watcher->bond, now);
        if (psw_bond_due(watcher->bond) <= now && !atomic_exchange(&watcher->calls, true))
            eventfd_write(watcher->doorbell, 1);
    }
}

int psw_bond_watcher_start(struct psw_bond_watcher *watcher, struct psw_bond *bond)
{
    if ((watcher->doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0)
        return -errno;
    watcher->bond = bond;
    const int result = psw_control_thread_start(&watcher->thread, "psw-bond", watch, watcher);
    if (result) {
        close(watcher->doorbell);
        watcher->bond = NULL;
    }
    return result;
}

void psw_bond_watcher_stop(struct psw_bond_watcher *watcher)
{
    if (!watcher->bond)
        return;
    watcher->stops = true;
    psw_control_thread_join(&watcher->thread);
    close(watcher->doorbell);
    watcher->bond = NULL;
}

void psw_bond_watcher_answer(struct psw_bond_watcher *watcher)
{
    if (likely(!atomic_load_explicit(&watcher->calls, memory_order_acquire)))
        return;
    const uint64_t now = psw_bond_clock();
    psw_bond_tend(watcher->bond, now);
    /* The call stands until the doorbell has rung, or it would ring with nobody to quiet it. */
    if (psw_bond_due(watcher->bond) > now && !eventfd_read(watcher->doorbell, &(eventfd_t){0}))
        watcher->calls = false;
}
