/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/large.h"

#include "port/offload/chain.h"

#include <stdatomic.h>
#include <sys/mman.h>

#define BUFFERS 63
#define OWNER (UINT64_C(1) << BUFFERS)
#define SIZE (UINT16_MAX + 1)

struct psw_large {
    uint8_t buffers[BUFFERS][SIZE];
    /* A bit for each buffer in use, and OWNER. The lowest free buffer is the likeliest in cache. */
    _Atomic uint64_t taken;
    struct rte_mbuf_ext_shared_info shared[BUFFERS];
};

static void give_back(struct psw_large *large, uint64_t bit)
{
    if (atomic_fetch_and(&large->taken, ~bit) == bit)
        munmap(large, sizeof(*large));
}

static void free_buffer(void *buffer, void *owner)
{
    struct psw_large *large = owner;
    give_back(large, UINT64_C(1) << RTE_PTR_DIFF(buffer, large->buffers) / SIZE);
}

struct psw_large *psw_large_create(void)
{
    struct psw_large *large =
        mmap(NULL, sizeof(*large), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (large == MAP_FAILED)
        return NULL;
    large->taken = OWNER;
    for (unsigned i = 0; i < BUFFERS; i++)
        large->shared[i] =
            (struct rte_mbuf_ext_shared_info){.free_cb = free_buffer, .fcb_opaque = large};
    return large;
}

void psw_large_destroy(struct psw_large *large)
{
    if (large)
        give_back(large, OWNER);
}

struct rte_mbuf *psw_large_allocate(struct psw_large *large, struct rte_mempool *pool,
                                    uint32_t length)
{
    const uint16_t head = rte_pktmbuf_data_room_size(pool) - RTE_PKTMBUF_HEADROOM;
    const uint64_t free = ~atomic_load(&large->taken);
    struct rte_mbuf *pair[2];
    if (!free || length <= head || length - head > UINT16_MAX ||
        rte_pktmbuf_alloc_bulk(pool, pair, 2))
        return psw_chain_allocate(pool, length);
    const unsigned index = (unsigned)__builtin_ctzll(free);
    atomic_fetch_or(&large->taken, UINT64_C(1) << index);
    rte_mbuf_ext_refcnt_set(&large->shared[index], 1);
    rte_pktmbuf_attach_extbuf(pair[1], large->buffers[index], RTE_BAD_IOVA, UINT16_MAX,
                              &large->shared[index]);
    pair[0]->pkt_len = pair[0]->data_len = head;
    pair[1]->pkt_len = pair[1]->data_len = (uint16_t)(length - head);
    rte_pktmbuf_chain(pair[0], pair[1]);
    return pair[0];
}
