/* SPDX-License-Identifier: BSD-3-Clause */
/* Giving a live switch a new configuration. All that can be checked is checked first. */
#include "base/error.h"
#include "config/align.h"
#include "config/store.h"
#include "fabric/inspect.h"
#include "port/validate.h"
#include "runtime/reload/answer.h"
#include "runtime/reload/changes.h"
#include "runtime/reload/steps.h"
#include "runtime/telemetry.h"

#include <stdlib.h>
#include <string.h>

/* A file, with all that can be known about it before anything changes. */
struct proposal {
    struct psw_config *config; /* aligned to the one in force */
    uint64_t in_the_way;       /* places of the one in force */
    uint64_t unopened;         /* places of `config` */
    struct psw_fit fit;
};

static int propose(const struct psw_live *live, const struct psw_part_change *part,
                   struct proposal *proposal, struct psw_error *error)
{
    const struct psw_config *old = live->config;
    if (!strcmp(old->path, "-"))
        return psw_fail(error, -EINVAL, "standard input cannot be read a second time");
    int status = part ? psw_check_part_name(part->name, error) : 0;
    if (!status)
        status = psw_config_load_changed(old->path, part, &proposal->config, error);
    struct psw_config *next = proposal->config;
    if (!status && part && !part->text)
        status = psw_part_check_removal(next->parts, part->name, error);
    if (status || (status = psw_ports_validate(next, error)) ||
        (status = psw_config_align(old, next, error)) ||
        (status = psw_refuse_restart(old, next, error)))
        return status;
    proposal->in_the_way = psw_ports_in_the_way(old, next);
    proposal->unopened = psw_places(next) & (proposal->in_the_way | ~psw_places(old));
    const int waiting = RTE_MAX(__builtin_popcountll(proposal->in_the_way),
                                __builtin_popcountll(proposal->unopened));
    if (__builtin_popcountll(psw_places(old)) + waiting > PSW_MAX_PORTS)
        return psw_fail_at(error, next->path, 0,
                           "changing these ports at once would take more than %d places; remove "
                           "them in one reload, and add them in the next",
                           PSW_MAX_PORTS);
    status = psw_find_devices(next, proposal->unopened, error);
    return status ? status : psw_fit(live, next, proposal->unopened, &proposal->fit, error);
}

static int carry_out(struct psw_live *live, struct proposal *proposal, struct psw_error *error)
{
    if (!proposal->in_the_way)
        return psw_take_up(live, proposal->config, &proposal->fit, error);
    return psw_replace_ports(live, proposal->in_the_way, proposal->config, error);
}

/* Reports need the lock, so those who ask meanwhile get the one that is made here. */
static void begin_change(struct psw_live *live)
{
    psw_telemetry_hold();
    pthread_mutex_lock(&live->lock);
}

static void end_change(struct psw_live *live)
{
    pthread_mutex_unlock(&live->lock);
    psw_telemetry_release();
}

static int answer_dry_run(const struct proposal *proposal, json_t *answer, struct psw_error *error)
{
    struct psw_plan *plan = NULL;
    struct psw_core_plan *core = NULL;
    int status = psw_plan_from_config(proposal->fit.config, NULL, &plan, error);
    if (!status)
        status = psw_plan_core(proposal->fit.config, plan, &core, error);
    if (!status && psw_answer_finish(answer, proposal->fit.config, plan, core, proposal->fit.bounds,
                                     proposal->unopened))
        status = psw_fail_memory(error);
    psw_core_destroy(core);
    psw_plan_destroy(plan);
    return status;
}

static void release(struct proposal *proposal)
{
    psw_fit_release(&proposal->fit);
    psw_config_destroy(proposal->config);
}

/* The reason may lie in another file, such as a reservation there that no longer fits. */
static void name_part(const struct psw_part_change *part, struct psw_error *error)
{
    if (!part->text)
        psw_error_set(error, "part '%.64s' cannot be removed: %s", part->name, error->message);
    else if (strncmp(error->message, part->source, strlen(part->source)) != 0 ||
             error->message[strlen(part->source)] != ':')
        psw_error_set(error, "%.200s cannot be added: %s", part->source, error->message);
}

/* So that the switch runs what a restart would. */
static void return_to_folder(struct psw_live *live)
{
    struct proposal proposal = {0};
    struct psw_error error;
    if (propose(live, NULL, &proposal, &error) || carry_out(live, &proposal, &error))
        fprintf(stderr, "warning: a part that could not be stored stays in force: %s\n",
                error.message);
    release(&proposal);
}

/* A part is stored last, so the folder never holds one that was refused. */
static int take_and_store(struct psw_live *live, const struct psw_part_change *part,
                          struct proposal *proposal, struct psw_error *error)
{
    struct psw_part_store store = {0};
    int status = part ? psw_part_store_begin(&store, proposal->config->parts, part, error) : 0;
    if (!status && carry_out(live, proposal, error))
        status = -EINVAL;
    if (!status && part && (status = psw_part_store_commit(&store, error)))
        return_to_folder(live);
    psw_part_store_release(&store);
    return status;
}

int psw_live_reload(struct psw_live *live, const struct psw_part_change *part, bool dry_run,
                    json_t **answer, struct psw_error *error)
{
    struct proposal proposal = {0};
    begin_change(live);
    int status = propose(live, part, &proposal, error) ? -EINVAL : 0;
    *answer = status ? NULL : psw_answer_begin(live->config, proposal.config, proposal.in_the_way);
    if (!status)
        status = dry_run ? answer_dry_run(&proposal, *answer, error)
                         : take_and_store(live, part, &proposal, error);
    if (!dry_run && status) {
        live->refused_reloads++;
    } else if (!dry_run) {
        live->reloads++;
        psw_answer_finish(*answer, live->config, psw_fabric_plan(live->fabric),
                          psw_fabric_core_plan(live->fabric), psw_fabric_bounds(live->fabric), 0);
    }
    end_change(live);
    release(&proposal);
    if (!status)
        return 0;
    if (part)
        name_part(part, error);
    json_decref(*answer);
    *answer = NULL;
    return status;
}

int psw_live_refit(struct psw_live *live, struct psw_error *error)
{
    struct psw_fit fit;
    begin_change(live);
    int status = psw_fit(live, live->config, 0, &fit, error);
    if (!status)
        status = psw_take_up(live, live->config, &fit, error);
    end_change(live);
    psw_fit_release(&fit);
    return status;
}
