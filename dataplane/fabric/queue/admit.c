/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/queue/admit.h"

#include "fabric/links/path.h"
#include "fabric/links/sender.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/record.h"
#include "fabric/output/wire.h"
#include "fabric/parts/voq.h"
#include "fabric/queue/learned.h"
#include "fabric/queue/meter.h"
#include "fabric/queue/terms.h"

#define FITS PSW_DROP_COUNT

/* Why a packet may not wait, or FITS. */
static __rte_always_inline enum psw_drop refusal(const struct psw_worker *worker,
                                                 const struct psw_output *output,
                                                 const struct psw_flow *flow,
                                                 struct psw_entry entry, bool port_bound)
{
    /* A burst may be longer than a short VOQ, which the port would have emptied meanwhile. */
    if (flow->length >= worker->queue &&
        !(port_bound && (int64_t)flow->backlog < output->spare - 1))
        return PSW_DROP_VOQ_FULL;
    /* With fabric.queue as a time, the VOQs that wait split it, and one packet may always wait. */
    if (unlikely(output->queue_bytes) && flow->length &&
        (flow->backlog + psw_entry_wire(entry)) * (output->occupied + output->elsewhere) >
            output->queue_bytes)
        return PSW_DROP_VOQ_FULL;
    /* A flow may take half of what its input's other flows leave. */
    const int64_t own = (int64_t)(flow->length + 1) * psw_entry_buffers(entry);
    return flow->voqs->held + own > flow->voqs->buffer ? PSW_DROP_BUFFER_FULL : FITS;
}

static __rte_always_inline void take_in(struct psw_output *output, struct psw_flow *flow,
                                        struct psw_entry entry)
{
    psw_voq_lengthen(output, flow, psw_entry_wire(entry));
    psw_voqs_hold(flow->voqs, psw_entry_buffers(entry));
}

/* In a full VOQ, a packet whose hash holds less than its share displaces one of the fattest. */
static enum psw_drop queue_hashed(struct psw_worker *worker, struct psw_output *output,
                                  struct psw_flow *flow, struct psw_entry entry,
                                  enum psw_drop reason)
{
    struct psw_subqueue *subqueue = psw_fq_find(worker, flow, psw_entry_pointer(entry));
    struct psw_entry oldest;
    if (reason != FITS) {
        if (psw_fq_is_fat(flow, subqueue) || !psw_fq_evict(worker, flow, &oldest))
            return reason;
        psw_voq_shorten(output, flow, 1, psw_entry_wire(oldest));
        psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(oldest));
        psw_link_forget(flow, psw_entry_wire(oldest));
        psw_flow_drop(worker, flow, oldest, reason);
        if (flow->voqs->held + psw_entry_buffers(entry) > flow->voqs->buffer)
            return PSW_DROP_BUFFER_FULL;
    }
    return psw_fq_add(worker, flow, subqueue, entry) ? FITS : PSW_DROP_BUFFER_FULL;
}

static void queue_fifo(struct psw_worker *worker, const struct psw_output *output,
                       struct psw_flow *flow, struct psw_entry entry)
{
    if (output->length >= worker->queue)
        psw_flow_drop(worker, flow, entry, PSW_DROP_FIFO_FULL);
    else if (flow->voqs->held + psw_entry_buffers(entry) > flow->voqs->buffer ||
             !psw_grant(worker, flow, entry, 0))
        psw_flow_drop(worker, flow, entry, PSW_DROP_BUFFER_FULL);
}

static __rte_noinline void admit_special(struct psw_worker *worker, struct psw_output *output,
                                         struct psw_flow *flow, struct psw_entry entry,
                                         unsigned sharers)
{
    struct psw_path *path = flow->sender.path;
    if (path)
        flow->sharers = (uint8_t)sharers;
    if (unlikely(flow->passed))
        psw_recall_passed(worker, flow);
    if (unlikely(flow->flooded))
        psw_adopt_strangers(worker, flow, psw_entry_pointer(entry));
    if (flow->terms && psw_meter_packet(worker, flow, &entry, false))
        return;
    if (unlikely(flow->closed))
        return psw_flow_drop(worker, flow, entry, PSW_DROP_PORT_REMOVED);
    if (unlikely(worker->rules->fifo))
        return queue_fifo(worker, output, flow, entry);
    if (flow->unknown)
        psw_note_stranger(flow, psw_entry_pointer(entry));

    enum psw_drop reason = refusal(worker, output, flow, entry, !flow->ceiling_count && !path);
    if (flow->hashed)
        reason = queue_hashed(worker, output, flow, entry, reason);
    else if (reason == FITS && !psw_voq_append(worker, flow, entry))
        reason = PSW_DROP_BUFFER_FULL;
    if (reason != FITS) {
        psw_flow_drop(worker, flow, entry, reason);
    } else {
        take_in(output, flow, entry);
        flow->tainted |= !(entry.word & PSW_CONFORMING);
        if (path)
            psw_path_request(flow, psw_entry_wire(entry), psw_entry_wire(entry) / sharers);
    }
    if (path && !psw_path_is_idle(path))
        path->pressed |= reason != FITS || 2 * flow->length >= worker->queue ||
                         (output->queue_bytes && 2 * flow->backlog >= output->queue_bytes);
    if (flow->terms && flow->length && (!flow->timer.link || flow->length == 1))
        psw_meter_backlog(worker, flow);
    psw_output_ask_turn(worker, flow);
}

/* The room that was found when the port was last served has grown since. */
static bool may_bypass(const struct psw_worker *worker, struct psw_output *output,
                       const struct psw_voqs *voqs)
{
    if (output->pairs || voqs->held >= voqs->buffer + PSW_BYPASS_BUFFERS)
        return false;
    if (output->room <= 0) {
        const uint64_t resume = output->resume;
        psw_output_reopen(worker, output);
        output->resume = RTE_MIN(output->resume, resume);
    }
    return output->room > 0;
}

void psw_admit_counted(struct psw_worker *worker, struct psw_flow *flow, unsigned port,
                       struct psw_entry entry, unsigned sharers)
{
    struct psw_output *output = worker->outputs[port];
    psw_flow_refresh(worker, flow);
    const bool metered = !psw_flow_is_plain(flow);
    if (metered && (!flow->only_metered || unlikely(flow->flooded)))
        return admit_special(worker, output, flow, entry, sharers);
    if (metered && psw_meter_packet(worker, flow, &entry, true))
        return;
    if (!flow->length && !(entry.word & PSW_CONFORMING) && may_bypass(worker, output, flow->voqs)) {
        if (metered)
            flow->passed = true;
        psw_bypass(output, flow, entry);
        psw_voqs_hold(flow->voqs, psw_entry_buffers(entry));
        return psw_voqs_owe(worker, flow->voqs, PSW_BIT(port));
    }
    if (metered && flow->passed)
        psw_recall_passed(worker, flow);
    const bool was_empty = !flow->length;
    const enum psw_drop reason = refusal(worker, output, flow, entry, true);
    const bool fits = reason == FITS && likely(psw_voq_append(worker, flow, entry));
    if (fits)
        take_in(output, flow, entry);
    else
        psw_flow_drop(worker, flow, entry, reason == FITS ? PSW_DROP_BUFFER_FULL : reason);
    if (metered) {
        flow->tainted |= fits && !(entry.word & PSW_CONFORMING);
        if (flow->length && (was_empty || !flow->next_turn || !flow->timer.link))
            psw_meter_backlog(worker, flow);
    }
    /* A plain flow that had packets has its turn already. */
    if ((was_empty || metered) && flow->length && !flow->next_turn)
        psw_output_enlist(worker, flow);
}
