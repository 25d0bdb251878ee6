/* SPDX-License-Identifier: BSD-3-Clause */
/* Real-time scheduling for the lcores. */
#ifndef PSW_EAL_REALTIME_H
#define PSW_EAL_REALTIME_H

/*
 * Puts the calling lcore under SCHED_FIFO at `priority`, unless that is 0. Where
 * that is not permitted, or would starve another of the switch's threads, it stays as it is and
 * writes a warning to the log.
 */
void psw_eal_go_realtime(unsigned priority);

#endif
