/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Large buffers for one receive queue's super-frames, which the kernel copies faster in one piece
 * than in 32. No device can reach them, so they are only for frames that go to kernel interfaces.
 */
#ifndef PSW_PORT_KERNEL_LARGE_H
#define PSW_PORT_KERNEL_LARGE_H

#include <rte_mbuf.h>

struct psw_large;

/* Returns NULL when out of memory. */
struct psw_large *psw_large_create(void);

/* Packets that have a buffer stay valid, and the last one to be freed takes the memory with it. */
void psw_large_destroy(struct psw_large *large);

/*
 * As psw_chain_allocate, with all but the first mbuf's bytes in a large buffer if one is free. Any
 * thread may free the packet.
 */
struct rte_mbuf *psw_large_allocate(struct psw_large *large, struct rte_mempool *pool,
                                    uint32_t length);

#endif
