/* SPDX-License-Identifier: BSD-3-Clause */
/* The steps of a replay: survey, pace, plan, start DPDK, and one pass for each variant. */
#include "replay/replay.h"

#include "base/error.h"
#include "eal/eal.h"
#include "measure/packets.h"
#include "replay/notes.h"
#include "replay/variants.h"
#include "report/traffic/text.h"

#include <math.h>
#include <pathswitch/fabric.h>
#include <pthread.h>
#include <rte_common.h>
#include <stdlib.h>

struct replay {
    const struct psw_replay_options *options;
    struct psw_watch watch;
    struct psw_traces traces;
    struct psw_variants variants;
    struct psw_outputs outputs;
    struct rte_mempool *pool;
    bool started;
    int planning_result;
    struct psw_error planning_error;
};

/* `in` and `out` are each port's wire bytes in one loop. */
static int pace_for_load(struct replay *replay, const double *in, const double *out,
                         struct psw_error *error)
{
    const struct psw_replay_options *options = replay->options;
    double busy = 0, duration = psw_traces_duration(&replay->traces, options->loops);
    for (unsigned port = 0; port < options->config->port_count; port++)
        busy = fmax(busy, fmax(in[port], out[port]) * options->loops * 8 * PSW_SECOND /
                              (double)options->config->ports[port].rate);
    double speed = busy > 0 && duration > 0 ? options->load * duration / busy : 1;
    return psw_traces_set_pace(&replay->traces, options->loops, speed, error);
}

static int pace_from_matrix(struct replay *replay, struct psw_error *error)
{
    double in[PSW_MAX_PORTS] = {0}, out[PSW_MAX_PORTS] = {0};
    unsigned ports = replay->options->config->port_count;
    for (unsigned pair = 0; pair < ports * ports; pair++) {
        in[pair / ports] += (double)replay->traces.matrix[pair];
        out[pair % ports] += (double)replay->traces.matrix[pair];
    }
    return pace_for_load(replay, in, out, error);
}

static struct psw_pass pass_of(struct replay *replay, const struct psw_variant *variant,
                               const char *activity)
{
    replay->watch.activity = activity;
    return (struct psw_pass){
        .traces = &replay->traces,
        .pool = replay->pool,
        .watch = &replay->watch,
        .config = variant->config,
        .plan = variant->plan,
        .brief = replay->options->brief,
        .core_time = replay->options->core_time,
    };
}

/* Only the bridge knows where packets go, so a trial pass finds what each output is offered. */
static int pace_from_trial(struct replay *replay, struct psw_error *error)
{
    const struct psw_config *config = replay->options->config;
    struct psw_pass pass = pass_of(replay, replay->variants.configured, "measuring");
    /* What a ring drops is never forwarded, so it would be offered to no output. */
    pass.core_time = false;
    pass.brief = true;
    json_t *report, *pair;
    int result = psw_traces_set_pace(&replay->traces, 1, 1, error);
    if (!result)
        result = psw_pass_run(&pass, &report, error);
    if (result)
        return result;
    double in[PSW_MAX_PORTS] = {0}, out[PSW_MAX_PORTS] = {0};
    for (unsigned i = 0; i < replay->traces.count; i++)
        in[replay->traces.list[i].port] += (double)replay->traces.list[i].survey.bytes;
    size_t index;
    json_array_foreach (json_object_get(report, "pairs"), index, pair)
        out[psw_config_find_port(config, psw_traffic_name(pair, "to"))] +=
            (double)psw_traffic_count(pair, "bytes_in");
    json_decref(report);
    return pace_for_load(replay, in, out, error);
}

/* All that needs no DPDK. */
static void *survey_and_plan(void *context)
{
    struct replay *replay = context;
    const struct psw_replay_options *options = replay->options;
    struct psw_traces *traces = &replay->traces;
    struct psw_error *error = &replay->planning_error;
    int result = psw_traces_survey(traces, &replay->watch, error);
    if (!result)
        result = options->load && traces->matrix
                     ? pace_from_matrix(replay, error)
                     : psw_traces_set_pace(traces, options->loops,
                                           options->load ? PSW_FASTEST : options->speed, error);
    if (!result)
        result = psw_variants_plan(&replay->variants, options, traces, error);
    replay->planning_result = result;
    return NULL;
}

/* DPDK takes as long to start as millions of packets take to survey, so they go side by side. */
static int start(struct replay *replay, struct psw_error *error)
{
    const struct psw_replay_options *options = replay->options;
    const size_t heap = PSW_GROWING_POOL_HEAP + psw_fabric_heap_needed(options->config);
    pthread_t planner;
    int result = pthread_create(&planner, NULL, survey_and_plan, replay);
    if (result)
        return psw_fail(error, -EIO, "cannot start a thread: %s", strerror(result));
    result = psw_eal_start_offline(heap, options->verbose, error);
    replay->started = !result;
    pthread_join(planner, NULL);
    if (replay->planning_result)
        *error = replay->planning_error;
    return replay->planning_result ? replay->planning_result : result;
}

static int prepare(struct replay *replay, struct psw_error *error)
{
    const struct psw_replay_options *options = replay->options;
    struct psw_traces *traces = &replay->traces;
    int result = psw_traces_open(traces, options, error);
    if (result || (result = start(replay, error)))
        return result;
    uint32_t longest = 0;
    for (unsigned i = 0; i < traces->count; i++)
        longest = RTE_MAX(longest, traces->list[i].survey.longest_stored);
    result = psw_packets_create_growing_pool(longest, &replay->pool, error);
    if (!result && options->load && !traces->matrix)
        result = pace_from_trial(replay, error);
    if (!result && options->out)
        result = psw_outputs_open(&replay->outputs, options, traces->epoch, error);
    return result;
}

static int run_configured(struct replay *replay, json_t **report, struct psw_error *error)
{
    struct psw_pass pass = pass_of(replay, replay->variants.configured, "replaying");
    pass.outputs = replay->options->out ? &replay->outputs : NULL;
    pass.drawing = replay->options->drawing;
    int result = psw_pass_run(&pass, report, error);
    if (result)
        return result;
    psw_notes_add(*report, &pass);
    return psw_outputs_commit(&replay->outputs, error);
}

/* A pass that was interrupted saw other traffic than the rest, so it gets no row. */
static int compare(struct replay *replay, json_t *report, struct psw_error *error)
{
    const struct psw_variants *variants = &replay->variants;
    json_t *rows = json_array();
    int result = 0;
    for (unsigned i = 0; i < variants->count && !result && !psw_watch_stopped(&replay->watch);
         i++) {
        const struct psw_variant *variant = &variants->list[i];
        char activity[48];
        snprintf(activity, sizeof(activity), "comparing %u of %u", i + 1, variants->count);
        struct psw_pass pass = pass_of(replay, variant, activity);
        /* The page draws the delays in a FIFO beside those of the fabric. */
        pass.drawing = replay->options->drawing && variant->config->fabric.fifo;
        json_t *own = variant == variants->configured ? json_incref(report) : NULL;
        if (!own && !variant->refusal)
            result = psw_pass_run(&pass, &own, error);
        if (!result && !psw_watch_stopped(&replay->watch))
            json_array_append_new(rows, psw_variant_row(variants, variant, own));
        json_decref(own);
    }
    replay->watch.activity = NULL;
    json_object_set_new(report, "compare", rows);
    return result;
}

int psw_replay_run(const struct psw_replay_options *options, json_t **report,
                   struct psw_error *error)
{
    *report = NULL;
    struct replay *replay = calloc(1, sizeof(*replay));
    if (!replay)
        return psw_fail_memory(error);
    replay->options = replay->watch.options = options;
    int result = prepare(replay, error);
    if (!result)
        result = run_configured(replay, report, error);
    if (!result && options->compare)
        result = compare(replay, *report, error);
    if (result) {
        json_decref(*report);
        *report = NULL;
    } else {
        json_object_set_new(*report, "partial", json_boolean(*options->interrupts));
    }
    psw_outputs_close(&replay->outputs);
    psw_packets_destroy_growing_pool(replay->pool);
    if (replay->started)
        psw_eal_stop();
    psw_variants_release(&replay->variants);
    psw_traces_close(&replay->traces);
    free(replay);
    return result;
}
