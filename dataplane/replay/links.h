/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The input ports: each carries its packets one after another at its rate, and all ports together
 * give one sequence of arrivals in the order of time.
 */
#ifndef PSW_REPLAY_LINKS_H
#define PSW_REPLAY_LINKS_H

#include "replay/traces.h"

/* The packets of a spread trace that may wait for busy ports while it is read on for the others. */
#define PSW_LOOKAHEAD 32768
#define PSW_LOOKAHEAD_BYTES 2048 /* a longer one counts as several */

/* A packet and its bytes. They lie end to end in memory, psw_carried_size apart. */
struct psw_carried {
    uint64_t time; /* when its last bit is in */
    uint32_t original;
    uint32_t stored : 20, from : 6, to : 6; /* `to` only for a spread trace */
    uint8_t data[];
};

static inline size_t psw_carried_size(uint32_t stored)
{
    return sizeof(struct psw_carried) + (stored + 15) / 16 * (size_t)16;
}

/* What the ports' rates did to the timestamps. */
struct psw_arrival_stats {
    uint64_t longest_wait; /* ns from a timestamp to its arrival */
    uint64_t busy_until;   /* the last arrival, counted from the first bit of each port's first */
    uint64_t held_up;      /* packets made late by another port, because the lookahead was full */
};

struct psw_links;

/* Starts the traces afresh. */
int psw_links_create(struct psw_traces *traces, const struct psw_config *config,
                     struct psw_links **created, struct psw_error *error);
void psw_links_destroy(struct psw_links *links);

/*
 * Writes the next arrivals until they take `enough` bytes or the traces end. The last may begin
 * just before that. Returns the bytes written, or an error.
 */
int psw_links_fill(struct psw_links *links, uint8_t *into, size_t enough, struct psw_error *error);

struct psw_arrival_stats psw_links_stats(const struct psw_links *links);

#endif
