/* SPDX-License-Identifier: BSD-3-Clause */
/* The receive queue that a NIC would choose for a frame, set up as `run` sets it up. */
#ifndef PSW_REPLAY_RSS_H
#define PSW_REPLAY_RSS_H

#include <stdbool.h>
#include <stdint.h>

/*
 * The Toeplitz hash of a frame's IP addresses, and of its TCP, UDP or SCTP ports unless it is a
 * fragment. Returns false for a frame that is not IP, which goes to the first queue.
 */
bool psw_rss_hash(const uint8_t *frame, unsigned length, uint32_t *hash);

/* Drivers fill a table of 128 entries with the queues in turn. */
static inline unsigned psw_rss_queue(uint32_t hash, unsigned queues)
{
    return hash % 128 % queues;
}

#endif
