/* SPDX-License-Identifier: BSD-3-Clause */
/* The input stage works on runs: the packets of one burst that belong to one flow. */
#ifndef PSW_FABRIC_INPUT_RUN_H
#define PSW_FABRIC_INPUT_RUN_H

#include "fabric/parts/lane.h"

#include <rte_mbuf.h>

/* The wire bytes of the longest packet that is sure to fit one mbuf. */
#define PSW_PLAIN_BYTES (2048 + 24)

enum psw_crossing {
    PSW_CROSSES_ALONE,
    PSW_HAS_CROSSED,     /* copies, for which the caller pays the path */
    PSW_CROSSES_TOGETHER /* copies, which wait for a psw_copies_sender */
};

struct psw_run {
    struct rte_mbuf **packets;
    struct rte_mbuf **spare; /* scratch, with room for as many */
    const uint32_t *wire;
    const int8_t *growth; /* wire bytes less those with which each came, or NULL for none */
    uint64_t bytes;
    unsigned count;
    unsigned timed, weight; /* the packet to time, if below `count`, and what it stands for */
    unsigned buffers;       /* the mbufs of each packet */
    enum psw_crossing crossing;
};

static inline uint64_t psw_run_bytes(const struct psw_run *run, unsigned count)
{
    if (count == run->count)
        return run->bytes;
    uint64_t bytes = 0;
    for (unsigned i = 0; i < count; i++)
        bytes += run->wire[i];
    return bytes;
}

static inline void psw_run_skip(struct psw_run *run, unsigned count, uint64_t bytes)
{
    run->packets += count;
    run->wire += count;
    run->growth = run->growth ? run->growth + count : NULL;
    run->bytes -= bytes;
    run->count -= count;
    run->timed -= count;
}

/* Under overload most packets end here, so plain ones of one pool go back in one step. */
static inline void psw_run_free(const struct psw_run *run)
{
    struct rte_mbuf **packets = run->packets;
    const struct rte_mempool *pool = packets[0]->pool;
    unsigned plain = 0;
    while (plain < run->count && packets[plain]->pool == pool && packets[plain]->nb_segs == 1 &&
           RTE_MBUF_DIRECT(packets[plain]) && rte_mbuf_refcnt_read(packets[plain]) == 1)
        plain++;
    if (likely(plain))
        rte_mempool_put_bulk(packets[0]->pool, (void **)packets, plain);
    for (; plain < run->count; plain++)
        rte_pktmbuf_free(packets[plain]);
}

#endif
