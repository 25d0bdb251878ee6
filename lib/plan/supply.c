/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/supply.h"

#include "plan/schedule.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

/* A late path's tokens grow by this part at a time, so that rivals grow in step. */
#define GROWTH 8

int psw_supply_of_plan(const struct psw_plan *plan, struct psw_supply *supply)
{
    supply->frame_size = plan->frame_size;
    memcpy(supply->tokens, plan->tokens, sizeof(*plan->tokens) * plan->modules * plan->modules);
    return psw_plan_lags(plan, supply->tokens, supply->lags);
}

int psw_supply_when_adaptive(const struct psw_admission *admission, const struct psw_plan *own,
                             struct psw_supply *supply)
{
    unsigned paths = own->modules * own->modules;
    double usual = PSW_ADAPTIVE_LAG;
    supply->frame_size = own->frame_size;
    for (unsigned path = 0; path < paths; path++)
        supply->tokens[path] =
            MAX(admission->floors[path], admission->reserved[path] ? own->tokens[path] / 2 : 0);
    int result = psw_plan_lags(own, supply->tokens, supply->lags);
    /* A hastened path has many tokens in each slot, and its lag would be ruinous to a slow one. */
    for (unsigned path = 0; path < paths; path++)
        if (admission->reserved[path] && !admission->hastened[path])
            usual = fmax(usual, ceil(supply->lags[path]));
    for (unsigned path = 0; path < paths; path++)
        supply->lags[path] = admission->hastened[path]
                                 ? fmax(PSW_ADAPTIVE_LAG, ceil(supply->lags[path]) + 1)
                                 : usual;
    return result;
}

struct psw_levels *psw_supply_levels(const struct psw_config *config,
                                     const struct psw_admission *admission,
                                     const struct psw_supply *supply)
{
    struct psw_levels *levels = psw_levels_create(config, admission);
    for (unsigned path = 0; levels && path < config->fabric.modules * config->fabric.modules;
         path++)
        psw_levels_serve(levels, path, supply->tokens[path], supply->frame_size,
                         supply->lags[path]);
    return levels;
}

static void serve_floor(const struct psw_config *config, const struct psw_admission *admission,
                        struct psw_levels *levels, unsigned path, double roughness)
{
    double lag = (double)admission->floors[path] / admission->frame_size + roughness;
    psw_levels_serve(levels, path, admission->floors[path], admission->frame_size,
                     config->fabric.adaptive ? fmax(PSW_ADAPTIVE_LAG, lag + 1) : fmax(1, lag));
}

int psw_supply_deadlines(const struct psw_config *config, struct psw_admission *admission,
                         double roughness)
{
    unsigned modules = config->fabric.modules, paths = modules * modules;
    struct psw_levels *levels = psw_levels_create(config, admission);
    if (!levels)
        return -ENOMEM;
    uint32_t room[2 * PSW_MAX_MODULES] = {0};
    for (unsigned line = 0; line < 2 * modules; line++)
        room[line] = config->fabric.central * admission->frame_size -
                     (uint32_t)psw_line_tokens(modules, admission->floors, line);
    for (unsigned path = 0; path < paths; path++)
        serve_floor(config, admission, levels, path, roughness);
    bool late[PSW_MAX_PATHS], met = false;
    for (bool grown = true; grown && !(met = psw_levels_meet(levels, late));) {
        grown = false;
        for (unsigned path = 0; path < paths; path++) {
            uint32_t *row = &room[path / modules], *column = &room[modules + path % modules];
            uint32_t more = MIN(admission->floors[path] / GROWTH + 1, MIN(*row, *column));
            if (!late[path] || !more)
                continue;
            admission->floors[path] += more;
            admission->hastened[path] = grown = true;
            *row -= more;
            *column -= more;
            serve_floor(config, admission, levels, path, roughness);
        }
    }
    psw_levels_destroy(levels);
    return met;
}
