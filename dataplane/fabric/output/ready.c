/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/ready.h"

#include <rte_mbuf.h>

static inline void release(const struct psw_receipt *receipt)
{
    struct psw_input *input = receipt->input;
    input->held -= receipt->buffers;
    if (receipt->pledge)
        psw_pledge_add(input, receipt->pledge, -(int32_t)receipt->buffers);
}

bool psw_ready_retire(struct psw_ready *ready)
{
    const uint32_t end = __atomic_load_n(&ready->receipts_head, __ATOMIC_ACQUIRE);
    for (; ready->receipts_retired != end; ready->receipts_retired++) {
        const struct psw_receipt *receipt =
            &ready->receipts[ready->receipts_retired % PSW_MAX_READY];
        release(receipt);
        ready->retired += receipt->packets;
    }
    return ready->retired == ready->tail;
}

/* A receipt's bytes are counted with its last packet: one that has left can no longer be read. */
static inline void step(struct psw_ready *ready, const struct psw_receipt *receipt, unsigned count)
{
    ready->head += count;
    if ((ready->begun += count) < receipt->packets)
        return;
    psw_counter_add(&receipt->sent->bytes,
                    receipt->bytes - RTE_MIN(ready->discarded_bytes, receipt->bytes));
    ready->begun = ready->discarded_bytes = 0;
    __atomic_store_n(&ready->receipts_head, ready->receipts_head + 1, __ATOMIC_RELEASE);
}

void psw_ready_commit(struct psw_ready *ready, unsigned count)
{
    while (count) {
        const struct psw_receipt *receipt = &ready->receipts[ready->receipts_head % PSW_MAX_READY];
        unsigned part = RTE_MIN(count, receipt->packets - ready->begun);
        psw_counter_add(&receipt->sent->packets, part);
        step(ready, receipt, part);
        count -= part;
    }
}

void psw_ready_discard(struct psw_ready *ready, unsigned count, enum psw_drop reason)
{
    psw_counter_add(&ready->dropped[reason], count);
    while (count--) {
        const struct psw_receipt *receipt = &ready->receipts[ready->receipts_head % PSW_MAX_READY];
        struct rte_mbuf *packet = ready->packets[ready->head % PSW_MAX_READY];
        ready->discarded_bytes +=
            receipt->packets == 1 ? receipt->bytes : psw_wire_bytes(packet->pkt_len);
        rte_pktmbuf_free(packet);
        psw_counter_add(&receipt->sent->discarded, 1);
        if (receipt->pledge && reason != PSW_DROP_SHUTDOWN && reason != PSW_DROP_PORT_REMOVED)
            psw_counter_add(&receipt->sent->lost, 1);
        step(ready, receipt, 1);
    }
}

void psw_ready_finish(struct psw_ready *ready, unsigned count)
{
    if (likely(ready->retired + count == ready->tail)) {
        for (uint32_t at = ready->receipts_retired; at != ready->receipts_tail; at++) {
            const struct psw_receipt *receipt = &ready->receipts[at % PSW_MAX_READY];
            psw_counter_add(&receipt->sent->packets, receipt->packets);
            psw_counter_add(&receipt->sent->bytes, receipt->bytes);
            release(receipt);
        }
    } else {
        psw_ready_commit(ready, count);
        if (!psw_ready_retire(ready))
            return;
    }
    ready->tail = ready->retired = ready->head = ready->published = 0;
    ready->receipts_tail = ready->receipts_retired = ready->receipts_head = 0;
}
