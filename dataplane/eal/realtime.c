/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/realtime.h"

#include <errno.h>
#include <rte_lcore.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

/* A busy lcore under SCHED_FIFO leaves nothing of its CPU to another thread. */
static const char *whom_it_would_starve(void)
{
    const rte_cpuset_t own = rte_lcore_cpuset(rte_lcore_id());
    rte_cpuset_t control = rte_lcore_cpuset(rte_get_main_lcore()), both;
    unsigned lcore;
    RTE_LCORE_FOREACH_WORKER (lcore) {
        const rte_cpuset_t cpus = rte_lcore_cpuset(lcore);
        CPU_AND(&both, &cpus, &own);
        if (lcore != rte_lcore_id() && CPU_COUNT(&both))
            return "another lcore; give each a CPU of its own";
        CPU_AND(&both, &cpus, &control);
        CPU_XOR(&control, &control, &both);
    }
    return CPU_COUNT(&control) ? NULL : "the control thread; leave it a CPU that lcores omits";
}

void psw_eal_go_realtime(unsigned priority)
{
    if (!priority)
        return;
    const int policy = SCHED_FIFO | SCHED_RESET_ON_FORK;
    const char *starved = whom_it_would_starve();
    if (starved)
        fprintf(stderr, "warning: realtime is not in force on CPU %d, as it would starve %s\n",
                sched_getcpu(), starved);
    else if (sched_setscheduler(0, policy, &(struct sched_param){.sched_priority = (int)priority}))
        fprintf(stderr,
                "warning: realtime is not in force on CPU %d (%s); grant CAP_SYS_NICE, or raise "
                "the limit: ulimit -r %u\n",
                sched_getcpu(), strerror(errno), priority);
}
