/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch plan --trace: a capture's traffic, as text for a configuration. */
#include "cli/plan/plan.h"
#include "plan/admit/admission.h"
#include "plan/json.h"
#include "plan/trace/suggest.h"
#include "report/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define HEADROOM 1.25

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

static void write_reservations(FILE *out, const struct psw_config *config,
                               const struct psw_suggestion *suggestion, const json_t *bounds)
{
    fputs("reservations = (\n", out);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        const struct psw_pair_traffic *pair =
            &suggestion->trace.pairs[reservation->from][reservation->to];
        double bound = cli_plan_number(json_array_get(bounds, index), "bound_ns");
        fprintf(out,
                "  { from = \"%s\"; to = \"%s\"; rate = \"%s\"; burst = %" PRIu32 "; }%s"
                "  # mean %s, bound %s%s\n",
                config->ports[reservation->from].name, config->ports[reservation->to].name,
                exact_rate(reservation->rate).text, reservation->burst,
                index + 1 < config->reservation_count ? "," : "",
                psw_rate_text(pair->mean_rate).text, bound > 0 ? psw_time_text(bound).text : "none",
                psw_suggestion_carries(suggestion, reservation) ? ""
                                                                : ", but the capture exceeds this");
    }
    fputs(");\n", out);
}

static json_t *suggestion_json(const struct cli_arguments *arguments,
                               const struct psw_config *config,
                               const struct psw_suggestion *suggestion, const json_t *report)
{
    const struct psw_metered_trace *trace = &suggestion->trace;
    const json_t *warning;
    char *text = NULL;
    size_t size, index;
    uint64_t hairpins = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fprintf(out, "# Measured on %" PRIu64 " packets in %s, with hosts placed by %s.\n",
            trace->packets, psw_time_text(trace->seconds * 1e9).text,
            trace->by_macs ? "the ports' macs" : "a hash of their addresses");
    for (unsigned port = 0; port < config->port_count; port++)
        hairpins += trace->pairs[port][port].packets;
    if (trace->unplaced)
        fprintf(out, "# Left out, for an address that no port lists: %" PRIu64 " packets.\n",
                trace->unplaced);
    if (hairpins)
        fprintf(out, "# Left out, with both hosts on one port: %" PRIu64 " packets.\n", hairpins);
    json_array_foreach (json_object_get(report, "warnings"), index, warning)
        fprintf(out, "# Warning: %s.\n", json_string_value(warning));
    if (!cli_value(arguments, "config"))
        write_switch(out, arguments, config);
    write_reservations(out, config, suggestion, json_object_get(report, "reservations"));
    json_t *string = fclose(out) ? NULL : json_string(text);
    free(text);
    return string;
}

static bool carries_all(const struct psw_config *config, const struct psw_suggestion *suggestion)
{
    for (size_t index = 0; index < config->reservation_count; index++)
        if (!psw_suggestion_carries(suggestion, &config->reservations[index]) ||
            psw_reservation_is_void(config, &config->reservations[index]))
            return false;
    return true;
}

static json_t *measured_json(const struct psw_config *config,
                             const struct psw_suggestion *suggestion, json_t *text)
{
    const struct psw_metered_trace *trace = &suggestion->trace;
    double traffic[PSW_MAX_PATHS] = {0};
    json_t *pairs = json_array();
    int failed = 0;
    for (unsigned from = 0; from < config->port_count; from++) {
        for (unsigned to = 0; to < config->port_count; to++) {
            const struct psw_pair_traffic *pair = &trace->pairs[from][to];
            traffic[psw_path_between(config, from, 0, to)] +=
                pair->mean_rate / (double)psw_config_central_rate(config);
            if (pair->packets)
                failed |= json_array_append_new(
                    pairs,
                    json_pack("{sssssIsIsf}", "from", config->ports[from].name, "to",
                              config->ports[to].name, "packets", (json_int_t)pair->packets,
                              "wire_bytes", (json_int_t)pair->bytes, "mean_rate", pair->mean_rate));
        }
    }
    json_t *fields = json_pack("{sosos{sIsIsfsbsO}}", "suggestion", text, "traffic",
                               psw_matrix_json(config->fabric.modules, traffic), "trace", "packets",
                               (json_int_t)trace->packets, "unplaced", (json_int_t)trace->unplaced,
                               "seconds", trace->seconds, "carried",
                               carries_all(config, suggestion), "pairs", failed ? NULL : pairs);
    json_decref(pairs);
    return fields;
}

int cli_plan_trace(const struct cli_arguments *arguments, const struct psw_plan_options *options,
                   struct cli_planned *planned, struct psw_error *error)
{
    struct psw_config *config = NULL;
    struct psw_capture *capture = NULL;
    struct psw_suggestion *suggestion = calloc(1, sizeof(*suggestion));
    double headroom = HEADROOM;
    int result = suggestion ? cli_number(arguments, "headroom", 1, 1e6, &headroom, error)
                            : psw_fail_memory(error);
    if (!result)
        result = cli_plan_configuration(arguments, options, &config, error);
    if (!result)
        result = psw_capture_open(cli_value(arguments, "trace"), NULL, &capture, error);
    if (!result)
        result = psw_suggest_reservations(capture, headroom, !cli_value(arguments, "config"),
                                          config, suggestion, &planned->plan, error);
    if (!result)
        result = cli_plan_report_config(arguments, config, planned, error);
    if (!result) {
        if (psw_capture_warning(capture))
            cli_plan_warn(planned->report, psw_capture_warning(capture));
        psw_suggestion_warnings(config, suggestion, cli_plan_warn, planned->report);
        json_t *text = suggestion_json(arguments, config, suggestion, planned->report);
        if (json_object_update_new(planned->report, measured_json(config, suggestion, text)))
            result = psw_fail_memory(error);
    }
    psw_capture_close(capture);
    psw_config_destroy(config);
    free(suggestion);
    return result;
}
