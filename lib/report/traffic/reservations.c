/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/reservations.h"

#include "config/group.h"
#include "config/label.h"
#include "plan/void/addresses.h"
#include "plan/void/void.h"
#include "report/histogram.h"
#include "report/traffic/figures.h"
#include "report/traffic/worst.h"

#include <stdlib.h>
#include <sys/param.h>

static void judge(const struct psw_promises *promises, bool is_void, struct psw_promise *promise)
{
    const struct psw_traffic *traffic = promises->traffic;
    if (!traffic->bounds)
        return;
    if (traffic->read_record)
        traffic->read_record(traffic->source, promise->index, promise->to, &promise->record);
    /*
     * A replay that spreads a capture's hosts over the ports goes by no address. A running switch
     * may have carried packets before a reload, and only a breach from then is still worth telling.
     */
    const struct psw_record_since *record = &promise->record;
    if (is_void && !(traffic->period ? record->lost + record->late : record->packets)) {
        promise->state = PSW_STATE_VOID;
        return;
    }
    promise->terms = traffic->read_terms
                         ? traffic->read_terms(traffic->source, promise->index, promise->to)
                         : (struct psw_terms){.bound_ns = traffic->bounds[promise->index].delay_ns};
    if (!traffic->read_record)
        return;
    const struct psw_ring_watch *ring = psw_overflowed_ring(traffic, promise);
    promise->ring_lost = ring ? ring->lost : 0;
    struct psw_verdict verdict = {.wordless = true};
    psw_verdict(traffic, promises->near_loop, promise, &verdict);
    promise->state = verdict.state;
}

struct psw_promises *psw_promises_judge(const struct psw_traffic *traffic)
{
    const struct psw_config *config = traffic->config;
    size_t count = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        count += (size_t)__builtin_popcountll(psw_reservation_ports(&config->reservations[index]));
    struct psw_promises *promises = calloc(1, sizeof(*promises) + count * sizeof(*promises->all));
    struct psw_void *voids = promises ? psw_find_void(config) : NULL;
    if (!voids) {
        free(promises);
        return NULL;
    }
    promises->traffic = traffic;
    promises->looping = psw_looping_ports(traffic);
    for (uint64_t ports = promises->looping; ports; ports &= ports - 1)
        promises->near_loop |= psw_vlan_neighbours(config, (unsigned)__builtin_ctzll(ports));
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        for (uint64_t ports = psw_reservation_ports(reservation); ports; ports &= ports - 1) {
            struct psw_promise *promise = &promises->all[promises->count++];
            promise->index = index;
            promise->from = reservation->from;
            promise->to = (unsigned)__builtin_ctzll(ports);
            judge(promises, voids[index].ports >> promise->to & 1, promise);
            promises->states[promise->state]++;
        }
    }
    free(voids);
    for (struct psw_promise *promise = promises->all + count; promise-- > promises->all;) {
        promise->next = promises->of_pair[promise->from][promise->to];
        promises->of_pair[promise->from][promise->to] = promise;
    }
    return promises;
}

void psw_write_identity(struct psw_writer *writer, const struct psw_config *config, size_t index,
                        unsigned to)
{
    const struct psw_reservation *reservation = &config->reservations[index];
    if (*reservation->name)
        psw_write_string(writer, "name", reservation->name);
    psw_write_string(writer, "from", config->ports[reservation->from].name);
    psw_write_string(writer, "to", config->ports[to].name);
    if (reservation->traffic_class != PSW_NONE)
        psw_write_string(writer, "class", config->classes[reservation->traffic_class].name);
    if (reservation->group.kind != PSW_GROUP_NONE)
        psw_write_string(writer, "group", psw_group_text(&reservation->group).text);
    if (reservation->match) {
        char *text = psw_match_text(reservation->match);
        writer->failed |= !text;
        psw_write_string(writer, "match", text);
        free(text);
    }
}

/* A pair that keeps one reservation is not made void by another. */
static unsigned weight(enum psw_state state)
{
    return psw_state_is_judged(state) ? state : 0;
}

void psw_promise_add(struct psw_promise_sum *sum, const struct psw_config *config,
                     const struct psw_promise *promise)
{
    const struct psw_reservation *reservation = &config->reservations[promise->index];
    if (!sum->worst || weight(promise->state) > weight(sum->worst->state))
        sum->worst = promise;
    sum->terms.bound_ns = MAX(sum->terms.bound_ns, promise->terms.bound_ns);
    sum->terms.wire_bound_ns = MAX(sum->terms.wire_bound_ns, promise->terms.wire_bound_ns);
    sum->rate += reservation->rate;
    sum->deadline_ns = MAX(sum->deadline_ns, reservation->deadline_ns);
    sum->over_reservation += promise->record.over_reservation;
    sum->lost += promise->record.lost;
    sum->late += promise->record.late;
    sum->ring_lost = MAX(sum->ring_lost, promise->ring_lost);
}

static void write_if_any(struct psw_writer *writer, const char *key, uint64_t count)
{
    if (count)
        psw_write_count(writer, key, count);
}

void psw_write_promise_sum(struct psw_writer *writer, const struct psw_promises *promises,
                           const struct psw_promise_sum *sum)
{
    const struct psw_traffic *traffic = promises->traffic;
    const enum psw_state state = sum->worst->state;
    psw_write_count(writer, "reserved_bps", sum->rate);
    write_if_any(writer, "deadline_ns", sum->deadline_ns);
    write_if_any(writer, "bound_ns", sum->terms.bound_ns);
    write_if_any(writer, "wire_bound_ns", sum->terms.wire_bound_ns);
    if (!psw_state_is_judged(state))
        return;
    psw_write_count(writer, "over_reservation", sum->over_reservation);
    psw_write_count(writer, "lost", sum->lost);
    psw_write_count(writer, "late", sum->late);
    if (traffic->health)
        psw_write_count(writer, "ring_lost", sum->ring_lost);
    if (traffic->health && traffic->period)
        psw_write_count(writer, "longest_poll_gap_ns",
                        traffic->health[sum->worst->from].longest_poll_gap_ns);
    psw_write_flag(writer, "kept", state != PSW_STATE_BROKEN);
    psw_write_flag(writer, "idle", state == PSW_STATE_IDLE || state == PSW_STATE_DOUBTFUL);
    if (state > PSW_STATE_KEPT) {
        struct psw_verdict verdict = {0};
        psw_verdict(traffic, promises->near_loop, sum->worst, &verdict);
        psw_write_string(writer, "cause", verdict.cause);
        psw_write_string(writer, "why", verdict.why);
    }
}

/* What a reset leaves alone, for those who count on. */
static void write_totals(struct psw_writer *writer, const struct psw_traffic *traffic,
                         const struct psw_promise *promise, const struct psw_pair_stats *stats)
{
    psw_write_count(writer, "over_reservation_total", stats->over_reservation);
    psw_write_count(writer, "lost_total", stats->lost);
    psw_write_count(writer, "late_total", stats->late);
    if (traffic->health)
        psw_write_count(writer, "ring_lost_total", traffic->health[promise->from].ring.last.lost);
}

static void write_row(struct psw_writer *writer, const struct psw_promises *promises,
                      const struct psw_promise *promise, unsigned details,
                      struct psw_pair_stats *all)
{
    const struct psw_traffic *traffic = promises->traffic;
    struct psw_promise_sum sum = {0};
    psw_promise_add(&sum, traffic->config, promise);
    psw_write_object(writer, NULL);
    psw_write_identity(writer, traffic->config, promise->index, promise->to);
    psw_write_string(writer, "state", psw_state_name(promise->state));
    psw_write_promise_sum(writer, promises, &sum);
    write_if_any(writer, "period_ns", traffic->config->reservations[promise->index].period_ns);
    write_if_any(writer, "burst_out", promise->terms.burst_out);
    if (psw_state_is_judged(promise->state)) {
        psw_write_count(writer, "outside", promise->record.outside);
        psw_write_count(writer, "limit_ns", promise->record.limit_ns);
        psw_write_count(writer, "worst_ns", promise->record.worst_ns);
    }
    if (traffic->read_reservation) {
        struct psw_pair_stats stats;
        traffic->read_reservation(traffic->source, promise->index, promise->to, &stats);
        if (traffic->period && psw_state_is_judged(promise->state))
            write_totals(writer, traffic, promise, &stats);
        /* Delays are sampled, but every conforming packet is timed. */
        if (!stats.delay.count && promise->record.worst_ns)
            psw_histogram_record(&stats.delay, promise->record.worst_ns, 1);
        psw_write_figures(writer, traffic, &stats, details);
        if (all) {
            all->packets_out += stats.packets_out;
            all->dropped += stats.dropped;
            psw_histogram_merge(&all->delay, &stats.delay);
        }
    }
    psw_write_object_end(writer);
}

/* Returns how many, the worst first. */
static size_t choose_worst(const struct psw_promises *promises, const struct psw_promise **chosen)
{
    double troubles[PSW_BRIEF_RESERVATIONS + 1];
    size_t count = 0;
    for (const struct psw_promise *next = promises->all; next < promises->all + promises->count;
         next++) {
        const double trouble = psw_promise_trouble(next->state, &next->record);
        size_t place = count;
        for (; place && trouble > troubles[place - 1]; place--) {
            troubles[place] = troubles[place - 1];
            chosen[place] = chosen[place - 1];
        }
        troubles[place] = trouble;
        chosen[place] = next;
        count += count < PSW_BRIEF_RESERVATIONS;
    }
    return count;
}

void psw_write_reservations(struct psw_writer *writer, const struct psw_promises *promises,
                            unsigned details, struct psw_pair_stats *sum)
{
    const struct psw_promise *chosen[PSW_BRIEF_RESERVATIONS + 1];
    const bool brief = details & PSW_TRAFFIC_BRIEF;
    const size_t count = brief ? choose_worst(promises, chosen) : promises->count;
    psw_write_array(writer, "reservations");
    for (size_t i = 0; i < count; i++)
        write_row(writer, promises, brief ? chosen[i] : &promises->all[i], details, sum);
    psw_write_array_end(writer);
}
