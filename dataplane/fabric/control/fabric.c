/* SPDX-License-Identifier: BSD-3-Clause */
/* A fabric's life: its creation and its end. */
#include "base/error.h"
#include "clock/tsc.h"
#include "fabric/control/control.h"
#include "fabric/inspect.h"
#include "plan/memory.h"

#include <rte_cycles.h>
#include <sys/random.h>

unsigned psw_fabric_mbufs_needed(const struct psw_config *config, const struct psw_bound *bounds,
                                 unsigned port)
{
    return psw_plan_queue_mbufs(config, bounds, port);
}

/* All of it comes from the kernel. */
size_t psw_fabric_heap_needed(const struct psw_config *config __rte_unused)
{
    return 0;
}

static int assemble(struct psw_fabric *fabric, const struct psw_config *config,
                    const struct psw_plan *plan, struct psw_error *error)
{
    if (!rte_get_tsc_hz())
        return psw_fail(error, -ENODEV, "DPDK is not running; call rte_eal_init first");
    const bool live = !fabric->virtual_clock;
    fabric->ns_per_cycle = (uint64_t)(((unsigned __int128)1000000000 << 40) /
                                      (live ? psw_tsc_hz() : rte_get_tsc_hz()));
    /* A replay hashes flows the same way every time. */
    if (live && getrandom(&fabric->common.seed, sizeof(uint32_t), GRND_NONBLOCK) < 0)
        fabric->common.seed = (uint32_t)rte_rdtsc();

    struct psw_policy *policy;
    int result = psw_policy_create(fabric, config, plan, &policy, error);
    if (result)
        return result;
    if (psw_fabric_build(fabric, policy->rules->config)) {
        psw_policy_destroy(policy);
        return psw_fail_memory(error);
    }
    return psw_fabric_publish(fabric, policy, error);
}

static void take_apart(struct psw_fabric *fabric)
{
    struct psw_memory memory = fabric->memory;
    psw_policy_destroy(fabric->common.policy);
    psw_fabric_release_streams(fabric);
    psw_memory_release(&memory);
}

static int create(const struct psw_config *config, const struct psw_fabric_options *options,
                  bool by_lcore, struct psw_fabric **new_fabric, struct psw_error *error)
{
    bool virtual_clock = options && options->virtual_clock;
    struct psw_memory memory = {.resident = !virtual_clock};
    struct psw_fabric *fabric = psw_memory_take(&memory, sizeof(*fabric), PSW_NONE);
    *new_fabric = NULL;
    if (!fabric)
        return psw_fail_memory(error);
    fabric->memory = memory;
    fabric->virtual_clock = virtual_clock;
    fabric->by_lcore = by_lcore;
    int result = assemble(fabric, config, options ? options->plan : NULL, error);
    if (result)
        take_apart(fabric);
    else
        *new_fabric = fabric;
    return result;
}

int psw_fabric_create(const struct psw_config *config, const struct psw_fabric_options *options,
                      struct psw_fabric **fabric, struct psw_error *error)
{
    return create(config, options, false, fabric, error);
}

int psw_fabric_create_by_lcore(const struct psw_config *config,
                               const struct psw_fabric_options *options, struct psw_fabric **fabric,
                               struct psw_error *error)
{
    return create(config, options, true, fabric, error);
}

int psw_fabric_create_from_file(const char *path, struct psw_fabric **fabric,
                                struct psw_error *error)
{
    struct psw_config *config = NULL;
    *fabric = NULL;
    int result = psw_config_load(path, &config, error);
    if (!result)
        result = psw_fabric_create(config, NULL, fabric, error);
    psw_config_destroy(config);
    return result;
}

/* What the inputs still hold goes to its workers first, so that each flow counts its own. */
void psw_fabric_flush(struct psw_fabric *fabric)
{
    for (unsigned turn = 0; turn < 2 * fabric->common.worker_count; turn++) {
        struct psw_worker *worker = fabric->common.workers[turn % fabric->common.worker_count];
        psw_worker_tick(worker, 0);
        psw_worker_catch_up(worker);
        if (turn >= fabric->common.worker_count)
            psw_worker_purge(worker, UINT64_MAX, PSW_DROP_SHUTDOWN);
    }
}

void psw_fabric_destroy(struct psw_fabric *fabric)
{
    if (!fabric)
        return;
    psw_fabric_flush(fabric);
    take_apart(fabric);
}

const struct psw_config *psw_fabric_config(const struct psw_fabric *fabric)
{
    return fabric->common.policy->rules->config;
}

const struct psw_plan *psw_fabric_plan(const struct psw_fabric *fabric)
{
    return fabric->common.policy->plan;
}

const struct psw_bound *psw_fabric_bounds(const struct psw_fabric *fabric)
{
    return fabric->common.policy->rules->bounds;
}

uint64_t psw_fabric_bound_to(const struct psw_fabric *fabric, size_t reservation, unsigned to)
{
    const struct psw_rules *rules = fabric->common.policy->rules;
    return psw_deadlines_bound(rules->config, rules->deadlines, reservation, to);
}

struct psw_bridge *psw_fabric_bridge(const struct psw_fabric *fabric)
{
    return fabric->common.bridge;
}

const struct psw_common *psw_fabric_common(const struct psw_fabric *fabric)
{
    return &fabric->common;
}

struct psw_input *psw_fabric_input(const struct psw_fabric *fabric, unsigned port, unsigned queue)
{
    return __atomic_load_n(&fabric->queues[port][queue], __ATOMIC_ACQUIRE);
}

const struct psw_core_plan *psw_fabric_core_plan(const struct psw_fabric *fabric)
{
    return fabric->common.policy->rules->core;
}

void psw_fabric_set_single_queues(struct psw_fabric *fabric, uint64_t ports)
{
    fabric->knows_queues = true;
    fabric->single_queues = ports;
}
