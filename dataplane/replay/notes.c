/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/notes.h"

#include "base/error.h"
#include "report/json_text.h"
#include "report/traffic/text.h"

#include <inttypes.h>

#define warn(report, ...)                                                                        \
    do {                                                                                         \
        struct psw_error line;                                                                   \
        psw_error_set(&line, __VA_ARGS__);                                                       \
        json_array_append_new(json_object_get(report, "warnings"), psw_json_text(line.message)); \
    } while (0)

static void note_trace(json_t *report, const struct psw_pass *pass, const struct psw_trace *trace)
{
    const struct psw_survey *survey = &trace->survey;
    const char *name = psw_capture_name(trace->capture), *cut = psw_capture_warning(trace->capture);
    const char *port = trace->port == PSW_NONE ? NULL : pass->config->ports[trace->port].name;
    json_array_append_new(json_object_get(report, "inputs"),
                          json_pack("{so ss* sI sI sb}", "path", psw_json_text(name), "port", port,
                                    "packets", (json_int_t)survey->packets, "span_ns",
                                    (json_int_t)survey->span, "truncated", cut != NULL));
    if (cut)
        warn(report, "%s", cut);
    if (!survey->packets)
        warn(report, "%s: the capture has no packets", name);
    if (survey->seams)
        warn(report,
             "%s: the clock steps back by a second or more, %" PRIu64 " time%s; the packets keep "
             "their order, and go on at their pace",
             name, survey->seams, survey->seams > 1 ? "s" : "");
    if (survey->packets && trace->offset > pass->traces->longest->span + PSW_SECOND)
        warn(report, "%s: begins %s after the first capture; --align starts them together", name,
             psw_time_text((double)trace->offset).text);
}

static void note_pace(json_t *report, const struct psw_pass *pass)
{
    if (pass->watch->options->load && !psw_traces_duration(pass->traces, 1))
        warn(report, "all packets have one timestamp, so --load has no time to scale; they arrive "
                     "at the rate of their ports");
    if (pass->arrivals.held_up)
        warn(report,
             "%" PRIu64 " packets arrived late, because over %d that came before them in the file "
             "were waiting for a busy port; lower --load or --speed, or raise --rate",
             pass->arrivals.held_up, PSW_LOOKAHEAD);
}

void psw_notes_add(json_t *report, const struct psw_pass *pass)
{
    const struct psw_traces *traces = pass->traces;
    json_object_update_new(report, json_pack("{s[] sf sI sI}", "inputs", "speed", traces->speed,
                                             "loops", (json_int_t)traces->loops, "input_wait_ns",
                                             (json_int_t)pass->arrivals.longest_wait));
    json_object_set_new(report, "core_time", json_boolean(pass->core_time));
    for (unsigned i = 0; i < traces->count; i++)
        note_trace(report, pass, &traces->list[i]);
    note_pace(report, pass);
    json_int_t filtered = psw_traffic_count(json_object_get(report, "dropped"), "same_port");
    if (2 * filtered > psw_traffic_count(report, "packets_in"))
        warn(report, "most packets were for a host behind the port that they came from; give each "
                     "--in one direction, or name the capture without --in to spread its hosts");
}
