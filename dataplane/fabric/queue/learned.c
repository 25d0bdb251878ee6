/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/queue/learned.h"

#include "fabric/links/sender.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/record.h"
#include "fabric/parts/voq.h"

static uint64_t destination_of(const struct rte_mbuf *packet)
{
    return psw_address_at(rte_pktmbuf_mtod(packet, const uint8_t *));
}

/* `strangers` has this bit for each destination that may be waiting. */
static uint64_t bit_of(uint64_t address)
{
    return PSW_BIT(address * UINT64_C(0x9e3779b97f4a7c15) >> 58);
}

void psw_note_stranger(struct psw_flow *unknown, const struct rte_mbuf *packet)
{
    struct psw_flow *flow = unknown - PSW_CLASS_FLOWS;
    const uint64_t address = destination_of(packet);
    if (address & PSW_ADDRESS_GROUP)
        return;
    psw_counter_add(&flow->outside, 1);
    flow->flooded = true;
    flow->strangers |= bit_of(address);
    flow->stranger_checked = flow->stranger_checked == address ? 0 : flow->stranger_checked;
}

static void move(struct psw_worker *worker, struct psw_flow *from, struct psw_flow *to,
                 struct psw_entry entry)
{
    struct psw_output *output = worker->outputs[to->port];
    const uint32_t wire = psw_entry_wire(entry);
    psw_voq_shorten(output, from, 1, wire);
    if (!psw_voq_append(worker, to, entry)) {
        psw_voqs_hold(from->voqs, -(int64_t)psw_entry_buffers(entry));
        return psw_flow_drop(worker, from, entry, PSW_DROP_BUFFER_FULL);
    }
    psw_voq_lengthen(output, to, wire);
    if (from == to)
        return;
    const uint64_t came = wire - (uint64_t)psw_entry_growth(entry);
    psw_link_forget(from, wire);
    psw_counter_add(&to->packets, 1);
    psw_counter_add(&to->bytes, came);
    psw_counter_add(&from->packets, UINT64_MAX);
    psw_counter_add(&from->bytes, -came);
    to->tainted = true;
}

void psw_adopt_strangers(struct psw_worker *worker, struct psw_flow *flow,
                         const struct rte_mbuf *packet)
{
    struct psw_flow *unknown = flow + PSW_CLASS_FLOWS;
    const uint64_t address = destination_of(packet);
    if (unknown->length &&
        (!(flow->strangers & bit_of(address)) || flow->stranger_checked == address))
        return;
    flow->strangers = 0;
    for (unsigned left = unknown->length; left; left--) {
        const struct psw_entry entry = psw_voq_take(worker, unknown);
        const uint64_t its = destination_of(psw_entry_pointer(entry));
        move(worker, unknown, its == address ? flow : unknown, entry);
        flow->strangers |= its == address ? 0 : bit_of(its);
    }
    flow->stranger_checked = address;
    flow->flooded = flow->strangers;
    psw_output_ask_turn(worker, flow);
}
