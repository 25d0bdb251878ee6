/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/supply.h"

#include "plan/frame/schedule.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

/* A late path's tokens grow by a part at a time, so that rivals grow in step. */
#define COARSE_GROWTH 8
#define FINE_GROWTH 64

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

struct growth {
    const struct psw_config *config;
    struct psw_admission *admission;
    struct psw_levels *levels;
    double roughness;
    uint32_t room[2 * PSW_MAX_MODULES]; /* tokens of each line above its floors */
};

static void set_floor(struct growth *growth, unsigned path, uint32_t tokens)
{
    struct psw_admission *admission = growth->admission;
    const struct psw_fabric_config *fabric = &growth->config->fabric;
    double lag = (double)tokens / admission->frame_size + growth->roughness;
    growth->room[path / fabric->modules] += admission->floors[path] - tokens;
    growth->room[fabric->modules + path % fabric->modules] += admission->floors[path] - tokens;
    admission->floors[path] = tokens;
    psw_levels_serve(growth->levels, path, tokens, admission->frame_size,
                     fabric->adaptive ? fmax(PSW_ADAPTIVE_LAG, lag + 1) : fmax(1, lag));
}

static bool grow(struct growth *growth, unsigned part)
{
    unsigned modules = growth->config->fabric.modules;
    bool late[PSW_MAX_PATHS], grown = true;
    while (grown) {
        if (psw_levels_meet(growth->levels, late))
            return true;
        grown = false;
        for (unsigned path = 0; path < modules * modules; path++) {
            uint32_t tokens = growth->admission->floors[path];
            uint32_t room =
                MIN(growth->room[path / modules], growth->room[modules + path % modules]);
            if (!late[path] || !room)
                continue;
            set_floor(growth, path, tokens + MIN(tokens / part + 1, room));
            growth->admission->hastened[path] = grown = true;
        }
    }
    return false;
}

int psw_supply_deadlines(const struct psw_config *config, struct psw_admission *admission,
                         double roughness)
{
    unsigned modules = config->fabric.modules, paths = modules * modules;
    struct growth growth = {
        config, admission, psw_levels_create(config, admission), roughness, {0}};
    uint32_t least[PSW_MAX_PATHS];
    if (!growth.levels)
        return -ENOMEM;
    memcpy(least, admission->floors, sizeof(least));
    for (unsigned line = 0; line < 2 * modules; line++)
        growth.room[line] = config->fabric.central * admission->frame_size -
                            (uint32_t)psw_line_tokens(modules, least, line);
    for (unsigned path = 0; path < paths; path++)
        set_floor(&growth, path, least[path]);
    bool met = grow(&growth, COARSE_GROWTH);
    if (!met) {
        /* One path's last coarse step may have taken what another lacks. */
        for (unsigned path = 0; path < paths; path++)
            set_floor(&growth, path, MAX(least[path], admission->floors[path] * 3 / 4));
        met = grow(&growth, FINE_GROWTH);
    }
    psw_levels_destroy(growth.levels);
    return met;
}
