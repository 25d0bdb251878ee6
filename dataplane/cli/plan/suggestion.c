/* SPDX-License-Identifier: BSD-3-Clause */
/* A suggestion as text for a configuration. */
#include "cli/plan/suggestion.h"

#include "config/group.h"
#include "config/label.h"
#include "plan/reach.h"
#include "plan/void/way.h"
#include "report/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* With every digit, since it is read again. */
static struct psw_quantity exact_rate(uint64_t rate)
{
    static const char *const units[] = {"", "k", "M", "G"};
    struct psw_quantity quantity;
    unsigned unit = rate >= 1000000000 ? 3 : rate >= 1000000 ? 2 : rate >= 1000;
    snprintf(quantity.text, sizeof(quantity.text), "%.14g%s", (double)rate / pow(1000, unit),
             units[unit]);
    return quantity;
}

static void write_switch(FILE *out, const struct cli_arguments *arguments,
                         const struct psw_config *config)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    fputs("ports = (\n", out);
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        fprintf(out, "  { name = \"%s\"; rate = \"%s\";", port->name, exact_rate(port->rate).text);
        if (port->mtu_given)
            fprintf(out, " mtu = %" PRIu32 ";", port->mtu);
        fputs(index + 1 < config->port_count ? " },\n" : " }\n", out);
    }
    fprintf(out, ");\nfabric = { modules = %u; central = %u;", fabric->modules, fabric->central);
    if (fabric->frame)
        fprintf(out, " frame = %u;", fabric->frame);
    if (cli_value(arguments, "rounding-error"))
        fprintf(out, " rounding_error = %.17g;", fabric->rounding_error);
    if (cli_value(arguments, "scheduler"))
        fprintf(out, " scheduler = \"%s\";", psw_scheduler_name(fabric->scheduler));
    if (cli_value(arguments, "allocator"))
        fprintf(out, " allocator = \"%s\";", psw_allocator_name(fabric->allocator));
    fputs(" };\n", out);
}

static struct psw_quantity exact_time(uint64_t ns)
{
    struct psw_quantity quantity;
    const bool long_ = ns >= 1000000;
    snprintf(quantity.text, sizeof(quantity.text), "%.14g %s", (double)ns / (long_ ? 1e6 : 1e3),
             long_ ? "ms" : "us");
    return quantity;
}

static void write_name(FILE *out, const char *before, const char *name)
{
    fprintf(out, "%s\"", before);
    for (; *name; name++)
        fprintf(out, "%s%c", *name == '"' || *name == '\\' ? "\\" : "", *name);
    fputc('"', out);
}

static void write_ports(FILE *out, const struct psw_config *config,
                        const struct psw_reservation *reservation)
{
    write_name(out, "from = ", config->ports[reservation->from].name);
    fputs(reservation->receivers ? "; to = [" : "; to =", out);
    PSW_EACH_BIT (to, psw_reservation_ports(reservation))
        write_name(out, to == reservation->to ? " " : ", ", config->ports[to].name);
    fputs(reservation->receivers ? " ];" : ";", out);
}

static void describe_stream(FILE *out, const struct psw_traced_stream *stream, double bound)
{
    const struct psw_traced_cycle *cycle = &stream->cycle;
    fprintf(out, "  # %s: %zu packet%s, ", psw_protocol_names(stream->protocol).title,
            stream->flow->count, stream->flow->count == 1 ? "" : "s");
    if (cycle->count)
        fprintf(out, "%zu every %s, up to %s early", cycle->packets,
                psw_time_text(cycle->period).text, psw_time_text(round(cycle->jitter)).text);
    else
        fputs("with no steady period", out);
    fprintf(out, "; bound %s.\n", psw_time_text(bound).text);
    if (stream->protocol == PSW_PROTOCOL_GOOSE)
        fputs("  # It has room for the repeats of an event, which the capture may lack.\n", out);
}

/* A group stands under its own key, where a reader looks for it. */
static bool write_stream(FILE *out, const struct psw_config *config,
                         const struct psw_reservation *reservation)
{
    const struct psw_group group = psw_stream_group(reservation);
    struct psw_match *rest = NULL;
    bool whole = true;
    for (unsigned index = 0; index < reservation->match->count; index++) {
        const struct psw_match_value value = reservation->match->values[index];
        if (!group.kind || (value.key != PSW_MATCH_MAC && value.key != PSW_MATCH_PREFIX))
            whole &= psw_match_add(&rest, value);
    }
    write_name(out, "  { name = ", reservation->name);
    fputs("; ", out);
    write_ports(out, config, reservation);
    if (group.kind)
        fprintf(out, " group = \"%s\";", psw_group_text(&group).text);
    fputs("\n    match = { ", out);
    if (rest)
        psw_match_print(out, rest);
    fprintf(out, " };\n    period = \"%s\"; size = %" PRIu32 "; frames = %" PRIu32 ";",
            exact_time(reservation->period_ns).text, reservation->size, reservation->frames);
    if (reservation->deadline_ns)
        fprintf(out, " deadline = \"%s\";", exact_time(reservation->deadline_ns).text);
    fputs(" }", out);
    free(rest);
    return whole;
}

static bool write_reservations(FILE *out, const struct psw_config *config,
                               const struct psw_suggestion *suggestion, const json_t *bounds)
{
    bool whole = true;
    fputs("reservations = (\n", out);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        const struct psw_traced_stream *stream = psw_suggestion_stream(suggestion, reservation);
        const double bound = cli_plan_number(json_array_get(bounds, index), "bound_ns");
        const char *comma = index + 1 < config->reservation_count ? "," : "";
        if (stream) {
            describe_stream(out, stream, bound);
            whole &= write_stream(out, config, reservation);
            fprintf(out, "%s\n", comma);
            continue;
        }
        fputs("  { ", out);
        write_ports(out, config, reservation);
        fprintf(out, " rate = \"%s\"; burst = %" PRIu32 "; }%s  # mean %s, bound %s%s\n",
                exact_rate(reservation->rate).text, reservation->burst, comma,
                psw_rate_text(suggestion->trace.pairs[reservation->from][reservation->to].mean_rate)
                    .text,
                bound > 0 ? psw_time_text(bound).text : "none",
                psw_suggestion_carries(suggestion, reservation) ? ""
                                                                : ", but the capture exceeds this");
    }
    fputs(");\n", out);
    return whole;
}

static void write_left_out(FILE *out, const char *why, uint64_t packets)
{
    if (packets)
        fprintf(out, "# Left unreserved, %s: %" PRIu64 " packet%s.\n", why, packets,
                packets == 1 ? "" : "s");
}

static void write_remarks(FILE *out, const struct psw_config *config,
                          const struct psw_suggestion *suggestion)
{
    const struct psw_metered_trace *trace = &suggestion->trace;
    uint64_t hairpins = 0;
    bool groups = false;
    for (unsigned port = 0; port < config->port_count; port++)
        hairpins += trace->pairs[port][port].packets;
    for (size_t index = 0; index < suggestion->streams.count; index++)
        groups |= suggestion->streams.streams[index].flow->reserved &&
                  suggestion->streams.streams[index].flow->headers.key.group;
    fprintf(out, "# Measured on %" PRIu64 " packets in %s, with hosts placed by %s.\n",
            trace->packets, psw_time_text(trace->seconds * 1e9).text,
            trace->by_macs ? "the ports' macs" : "a hash of their addresses");
    if (groups)
        fputs("# A capture does not show a group's listeners, so each goes to all other ports.\n"
              "# Take the ports that do not listen out of its `to`.\n",
              out);
    write_left_out(out, "for an address that no port lists", trace->unplaced);
    write_left_out(out, "with both hosts on one port", hairpins);
    write_left_out(out, "as broadcasts or for groups that are no stream", trace->flooded);
    if (!trace->unplaced && !hairpins && !trace->flooded)
        fputs("# Nothing is left unreserved.\n", out);
}

json_t *cli_plan_suggestion(const struct cli_arguments *arguments, const struct psw_config *config,
                            const struct psw_suggestion *suggestion, const json_t *report)
{
    const json_t *warning;
    char *text = NULL;
    size_t size, index;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    write_remarks(out, config, suggestion);
    json_array_foreach (json_object_get(report, "warnings"), index, warning)
        fprintf(out, "# Warning: %s.\n", json_string_value(warning));
    if (!cli_value(arguments, "config"))
        write_switch(out, arguments, config);
    bool whole =
        write_reservations(out, config, suggestion, json_object_get(report, "reservations"));
    json_t *string = fclose(out) || !whole ? NULL : json_string(text);
    free(text);
    return string;
}
