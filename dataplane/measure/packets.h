/* SPDX-License-Identifier: BSD-3-Clause */
/* Records as mbufs, and the pool that they come from. */
#ifndef PSW_MEASURE_PACKETS_H
#define PSW_MEASURE_PACKETS_H

#include "capture/record.h"

#include <pathswitch/error.h>
#include <stddef.h>

#define PSW_SEGMENT_BYTES 2048

struct rte_mbuf;
struct rte_mempool;

/* The DPDK heap for a pool of `count` mbufs. Those for small records are smaller. Needs no EAL. */
size_t psw_packets_heap_needed(unsigned count, uint32_t longest_stored);

/* For one thread. */
int psw_packets_create_pool(unsigned count, uint32_t longest_stored, struct rte_mempool **pool,
                            struct psw_error *error);

/*
 * A pool for one thread that grows, outside the DPDK heap, whenever anybody takes more than it has.
 * Its memory follows what is queued, and not what could be.
 */
#define PSW_GROWING_POOL_HEAP ((size_t)4 << 20)
int psw_packets_create_growing_pool(uint32_t longest_stored, struct rte_mempool **pool,
                                    struct psw_error *error);
void psw_packets_destroy_growing_pool(struct rte_mempool *pool);

unsigned psw_packets_in_use(const struct rte_mempool *pool);

/*
 * A chain that holds the stored bytes, and whose pkt_len is the original length, so that a record
 * cut by a snap length is charged in full. NULL if the pool is empty.
 */
struct rte_mbuf *psw_packets_from_record(struct rte_mempool *pool, const struct psw_record *record);

#endif
