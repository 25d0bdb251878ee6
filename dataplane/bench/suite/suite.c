/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/suite/suite.h"

#include "base/error.h"
#include "report/json_text.h"
#include "report/traffic/text.h"

#include <math.h>
#include <stdlib.h>

#define TOLERATED_STALLS 0.1
#define LONGEST_WARM_UP 1.0 /* seconds */

/* The work on one case. */
struct work {
    const struct psw_suite *suite;
    struct psw_tester *tester;
    const struct psw_workload *workload;
    const char *pattern;
    char size[16];
};

static int run_trial(const struct work *work, double load, struct psw_trial *trial,
                     struct psw_error *error)
{
    if (work->suite->progress)
        fprintf(work->suite->progress, "\r\033[K%s, %s: %.3g%%", work->pattern, work->size,
                100 * load);
    double whole_cycle = work->workload->cycles[0].period / load / 1e9;
    double seconds = fmax(work->suite->seconds, fmin(whole_cycle, work->suite->longest));
    return psw_trial_run(work->tester, work->workload, load, seconds, trial, error);
}

/* Takes the figures. A trial that was interrupted proves nothing, and is left out. */
static int add_result(const struct work *work, const char *kind, enum psw_limit limit,
                      json_t *figures, json_t *repeats, struct psw_error *error)
{
    if (*work->tester->stop) {
        json_decref(figures);
        return 0;
    }
    json_t *result = json_pack("{ss ss ss ss}", "pattern", work->pattern, "size", work->size,
                               "kind", kind, "limit", psw_limit_name(limit));
    int failed = json_object_update_new(result, figures);
    return json_array_append_new(repeats, result) || failed ? psw_fail_memory(error) : 0;
}

static int run_fixed(const struct work *work, const char *kind, double load, json_t *repeats,
                     struct psw_error *error)
{
    struct psw_trial trial;
    int result = run_trial(work, load, &trial, error);
    if (!result) {
        bool limited = psw_trial_tester_limited(work->tester, &trial);
        result = add_result(work, kind, limited ? PSW_LIMIT_TESTER : PSW_LIMIT_NONE,
                            psw_trial_json(work->tester, &trial), repeats, error);
    }
    psw_trial_release(&trial);
    return result;
}

/* Keeps the figures of the best trial that passed, or of the last one while none has. */
static void judge(const struct work *work, const struct psw_trial *trial, struct psw_search *search,
                  json_t **figures, json_t *trials)
{
    struct psw_outcome outcome = {trial->offered, psw_trial_loss(trial), trial->shortfall,
                                  psw_trial_tester_limited(work->tester, trial), trial->absorbed};
    json_array_append_new(trials, json_pack("{sf sf sf sf}", "load", trial->load, "offered_pps",
                                            (double)trial->offered / trial->seconds, "loss",
                                            outcome.loss, "absorbed", outcome.absorbed));
    bool best = psw_search_step(search, outcome);
    if (!best && (search->passed || !search->done))
        return;
    json_decref(*figures);
    *figures = psw_trial_json(work->tester, trial);
    if (best)
        json_object_set_new(*figures, "load", json_real(search->passed));
}

static int run_search(const struct work *work, json_t *repeats, struct psw_error *error)
{
    struct psw_search search = psw_search_begin(work->suite->rules);
    json_t *figures = NULL, *trials = json_array();
    int result = 0;
    while (!result && !search.done && !*work->tester->stop) {
        struct psw_trial trial;
        result = run_trial(work, search.load, &trial, error);
        if (!result)
            judge(work, &trial, &search, &figures, trials);
        psw_trial_release(&trial);
    }
    json_object_set_new(figures, "trials", trials);
    if (!result)
        return add_result(work, search.passed ? "zero_loss" : "always_loss", search.limit, figures,
                          repeats, error);
    json_decref(figures);
    return result;
}

/* Repeats a search, or with a load a single trial, and adds the median to the results. */
static int run_repeats(const struct work *work, const char *kind, double load, json_t *results,
                       struct psw_error *error)
{
    json_t *repeats = json_array();
    int result = 0;
    for (unsigned i = 0; !result && i < work->suite->repeats && !*work->tester->stop; i++)
        result =
            load ? run_fixed(work, kind, load, repeats, error) : run_search(work, repeats, error);
    if (!result && json_array_size(repeats) &&
        json_array_append_new(results, psw_suite_median(repeats)))
        result = psw_fail_memory(error);
    json_decref(repeats);
    return result;
}

/* The first use of each buffer, here and in the switch, costs a page fault. */
static int warm_up(const struct work *work, struct psw_error *error)
{
    struct psw_trial trial;
    int result =
        psw_trial_run(work->tester, work->workload, work->suite->load ? work->suite->load : 1,
                      RTE_MIN(work->suite->seconds, LONGEST_WARM_UP), &trial, error);
    psw_trial_release(&trial);
    return result;
}

/* At the edge of loss the queues are full, so delay is measured at half that load as well. */
static int measure(const struct work *work, json_t *results, struct psw_error *error)
{
    bool first = !json_array_size(results);
    int result = psw_trial_prepare(work->tester, work->workload, error);
    if (!result && first)
        result = warm_up(work, error);
    if (!result)
        result = run_repeats(work, "fixed", work->suite->load, results, error);
    const json_t *last = json_array_get(results, json_array_size(results) - 1);
    if (result || *work->tester->stop || strcmp(psw_traffic_name(last, "kind"), "zero_loss") != 0)
        return result;
    return run_repeats(work, "half", json_number_value(json_object_get(last, "load")) / 2, results,
                       error);
}

static int fill_workload(const struct psw_suite *suite, struct psw_case chosen,
                         struct psw_workload *workload, json_t *report, struct psw_error *error)
{
    struct psw_error notice = {""};
    int result = 0;
    if (!workload)
        return psw_fail_memory(error);
    if (chosen.pattern == PSW_PATTERN_CAPTURE)
        result = psw_pattern_capture(workload, suite->capture, &notice, error);
    else if (chosen.pattern == PSW_PATTERN_STREAMS)
        result =
            psw_pattern_streams(workload, suite->streams, suite->stream_count, chosen.size, error);
    else
        psw_pattern_fill(workload, chosen.pattern, chosen.size, suite->burst);
    if (notice.message[0])
        json_array_append_new(json_object_get(report, "warnings"), psw_json_text(notice.message));
    return result ? result : psw_workload_finish(workload, error);
}

static int run_case(const struct psw_suite *suite, struct psw_tester *tester,
                    struct psw_case chosen, json_t *report, struct psw_error *error)
{
    struct psw_workload *workload = psw_workload_create(tester->subject->config);
    struct work work = {suite, tester, workload, psw_pattern_name(chosen.pattern), "recorded"};
    if (chosen.pattern != PSW_PATTERN_CAPTURE)
        snprintf(work.size, sizeof(work.size), chosen.size == PSW_BENCH_IMIX ? "imix" : "%u",
                 chosen.size);
    int result = fill_workload(suite, chosen, workload, report, error);
    if (!result)
        result = measure(&work, json_object_get(report, "results"), error);
    psw_workload_destroy(workload);
    return result;
}

/* What the generator and the sink cost on the fabric's core, by a trial without the fabric. */
static int add_tester_cost(const struct psw_suite *suite, const struct psw_tester *tester,
                           json_t *report, struct psw_error *error)
{
    struct psw_config *config = psw_config_copy(tester->subject->config);
    struct psw_workload *workload = config ? psw_workload_create(config) : NULL;
    struct psw_tester alone = {.stop = tester->stop};
    struct psw_trial trial = {0};
    int result = workload ? psw_subject_wire(config, tester->subject->pool, &alone.subject, error)
                          : psw_fail_memory(error);
    if (!result) {
        for (unsigned port = 0; port < config->port_count; port++)
            config->ports[port].rate = PSW_MAX_RATE;
        psw_pattern_fill(workload, PSW_PATTERN_UNIFORM, PSW_BENCH_MIN_SIZE, 0);
        result = psw_trial_run(&alone, workload, 1, RTE_MIN(suite->seconds, 0.1), &trial, error);
        alone.subject->close(alone.subject);
    }
    if (!result)
        json_object_set_new(
            report, "tester_pps",
            json_integer((json_int_t)((double)trial.sink->packets / trial.seconds)));
    psw_trial_release(&trial);
    psw_workload_destroy(workload);
    psw_config_destroy(config);
    return result;
}

static void add_notes(const struct psw_tester *tester, json_t *report)
{
    json_t *warnings = json_object_get(report, "warnings"), *result;
    double share = tester->wall ? (double)tester->stalled / (double)tester->wall : 0;
    if (tester->subject->inside && !tester->wall_clock)
        json_object_set_new(report, "stalls",
                            json_pack("{sI sI sf}", "count", (json_int_t)tester->stalls,
                                      "longest_ns", (json_int_t)tester->longest_stall, "share",
                                      share));
    if (share > TOLERATED_STALLS)
        json_array_append_new(warnings, json_sprintf("the thread was without the CPU for %.0f%% of "
                                                     "the time; use a quieter machine",
                                                     100 * share));
    size_t index, limited = 0;
    json_array_foreach (json_object_get(report, "results"), index, result)
        limited += !strcmp(psw_traffic_name(result, "limit"), psw_limit_name(PSW_LIMIT_TESTER));
    if (limited)
        json_array_append_new(
            warnings, json_sprintf("the tester, not the switch, was the limit in %zu of the "
                                   "results; give it a core of its own, or lower the load",
                                   limited));
}

int psw_suite_run(const struct psw_suite *suite, struct psw_tester *tester, json_t *report,
                  struct psw_error *error)
{
    if (json_object_update_new(report, json_pack("{sf si s[]}", "duration", suite->seconds,
                                                 "repeats", (int)suite->repeats, "results")))
        return psw_fail_memory(error);
    int result = 0;
    for (unsigned i = 0; !result && i < suite->case_count && !*tester->stop; i++)
        result = run_case(suite, tester, suite->cases[i], report, error);
    if (!result && tester->subject->inside && !*tester->stop)
        result = add_tester_cost(suite, tester, report, error);
    if (suite->progress)
        fputs("\r\033[K", suite->progress);
    add_notes(tester, report);
    return result;
}
