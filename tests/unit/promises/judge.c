/* SPDX-License-Identifier: BSD-3-Clause */
/* The sink, and the promises as they look from there. */
#include "rig.h"

#include "plan/deadlines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void rig_fault(struct rig *rig, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!rig->fault[0])
        vsnprintf(rig->fault, sizeof(rig->fault), format, arguments);
    va_end(arguments);
}

int covering_reservation(const struct psw_config *config, const struct source *source, unsigned to)
{
    int found = PSW_NONE, best = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *wanted = &config->reservations[index];
        bool exact = wanted->traffic_class == (int)source->traffic_class;
        if (wanted->from != source->from || (!exact && wanted->traffic_class != PSW_NONE))
            continue;
        bool fits = wanted->group.kind
                        ? source->audience == GROUP && wanted->group.address[3] == source->to
                        : wanted->to == to;
        int rank = fits ? 1 + exact + 2 * (wanted->group.kind != PSW_GROUP_NONE) : 0;
        if (rank > best) {
            best = rank;
            found = (int)index;
        }
    }
    return found;
}

static void check_bytes(struct rig *rig, const struct source *source, unsigned port,
                        const struct rte_mbuf *packet, const uint8_t *head, struct stamp stamp)
{
    uint8_t expected[HEAD_SIZE];
    struct addresses addresses = addresses_of(source);
    unsigned tag = tag_on(&rig->config->ports[port], source->vlan);
    if (!(source->reach & BIT(port)))
        rig_fault(rig, "source %u left by p%u", stamp.source, port);
    if (memcmp(head, expected, write_head(expected, &addresses, tag, &stamp)) ||
        packet->pkt_len != stamp.length + (tag ? 4U : 0))
        rig_fault(rig, "source %u left p%u changed", stamp.source, port);
}

/* A reserved group and a stranger's copies are flows of their own, as is each flow under aqm. */
static void check_order(struct rig *rig, struct source *source, unsigned port, struct stamp stamp)
{
    uint32_t *own = &source->at[port].last[stamp.queue];
    uint32_t *pair = &rig->last_number[source->from][stamp.queue][port][source->traffic_class];
    if (source->audience == STRANGER || source->reserved_group || rig->config->ports[port].aqm)
        pair = own;
    if (stamp.number <= *own || stamp.number <= *pair)
        rig_fault(rig, "source %u left p%u out of %s order", stamp.source, port,
                  stamp.number <= *own ? "its own" : "its pair's");
    *own = *pair = stamp.number;
}

void rig_receive(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    struct rig *rig = context;
    uint8_t head[HEAD_SIZE];
    struct stamp stamp = read_head(packet, head);
    uint32_t wire = psw_wire_bytes(packet->pkt_len);
    assert_true(stamp.source < rig->source_count && stamp.queue < MAX_QUEUES);
    struct source *source = &rig->sources[stamp.source];
    struct arrivals *arrivals = &source->at[port];
    uint64_t arrival = stamp.arrival,
             duration = wire * UINT64_C(8000000000) / rig->config->ports[port].rate;
    check_bytes(rig, source, port, packet, head, stamp);
    check_order(rig, source, port, stamp);
    /* Departures are whole nanoseconds, so a gap may seem one short. */
    if (departure + 1 < RTE_MAX(rig->last_departure[port], arrival) + duration)
        rig_fault(rig, "p%u sent faster than its rate at %lu ns", port, departure);

    rig->last_departure[port] = departure;
    rig->digest = (rig->digest ^ departure ^ (uint64_t)stamp.number << 32 ^ port) * 0x100000001b3;
    rig->received++;
    arrivals->count++;
    arrivals->worst_delay = RTE_MAX(arrivals->worst_delay, departure - arrival);
    if (departure > rig->measure_from && departure <= rig->until)
        arrivals->bytes += wire;
    rte_pktmbuf_free(packet);
}

double rig_rate(const struct rig *rig, const struct source *source, unsigned port)
{
    return (double)source->at[port].bytes * 8e9 / (double)(rig->until - rig->measure_from);
}

struct totals rig_totals(const struct rig *rig)
{
    struct totals sum = {0};
    struct psw_fabric_stats fabric;
    for (unsigned port = 0; port < rig->config->port_count; port++) {
        struct psw_port_stats stats;
        psw_fabric_port_stats(rig->fabric, port, &stats);
        sum.in += stats.packets_in;
        sum.flooded += stats.flooded;
        sum.out += stats.packets_out;
        sum.shutdown += stats.dropped[PSW_DROP_SHUTDOWN];
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            sum.dropped += stats.dropped[reason];
    }
    psw_fabric_stats(rig->fabric, &fabric);
    for (unsigned hops = 1; hops <= PSW_MAX_HOPS; hops++)
        sum.deflected += fabric.deflected[hops];
    return sum;
}

/* For each reservation, its only source, or NULL if it has none or several. The caller frees them.
 */
static const struct source **find_sole_users(const struct rig *rig)
{
    const struct source **users = calloc(rig->config->reservation_count + 1, sizeof(*users));
    const struct source *end = rig->sources + rig->source_count;
    assert_non_null(users);
    for (unsigned pass = 0; pass < 2; pass++) {
        for (const struct source *source = rig->sources; source < end; source++) {
            PSW_EACH_BIT (port, source->reach) {
                int index = source->at[port].reservation;
                if (index != PSW_NONE && users[index] != source)
                    users[index] = pass ? NULL : source;
            }
        }
    }
    return users;
}

static bool conforms(const struct source *source, const struct psw_reservation *reservation)
{
    return source && source->burst && source->burst <= reservation->burst &&
           source->rate <= (double)reservation->rate;
}

/* What the bound leaves out when live: a pass on each side, and two that the pacer makes up for. */
#define PASSES_OF_SLACK 4

static void judge_reservation(struct rig *rig, size_t index, const struct source *source,
                              struct verdict *verdict)
{
    const struct psw_reservation *reservation = &rig->config->reservations[index];
    PSW_EACH_BIT (port, psw_reservation_ports(reservation) & source->reach) {
        const struct arrivals *arrivals = &source->at[port];
        uint64_t bound = psw_deadlines_bound(rig->config, rig->deadlines, index, port);
        uint64_t limit = bound + PASSES_OF_SLACK * rig->pass_ns;
        if (arrivals->count != source->sent || arrivals->worst_delay > limit)
            rig_fault(rig, "reservation %zu, p%u to p%lu: %lu of %lu came, in up to %lu ns of %lu",
                      index, source->from, port, arrivals->count, source->sent,
                      arrivals->worst_delay, bound);
        if (bound > psw_fabric_bounds(rig->fabric)[index].delay_ns ||
            (reservation->deadline_ns && bound > reservation->deadline_ns))
            rig_fault(rig, "reservation %zu has a bound of %lu ns at p%lu", index, bound, port);
        verdict->packets += source->sent;
        verdict->closest = RTE_MAX(verdict->closest, (double)arrivals->worst_delay / (double)limit);
    }
}

/* The switch must own to no failure, and blame no sender that kept to its reservation. */
static void judge_counters(struct rig *rig, size_t index, const struct source *sole)
{
    const struct psw_reservation *reservation = &rig->config->reservations[index];
    struct psw_pair_stats stats;
    PSW_EACH_BIT (port, psw_reservation_ports(reservation)) {
        psw_fabric_reservation_stats(rig->fabric, index, port, &stats);
        if (stats.lost || stats.late || (conforms(sole, reservation) && stats.over_reservation))
            rig_fault(rig, "reservation %zu to p%lu counts %lu lost, %lu late and %lu over it",
                      index, port, stats.lost, stats.late, stats.over_reservation);
    }
}

struct verdict rig_judge(struct rig *rig)
{
    struct verdict verdict = {0};
    rig_drain(rig);
    const struct source **users = find_sole_users(rig);
    for (size_t index = 0; index < rig->config->reservation_count; index++) {
        if (conforms(users[index], &rig->config->reservations[index]))
            judge_reservation(rig, index, users[index], &verdict);
        judge_counters(rig, index, users[index]);
    }
    free(users);
    struct totals sum = rig_totals(rig);
    if (sum.in != rig->sent || sum.out != rig->received || psw_fabric_backlog(rig->fabric) ||
        sum.in + sum.flooded != sum.out + sum.dropped)
        rig_fault(rig,
                  "%u sent and %lu received, but counted %lu in, %lu flooded, %lu out, %lu dropped",
                  rig->sent, rig->received, sum.in, sum.flooded, sum.out, sum.dropped);
    return verdict;
}
