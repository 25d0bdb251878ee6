/* SPDX-License-Identifier: BSD-3-Clause */
/* What the verdict is drawn from: each reservation's record, and the breaches, since a reset. */
#include "fabric/control/control.h"
#include "fabric/inspect.h"

static void add_since(struct psw_record_since *record, struct psw_sum *sum,
                      const struct psw_baseline *baseline)
{
    const struct psw_flow_counts *tally = &sum->tally;
    psw_tally_subtract(&sum->tally, &baseline->counted);
    record->packets += tally->packets_in;
    record->over_reservation += tally->over_reservation;
    /* A packet that found its central ring full was never metered, and may have conformed. */
    record->lost += tally->lost + tally->turned_away;
    record->by_cause[PSW_CAUSE_LOAD] += tally->turned_away;
    record->late += tally->late;
    record->outside += tally->outside;
    for (unsigned cause = 0; cause < PSW_CAUSE_COUNT; cause++)
        record->by_cause[cause] += tally->by_cause[cause];
    record->worst_ns = RTE_MAX(record->worst_ns, sum->worst_ns);
    record->added_ns = RTE_MAX(record->added_ns, baseline->added_ns);
}

/* Visits each baseline of a reservation toward a port. Without a record, it is moved to now. */
static void visit(const struct psw_fabric *fabric, size_t index, unsigned to,
                  struct psw_record_since *record)
{
    const struct psw_rules *rules = fabric->common.policy->rules;
    const struct psw_contract *terms = psw_rules_terms(rules, index, to);
    const unsigned from = rules->config->reservations[index].from;
    for (unsigned each = 0; each < (terms->stream ? 1 : PSW_MAX_CLASSES); each++) {
        struct psw_sum sum = {0};
        struct psw_baseline *baseline;
        if (terms->stream) {
            struct psw_known_stream *known = psw_known_stream(fabric, from, to, terms);
            baseline = &known->baseline;
            psw_sum_stream(fabric, known, &sum);
        } else if (rules->of_pair[from][to][each] == index + 1) {
            baseline = &fabric->ports[from].baselines[to][each];
            psw_sum_class(fabric, from, to, each, &sum);
        } else {
            continue;
        }
        if (record)
            add_since(record, &sum, baseline);
        else
            baseline->counted = sum.tally;
    }
}

void psw_fabric_record(const struct psw_fabric *fabric, size_t reservation, unsigned to,
                       struct psw_record_since *record)
{
    const struct psw_contract *terms =
        psw_rules_terms(fabric->common.policy->rules, reservation, to);
    *record = (struct psw_record_since){.limit_ns = terms->limit_ns};
    visit(fabric, reservation, to, record);
}

void psw_fabric_reset(struct psw_fabric *fabric)
{
    const struct psw_rules *rules = fabric->common.policy->rules;
    psw_counter_add(&fabric->common.resets, 1);
    for (size_t index = 0; index < rules->config->reservation_count; index++)
        FOR_EACH_BIT (to, rules->spans[index].ports)
            visit(fabric, index, (unsigned)to, NULL);
}

/* False for one from before the last reset, or of a reservation that is gone. */
static bool read_breach(const struct psw_fabric *fabric, const struct psw_noted_breach *noted,
                        struct psw_breach *breach)
{
    const struct psw_flow *flow = __atomic_load_n(&noted->flow, __ATOMIC_RELAXED);
    const struct psw_contract *terms =
        flow ? psw_flow_terms(fabric->common.policy->rules, flow) : NULL;
    const uint64_t kind = psw_counter_read(&noted->kind);
    if (!terms || kind >> 8 != fabric->common.resets)
        return false;
    *breach = (struct psw_breach){
        .time_ns = psw_counter_read(&noted->time),
        .packets = psw_counter_read(&noted->packets),
        .worst_ns = psw_counter_read(&noted->worst_ns),
        .reservation = terms->reservation,
        .to = flow->port,
        .lost = kind >> 7 & 1,
        .cause = (enum psw_cause)(kind & 0x7f),
    };
    return breach->packets;
}

size_t psw_fabric_breaches(const struct psw_fabric *fabric, struct psw_breach *breaches,
                           size_t most)
{
    size_t count = 0;
    for (unsigned at = 0; most && at < fabric->common.worker_count * PSW_BREACHES; at++) {
        struct psw_breach breach;
        if (!read_breach(fabric,
                         &fabric->common.workers[at / PSW_BREACHES]->breaches[at % PSW_BREACHES],
                         &breach) ||
            (count == most && breach.time_ns <= breaches[most - 1].time_ns))
            continue;
        size_t place = count < most ? count++ : most - 1;
        for (; place && breaches[place - 1].time_ns < breach.time_ns; place--)
            breaches[place] = breaches[place - 1];
        breaches[place] = breach;
    }
    return count;
}
