/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/queue/terms.h"

#include "fabric/links/links.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/ceiling.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/record.h"
#include "fabric/parts/voq.h"

static void drop_waiting(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                         enum psw_drop reason)
{
    psw_voq_shorten(worker->outputs[flow->port], flow, 1, psw_entry_wire(entry));
    psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(entry));
    psw_flow_drop(worker, flow, entry, reason);
}

void psw_flow_purge(struct psw_worker *worker, struct psw_flow *flow, enum psw_drop reason)
{
    while (flow->head)
        drop_waiting(worker, flow, psw_voq_take(worker, flow), reason);
    for (struct psw_entry entry; flow->length && psw_fq_take(worker, flow, &entry);)
        drop_waiting(worker, flow, entry, reason);
    if (flow->held_by)
        psw_shaper_let_go(flow);
    psw_timer_cancel(&flow->timer);
    flow->parked = false;
}

static void take_ceilings(const struct psw_worker *worker, struct psw_flow *flow)
{
    const struct psw_rules *rules = worker->rules;
    uint16_t shapers[PSW_FLOW_CEILINGS] = {0};
    uint8_t count = 0;
    for (unsigned any = 0; any < PSW_FLOW_CEILINGS && rules->config->ceiling_count; any++) {
        const unsigned entry =
            rules->shaper_at[any & 1 ? 0 : flow->voqs->port + 1][any & 2 ? 0 : flow->port + 1]
                            [any & 4 ? 0 : flow->traffic_class + 1];
        /* A mirror's copies must not use up a ceiling of the traffic that they mirror. */
        if (entry && !rules->fifo && (flow->voqs->port != flow->port || !(any & 2)))
            shapers[count++] = (uint16_t)(entry - 1);
    }
    if (count == flow->ceiling_count && !memcmp(shapers, flow->ceilings, sizeof(shapers)))
        return;
    if (flow->held_by)
        psw_shaper_let_go(flow);
    memcpy(flow->ceilings, shapers, sizeof(shapers));
    flow->ceiling_count = count;
    flow->paid = 0;
    flow->credit = 0;
    flow->parked = false;
}

static void take_reservation(struct psw_worker *worker, struct psw_flow *flow)
{
    const struct psw_rules *rules = worker->rules;
    const struct psw_contract *terms = flow->terms;
    const uint64_t most_owed = terms->burst + (uint64_t)(terms->ticks_per_byte * PSW_MAX_PACKET);
    psw_bucket_renew(&terms->meter->offered, &terms->meter->renewed[0], worker->now, most_owed);
    psw_bucket_renew(&terms->meter->allowed, &terms->meter->renewed[1], worker->now, most_owed);
    if (flow->sender.path)
        flow->path_ns = psw_deadlines_path(rules->config, rules->deadlines, terms->reservation,
                                           flow->voqs->input->queue, flow->port);
    if (flow->length)
        psw_wheel_set(&worker->wheel, &flow->timer, worker->now);
}

/* What a flow sent past its VOQ must not be overtaken, now that it may be granted. */
static void pin_bypassed(struct psw_output *output, const struct psw_flow *flow)
{
    for (unsigned at = output->bypass_head + output->pinned; at < output->bypass_tail; at++)
        if (psw_entry_pointer(output->bypass_receipts[at]) == flow)
            output->pinned = at + 1 - output->bypass_head;
}

void psw_flow_look_up(struct psw_worker *worker, struct psw_flow *flow)
{
    const struct psw_rules *rules = worker->rules;
    const struct psw_port_config *port = &rules->config->ports[flow->port];
    flow->closed =
        !(rules->ports & PSW_BIT(flow->voqs->port) && worker->owned & PSW_BIT(flow->port));
    flow->terms = flow->closed ? NULL : psw_flow_terms(rules, flow);
    flow->sender.path = NULL;
    if (rules->config->fabric.narrow && !rules->fifo && !flow->closed)
        flow->sender.path = &worker->links->modules[flow->voqs->input->module].paths[port->module];

    const bool hashed = port->aqm == PSW_AQM_FQ_CODEL && !rules->fifo && !flow->stream &&
                        !flow->unknown && !flow->closed;
    for (struct psw_entry entry; flow->hashed && !hashed && psw_fq_take(worker, flow, &entry);)
        if (!psw_voq_append(worker, flow, entry))
            drop_waiting(worker, flow, entry, PSW_DROP_BUFFER_FULL);
    flow->hashed = hashed;
    take_ceilings(worker, flow);
    if (flow->terms)
        take_reservation(worker, flow);
    if (flow->terms && flow->stamp && !flow->passed)
        pin_bypassed(worker->outputs[flow->port], flow);
    const bool simple = !flow->sender.path && !hashed && !flow->ceiling_count && !flow->unknown &&
                        !flow->closed && !rules->fifo;
    const bool plain = simple && !flow->terms;
    flow->only_metered = simple && flow->terms;
    flow->passed &= flow->terms != NULL;
    /* Until its last granted packet has left, it passes nothing by, and looks again each time. */
    flow->stamp = plain && flow->granted ? UINT32_MAX : worker->stamp + !plain;
    psw_output_ask_turn(worker, flow);
}
