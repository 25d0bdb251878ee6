/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Giving a live switch a new configuration. All that can be checked is checked first. Then new
 * ports are opened and the pools grow, the lcores change over, and the old ports are closed.
 *
 * A device cannot be open twice. So a port that is to be opened in another way first gives way to a
 * stand-in, in a step of its own, and comes back if the second step fails.
 */
#include "base/error.h"
#include "config/align.h"
#include "port/offload/whole.h"
#include "port/stand_in.h"
#include "port/validate.h"
#include "runtime/reload/answer.h"
#include "runtime/reload/changes.h"
#include "runtime/reload/fit.h"
#include "runtime/telemetry.h"

#include <stdlib.h>
#include <string.h>

/* Takes `*next` over if the lcores do. */
static int change_over(struct psw_live *live, struct psw_config **next, struct psw_error *error)
{
    psw_ports_limit_whole(live->ports, live->config, *next);
    const int status = psw_switch_reload(live->sw, *next, error);
    if (!status) {
        psw_config_destroy(live->config);
        live->config = *next;
        *next = NULL;
    }
    psw_ports_limit_whole(live->ports, live->config, NULL);
    return status;
}

static void close_others(struct psw_live *live)
{
    const uint64_t others = ~psw_places(live->config);
    psw_ports_remove(live->ports, others);
    for (unsigned p = 0; p < PSW_MAX_PORTS; p++)
        if (others >> p & 1)
            live->facts[p] = (struct psw_device_facts){0};
}

/* `fit` is that of `config` before its new ports are open, and is made again once they are. */
static int take_up(struct psw_live *live, const struct psw_config *config, struct psw_fit *fit,
                   struct psw_error *error)
{
    const uint64_t added = psw_places(config) & ~psw_places(live->config);
    bool learned = false;
    struct psw_mbufs held = psw_plan_mbufs(fit->config, fit->bounds);
    int status = psw_ports_add(live->ports, config, &held, added, error);
    for (unsigned p = 0; !status && p < config->port_count; p++) {
        if (!(added >> p & 1))
            continue;
        live->links[p] = psw_port_link(&live->ports->port[p]);
        psw_fit_note(live, config, p, live->links[p]);
        learned |= !config->ports[p].rate_given || !config->ports[p].mtu_given;
    }
    if (!status && learned) {
        psw_fit_release(fit);
        if (!(status = psw_fit(live, config, 0, fit, error))) {
            held = psw_plan_mbufs(fit->config, fit->bounds);
            status = psw_ports_add(live->ports, fit->config, &held, 0, error);
        }
    }
    if (!status)
        status = change_over(live, &fit->config, error);
    close_others(live);
    return status;
}

/* Takes up a configuration whose ports have their modules, though perhaps not their places. */
static int go_to(struct psw_live *live, struct psw_config *config, struct psw_error *error)
{
    struct psw_fit fit = {0};
    psw_pin_modules(config);
    int status = psw_config_align(live->config, config, error);
    if (!status)
        status = psw_fit(live, config, psw_places(config) & ~psw_places(live->config), &fit, error);
    if (!status)
        status = take_up(live, config, &fit, error);
    psw_fit_release(&fit);
    return status;
}

static int give_way(struct psw_live *live, uint64_t places, const struct psw_config *next,
                    struct psw_error *error)
{
    struct psw_config *between = psw_config_copy(live->config);
    if (!between)
        return psw_fail_memory(error);
    psw_rename_ports(between, places, next);
    int status = psw_config_align(live->config, between, error);
    if (!status) {
        for (uint64_t rest = psw_places(between) & ~psw_places(live->config); rest;
             rest &= rest - 1)
            psw_ports_stand_in(live->ports, between, (unsigned)__builtin_ctzll(rest));
        status = change_over(live, &between, error);
    }
    close_others(live);
    psw_config_destroy(between);
    return status;
}

static int replace_ports(struct psw_live *live, uint64_t places, struct psw_config *next,
                         struct psw_error *error)
{
    struct psw_config *before = psw_config_copy(live->config);
    int status = before ? give_way(live, places, next, error) : psw_fail_memory(error);
    struct psw_error second;
    if (!status && (status = go_to(live, next, error)) && go_to(live, before, &second)) {
        const struct psw_error first = *error;
        psw_error_set(error, "%s; and a port that was closed for it stays closed: %s",
                      first.message, second.message);
    }
    psw_config_destroy(before);
    return status;
}

/* A file, with all that can be known about it before anything changes. */
struct proposal {
    struct psw_config *config; /* aligned to the one in force */
    uint64_t in_the_way;       /* places of the one in force */
    uint64_t unopened;         /* places of `config` */
    struct psw_fit fit;
};

static int propose(const struct psw_live *live, struct proposal *proposal, struct psw_error *error)
{
    const struct psw_config *old = live->config;
    if (!strcmp(old->path, "-"))
        return psw_fail(error, -EINVAL, "standard input cannot be read a second time");
    int status = psw_config_load(old->path, &proposal->config, error);
    struct psw_config *next = proposal->config;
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
        return take_up(live, proposal->config, &proposal->fit, error);
    return replace_ports(live, proposal->in_the_way, proposal->config, error);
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
    struct psw_plan *plan;
    int status = psw_plan_from_config(proposal->fit.config, NULL, &plan, error);
    if (!status && psw_answer_finish(answer, proposal->fit.config, plan, proposal->fit.bounds,
                                     proposal->unopened))
        status = psw_fail_memory(error);
    psw_plan_destroy(plan);
    return status;
}

int psw_live_reload(struct psw_live *live, bool dry_run, json_t **answer, struct psw_error *error)
{
    struct proposal proposal = {0};
    begin_change(live);
    int status = propose(live, &proposal, error);
    *answer = status ? NULL : psw_answer_begin(live->config, proposal.config, proposal.in_the_way);
    if (!status)
        status =
            dry_run ? answer_dry_run(&proposal, *answer, error) : carry_out(live, &proposal, error);
    if (!dry_run && status) {
        live->refused_reloads++;
    } else if (!dry_run) {
        live->reloads++;
        psw_answer_finish(*answer, live->config, psw_fabric_plan(live->fabric),
                          psw_fabric_bounds(live->fabric), 0);
    }
    end_change(live);
    psw_fit_release(&proposal.fit);
    psw_config_destroy(proposal.config);
    if (!status)
        return 0;
    json_decref(*answer);
    *answer = NULL;
    return -EINVAL;
}

int psw_live_refit(struct psw_live *live, struct psw_error *error)
{
    struct psw_fit fit;
    begin_change(live);
    int status = psw_fit(live, live->config, 0, &fit, error);
    if (!status)
        status = take_up(live, live->config, &fit, error);
    end_change(live);
    psw_fit_release(&fit);
    return status;
}
