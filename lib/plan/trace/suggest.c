/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/suggest.h"

#include "base/error.h"
#include "config/limits.h"
#include "plan/trace/book.h"

#include <math.h>
#include <stdlib.h>

#define MOST_PASSES 8
#define SHORTEST_DEADLINE_NS 250000
#define LONGEST_DEADLINE_NS 100000000

static int try_plan(const struct psw_config *config, struct psw_plan **plan,
                    struct psw_error *error)
{
    psw_plan_destroy(*plan);
    int result = psw_plan_from_config(config, NULL, plan, error);
    return result ? result : psw_plan_bounds(config, *plan, NULL, error);
}

/* The shortest that can all be met, or else none. */
static int choose_deadlines(struct psw_config *config, struct psw_plan **plan,
                            struct psw_error *error)
{
    for (uint64_t least = SHORTEST_DEADLINE_NS; least <= LONGEST_DEADLINE_NS; least *= 2) {
        psw_book_deadlines(config, least);
        if (!try_plan(config, plan, NULL))
            return 0;
    }
    psw_book_deadlines(config, 0);
    return try_plan(config, plan, error);
}

static int choose_bursts(struct psw_config *config, const struct psw_metered_trace *trace,
                         struct psw_plan **plan, struct psw_error *error)
{
    int result = -EINVAL;
    for (uint32_t most = PSW_MAX_BURST; result == -EINVAL && most >= PSW_MAX_PACKET; most /= 2) {
        for (size_t index = 0; index < config->reservation_count; index++) {
            struct psw_reservation *reservation = &config->reservations[index];
            if (reservation->match)
                continue;
            /* A nanosecond and a byte more cover the rounding of times and credit. */
            double needed = trace->pairs[reservation->from][reservation->to].burst +
                            (double)reservation->rate / 8e9 + 1;
            uint32_t frame = psw_full_frame(config->ports[reservation->from].mtu);
            reservation->burst =
                (uint32_t)fmin(most, fmax(frame, (double)psw_round_figure(needed, ceil, 3)));
        }
        result = try_plan(config, plan, error);
    }
    return result;
}

static int check_capture(const struct psw_capture *capture, const struct psw_metered_trace *trace,
                         struct psw_error *error)
{
    if (!trace->packets)
        return psw_fail_at(error, psw_capture_name(capture), 0,
                           "the capture has no packets; choose one with traffic");
    if (trace->unplaced == trace->packets)
        return psw_fail_at(error, psw_capture_name(capture), 0,
                           "no packet goes between the `macs` of the ports; list the capture's "
                           "hosts there, or leave out --config");
    return 0;
}

static int refuse_nothing(const struct psw_capture *capture,
                          const struct psw_suggestion *suggestion, struct psw_error *error)
{
    const struct psw_traced_stream *first = suggestion->streams.streams;
    if (suggestion->streams.count)
        return psw_fail_at(error, psw_capture_name(capture), 0,
                           "none of its streams can be reserved; for the first (%s), %s",
                           psw_protocol_names(first->protocol).title, first->left_out);
    return psw_fail_at(
        error, psw_capture_name(capture), 0,
        "it has no stream, and no unicast from one port to another; %s",
        suggestion->trace.by_macs
            ? "list its hosts in the `macs` of different ports, or capture for longer"
            : "choose another number of ports, or give --config with the hosts in their `macs`");
}

/* Pair by pair, each after its streams. */
static int list_pairs(struct psw_config *config, const struct psw_metered_trace *trace)
{
    const size_t streams = config->reservation_count;
    struct psw_reservation *booked = config->reservations;
    size_t count = 0;
    struct psw_reservation *all =
        calloc(streams + (size_t)config->port_count * config->port_count, sizeof(*all));
    if (!all)
        return -ENOMEM;
    for (unsigned from = 0; from < config->port_count; from++)
        for (unsigned to = 0; to < config->port_count; to++) {
            for (size_t index = 0; index < streams; index++)
                if (booked[index].from == from && booked[index].to == to)
                    all[count++] = booked[index];
            if (from != to && trace->pairs[from][to].packets)
                all[count++] =
                    (struct psw_reservation){.from = from, .to = to, .traffic_class = PSW_NONE};
        }
    free(booked);
    config->reservations = all;
    config->reservation_count = count;
    return 0;
}

static int measure_again(struct psw_capture *capture, const struct psw_config *config,
                         struct psw_suggestion *suggestion, struct psw_error *error)
{
    int result = psw_capture_rewind(capture, error);
    return result
               ? result
               : psw_trace_measure(capture, config, &suggestion->flows, &suggestion->trace, error);
}

static void fit_mtus(struct psw_config *config, uint32_t longest)
{
    for (unsigned port = 0; port < config->port_count; port++) {
        struct psw_port_config *settings = &config->ports[port];
        settings->mtu_given = longest > psw_full_frame(settings->mtu);
        if (settings->mtu_given)
            settings->mtu += longest - psw_full_frame(settings->mtu);
    }
}

/* Leaves the configuration with the streams, and with a reservation for each other pair. */
static int list_reservations(struct psw_capture *capture, bool own_ports, struct psw_config *config,
                             struct psw_suggestion *suggestion, struct psw_error *error)
{
    suggestion->replaced = config->reservation_count;
    psw_book_clear(config);
    int result = psw_trace_measure(capture, config, &suggestion->flows, &suggestion->trace, error);
    if (result || (result = check_capture(capture, &suggestion->trace, error)))
        return result;
    suggestion->offered = suggestion->trace;
    if (own_ports)
        fit_mtus(config, suggestion->trace.longest);
    if (psw_find_streams(config, &suggestion->flows, &suggestion->streams))
        return psw_fail_memory(error);
    result = psw_book_streams(config, &suggestion->streams, error);
    if (!result && config->reservation_count)
        result = measure_again(capture, config, suggestion, error);
    if (!result && list_pairs(config, &suggestion->trace))
        return psw_fail_memory(error);
    return result || config->reservation_count ? result
                                               : refuse_nothing(capture, suggestion, error);
}

int psw_suggest_reservations(struct psw_capture *capture, double headroom, bool own_ports,
                             struct psw_config *config, struct psw_suggestion *suggestion,
                             struct psw_plan **plan, struct psw_error *error)
{
    *plan = NULL;
    int result = list_reservations(capture, own_ports, config, suggestion, error);
    for (unsigned pass = 0;
         !result && pass < MOST_PASSES && psw_raise_wants(config, suggestion, headroom); pass++) {
        result = psw_choose_rates(config, suggestion, error);
        if (!result)
            result = measure_again(capture, config, suggestion, error);
    }
    if (!result)
        result = choose_bursts(config, &suggestion->trace, plan, error);
    if (!result && suggestion->streams.count)
        result = choose_deadlines(config, plan, error);
    if (result) {
        psw_plan_destroy(*plan);
        *plan = NULL;
    }
    return result;
}

void psw_suggestion_release(struct psw_suggestion *suggestion)
{
    psw_streams_release(&suggestion->streams);
    psw_flows_release(&suggestion->flows);
}

const struct psw_traced_stream *psw_suggestion_stream(const struct psw_suggestion *suggestion,
                                                      const struct psw_reservation *reservation)
{
    for (size_t index = 0; reservation->match && index < suggestion->streams.count; index++)
        if (!strcmp(suggestion->streams.streams[index].reservation.name, reservation->name))
            return &suggestion->streams.streams[index];
    return NULL;
}

bool psw_suggestion_carries(const struct psw_suggestion *suggestion,
                            const struct psw_reservation *reservation)
{
    const struct psw_pair_traffic *pair =
        &suggestion->trace.pairs[reservation->from][reservation->to];
    return reservation->match || (pair->burst <= reservation->burst && !pair->over_mtu);
}
