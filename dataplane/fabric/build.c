/* SPDX-License-Identifier: BSD-3-Clause */
/* Allocating the modules and wiring them together. */
#include "fabric/state.h"

#include <errno.h>

#define DETOUR_CELLS 256
#define TRANSIT_CELLS 2048

static const struct psw_config *config_of(const struct psw_fabric *fabric)
{
    return fabric->policy->rules->config;
}

static void *take_for_input(struct psw_fabric *fabric, unsigned module, size_t count, size_t size)
{
    return psw_memory_take(&fabric->memory, count, size,
                           config_of(fabric)->placement[module].input);
}

static void *take_for_output(struct psw_fabric *fabric, unsigned module, size_t count, size_t size)
{
    return psw_memory_take(&fabric->memory, count, size,
                           config_of(fabric)->placement[module].output);
}

static size_t input_capacity(const struct psw_fabric *fabric, unsigned port)
{
    return (size_t)fabric->buffer_limit + fabric->reserved_capacity[port];
}

/* The rings into one module, one from each input module. */
static void build_rings(struct psw_fabric *fabric, unsigned module, struct rte_ring **rings,
                        unsigned cells)
{
    size_t size = (size_t)rte_ring_get_memsize_elem(sizeof(struct psw_cell), cells);
    char *block = take_for_output(fabric, module, fabric->module_count, size);
    for (unsigned from = 0; block && from < fabric->module_count; from++) {
        rings[from] = (struct rte_ring *)(block + from * size);
        rte_ring_init(rings[from], "psw_central", cells, RING_F_SP_ENQ | RING_F_SC_DEQ);
    }
}

static void build_port(struct psw_fabric *fabric, unsigned index)
{
    unsigned module = fabric->module_of[index], classes = fabric->class_count;
    struct psw_output_port *port = take_for_output(fabric, module, 1, sizeof(*port));
    struct psw_timing *timings =
        take_for_output(fabric, module, (size_t)fabric->port_count * classes, sizeof(*timings));
    if (!port || !timings)
        return;
    fabric->ports[index] = port;
    /* Rounded down, so that the port is never slower than the bounds assume. */
    port->per_byte =
        (int64_t)((UINT64_C(8000000000) << PSW_PACE_SHIFT) / config_of(fabric)->ports[index].rate);
    port->bit = PSW_BIT(index);
    port->gate = PSW_MAX_READY;
    port->module = fabric->output_modules[module];
    port->module->ports |= port->bit;
    port->shared.siblings = &port->shared_siblings;
    psw_arbiter_init(&port->arbiter);
    for (unsigned from = 0; from < fabric->port_count; from++) {
        unsigned first = psw_flow_id(fabric, fabric->first_input[from], index, 0);
        unsigned end = psw_flow_id(fabric, fabric->first_input[from + 1], index, 0);
        for (unsigned id = first; id < end; id++) {
            fabric->output_flows[id].port = port;
            fabric->output_queues[id].timing = &timings[from * classes + (id - first) % classes];
            fabric->output_queues[id].queue.siblings = &fabric->output_queues[first].siblings;
        }
    }
}

static void build_output_module(struct psw_fabric *fabric, unsigned index)
{
    struct psw_output_module *module = take_for_output(fabric, index, 1, sizeof(*module));
    if (!module)
        return;
    fabric->output_modules[index] = module;
    module->fabric = fabric;
    for (unsigned port = 0; port < fabric->port_count; port++)
        if (fabric->module_of[port] == index)
            build_port(fabric, port);
    build_rings(fabric, index, module->rings, fabric->module_count <= 16 ? 1024 : 256);

    /* Room for every window, or for all that the inputs can hold if that is less. */
    size_t windows =
        (size_t)__builtin_popcountll(module->ports) * fabric->class_count * fabric->window;
    size_t nodes = 1;
    for (unsigned port = 0; port < fabric->port_count; port++)
        nodes += config_of(fabric)->ports[port].queues *
                 (RTE_MIN(windows, (size_t)fabric->buffer_limit) + fabric->reserved_capacity[port]);
    module->nodes.untouched = take_for_output(fabric, index, nodes, sizeof(struct psw_node));
    module->nodes.available = nodes;
    uint32_t buckets = rte_align32pow2(8 * fabric->window);
    module->resequencer.buckets = take_for_output(fabric, index, buckets, sizeof(void *));
    module->resequencer.mask = buckets - 1;
}

static void build_input(struct psw_input_module *module, unsigned index, unsigned port)
{
    struct psw_fabric *fabric = module->fabric;
    unsigned classes = fabric->class_count, flows = fabric->port_count * classes;
    struct psw_input *input = take_for_input(fabric, module->index, 1, sizeof(*input));
    if (!input)
        return;
    fabric->inputs[index] = input;
    input->module = module;
    input->port = port;
    input->full_frame = psw_full_frame(config_of(fabric)->ports[port].mtu);
    input->flows = take_for_input(fabric, module->index, flows, sizeof(*input->flows));
    input->voqs = take_for_input(fabric, module->index, flows, sizeof(*input->voqs));
    if (!input->flows || !input->voqs)
        return;
    for (unsigned target = 0; target < flows; target++) {
        unsigned to = target / classes;
        struct psw_voq *voq = &input->voqs[target];
        voq->flow = &input->flows[target];
        voq->flow->id = (uint16_t)psw_flow_id(fabric, index, to, target % classes);
        voq->flow->output_module = fabric->module_of[to];
        voq->path = &module->paths[fabric->module_of[to]];
        voq->port = (uint8_t)to;
        voq->queue.siblings = &input->voqs[target - target % classes].siblings;
    }
    module->nodes.available += input_capacity(fabric, port);
}

static void build_input_module(struct psw_fabric *fabric, unsigned index)
{
    const struct psw_config *config = config_of(fabric);
    struct psw_input_module *module = take_for_input(fabric, index, 1, sizeof(*module));
    struct psw_path *paths = take_for_input(fabric, index, fabric->module_count, sizeof(*paths));
    if (!module || !paths)
        return;
    fabric->input_modules[index] = module;
    module->fabric = fabric;
    module->index = index;
    module->paths = paths;
    module->policy = fabric->policy;
    module->generation = fabric->policy->generation;
    module->nodes.available = module->transit_room = TRANSIT_CELLS;
    for (unsigned port = 0; port < fabric->port_count; port++)
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
            if (psw_config_input_module(config, port, queue) == index)
                build_input(module, fabric->first_input[port] + queue, port);
    module->nodes.untouched =
        take_for_input(fabric, index, module->nodes.available, sizeof(struct psw_node));
    build_rings(fabric, index, module->detours, DETOUR_CELLS);
}

static void connect_path(struct psw_fabric *fabric, unsigned from, unsigned to)
{
    struct psw_path *path = &fabric->input_modules[from]->paths[to];
    struct psw_output_module *output = fabric->output_modules[to];
    struct psw_input_module *landing = fabric->input_modules[to];
    path->index = to;
    path->credit = fabric->quantum;
    path->link =
        (struct psw_link){.ring = output->rings[from], .bell = &output->bell.rung.counts[from]};
    path->detour =
        (struct psw_link){.ring = landing->detours[from], .bell = &landing->bell.rung.counts[from]};
    path->transit.siblings = &path->transit_siblings;
    psw_arbiter_init(&path->arbiter);
}

int psw_fabric_build(struct psw_fabric *fabric)
{
    size_t flows = (size_t)fabric->port_count * fabric->flow_stride;
    fabric->output_flows = take_for_output(fabric, 0, flows, sizeof(struct psw_output_flow));
    fabric->output_queues = take_for_output(fabric, 0, flows, sizeof(struct psw_output_queue));
    for (unsigned index = 0; index < fabric->module_count && !fabric->memory.failed; index++) {
        build_output_module(fabric, index);
        build_input_module(fabric, index);
    }
    if (fabric->memory.failed)
        return -ENOMEM;
    for (unsigned from = 0; from < fabric->module_count; from++)
        for (unsigned to = 0; to < fabric->module_count; to++)
            connect_path(fabric, from, to);
    for (unsigned input = 0; input < fabric->input_count; input++)
        psw_input_apply_rules(fabric->inputs[input]);
    return 0;
}
