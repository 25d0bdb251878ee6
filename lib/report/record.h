/* SPDX-License-Identifier: BSD-3-Clause */
/* What a fabric notes about its promises. The verdict is drawn from these. */
#ifndef PSW_REPORT_RECORD_H
#define PSW_REPORT_RECORD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum psw_cause {
    PSW_CAUSE_HOST,  /* an lcore really lost its CPU meanwhile */
    PSW_CAUSE_SLEEP, /* it slept */
    PSW_CAUSE_LOAD,  /* work took longer than planned, or the receive ring was backed up */
    PSW_CAUSE_LINK,  /* the device refused, failed or was down */
    PSW_CAUSE_OTHER, /* none of those: an MTU, a stop, or a fault of the switch */
    PSW_CAUSE_COUNT
};

/* One reservation toward one port, since the last reset. */
struct psw_record_since {
    uint64_t packets, over_reservation, lost, late;
    uint64_t outside;  /* unknown unicast from its input, flooded to its output outside it */
    uint64_t limit_ns; /* what `late` goes by: the bound, or the deadline if that is less */
    uint64_t worst_ns; /* of a conforming packet, from its arrival */
    uint64_t by_cause[PSW_CAUSE_COUNT]; /* lost and late packets */
    uint64_t added_ns; /* when a reload added the reservation, on the fabric's clock; else 0 */
};

/* A run of conforming packets that were lost, or late. */
struct psw_breach {
    uint64_t time_ns; /* on the fabric's clock */
    uint64_t packets, worst_ns;
    size_t reservation;
    unsigned to;
    bool lost;
    enum psw_cause cause;
};

#endif
