/* SPDX-License-Identifier: BSD-3-Clause */
/* The delay bound of each reservation. docs/guarantees.md derives it. */
#include "config/label.h"
#include "config/place.h"
#include "plan/bounds/outputs.h"
#include "plan/bounds/promise.h"
#include "plan/frame/schedule.h"
#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#define PLAN_AGAIN "plan again with 'pathswitch plan --config FILE --out PLAN'"

struct service {
    struct psw_admission admission;
    struct psw_supply promised;
    double lags[PSW_MAX_PATHS]; /* of an adaptive plan, behind what is promised */
};

static int check_shape(const struct psw_config *config, const struct psw_plan *plan,
                       unsigned frame_size, struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    if (plan->modules != fabric->modules || plan->central != fabric->central)
        return psw_config_fail(error, config, 0,
                               "the plan has %u modules and %u central, but the fabric has %u and "
                               "%u; " PLAN_AGAIN,
                               plan->modules, plan->central, fabric->modules, fabric->central);
    if (frame_size && plan->frame_size != frame_size)
        return psw_config_fail(
            error, config, 0, "the plan's frame has %u slots, but the fabric's has %u; " PLAN_AGAIN,
            plan->frame_size, frame_size);
    return 0;
}

/* Names a pair of ports on the path: a reserved one if there is any. */
static int refuse_path(const struct psw_config *config, const struct psw_plan *plan,
                       const struct psw_admission *admission, unsigned path, uint32_t needed,
                       struct psw_error *error)
{
    double token_rate = (double)psw_config_central_rate(config) / plan->frame_size;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *wanted = &config->reservations[index];
        uint64_t inputs = psw_reach_of(config, admission->tag_metered, wanted).inputs;
        PSW_EACH_BIT (to, inputs >> path / plan->modules & 1 ? psw_reservation_ports(wanted) : 0)
            if ((unsigned)config->ports[to].module == path % plan->modules)
                return psw_config_fail(
                    error, config, wanted->line,
                    "the path from '%s' to '%s' is overbooked by %s: it needs %u tokens a frame, "
                    "and the plan gives it %u; " PLAN_AGAIN,
                    config->ports[wanted->from].name, config->ports[to].name,
                    psw_rate_text((needed - plan->tokens[path]) * token_rate).text, needed,
                    plan->tokens[path]);
    }
    return psw_config_fail(
        error, config, 0,
        "the plan has no token from module %u to module %u, so their ports could not "
        "talk; " PLAN_AGAIN,
        path / plan->modules, path % plan->modules);
}

static int check_fixed(const struct psw_config *config, const struct psw_plan *plan,
                       struct service *service, struct psw_error *error)
{
    struct psw_admission *admission = &service->admission;
    unsigned modules = plan->modules;
    int result = check_shape(config, plan, config->fabric.frame, error);
    for (unsigned path = 0; !result && path < modules * modules; path++) {
        if (plan->tokens[path] < psw_needed_tokens(config, admission, path, plan->frame_size))
            psw_meter_tags(config, admission, UINT64_C(1) << path / modules,
                           UINT64_C(1) << path % modules, PSW_ALL);
        uint32_t needed = psw_needed_tokens(config, admission, path, plan->frame_size);
        if (plan->tokens[path] < needed)
            result = refuse_path(config, plan, admission, path, needed, error);
    }
    if (!result && psw_supply_of_plan(plan, &service->promised))
        return psw_fail_memory(error);
    return result;
}

/* No bound rests on this frame, but a saved one that was made for other rates is a mistake. */
static int check_unused(const struct psw_config *config, const struct psw_plan *plan,
                        struct service *service, struct psw_error *error)
{
    struct psw_admission framed = service->admission;
    if (config->fabric.plan && !psw_admit_frame(config, &framed, NULL) && !framed.beyond_frame)
        return check_fixed(config, plan, service, error);
    return check_shape(config, plan, config->fabric.frame, error);
}

static int check_adaptive(const struct psw_config *config, const struct psw_plan *plan,
                          struct service *service, struct psw_error *error)
{
    struct psw_admission *admission = &service->admission;
    const struct psw_supply *promised = &service->promised;
    unsigned paths = plan->modules * plan->modules;
    int result = psw_adaptive_promise(config, admission, &service->promised, error);
    if (!result)
        result = check_shape(config, plan, promised->frame_size, error);
    for (unsigned path = 0; !result && path < paths; path++) {
        uint32_t needed =
            admission->reserved[path] ? promised->tokens[path] : admission->joins_ports[path];
        if (plan->tokens[path] < needed)
            result = refuse_path(config, plan, admission, path, needed, error);
    }
    if (!result && psw_plan_lags(plan, promised->tokens, service->lags))
        return psw_fail_memory(error);
    for (unsigned path = 0; !result && path < paths; path++)
        if (admission->reserved[path] && service->lags[path] > promised->lags[path])
            result =
                psw_config_fail(error, config, 0,
                                "the plan lags by %.2f tokens from module %u to module %u, and "
                                "adaptive planning allows for %.0f; " PLAN_AGAIN,
                                service->lags[path], path / plan->modules, path % plan->modules,
                                promised->lags[path]);
    return result;
}

static int meet_narrow(const struct psw_config *config, const struct service *service,
                       struct psw_miss *miss, struct psw_deadlines **deadlines)
{
    struct psw_levels *levels = psw_supply_levels(config, &service->admission, &service->promised);
    if (!levels)
        return -ENOMEM;
    if (psw_levels_meet(levels, NULL))
        *deadlines = psw_levels_complete(levels);
    else
        *miss = psw_levels_miss(levels, NULL);
    psw_levels_destroy(levels);
    return 0;
}

static int find_times(const struct psw_config *config, const struct service *service,
                      struct psw_deadlines **deadlines, struct psw_error *error)
{
    struct psw_miss miss = {0};
    if (config->fabric.narrow
            ? meet_narrow(config, service, &miss, deadlines)
            : psw_outputs_meet(config, &service->admission, &miss, NULL, deadlines))
        return psw_fail_memory(error);
    if (*deadlines)
        return 0;
    const struct psw_reservation *late = &config->reservations[miss.reservation];
    return psw_config_fail(error, config, late->line,
                           "the plan gives the reservation %s a bound of %s, and its deadline is "
                           "%s; " PLAN_AGAIN,
                           psw_reservation_label(config, late).text,
                           psw_time_text((double)miss.bound_ns).text,
                           psw_time_text((double)late->deadline_ns).text);
}

static int fill_bounds(const struct psw_config *config, const struct psw_deadlines *deadlines,
                       struct psw_bound *bounds, struct psw_error *error)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        uint64_t delay_ns = psw_deadlines_worst(config, deadlines, index);
        double buffers = psw_buffers_within(config, reservation, delay_ns);
        if (buffers > PSW_MAX_BUFFERS || delay_ns >= UINT64_C(1) << 61)
            return psw_config_fail(
                error, config, reservation->line,
                "the reservation %s could wait %s and hold %.0f packets, and the "
                "limit is %u; lower its burst and those that share its path or "
                "output port",
                psw_reservation_label(config, reservation).text,
                psw_time_text((double)delay_ns).text, buffers, PSW_MAX_BUFFERS);
        if (bounds)
            bounds[index] = (struct psw_bound){delay_ns, (uint32_t)buffers};
    }
    return 0;
}

int psw_plan_deadlines(const struct psw_config *config, const struct psw_plan *plan,
                       struct psw_bound *bounds, struct psw_deadlines **deadlines,
                       struct psw_error *error)
{
    *deadlines = NULL;
    struct service *service = calloc(1, sizeof(*service));
    if (!service)
        return psw_fail_memory(error);
    int result = psw_admit(config, &service->admission, error);
    if (!result && !config->fabric.narrow)
        result = check_unused(config, plan, service, error);
    else if (!result)
        result =
            (config->fabric.adaptive ? check_adaptive : check_fixed)(config, plan, service, error);
    if (!result)
        result = find_times(config, service, deadlines, error);
    if (!result)
        result = fill_bounds(config, *deadlines, bounds, error);
    free(service);
    if (result) {
        free(*deadlines);
        *deadlines = NULL;
    }
    return result;
}

int psw_plan_bounds(const struct psw_config *config, const struct psw_plan *plan,
                    struct psw_bound *bounds, struct psw_error *error)
{
    struct psw_deadlines *deadlines;
    int result = psw_plan_deadlines(config, plan, bounds, &deadlines, error);
    free(deadlines);
    return result;
}
