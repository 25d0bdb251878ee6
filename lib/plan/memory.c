/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/memory.h"

#include "base/error.h"
#include "plan/core/core.h"
#include "plan/reach.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A queue's limit is checked for a burst at a time, and a flood takes mbufs of its own. */
#define BEYOND_LIMITS 256

/* Bounds are sorted into steps of a sixteenth of an octave, from 1 ns to 2^64 ns. */
#define STEPS_PER_OCTAVE 16
#define STEPS (64 * STEPS_PER_OCTAVE + 1)

int psw_plan_holding(const struct psw_config *config, const struct psw_plan *plan,
                     struct psw_bound *bounds, struct psw_error *error)
{
    struct psw_plan *made = NULL;
    struct psw_core_plan *core = NULL;
    if (!config->reservation_count)
        return 0;
    int result = plan ? 0 : psw_plan_from_config(config, NULL, &made, error);
    if (!result)
        result = psw_plan_core(config, plan ? plan : made, &core, error);
    for (size_t index = 0; !result && index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        struct psw_bound *bound = &bounds[index];
        PSW_EACH_BIT (to, psw_reservation_ports(entry))
            bound->delay_ns = MAX(bound->delay_ns, psw_core_wire_bound(core, index, (unsigned)to));
        bound->buffers =
            (uint32_t)fmin(psw_buffers_within(config, entry, bound->delay_ns), PSW_MAX_BUFFERS);
    }
    psw_core_destroy(core);
    psw_plan_destroy(made);
    return result;
}

int psw_plan_with_bounds(const struct psw_config *config, const double *measured,
                         struct psw_plan **plan, struct psw_bound **bounds, struct psw_error *error)
{
    struct psw_plan *made = NULL;
    *bounds = calloc(config->reservation_count + 1, sizeof(**bounds));
    int result =
        *bounds ? psw_plan_from_config(config, measured, &made, error) : psw_fail_memory(error);
    if (!result)
        result = psw_plan_bounds(config, made, *bounds, error);
    if (!result)
        result = psw_plan_holding(config, made, *bounds, error);
    if (result) {
        free(*bounds);
        *bounds = NULL;
    }
    if (plan)
        *plan = result ? NULL : made;
    if (result || !plan)
        psw_plan_destroy(made);
    return result;
}

unsigned psw_holding_port(const struct psw_config *config, unsigned port)
{
    for (unsigned bond = 0; config->ports[port].bonded && bond < config->port_count; bond++)
        if (memchr(config->ports[bond].members, (int)port, config->ports[bond].member_count))
            return bond;
    return port;
}

/* A group's packet that leaves both with a tag and without is held in two forms. */
static uint64_t buffers_of(const struct psw_config *config, const struct psw_bound *bounds,
                           size_t index)
{
    static const uint8_t no_trunk[PSW_VLANS / 8];
    const uint64_t receivers = config->reservations[index].receivers;
    bool untagged = false, trunk = false;
    PSW_EACH_BIT (to, receivers & (receivers - 1) ? receivers : 0)
        untagged |= config->ports[to].vlan != 0;
    PSW_EACH_BIT (to, untagged ? receivers : 0)
        trunk = trunk || memcmp(config->ports[to].trunk, no_trunk, sizeof(no_trunk)) != 0;
    return (uint64_t)bounds[index].buffers * (trunk ? 2 : 1);
}

uint64_t psw_plan_reserved_buffers(const struct psw_config *config, const struct psw_bound *bounds,
                                   unsigned port)
{
    uint64_t buffers = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        if (config->reservations[index].from == port)
            buffers += buffers_of(config, bounds, index);
    return buffers;
}

unsigned psw_plan_queue_mbufs(const struct psw_config *config, const struct psw_bound *bounds,
                              unsigned port)
{
    if (config->ports[port].vacant)
        return 0;
    const uint64_t reserved =
        psw_plan_reserved_buffers(config, bounds, psw_holding_port(config, port));
    return (unsigned)MIN(config->fabric.buffer + BEYOND_LIMITS + reserved, INT32_MAX);
}

/*
 * What the reservations of some receive queues hold together. Those whose bounds are at most t hold
 * only packets that came within the last t, and the others at most their own buffers. That is true
 * of every t, so the least such sum is enough. `queues` counts them by port.
 */
static uint64_t reserved_on_lcore(const struct psw_config *config, const struct psw_bound *bounds,
                                  const unsigned *queues)
{
    struct {
        uint64_t buffers, longest_ns;
    } steps[STEPS] = {0};
    uint64_t slower = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_bound *bound = &bounds[index];
        if (!queues[config->reservations[index].from])
            continue;
        const uint64_t buffers =
            queues[config->reservations[index].from] * buffers_of(config, bounds, index);
        const unsigned step = (unsigned)(STEPS_PER_OCTAVE * log2((double)bound->delay_ns + 1));
        steps[step].longest_ns = MAX(steps[step].longest_ns, bound->delay_ns);
        steps[step].buffers += buffers;
        slower += buffers;
    }
    double least = (double)slower;
    for (unsigned step = 0; step < STEPS; step++) {
        if (!steps[step].buffers)
            continue;
        slower -= steps[step].buffers;
        const double window_ns = (double)(steps[step].longest_ns + config->fabric.catch_up_ns);
        least = fmin(least, ceil(window_ns * PSW_LCORE_MOST_PPS / 1e9) + (double)slower);
    }
    return (uint64_t)least;
}

static uint64_t held_on_cpu(const struct psw_config *config, const struct psw_bound *bounds,
                            int cpu)
{
    unsigned queues[PSW_MAX_PORTS] = {0};
    uint64_t unreserved = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
            if (!config->ports[port].bonded &&
                config->placement[psw_config_input_module(config, port, queue)].input == cpu) {
                queues[port]++;
                unreserved += config->fabric.buffer + BEYOND_LIMITS;
            }
    return unreserved + reserved_on_lcore(config, bounds, queues);
}

/* The first module that has the same lcore for its inputs. */
static unsigned first_on_lcore(const struct psw_config *config, unsigned module)
{
    unsigned first = 0;
    while (config->placement[first].input != config->placement[module].input)
        first++;
    return first;
}

static uint64_t held_by_mirrors(const struct psw_config *config)
{
    uint64_t count = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        count += config->ports[port].mirror ? config->fabric.buffer : 0;
    return count;
}

struct psw_mbufs psw_plan_mbufs(const struct psw_config *config, const struct psw_bound *bounds)
{
    struct psw_mbufs mbufs = {.mirrored = held_by_mirrors(config)};
    for (unsigned port = 0; port < config->port_count; port++)
        mbufs.queue[port] = psw_plan_queue_mbufs(config, bounds, port);
    for (unsigned module = 0; module < config->fabric.modules; module++) {
        const unsigned first = first_on_lcore(config, module);
        mbufs.lcore[module] = first < module
                                  ? mbufs.lcore[first]
                                  : held_on_cpu(config, bounds, config->placement[module].input);
    }
    return mbufs;
}

uint64_t psw_plan_all_mbufs(const struct psw_config *config, const struct psw_bound *bounds)
{
    uint64_t count = held_by_mirrors(config);
    for (unsigned module = 0; module < config->fabric.modules; module++)
        if (first_on_lcore(config, module) == module)
            count += held_on_cpu(config, bounds, config->placement[module].input);
    return count;
}
