/* SPDX-License-Identifier: BSD-3-Clause */
/* The figures and the verdict of each reservation, as JSON. */
#include "report/traffic/reservations.h"

#include "config/group.h"
#include "plan/warnings.h"
#include "report/json_text.h"
#include "report/traffic/pairs.h"
#include "report/traffic/text.h"
#include "report/traffic/verdict.h"

static void add_verdict(json_t *row, const struct psw_traffic *traffic,
                        const struct psw_promise *promise)
{
    psw_traffic_set_count(row, "over_reservation", promise->stats->over_reservation);
    psw_traffic_set_count(row, "lost", promise->stats->lost);
    psw_traffic_set_count(row, "late", promise->stats->late);
    if (traffic->health) {
        psw_traffic_set_count(row, "ring_lost",
                              traffic->ports[promise->from].dropped[PSW_DROP_NIC_MISSED]);
        psw_traffic_set_count(row, "longest_poll_gap_ns",
                              traffic->health[promise->from].longest_poll_gap_ns);
    }
    const struct psw_verdict verdict = psw_verdict(traffic, promise);
    json_object_set_new(row, "kept", json_boolean(!verdict.cause));
    if (verdict.cause) {
        json_object_set_new(row, "cause", json_string(verdict.cause));
        json_object_set_new(row, "why", psw_json_text(verdict.why));
    }
}

static json_t *row_json(const struct psw_traffic *traffic, size_t index, unsigned to,
                        unsigned details)
{
    const struct psw_config *config = traffic->config;
    const struct psw_reservation *reservation = &config->reservations[index];
    const bool group = reservation->group.kind != PSW_GROUP_NONE;
    json_t *row = json_pack(
        "{ss ss ss* ss*}", "from", config->ports[reservation->from].name, "to",
        config->ports[to].name, "class",
        reservation->traffic_class < 0 ? NULL : config->classes[reservation->traffic_class].name,
        "group", group ? psw_group_text(&reservation->group).text : NULL);
    psw_traffic_set_count(row, "reserved_bps", reservation->rate);
    if (reservation->deadline_ns)
        psw_traffic_set_count(row, "deadline_ns", reservation->deadline_ns);
    struct psw_pair_stats stats;
    if (traffic->read_reservation) {
        traffic->read_reservation(traffic->source, index, to, &stats);
        psw_traffic_add_figures(row, traffic, &stats, details);
    }
    if (!traffic->bounds || psw_reservation_void_ports(config, reservation) >> to & 1)
        return row;
    const struct psw_promise promise = {
        .from = reservation->from,
        .to = to,
        .rate = reservation->rate,
        .bound_ns = group && traffic->read_bound ? traffic->read_bound(traffic->source, index, to)
                                                 : traffic->bounds[index].delay_ns,
        .stats = &stats,
    };
    psw_traffic_set_count(row, "bound_ns", promise.bound_ns);
    if (traffic->read_reservation)
        add_verdict(row, traffic, &promise);
    return row;
}

json_t *psw_traffic_reservations_json(const struct psw_traffic *traffic, json_t **reserved,
                                      unsigned details)
{
    const struct psw_config *config = traffic->config;
    json_t *rows = json_array();
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        for (uint64_t ports = psw_reservation_ports(reservation); ports; ports &= ports - 1) {
            const unsigned to = (unsigned)__builtin_ctzll(ports);
            json_t *row = row_json(traffic, index, to, details);
            json_t **of_pair = &reserved[reservation->from * config->port_count + to];
            if (!*of_pair)
                *of_pair = json_array();
            json_array_append(*of_pair, row);
            json_array_append_new(rows, row);
        }
    }
    return rows;
}
