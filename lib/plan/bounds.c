/* SPDX-License-Identifier: BSD-3-Clause */
/* The delay bound of each reservation. docs/guarantees.md derives it. */
#include "plan/admission.h"
#include "plan/deadlines.h"
#include "plan/schedule.h"
#include "report/table.h"

#include <math.h>
#include <stdlib.h>

#define MAX_BUFFERS (1U << 22)
#define PLAN_AGAIN "plan again with 'pathswitch plan --config FILE --out PLAN'"

struct service {
    struct psw_admission admission;
    const uint32_t *promised; /* tokens a frame, by path */
    double lags[PSW_MAX_PATHS];
    double path_bursts[PSW_MAX_PATHS], port_bursts[PSW_MAX_PORTS]; /* bytes */
    double longest_frame;
};

static int check_shape(const struct psw_config *config, const struct psw_plan *plan,
                       unsigned frame_size, struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    if (plan->modules != fabric->modules || plan->central != fabric->central)
        return psw_fail_at(error, config->path, 0,
                           "the plan has %u modules and %u central, but the fabric has %u and "
                           "%u; " PLAN_AGAIN,
                           plan->modules, plan->central, fabric->modules, fabric->central);
    if (frame_size && plan->frame_size != frame_size)
        return psw_fail_at(error, config->path, 0,
                           "the plan's frame has %u slots, but the fabric's has %u; " PLAN_AGAIN,
                           plan->frame_size, frame_size);
    return 0;
}

/* Names a pair of ports on the path: a reserved one if there is any. */
static int refuse_path(const struct psw_config *config, const struct psw_plan *plan, unsigned path,
                       uint32_t needed, struct psw_error *error)
{
    double token_rate = (double)psw_config_central_rate(config) / plan->frame_size;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *wanted = &config->reservations[index];
        for (unsigned queue = 0; queue < config->ports[wanted->from].queues; queue++)
            if (psw_path_between(config, wanted->from, queue, wanted->to) == path)
                return psw_fail_at(
                    error, config->path, wanted->line,
                    "the path from '%s' to '%s' is overbooked by %s: it needs %u tokens a frame, "
                    "and the plan gives it %u; " PLAN_AGAIN,
                    config->ports[wanted->from].name, config->ports[wanted->to].name,
                    psw_rate_text((needed - plan->tokens[path]) * token_rate).text, needed,
                    plan->tokens[path]);
    }
    return psw_fail_at(
        error, config->path, 0,
        "the plan has no token from module %u to module %u, so their ports could not "
        "talk; " PLAN_AGAIN,
        path / plan->modules, path % plan->modules);
}

/* Finds the rate and the lag that the bounds may count on, and checks that the plan keeps them. */
static int find_service(const struct psw_config *config, const struct psw_plan *plan,
                        struct service *service, struct psw_error *error)
{
    struct psw_admission *admission = &service->admission;
    bool adaptive = config->fabric.adaptive;
    unsigned allowed_lag = 0, paths = plan->modules * plan->modules;
    int result = psw_admit(config, admission, error);
    if (!result && adaptive)
        result = psw_adaptive_promise(config, admission, &allowed_lag, error);
    if (!result)
        result = check_shape(config, plan, adaptive ? admission->frame_size : config->fabric.frame,
                             error);
    for (unsigned path = 0; !result && path < paths; path++) {
        uint32_t needed = adaptive && admission->reserved[path]
                              ? admission->floors[path]
                              : psw_needed_tokens(config, admission, path, plan->frame_size);
        if (plan->tokens[path] < needed)
            result = refuse_path(config, plan, path, needed, error);
    }
    if (result)
        return result;
    service->promised = adaptive ? admission->floors : plan->tokens;
    if (psw_plan_lags(plan, service->promised, service->lags))
        return psw_fail_memory(error);
    for (unsigned path = 0; adaptive && path < paths; path++) {
        if (admission->reserved[path] && service->lags[path] > allowed_lag)
            return psw_fail_at(error, config->path, 0,
                               "the plan lags by %.2f tokens from module %u to module %u, and "
                               "adaptive planning allows for %u; " PLAN_AGAIN,
                               service->lags[path], path / plan->modules, path % plan->modules,
                               allowed_lag);
        service->lags[path] = allowed_lag;
    }
    return 0;
}

/* A shaper must let a whole frame through, however small the burst. */
static double burst_of(const struct psw_config *config, const struct psw_reservation *reservation)
{
    return fmax(reservation->burst, psw_full_frame(config->ports[reservation->from].mtu));
}

static void add_bursts(const struct psw_config *config, struct service *service)
{
    for (unsigned port = 0; port < config->port_count; port++)
        if (!config->ports[port].vacant)
            service->longest_frame =
                fmax(service->longest_frame, psw_full_frame(config->ports[port].mtu));
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        double burst = burst_of(config, reservation);
        service->port_bursts[reservation->to] += burst;
        for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++)
            service->path_bursts[psw_path_between(config, reservation->from, queue,
                                                  reservation->to)] += burst;
    }
}

static void fill_times(const struct psw_config *config, const struct psw_plan *plan,
                       const struct service *service, struct psw_deadlines *deadlines)
{
    double token_rate = (double)psw_config_central_rate(config) / plan->frame_size;
    for (unsigned path = 0; path < plan->modules * plan->modules; path++) {
        double bytes = service->path_bursts[path] + service->longest_frame +
                       service->lags[path] * config->fabric.quantum;
        if (service->admission.reserved[path])
            deadlines->path_ns[path][0] =
                (uint64_t)fmin(ceil(8e9 * bytes / (service->promised[path] * token_rate)), 0x1p62) +
                2;
    }
    for (unsigned port = 0; port < config->port_count; port++)
        if (!config->ports[port].vacant)
            deadlines->port_ns[port][0] =
                (uint64_t)fmin(ceil(8e9 * (service->port_bursts[port] + service->longest_frame) /
                                    (double)config->ports[port].rate),
                               0x1p62) +
                1;
}

uint64_t psw_deadlines_bound(const struct psw_config *config, const struct psw_deadlines *deadlines,
                             size_t reservation, unsigned to)
{
    unsigned from = config->reservations[reservation].from, level = deadlines->levels[reservation];
    uint64_t slowest = 0;
    for (unsigned queue = 0; queue < config->ports[from].queues; queue++) {
        uint64_t time = deadlines->path_ns[psw_path_between(config, from, queue, to)][level];
        slowest = time > slowest ? time : slowest;
    }
    return slowest + deadlines->port_ns[to][level];
}

int psw_plan_deadlines(const struct psw_config *config, const struct psw_plan *plan,
                       struct psw_bound *bounds, struct psw_deadlines **deadlines,
                       struct psw_error *error)
{
    struct service *service = calloc(1, sizeof(*service));
    *deadlines = calloc(1, sizeof(**deadlines) + config->reservation_count);
    int result =
        service && *deadlines ? find_service(config, plan, service, error) : psw_fail_memory(error);
    if (!result) {
        add_bursts(config, service);
        fill_times(config, plan, service, *deadlines);
    }
    for (size_t index = 0; !result && index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        double delay_ns = (double)psw_deadlines_bound(config, *deadlines, index, reservation->to);
        double held = burst_of(config, reservation) + (double)reservation->rate * delay_ns / 8e9;
        double buffers = ceil(held / psw_wire_bytes(0)) + 1;
        if (buffers > MAX_BUFFERS || delay_ns > 0x1p62)
            result = psw_fail_at(error, config->path, reservation->line,
                                 "the reservation from '%s' to '%s' could wait %s and hold %.0f "
                                 "packets, and the limit is %u; lower its burst and those that "
                                 "share its path or output port",
                                 config->ports[reservation->from].name,
                                 config->ports[reservation->to].name, psw_time_text(delay_ns).text,
                                 buffers, MAX_BUFFERS);
        else if (bounds)
            bounds[index] = (struct psw_bound){(uint64_t)delay_ns, (uint32_t)buffers};
    }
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
