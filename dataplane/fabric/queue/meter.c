/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/queue/meter.h"

#include "fabric/links/path.h"
#include "fabric/links/sender.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/record.h"
#include "fabric/parts/voq.h"

#define MOST_AT_ONCE 64
#define RETRY_NS 50000

bool psw_grant(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
               uint64_t delay)
{
    struct psw_node *node = psw_grant_node(worker, flow, entry, delay);
    if (node && !flow->sender.path) {
        psw_output_grant(worker, node);
    } else if (node) {
        node->due_out = node->due;
        node->due = flow->last_path_due =
            RTE_MAX(worker->now + flow->path_ns, flow->crossing ? flow->last_path_due : 0);
        node->toll = psw_entry_wire(entry) / flow->sharers;
        psw_path_grant(worker, node);
    }
    return node;
}

void psw_recall_passed(struct psw_worker *worker, struct psw_flow *flow)
{
    struct psw_output *output = worker->outputs[flow->port];
    uint32_t kept = output->bypass_head + output->pinned;
    for (uint32_t at = kept; at < output->bypass_tail; at++) {
        const struct psw_entry receipt = output->bypass_receipts[at];
        const struct psw_entry entry = psw_entry_with(receipt, output->bypass[at]);
        if (psw_entry_pointer(receipt) != flow) {
            output->bypass[kept] = output->bypass[at];
            output->bypass_receipts[kept++] = receipt;
            continue;
        }
        output->bypass_bytes -= psw_entry_wire(entry);
        if (psw_voq_append(worker, flow, entry)) {
            psw_voq_lengthen(output, flow, psw_entry_wire(entry));
        } else {
            psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(entry));
            psw_flow_drop(worker, flow, entry, PSW_DROP_BUFFER_FULL);
        }
    }
    output->bypass_tail = kept;
    flow->passed = false;
    flow->tainted = flow->length;
    if (flow->length && flow->sender.path)
        psw_path_request(flow, (uint32_t)flow->backlog, (uint32_t)flow->backlog);
}

void psw_meter_backlog(struct psw_worker *worker, struct psw_flow *flow)
{
    const struct psw_contract *terms = flow->terms;
    const uint64_t wait = terms->wait_ns + worker->slack_ns;
    const uint64_t since = worker->now_ticks - psw_ticks(wait);
    uint64_t again = worker->now;
    for (unsigned count = 0; flow->length && count < MOST_AT_ONCE; count++) {
        /* Which packet fq_codel will choose is not known, so there must be room for any. */
        struct psw_entry entry = {
            UINT64_C(1) << PSW_BUFFERS_SHIFT,
            psw_full_frame(worker->rules->config->ports[flow->voqs->port].mtu)};
        entry = flow->head ? *flow->head : entry;
        const int64_t early = psw_meter_lacks(worker, terms, &terms->meter->allowed, since,
                                              psw_meter_ticks(terms, entry));
        if (early > 0) {
            again += ((uint64_t)early >> PSW_TICK_SHIFT) + 1 + wait / 2;
            break;
        }
        const unsigned buffers = psw_entry_buffers(entry);
        if (!psw_find_buffer(worker, flow, &entry)) {
            again += RETRY_NS;
            break;
        }
        const bool covered = buffers != psw_entry_buffers(entry);
        if (flow->head)
            entry = psw_voq_take(worker, flow);
        else
            psw_fq_take(worker, flow, &entry);
        psw_voq_shorten(worker->outputs[flow->port], flow, 1, psw_entry_wire(entry));
        psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(entry));
        psw_link_forget(flow, psw_entry_wire(entry));
        psw_bucket_spend(&terms->meter->allowed, psw_meter_ticks(terms, entry), since,
                         terms->shares_meter);
        if (covered)
            psw_entry_set_buffers(&entry, 0);
        if (!psw_grant(worker, flow, entry, terms->due_ns))
            psw_flow_drop(worker, flow, entry, PSW_DROP_BUFFER_FULL);
    }
    if (flow->length)
        psw_wheel_set_by(&worker->wheel, &flow->timer, again);
}
