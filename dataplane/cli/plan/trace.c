/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch plan --trace: a capture's traffic, as text for a configuration. */
#include "cli/plan/suggestion.h"
#include "plan/admit/admission.h"
#include "plan/json.h"

#include <math.h>
#include <stdlib.h>

#define HEADROOM 1.25

static bool carries_all(const struct psw_config *config, const struct psw_suggestion *suggestion,
                        const json_t *report)
{
    for (size_t index = 0; index < config->reservation_count; index++)
        if (!psw_suggestion_carries(suggestion, &config->reservations[index]) ||
            !cli_plan_number(json_array_get(json_object_get(report, "reservations"), index),
                             "bound_ns"))
            return false;
    return true;
}

static json_t *streams_json(const struct psw_traced_streams *streams)
{
    json_t *list = json_array();
    int failed = 0;
    for (size_t index = 0; index < streams->count; index++) {
        const struct psw_traced_stream *stream = &streams->streams[index];
        failed |= json_array_append_new(
            list, json_pack("{sssssIsosIss?}", "name", stream->reservation.name, "protocol",
                            psw_protocol_names(stream->protocol).title, "packets",
                            (json_int_t)stream->flow->count, "cycle_ns",
                            psw_null_if_zero((uint64_t)llround(stream->cycle.period)), "jitter_ns",
                            llround(stream->cycle.jitter), "left_out", stream->left_out));
    }
    return psw_whole_or_null(list, failed);
}

static json_t *measured_json(const struct psw_config *config,
                             const struct psw_suggestion *suggestion, const json_t *report,
                             json_t *text)
{
    const struct psw_metered_trace *trace = &suggestion->trace;
    double traffic[PSW_MAX_PATHS] = {0};
    json_t *pairs = json_array();
    int failed = 0;
    for (unsigned from = 0; from < config->port_count; from++) {
        for (unsigned to = 0; to < config->port_count; to++) {
            const struct psw_pair_traffic *pair =
                &(suggestion->streams.count ? &suggestion->offered : trace)->pairs[from][to];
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
    json_t *fields =
        json_pack("{sosos{sIsIsfsbsOso}}", "suggestion", text, "traffic",
                  psw_matrix_json(config->fabric.modules, traffic), "trace", "packets",
                  (json_int_t)trace->packets, "unplaced", (json_int_t)trace->unplaced, "seconds",
                  trace->seconds, "carried", carries_all(config, suggestion, report), "pairs",
                  failed ? NULL : pairs, "streams", streams_json(&suggestion->streams));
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
        json_t *text = cli_plan_suggestion(arguments, config, suggestion, planned->report);
        if (json_object_update_new(planned->report,
                                   measured_json(config, suggestion, planned->report, text)))
            result = psw_fail_memory(error);
    }
    psw_capture_close(capture);
    psw_config_destroy(config);
    if (suggestion)
        psw_suggestion_release(suggestion);
    free(suggestion);
    return result;
}
