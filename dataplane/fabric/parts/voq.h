/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A flow's VOQ: arrays of entries, linked by their last place. An empty VOQ has none, and freed
 * ones are taken first, so waiting touches little memory however many flows there are.
 */
#ifndef PSW_FABRIC_PARTS_VOQ_H
#define PSW_FABRIC_PARTS_VOQ_H

#include "fabric/parts/worker.h"

#include <rte_mbuf.h>

#define PSW_CHUNK_BYTES 256
#define PSW_CHUNK_ENTRIES (PSW_CHUNK_BYTES / sizeof(struct psw_entry) - 1)

static inline bool psw_chunk_ends(const struct psw_entry *place)
{
    return (uintptr_t)(place + 1) % PSW_CHUNK_BYTES == 0;
}

static inline void psw_chunk_free(struct psw_worker *worker, struct psw_entry *place)
{
    struct psw_spare *chunk =
        (struct psw_spare *)(void *)((char *)place - (uintptr_t)place % PSW_CHUNK_BYTES);
    psw_slab_give(&worker->chunks, chunk, chunk);
}

/* Counts a packet in or out, whether fq_codel keeps it or the arrays do. */
static inline void psw_voq_lengthen(struct psw_output *output, struct psw_flow *flow, uint32_t wire)
{
    output->occupied += !flow->length++;
    flow->backlog += wire;
}

static inline void psw_voq_shorten(struct psw_output *output, struct psw_flow *flow,
                                   unsigned packets, uint64_t bytes)
{
    flow->backlog -= bytes;
    if ((flow->length -= packets))
        return;
    output->occupied--;
    flow->tainted = false;
}

/* These two leave the counting to the caller. False if there is no memory for it. */
static inline bool psw_voq_append(struct psw_worker *worker, struct psw_flow *flow,
                                  struct psw_entry entry)
{
    if (unlikely(!flow->tail || psw_chunk_ends(flow->tail))) {
        struct psw_entry *chunk = psw_slab_take(&worker->chunks);
        if (unlikely(!chunk))
            return false;
        if (flow->tail)
            flow->tail->word = (uintptr_t)chunk;
        else
            flow->head = chunk;
        flow->tail = chunk;
    }
    *flow->tail++ = entry;
    return true;
}

/* `head` is NULL once the arrays are empty. */
static inline struct psw_entry psw_voq_take(struct psw_worker *worker, struct psw_flow *flow)
{
    struct psw_entry *head = flow->head;
    const struct psw_entry entry = *head++;
    if (head == flow->tail) {
        psw_chunk_free(worker, head);
        flow->tail = head = NULL;
    } else if (psw_chunk_ends(head)) {
        struct psw_entry *next = psw_entry_pointer(*head);
        psw_chunk_free(worker, head);
        head = next;
    }
    flow->head = head;
    return entry;
}

#endif
