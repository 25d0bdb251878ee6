/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/traces.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

#define YEAR (365.25 * 86400 * PSW_SECOND)

struct surveyor {
    const struct psw_watch *watch;
    bool piped;
};

/* An interrupt ends a pipe by itself, and what came through it until then is still wanted. */
static bool survey_progress(void *context, uint64_t packets, double fraction)
{
    const struct surveyor *surveyor = context;
    return psw_watch_progress(surveyor->watch, packets, fraction) || surveyor->piped;
}

static int survey_all(struct psw_traces *traces, struct psw_watch *watch, struct psw_error *error)
{
    watch->activity = "reading";
    for (unsigned i = 0; i < traces->count; i++) {
        struct psw_trace *trace = &traces->list[i];
        struct surveyor surveyor = {watch, psw_capture_is_pipe(trace->capture)};
        int result =
            psw_survey_capture(trace->capture, watch->options->config->port_count, traces->matrix,
                               survey_progress, &surveyor, &trace->survey, error);
        if (result)
            return result;
        if (surveyor.piped)
            watch->answered = *watch->options->interrupts;
    }
    return 0;
}

static int refuse_empty(const struct psw_traces *traces, struct psw_error *error)
{
    const struct psw_capture *first = traces->list[0].capture;
    if (psw_capture_warning(first))
        return psw_fail(error, -EINVAL, "%s, and that leaves no packets; capture it again",
                        psw_capture_warning(first));
    return psw_fail(error, -EINVAL, "%s: the capture has no packets%s; give one with traffic",
                    psw_capture_name(first), traces->count > 1 ? ", nor has any other" : "");
}

static void join_clocks(struct psw_traces *traces, bool align)
{
    traces->epoch = PSW_CAPTURE_LAST_TIME;
    for (unsigned i = 0; i < traces->count; i++) {
        const struct psw_survey *survey = &traces->list[i].survey;
        if (!survey->packets)
            continue;
        if (survey->start < traces->epoch)
            traces->epoch = survey->start;
        const struct psw_survey *longest = traces->longest;
        if (!longest || survey->span > longest->span ||
            (survey->span == longest->span && survey->packets > longest->packets))
            traces->longest = survey;
    }
    for (unsigned i = 0; i < traces->count && !align; i++)
        if (traces->list[i].survey.packets)
            traces->list[i].offset = traces->list[i].survey.start - traces->epoch;
}

int psw_traces_open(struct psw_traces *traces, const struct psw_replay_options *options,
                    struct psw_error *error)
{
    size_t ports = options->config->port_count;
    *traces = (struct psw_traces){.count = options->input_count};
    if (options->inputs[0].port == PSW_NONE) {
        traces->matrix = calloc(ports * ports, sizeof(*traces->matrix));
        if (!traces->matrix)
            return psw_fail_memory(error);
    }
    int result = 0;
    for (unsigned i = 0; i < traces->count && !result; i++) {
        traces->list[i].port = options->inputs[i].port;
        result = psw_capture_open(options->inputs[i].path, options->interrupts,
                                  &traces->list[i].capture, error);
    }
    return result;
}

int psw_traces_survey(struct psw_traces *traces, struct psw_watch *watch, struct psw_error *error)
{
    const int result = survey_all(traces, watch, error);
    if (result)
        return result;
    join_clocks(traces, watch->options->align);
    return traces->longest ? 0 : refuse_empty(traces, error);
}

void psw_traces_close(struct psw_traces *traces)
{
    for (unsigned i = 0; i < traces->count; i++)
        psw_capture_close(traces->list[i].capture);
    free(traces->matrix);
}

double psw_traces_duration(const struct psw_traces *traces, unsigned loops)
{
    double end = 0;
    for (unsigned i = 0; i < traces->count; i++)
        end = fmax(end, (double)traces->list[i].offset + (double)traces->list[i].survey.span);
    return end - (double)traces->longest->span + loops * psw_survey_duration(traces->longest);
}

int psw_traces_set_pace(struct psw_traces *traces, unsigned loops, double speed,
                        struct psw_error *error)
{
    /* The gap after the last packet is never waited for. */
    double gap = psw_survey_duration(traces->longest) - (double)traces->longest->span;
    double duration = (psw_traces_duration(traces, loops) - gap) / speed;
    if (duration > (double)PSW_CAPTURE_LAST_TIME)
        return psw_fail(error, -EINVAL,
                        "the replay would span %.0f years, and the limit is 136; raise --speed or "
                        "--load, or lower --loop",
                        duration / YEAR);
    int exponent;
    double fraction = frexp(fmin(fmax(1 / speed, 0x1p-70), 0x1p50), &exponent);
    traces->multiplier = (uint64_t)ldexp(fraction, 53);
    traces->shift = (unsigned)(53 - exponent);
    traces->loops = loops;
    traces->speed = speed;
    return 0;
}

double psw_traces_packets(const struct psw_traces *traces)
{
    double packets = 0;
    for (unsigned i = 0; i < traces->count; i++)
        packets += (double)traces->list[i].survey.packets;
    return packets * traces->loops;
}

static uint64_t scale(const struct psw_traces *traces, unsigned __int128 time)
{
    unsigned __int128 half = (unsigned __int128)1 << (traces->shift - 1);
    return (uint64_t)((time * traces->multiplier + half) >> traces->shift);
}

/* All traces share one period, so that they stay in step. Its fraction is kept exactly. */
static int begin_loop(const struct psw_traces *traces, struct psw_trace *trace,
                      struct psw_error *error)
{
    const struct psw_survey *longest = traces->longest;
    unsigned __int128 spans = (unsigned __int128)longest->span * trace->loop;
    unsigned __int128 gaps = longest->packets > 1 ? spans / (longest->packets - 1) : 0;
    trace->loop_start = scale(traces, trace->offset + spans + gaps);
    trace->loop++;
    trace->left = trace->survey.packets;
    trace->steady = (struct psw_steady){0};
    return psw_capture_rewind(trace->capture, error);
}

int psw_traces_step(const struct psw_traces *traces, struct psw_trace *trace,
                    struct psw_error *error)
{
    if (!trace->left) {
        trace->ended = trace->loop == traces->loops || !trace->survey.packets;
        int result = trace->ended ? 0 : begin_loop(traces, trace, error);
        if (result || trace->ended)
            return result;
    }
    /* Counting, and not reading to the end, keeps out what a running capture has added since. */
    trace->left--;
    int result = psw_capture_next(trace->capture, &trace->record, error);
    if (result < 0)
        return result;
    uint64_t time = result ? psw_steady_time(&trace->steady, trace->record.time) : 0;
    if (!result || time > trace->survey.span)
        return psw_fail(error, -EIO, "%s: changed while it was replayed; replay a copy",
                        psw_capture_name(trace->capture));
    trace->record.time = trace->loop_start + scale(traces, time);
    return 0;
}

int psw_traces_start(struct psw_traces *traces, struct psw_error *error)
{
    int result = 0;
    for (unsigned i = 0; i < traces->count && !result; i++) {
        traces->list[i].loop = 0;
        traces->list[i].left = 0;
        result = psw_traces_step(traces, &traces->list[i], error);
    }
    return result;
}
