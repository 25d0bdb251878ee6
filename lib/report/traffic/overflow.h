/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Losses in a receive ring. They happen before the fabric sees a packet, so it has no cause for
 * them: they are found by sampling, and held against what the ring's lcores did meanwhile.
 */
#ifndef PSW_REPORT_TRAFFIC_OVERFLOW_H
#define PSW_REPORT_TRAFFIC_OVERFLOW_H

#include "report/record.h"

#define PSW_OVERFLOWS 8 /* that are remembered of one port */

/* Running counts, of the ring that carries a port's reservations and of the lcores that poll it. */
struct psw_ring_sample {
    uint64_t time_ns;
    uint64_t packets, lost; /* the first includes the second */
    uint64_t fills;         /* times that it was full, where its sender does not tell its losses */
    uint64_t passes, busy_ns, paused_ns;
};

/* A time of losses without a break. */
struct psw_overflow {
    uint64_t time_ns, last_ns; /* when they were first and last seen */
    uint64_t packets;          /* 0 if the sender does not tell */
    uint64_t paused_ns;
    enum psw_cause cause;
};

struct psw_ring_watch {
    struct psw_ring_sample last;
    struct psw_ring_sample before, end; /* of the overflow that is open, or of the next */
    struct psw_ring_sample mark;        /* what `before` becomes if all stays calm */
    bool open;
    uint64_t lost;                                /* since the last reset, as the rest */
    struct psw_overflow overflows[PSW_OVERFLOWS]; /* newest first */
    unsigned count;
};

/* Call it a few times a second. Zero the watch for a new port. */
void psw_ring_watch(struct psw_ring_watch *watch, const struct psw_ring_sample *sample);

/* For a modelled ring, which no host holds up: it has lost `lost` packets in all by `time_ns`. */
void psw_ring_note_losses(struct psw_ring_watch *watch, uint64_t lost, uint64_t time_ns);

/* Forgets all that happened up to the last sample. */
void psw_ring_watch_reset(struct psw_ring_watch *watch);

#endif
