/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/steps.h"

#include "base/error.h"
#include "config/align.h"
#include "port/offload/whole.h"
#include "port/stand_in.h"
#include "runtime/reload/changes.h"

/* Takes `*next` over if the lcores do. */
static int change_over(struct psw_live *live, struct psw_config **next, struct psw_error *error)
{
    psw_ports_limit_whole(live->ports, live->config, *next);
    psw_ports_steer(live->ports, *next);
    const int status = psw_switch_reload(live->sw, *next, error);
    if (!status) {
        psw_config_destroy(live->config);
        live->config = *next;
        *next = NULL;
    } else {
        psw_ports_steer(live->ports, live->config);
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

int psw_take_up(struct psw_live *live, const struct psw_config *config, struct psw_fit *fit,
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
    if (!status)
        live->planning_ns = fit->planning_ns;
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
        status = psw_take_up(live, config, &fit, error);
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

int psw_replace_ports(struct psw_live *live, uint64_t places, struct psw_config *next,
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
