/* SPDX-License-Identifier: BSD-3-Clause */
/* The tables in which a flow finds its terms. What a reload leaves in place keeps its state. */
#include "fabric/control/control.h"
#include "plan/reach.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

static void index_ports(const struct psw_fabric *fabric, struct psw_rules *rules,
                        const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    for (unsigned port = 0; port < config->port_count; port++) {
        const struct psw_port_config *own = &config->ports[port];
        if (own->vacant || own->bonded)
            continue;
        rules->ports |= PSW_BIT(port);
        rules->module_ports[own->module] |= PSW_BIT(port);
        rules->born[port] = old && old->born[port] ? old->born[port] : rules->generation;
        rules->senders[port] = rules->core             ? rules->core->senders[port]
                               : fabric->virtual_clock ? 0
                                                       : own->module;
        FOR_EACH_BIT (mirrored, own->mirror)
            rules->mirrors[mirrored] |= PSW_BIT(port);
    }
}

static void index_pair(struct psw_rules *rules, size_t index)
{
    const struct psw_reservation *pair = &rules->config->reservations[index];
    uint32_t *classes = rules->of_pair[pair->from][pair->to];
    for (int each = 0; each < (int)rules->config->class_count; each++)
        if (pair->traffic_class == each || (pair->traffic_class == PSW_NONE && !classes[each])) {
            classes[each] = (uint32_t)index + 1;
            rules->reserved[pair->from][each] |= PSW_BIT(pair->to);
        }
}

/* With the lcores' time planned, a packet is metered later, and a burst is what the file says. */
static void add_core_time(const struct psw_rules *rules, size_t index, unsigned to,
                          struct psw_contract *terms)
{
    const struct psw_reservation *reservation = &rules->config->reservations[index];
    const struct psw_core_times *times = psw_core_times(rules->core, index, to);
    const uint64_t deadline = reservation->deadline_ns ? reservation->deadline_ns : UINT64_MAX;
    const double longest = (double)(times->wire_ns ? times->wire_ns : times->wait_ns);
    const uint32_t burst = psw_arriving_burst(rules->config, reservation);
    const double held = burst + (double)reservation->rate * longest / 8e9;
    terms->burst = (uint64_t)(terms->ticks_per_byte * burst);
    terms->wait_ns = (uint32_t)RTE_MIN(times->wait_ns, (uint64_t)UINT32_MAX);
    terms->due_ns = times->path_ns + times->port_ns;
    terms->buffers = (uint32_t)fmin(fmax(terms->buffers, held / psw_wire_bytes(0) + 2), 1 << 22);
    /* Without a wire bound or a deadline, only the links' bound and the pacer's reach are known. */
    terms->limit_ns = times->wire_ns          ? RTE_MIN(times->wire_ns, deadline)
                      : deadline < UINT64_MAX ? deadline
                                              : terms->limit_ns + rules->catch_up_ns;
    terms->unproved = !times->wire_ns || times->wire_ns > deadline;
}

static struct psw_contract terms_of(const struct psw_rules *rules, size_t index, unsigned to)
{
    const struct psw_config *config = rules->config;
    const struct psw_reservation *reservation = &config->reservations[index];
    const struct psw_rate rate = psw_rate_of(reservation->rate);
    const uint64_t bound = psw_deadlines_bound(config, rules->deadlines, index, to);
    struct psw_contract terms = {
        .ticks_per_byte = rate.ticks_per_byte,
        .burst = psw_rate_ticks(&rate, psw_metered_burst(config, reservation)),
        .due_ns = bound,
        .limit_ns = bound,
        .least = psw_wire_bytes(reservation->period_ns ? reservation->size : 0),
        .buffers = rules->bounds[index].buffers,
        .meters_tag = psw_deadlines_meter_tag(rules->deadlines, reservation),
        .shares_meter =
            rules->senders[to] == PSW_NONE && config->ports[reservation->from].queues > 1,
        .traffic_class = (uint8_t)RTE_MAX(reservation->traffic_class, 0),
        .reservation = index,
    };
    if (rules->core)
        add_core_time(rules, index, to, &terms);
    /* A full bucket lets one frame of any length through, unless the stream has its own size. */
    terms.most = reservation->period_ns ? (uint64_t)PSW_MOST_TICKS : terms.burst;
    /* Arrivals are rounded to whole ns. */
    terms.burst = RTE_MIN(terms.burst, (uint64_t)PSW_MOST_TICKS) + psw_ticks(1);
    return terms;
}

static int index_reservations(struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    size_t count = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        count +=
            (unsigned)__builtin_popcountll(psw_reservation_ports(&config->reservations[index]));
    rules->spans = calloc(config->reservation_count + 1, sizeof(*rules->spans));
    struct psw_contract *terms = rules->terms = calloc(count + 1, sizeof(*rules->terms));
    if (!rules->spans || !terms)
        return -ENOMEM;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        rules->spans[index] = (struct psw_contract_list){psw_reservation_ports(reservation), terms};
        FOR_EACH_BIT (to, rules->spans[index].ports)
            *terms++ = terms_of(rules, index, (unsigned)to);
        if (!psw_is_stream(reservation))
            index_pair(rules, index);
        rules->reserved_buffers[reservation->from] += rules->bounds[index].buffers;
        rules->guarded |= rules->spans[index].ports;
        rules->reserving |= PSW_BIT(reservation->from);
    }
    return 0;
}

static void index_ceilings(struct psw_rules *rules, const struct psw_rules *old)
{
    bool taken[PSW_SHAPERS] = {0};
    for (size_t index = 0; old && index < old->config->ceiling_count; index++)
        taken[old->shaper_of[index]] = true;
    unsigned unused = 0;
    for (size_t index = 0; index < rules->config->ceiling_count; index++) {
        const struct psw_ceiling *ceiling = &rules->config->ceilings[index];
        const int from = ceiling->from + 1, to = ceiling->to + 1, each = ceiling->traffic_class + 1;
        unsigned entry = old ? old->shaper_at[from][to][each] : 0;
        while (!entry && taken[unused])
            unused++;
        entry = entry ? entry : ++unused;
        rules->shaper_at[from][to][each] = (uint16_t)entry;
        rules->shaper_of[index] = (uint16_t)(entry - 1);
    }
}

int psw_rules_index(const struct psw_fabric *fabric, struct psw_rules *rules,
                    const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    rules->fifo = config->fabric.fifo;
    /* Only where the lcores take no time at all is none of them ever late. */
    rules->catch_up_ns = fabric->virtual_clock && !rules->core ? 0 : config->fabric.catch_up_ns;
    index_ports(fabric, rules, old);
    rules->shaper_of = calloc(config->ceiling_count + 1, sizeof(*rules->shaper_of));
    if (!rules->shaper_of || index_reservations(rules))
        return -ENOMEM;
    index_ceilings(rules, old);
    const uint64_t slot_bits = UINT64_C(8000000000) * config->fabric.quantum;
    unsigned __int128 rate = (unsigned __int128)psw_config_central_rate(config) << PSW_SLOT_SHIFT;
    rules->slots_per_ns = (uint64_t)((rate + slot_bits - 1) / slot_bits);
    return 0;
}
