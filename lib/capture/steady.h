/* SPDX-License-Identifier: BSD-3-Clause */
/* Turning a capture's timestamps into a time that never steps back. */
#ifndef PSW_CAPTURE_STEADY_H
#define PSW_CAPTURE_STEADY_H

#include "capture/record.h"

/* Zero it to begin. */
struct psw_steady {
    bool started;
    uint64_t stamp;          /* the latest timestamp since the last seam */
    uint64_t time, gap;      /* of the last packet, and since the one before it */
    uint64_t seam_stamp;     /* `stamp` before the last seam, or 0 once the clock has returned */
    uint64_t seam_time;      /* and `time` */
    uint64_t clamped, seams; /* how often each has happened */
};

uint64_t psw_steady_irregular(struct psw_steady *steady, uint64_t stamp);

/*
 * The ns since the first packet. A step back of under a second, as between the queues of a NIC,
 * gives the time of the packet before. A larger one is a seam, as where captures were joined: the
 * packets after it keep their pace.
 */
static inline uint64_t psw_steady_time(struct psw_steady *steady, uint64_t stamp)
{
    uint64_t gap = stamp - steady->stamp;
    if (gap >= PSW_SECOND || !steady->started)
        return psw_steady_irregular(steady, stamp);
    steady->stamp = stamp;
    steady->gap = gap;
    return steady->time += gap;
}

#endif
