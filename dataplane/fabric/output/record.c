/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/record.h"

#include "report/histogram.h"

#include <rte_mbuf.h>

/* The backlog of a holdup is taken to last this many times as long, and no less than the next. */
#define AFTERMATH 16
#define LEAST_AFTERMATH_NS 1000000
#define MOST_AFTERMATH_NS 2000000000
/* Breaches of one kind that follow each other within this are one event. */
#define ONE_EVENT_NS 100000000

void psw_worker_note_holdup(struct psw_worker *worker, enum psw_cause cause, uint64_t length)
{
    struct psw_holdup *holdup = &worker->holdups[cause];
    if (cause == PSW_CAUSE_HOST && length > worker->rules->catch_up_ns)
        psw_counter_add(&worker->late_slots,
                        psw_slot_at(worker->rules, length - worker->rules->catch_up_ns));
    const uint64_t lasting = RTE_MAX(AFTERMATH * length, (uint64_t)LEAST_AFTERMATH_NS);
    const uint64_t until = worker->now + RTE_MIN(lasting, (uint64_t)MOST_AFTERMATH_NS);
    /* A long one stays as long as its own aftermath, however many short ones follow. */
    if (until > holdup->until) {
        psw_counter_set(&holdup->length, length);
        psw_counter_set(&holdup->until, until);
    }
}

static uint64_t longest_holdup(const struct psw_worker *worker, enum psw_cause cause, uint64_t at)
{
    uint64_t longest = 0;
    for (unsigned index = 0; index < worker->common->worker_count; index++) {
        const struct psw_holdup *holdup = &worker->common->workers[index]->holdups[cause];
        const uint64_t length = psw_counter_read(&holdup->length);
        if (psw_counter_read(&holdup->until) > at && length > longest)
            longest = length;
    }
    return longest;
}

uint64_t psw_recent_holdup(const struct psw_worker *worker)
{
    uint64_t sum = 0;
    for (enum psw_cause cause = 0; cause <= PSW_CAUSE_LOAD; cause++)
        sum += longest_holdup(worker, cause, worker->now);
    return sum;
}

/* The longest holdup since the packet came is to blame, unless the device itself was. */
static enum psw_cause cause_of(const struct psw_worker *worker, const struct psw_flow *flow,
                               struct psw_entry entry)
{
    const uint64_t arrival = worker->now - psw_entry_age(entry, worker->now);
    const uint64_t refused_at = worker->outputs[flow->port]->refused_at;
    enum psw_cause found = entry.word & PSW_STALE ? PSW_CAUSE_LOAD : PSW_CAUSE_OTHER;
    uint64_t longest = 0;
    for (enum psw_cause cause = 0; cause <= PSW_CAUSE_LOAD; cause++) {
        const uint64_t length = longest_holdup(worker, cause, arrival);
        found = length > longest ? cause : found;
        longest = RTE_MAX(longest, length);
    }
    const bool refused = refused_at && refused_at >= arrival;
    return refused && longest < worker->now - arrival ? PSW_CAUSE_LINK : found;
}

static void note_breach(struct psw_worker *worker, struct psw_flow *flow, bool lost,
                        enum psw_cause cause, uint64_t delay)
{
    const uint64_t kind = psw_breach_kind(psw_counter_read(&worker->common->resets), lost, cause);
    struct psw_noted_breach *breach = &worker->breaches[flow->breach];
    psw_counter_add(lost ? &flow->lost : &flow->late, 1);
    psw_counter_add(&flow->timing->by_cause[cause], 1);
    if (breach->flow != flow || breach->kind != kind ||
        worker->now > breach->last_time + ONE_EVENT_NS) {
        flow->breach = (uint8_t)(worker->breach_count++ % PSW_BREACHES);
        breach = &worker->breaches[flow->breach];
        psw_counter_set(&breach->packets, 0);
        psw_counter_set(&breach->worst_ns, 0);
        psw_counter_set(&breach->time, worker->now);
        psw_counter_set(&breach->kind, kind);
        psw_counter_set(&breach->flow, flow);
    }
    breach->last_time = worker->now;
    psw_counter_add(&breach->packets, 1);
    psw_counter_set(&breach->worst_ns, RTE_MAX(breach->worst_ns, delay));
}

void psw_record_loss(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                     enum psw_drop reason)
{
    const bool link = reason == PSW_DROP_LINK_DOWN || reason == PSW_DROP_PORT_STALLED ||
                      reason == PSW_DROP_NIC_ERROR;
    if (reason != PSW_DROP_SHUTDOWN && reason != PSW_DROP_PORT_REMOVED)
        note_breach(worker, flow, true,
                    link                          ? PSW_CAUSE_LINK
                    : reason == PSW_DROP_OVERSIZE ? PSW_CAUSE_OTHER
                                                  : cause_of(worker, flow, entry),
                    0);
}

void psw_flow_drop(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                   enum psw_drop reason)
{
    psw_counter_add(&flow->dropped, 1);
    psw_counter_add(&flow->voqs->dropped[reason], 1);
    if (unlikely(entry.word & PSW_CONFORMING))
        psw_record_loss(worker, flow, entry, reason);
    rte_pktmbuf_free(psw_entry_pointer(entry));
}

static void empty_histogram(struct psw_histogram *histogram)
{
    for (unsigned bucket = psw_histogram_bucket(histogram->min);
         histogram->count && bucket <= psw_histogram_bucket(histogram->max); bucket++)
        psw_counter_set(&histogram->buckets[bucket], 0);
    psw_counter_set(&histogram->count, 0);
    psw_counter_set(&histogram->max, 0);
}

static void add_sample(struct psw_timing *timing, uint64_t resets, uint64_t delay, unsigned weight)
{
    if (unlikely(psw_counter_read(&timing->resets) != resets)) {
        empty_histogram(&timing->delay);
        empty_histogram(&timing->jitter);
        psw_counter_set(&timing->resets, resets);
    }
    const uint64_t last = timing->last_delay;
    if (timing->delay.count)
        psw_histogram_record(&timing->jitter, delay > last ? delay - last : last - delay, weight);
    psw_histogram_record(&timing->delay, delay, weight);
    timing->last_delay = delay;
}

void psw_record_delay(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                      uint64_t departure)
{
    const uint64_t delay = psw_entry_age(entry, departure);
    const uint64_t resets = psw_counter_read(&worker->common->resets);
    if (entry.word & PSW_TIMED)
        add_sample(flow->timing, resets, delay, entry.word & PSW_SAMPLED ? PSW_SAMPLE : 1);
    if (!(entry.word & PSW_CONFORMING))
        return;
    const uint64_t worst = resets << 48 | delay;
    if (worst > flow->worst || (worst ^ flow->worst) >> 48)
        psw_counter_set(&flow->worst, worst);
    /* A reload may have changed the terms since the packet came, or have ended them. */
    const struct psw_contract *terms = flow->stamp == worker->stamp + 1 ? flow->terms : NULL;
    if (unlikely(!terms))
        terms = psw_flow_terms(worker->rules, flow);
    if (!terms || likely(delay <= terms->limit_ns + 2 * worker->slack_ns))
        return;
    const enum psw_cause cause = cause_of(worker, flow, entry);
    note_breach(worker, flow, false,
                cause == PSW_CAUSE_OTHER && terms->unproved ? PSW_CAUSE_LOAD : cause, delay);
}
