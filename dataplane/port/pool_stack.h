/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Where a pool keeps the free mbufs that are in no lcore's cache. DPDK's rings and stacks have
 * their size fixed when they are made; this one links the mbufs themselves, so a pool can grow
 * while lcores use it. It takes no lock, and hands out first what came back last, which is still
 * in the processor's cache.
 */
#ifndef PSW_PORT_POOL_STACK_H
#define PSW_PORT_POOL_STACK_H

#include <rte_mempool.h>

/*
 * For a pool of plain mbufs that has no memory yet. From then on rte_mempool_populate_iova
 * initialises each mbuf before another thread can get it. EAL must be running.
 */
int psw_pool_use_stack(struct rte_mempool *pool);

#endif
