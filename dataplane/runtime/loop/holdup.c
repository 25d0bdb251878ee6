/* SPDX-License-Identifier: BSD-3-Clause */
/* When a slot takes longer than was planned: whose doing it was. */
#include "runtime/loop/lcore.h"

bool psw_lcore_overrun(struct psw_lcore *lcore, uint64_t gap)
{
    struct psw_lcore_counts *counts = &lcore->counts;
    const bool host = lcore->loop->clock.lost_cpu(lcore, gap);
    /* The rest of the slot is not counted again, but for a new holdup. */
    lcore->slot_end = lcore->now + lcore->turn_ns;
    psw_worker_note_holdup(lcore->worker, host ? PSW_CAUSE_HOST : PSW_CAUSE_LOAD, gap);
    psw_counter_add(host ? &counts->paused_ns : &counts->overruns, host ? gap : 1);
    if (host && gap > lcore->worker->rules->catch_up_ns) {
        psw_counter_add(&counts->pauses, 1);
        if (gap > psw_counter_read(&counts->longest_pause_ns))
            psw_counter_set(&counts->longest_pause_ns, gap);
    }
    return host;
}
