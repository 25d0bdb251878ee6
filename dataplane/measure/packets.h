/* SPDX-License-Identifier: BSD-3-Clause */
/* Records as mbufs, and the pool that they come from. */
#ifndef PSW_MEASURE_PACKETS_H
#define PSW_MEASURE_PACKETS_H

#include "capture/reader.h"

#include <stddef.h>

#define PSW_SEGMENT_BYTES 2048

struct rte_mbuf;
struct rte_mempool;

static inline unsigned psw_packets_segments(uint32_t stored)
{
    return stored ? (stored + PSW_SEGMENT_BYTES - 1) / PSW_SEGMENT_BYTES : 1;
}

/* The DPDK heap for a pool of `count` mbufs. Those for small records are smaller. Needs no EAL. */
size_t psw_packets_heap_needed(unsigned count, uint32_t longest_stored);

/* For one thread. */
int psw_packets_create_pool(unsigned count, uint32_t longest_stored, struct rte_mempool **pool,
                            struct psw_error *error);

/*
 * The same for a pool that psw_packets_from_record grows, outside the DPDK heap, up to `count`
 * mbufs. Its memory follows what is queued, and not what could be.
 */
size_t psw_packets_growing_heap_needed(unsigned count);
int psw_packets_create_growing_pool(unsigned count, uint32_t longest_stored,
                                    struct rte_mempool **pool, struct psw_error *error);

/* The fabric takes the mbufs for a flood from the packet's pool, but cannot grow it. */
void psw_packets_make_room_for_flood(const struct rte_mbuf *packet);

unsigned psw_packets_in_use(const struct rte_mempool *pool);

/*
 * A chain that holds the stored bytes, and whose pkt_len is the original length, so that a record
 * cut by a snap length is charged in full. NULL if the pool is empty.
 */
struct rte_mbuf *psw_packets_from_record(struct rte_mempool *pool, const struct psw_record *record);

#endif
