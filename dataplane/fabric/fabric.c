/* SPDX-License-Identifier: BSD-3-Clause */
/* A fabric's life: its shape, its creation and its end. */
#include "base/error.h"
#include "fabric/runs.h"
#include "fabric/state.h"

#include <rte_cycles.h>
#include <stdlib.h>

/* What each receive queue keeps, at least, for reservations that a reload adds. */
#define RELOAD_BUFFERS 2048

static unsigned reserved_capacity(const struct psw_config *config, const struct psw_bound *bounds,
                                  unsigned port)
{
    uint64_t needed = psw_reserved_buffers(config, bounds, port);
    return (unsigned)RTE_MIN(needed + RTE_MAX(needed / 2, (uint64_t)RELOAD_BUFFERS),
                             (uint64_t)INT32_MAX);
}

unsigned psw_fabric_mbufs_needed(const struct psw_config *config, const struct psw_bound *bounds,
                                 unsigned port)
{
    return config->fabric.buffer + reserved_capacity(config, bounds, port);
}

size_t psw_fabric_heap_needed(const struct psw_config *config)
{
    /* A reload builds its prefix tables while the old ones are in use. */
    return PSW_HEADER_POOL_HEAP + 2 * psw_prefixes_heap(config);
}

static void take_shape(struct psw_fabric *fabric, const struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    fabric->port_count = config->port_count;
    fabric->class_count = config->class_count;
    fabric->module_count = config->fabric.modules;
    for (unsigned port = 0; port < config->port_count; port++) {
        fabric->input_count += config->ports[port].queues;
        fabric->first_input[port + 1] = (uint8_t)fabric->input_count;
        fabric->module_of[port] = (uint8_t)config->ports[port].module;
        fabric->reserved_capacity[port] = reserved_capacity(config, rules->bounds, port);
    }
    /* Ports on different lcores must not share a pair of cache lines. */
    fabric->flow_stride = RTE_ALIGN_CEIL(fabric->input_count * fabric->class_count, 4);
    fabric->quantum = config->fabric.quantum;
    fabric->queue_limit = config->fabric.queue;
    fabric->buffer_limit = config->fabric.buffer;
    fabric->fifo = config->fabric.fifo;
    fabric->in_runs =
        !fabric->virtual_clock && fabric->port_count * fabric->class_count <= PSW_RUNS_MOST_FLOWS;
    /* Under 128 a flow could not keep a burst under way; over 2^14 its numbers could be mistaken.
     */
    fabric->window = RTE_MIN(RTE_MAX(config->fabric.queue, 128U), 1U << 14);
    /* A FIFO drops at its tail, so no window may close before it is full. */
    if (fabric->fifo)
        fabric->window = config->fabric.queue + 2 * PSW_MAX_READY;

    uint64_t slot_bits = UINT64_C(8000000000) * fabric->quantum;
    unsigned __int128 rate = (unsigned __int128)psw_config_central_rate(config) << PSW_SLOT_SHIFT;
    fabric->slots_per_ns = (uint64_t)((rate + slot_bits - 1) / slot_bits);
    fabric->catch_up_ns = fabric->virtual_clock ? 0 : config->fabric.catch_up_ns;
    fabric->catch_up_slots = psw_slot_at(fabric, fabric->catch_up_ns + 1);
    fabric->ns_per_cycle = (uint64_t)(((unsigned __int128)1000000000 << 40) / rte_get_tsc_hz());
}

static int assemble(struct psw_fabric *fabric, const struct psw_config *config,
                    const struct psw_plan *plan, struct psw_error *error)
{
    static const struct rte_mbuf_dynfield stamp = {
        .name = "psw_dynfield_arrival", .size = sizeof(uint64_t), .align = sizeof(uint64_t)};
    if (!rte_get_tsc_hz())
        return psw_fail(error, -ENODEV, "DPDK is not running; call rte_eal_init first");
    fabric->stamp_offset = rte_mbuf_dynfield_register(&stamp);
    if (fabric->stamp_offset < 0)
        return psw_fail(error, -ENOSPC, "the mbuf has no 8 bytes free for a dynamic field");

    struct psw_policy *policy;
    int result = psw_policy_create(config, plan, &policy, error);
    if (result)
        return result;
    take_shape(fabric, policy->rules);
    size_t pairs = (size_t)fabric->port_count * fabric->port_count;
    fabric->survey.bytes = psw_memory_take(&fabric->memory, pairs, sizeof(uint64_t), -1);
    fabric->survey.rates = psw_memory_take(&fabric->memory, pairs, sizeof(double), -1);
    fabric->survey.planned_for = psw_memory_take(&fabric->memory, pairs, sizeof(double), -1);
    void *table = psw_memory_take(&fabric->memory, 1, psw_bridge_size(policy->rules->config->hosts),
                                  policy->rules->config->placement[0].input);
    if (fabric->memory.failed) {
        psw_policy_destroy(policy);
        return psw_fail_memory(error);
    }
    fabric->bridge = psw_bridge_init(table, policy->rules->config->hosts);
    result = psw_fabric_publish(fabric, policy, error);
    if (!result && psw_fabric_build(fabric))
        result = psw_fail(error, -ENOMEM, "out of memory; lower fabric.buffer or the bursts");
    return result;
}

static void take_apart(struct psw_fabric *fabric)
{
    struct psw_memory memory = fabric->memory;
    psw_policy_destroy(fabric->policy);
    rte_mempool_free(fabric->header_pool);
    psw_memory_release(&memory);
}

int psw_fabric_create(const struct psw_config *config, const struct psw_fabric_options *options,
                      struct psw_fabric **new_fabric, struct psw_error *error)
{
    bool virtual_clock = options && options->virtual_clock;
    struct psw_memory memory = {.resident = !virtual_clock};
    struct psw_fabric *fabric = psw_memory_take(&memory, 1, sizeof(*fabric), -1);
    *new_fabric = NULL;
    if (!fabric)
        return psw_fail_memory(error);
    fabric->memory = memory;
    fabric->virtual_clock = virtual_clock;
    int result = assemble(fabric, config, options ? options->plan : NULL, error);
    if (result)
        take_apart(fabric);
    else
        *new_fabric = fabric;
    return result;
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

void psw_fabric_destroy(struct psw_fabric *fabric)
{
    if (!fabric)
        return;
    psw_fabric_flush(fabric);
    take_apart(fabric);
}
