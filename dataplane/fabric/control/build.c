/* SPDX-License-Identifier: BSD-3-Clause */
/* Allocating a fabric's parts: its workers at the start, and all else as rules need it. */
#include "fabric/control/control.h"
#include "fabric/links/links.h"
#include "fabric/parts/voq.h"

#include <errno.h>

#define TRANSIT_CELLS 1024 /* for each module */
/* Beyond these, a slab and all histograms come into memory when they are used. */
#define MOST_TOUCHED_SLAB (16U << 20)
#define MOST_TOUCHED_TIMINGS (64U << 20)
/* What an input may hold beyond fabric.buffer. */
#define BEYOND_BUFFER 256

static void *take(struct psw_fabric *fabric, unsigned worker, size_t size)
{
    return psw_memory_take(&fabric->memory, size, fabric->supplies[worker].cpu);
}

static void *reserve(struct psw_fabric *fabric, unsigned worker, size_t size)
{
    return psw_memory_reserve(&fabric->memory, size, fabric->supplies[worker].cpu, false);
}

static void supply(struct psw_fabric *fabric, unsigned worker, struct psw_slab *slab,
                   struct psw_supplied *given, uint64_t count)
{
    if (count <= given->count)
        return;
    const size_t size = (count - given->count) * slab->size;
    struct psw_slab_block *block = take(fabric, worker, sizeof(*block));
    char *records = psw_memory_reserve(&fabric->memory, size + PSW_CHUNK_BYTES,
                                       fabric->supplies[worker].cpu, true);
    if (!block || !records)
        return;
    records += -(uintptr_t)records % PSW_CHUNK_BYTES;
    psw_memory_touch(&fabric->memory, records, RTE_MIN(size, (size_t)MOST_TOUCHED_SLAB));
    *block = (struct psw_slab_block){NULL, records, records + size};
    if (given->last)
        __atomic_store_n(&given->last->next, block, __ATOMIC_RELEASE);
    else
        slab->block = block;
    *given = (struct psw_supplied){block, count};
}

static struct psw_worker *build_worker(struct psw_fabric *fabric, unsigned index, int cpu)
{
    struct psw_common *common = &fabric->common;
    if (common->workers[index])
        return common->workers[index];
    fabric->supplies[index].cpu = fabric->virtual_clock ? PSW_NONE : cpu;
    struct psw_worker *worker = common->workers[index] = reserve(fabric, index, sizeof(*worker));
    if (!worker)
        return NULL;
    worker->common = common;
    worker->index = index;
    worker->time_all_below = fabric->virtual_clock ? PSW_ROUTES_BURST + 1 : 4;
    worker->chunks.size = PSW_CHUNK_BYTES;
    worker->nodes.size = sizeof(struct psw_node);
    worker->shapers = reserve(fabric, index, PSW_SHAPERS * sizeof(*worker->shapers));
    common->worker_count = RTE_MAX(common->worker_count, index + 1);
    return worker;
}

/* The worker of one side of a module: its lcore, the only one, or one of its own. */
static struct psw_worker *worker_for(struct psw_fabric *fabric, const struct psw_config *config,
                                     int cpu, unsigned own)
{
    unsigned index = fabric->by_lcore || fabric->virtual_clock ? 0 : own;
    while (fabric->by_lcore && index + 1 < config->lcore_count && (int)config->lcores[index] != cpu)
        index++;
    return build_worker(fabric, index, cpu);
}

int psw_fabric_build(struct psw_fabric *fabric, const struct psw_config *config)
{
    struct psw_common *common = &fabric->common;
    const unsigned modules = common->module_count = config->fabric.modules;
    for (unsigned lcore = 0; fabric->by_lcore && lcore < config->lcore_count; lcore++)
        build_worker(fabric, lcore, (int)config->lcores[lcore]);
    for (unsigned module = 0; module < modules; module++) {
        const struct psw_placement *place = &config->placement[module];
        fabric->output_workers[module] = worker_for(fabric, config, place->output, module);
        fabric->input_workers[module] = worker_for(fabric, config, place->input, modules + module);
    }
    common->ceilings = reserve(fabric, 0, PSW_SHAPERS * sizeof(*common->ceilings));
    fabric->shaper_starts = reserve(fabric, 0, PSW_SHAPERS * sizeof(*fabric->shaper_starts));
    void *table = take(fabric, 0, psw_bridge_size(config->hosts));
    if (fabric->memory.failed)
        return -ENOMEM;
    common->bridge = psw_bridge_init(table, config->hosts);
    return 0;
}

static void provide_links(struct psw_fabric *fabric, struct psw_worker *worker)
{
    const size_t count = fabric->common.module_count;
    struct psw_central_links *links = take(fabric, worker->index, sizeof(*links));
    struct psw_path *paths = take(fabric, worker->index, count * count * sizeof(*paths));
    if (!links || !paths)
        return;
    for (unsigned index = 0; index < count * count; index++) {
        struct psw_module *module = &links->modules[index / count];
        *module = (struct psw_module){worker, paths + index / count * count,
                                      .index = (unsigned)(index / count)};
        paths[index] = (struct psw_path){.credit = INT32_MAX,
                                         .module = module,
                                         .index = (unsigned)(index % count),
                                         .transit = {.path = &paths[index],
                                                     .siblings = &paths[index].transit_siblings,
                                                     .transit = true}};
    }
    links->cells.size = sizeof(struct psw_transit);
    supply(fabric, worker->index, &links->cells, &(struct psw_supplied){0}, TRANSIT_CELLS * count);
    worker->links = links;
}

static void provide_outputs(struct psw_fabric *fabric, const struct psw_rules *rules, unsigned port)
{
    struct psw_wire **wire = &fabric->ports[port].wire;
    if (!*wire && !(*wire = take(fabric, 0, sizeof(**wire))))
        return;
    for (unsigned index = 0; index < fabric->common.worker_count; index++) {
        struct psw_output **output = &fabric->common.workers[index]->outputs[port];
        const bool sends = rules->senders[port] == PSW_NONE || rules->senders[port] == (int)index;
        if (sends && !*output && (*output = take(fabric, index, sizeof(**output)))) {
            (*output)->wire = *wire;
            (*output)->port = (uint8_t)port;
        }
    }
}

static struct psw_voqs *provide_voqs(struct psw_fabric *fabric, struct psw_input *input,
                                     struct psw_worker *worker)
{
    struct psw_voqs *voqs = input->voqs[worker->index];
    if (voqs || !(voqs = take(fabric, worker->index, sizeof(*voqs))))
        return voqs;
    voqs->input = input;
    voqs->port = (uint8_t)input->port;
    voqs->worker = worker;
    voqs->flows = psw_memory_scattered(&fabric->memory, sizeof(*voqs->flows) * 2 * PSW_CLASS_FLOWS,
                                       fabric->supplies[worker->index].cpu);
    if (worker != input->worker)
        voqs->rings = take(fabric, worker->index, 2 * sizeof(*voqs->rings));
    else
        input->own = voqs;
    if (fabric->memory.failed)
        return NULL;
    input->voqs[worker->index] = worker->voqs[worker->voqs_count] = voqs;
    __atomic_store_n(&worker->voqs_count, worker->voqs_count + 1, __ATOMIC_RELEASE);
    return voqs;
}

static void provide_flow(struct psw_fabric *fabric, struct psw_voqs *voqs, unsigned row,
                         unsigned port)
{
    struct psw_timing **timings = &voqs->timings[row];
    if (voqs->built[row] & PSW_BIT(port) ||
        (!*timings &&
         !(*timings = reserve(fabric, voqs->worker->index, PSW_MAX_PORTS * sizeof(**timings)))))
        return;
    struct psw_flow *flow = &voqs->flows[row * PSW_MAX_PORTS + port];
    psw_flow_init(flow, voqs, port, row % PSW_MAX_CLASSES, &(*timings)[port]);
    flow->unknown = row >= PSW_MAX_CLASSES;
    if (!flow->unknown && (fabric->timings += sizeof(**timings)) <= MOST_TOUCHED_TIMINGS)
        psw_memory_touch(&fabric->memory, flow->timing, sizeof(**timings));
    __atomic_store_n(&voqs->built[row], voqs->built[row] | PSW_BIT(port), __ATOMIC_RELEASE);
}

static void provide_flows(struct psw_fabric *fabric, const struct psw_rules *rules,
                          struct psw_input *input, uint64_t ports)
{
    FOR_EACH_BIT (to, ports) {
        const int sender = rules->senders[to];
        struct psw_voqs *voqs = provide_voqs(
            fabric, input, sender == PSW_NONE ? input->worker : fabric->common.workers[sender]);
        if (!voqs)
            return;
        for (unsigned each = 0; each < rules->config->class_count; each++) {
            provide_flow(fabric, voqs, each, (unsigned)to);
            if (rules->reserved[input->port][each] & PSW_BIT(to))
                provide_flow(fabric, voqs, PSW_MAX_CLASSES + each, (unsigned)to);
        }
        if (rules->config->ports[to].aqm && !voqs->subqueues)
            voqs->subqueues =
                take(fabric, voqs->worker->index, PSW_SUBQUEUES * sizeof(*voqs->subqueues));
    }
}

static struct psw_input *build_input(struct psw_fabric *fabric, const struct psw_rules *rules,
                                     unsigned port, unsigned queue, struct psw_worker *worker)
{
    struct psw_port_parts *parts = &fabric->ports[port];
    fabric->memory.failed |= parts->input_count == PSW_MOST_INPUTS;
    struct psw_input *input =
        fabric->memory.failed ? NULL : take(fabric, worker->index, sizeof(*input));
    if (!input)
        return NULL;
    input->worker = worker;
    input->port = port;
    input->queue = queue;
    input->module = psw_config_input_module(rules->config, port, queue);
    input->since = rules->generation;
    return provide_voqs(fabric, input, worker) ? parts->inputs[parts->input_count++] = input : NULL;
}

struct psw_input *psw_fabric_find_input(const struct psw_fabric *fabric,
                                        const struct psw_config *config, unsigned port,
                                        unsigned queue)
{
    for (unsigned index = 0; index < fabric->ports[port].input_count; index++) {
        struct psw_input *input = fabric->ports[port].inputs[index];
        if (input->queue == queue &&
            input->module == psw_config_input_module(config, port, queue) &&
            input != input->worker->taps[port])
            return input;
    }
    return NULL;
}

static void provide_inputs(struct psw_fabric *fabric, const struct psw_rules *rules, unsigned port)
{
    const struct psw_config *config = rules->config;
    for (unsigned queue = 0; queue < config->ports[port].queues; queue++) {
        struct psw_input *input = psw_fabric_find_input(fabric, config, port, queue);
        const unsigned module = psw_config_input_module(config, port, queue);
        if (input ||
            (input = build_input(fabric, rules, port, queue, fabric->input_workers[module])))
            provide_flows(fabric, rules, input, rules->ports);
    }
    for (unsigned index = 0; config->ports[port].mirror && index < fabric->common.worker_count;
         index++) {
        struct psw_worker *worker = fabric->common.workers[index];
        if (!worker->taps[port])
            psw_counter_set(&worker->taps[port], build_input(fabric, rules, port, 0, worker));
        if (worker->taps[port])
            provide_flows(fabric, rules, worker->taps[port], PSW_BIT(port));
    }
}

/* Slabs are sized for the worst, but only what is used comes into memory. */
static void provide_slabs(struct psw_fabric *fabric, const struct psw_rules *rules,
                          struct psw_worker *worker, uint64_t granted)
{
    const struct psw_config *config = rules->config;
    const uint64_t packets = (uint64_t)worker->voqs_count * (config->fabric.buffer + BEYOND_BUFFER);
    const uint64_t flows = (uint64_t)worker->voqs_count * config->class_count * config->port_count;
    const uint64_t streams = config->reservation_count ? granted : 0;
    bool nodes = config->reservation_count || rules->fifo;
    FOR_EACH_BIT (port, rules->ports)
        nodes |= config->ports[port].aqm != PSW_AQM_NONE;
    struct psw_supplies *given = &fabric->supplies[worker->index];
    supply(fabric, worker->index, &worker->chunks, &given->chunks,
           packets / PSW_CHUNK_ENTRIES + 2 * RTE_MIN(packets, 2 * flows + streams) + 1);
    supply(fabric, worker->index, &worker->nodes, &given->nodes, nodes ? packets + granted + 1 : 1);
}

int psw_fabric_provide(struct psw_fabric *fabric, const struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    uint64_t granted[PSW_MAX_PORTS] = {0};
    fabric->memory.failed = false;
    FOR_EACH_BIT (port, rules->ports) {
        provide_outputs(fabric, rules, (unsigned)port);
        provide_inputs(fabric, rules, (unsigned)port);
    }
    for (size_t index = 0; index < config->reservation_count; index++)
        FOR_EACH_BIT (to, rules->spans[index].ports)
            granted[to] += psw_rules_terms(rules, index, (unsigned)to)->buffers;
    for (unsigned index = 0; index < fabric->common.worker_count; index++) {
        struct psw_worker *worker = fabric->common.workers[index];
        uint64_t its = 0;
        FOR_EACH_BIT (port, rules->ports)
            its += worker->outputs[port] ? 2 * granted[port] : 0;
        provide_slabs(fabric, rules, worker, its);
        if (config->fabric.narrow && !worker->links)
            provide_links(fabric, worker);
        for (size_t ceiling = 0; ceiling < config->ceiling_count; ceiling++)
            psw_memory_touch(&fabric->memory, &worker->shapers[rules->shaper_of[ceiling]],
                             sizeof(*worker->shapers));
    }
    return fabric->memory.failed ? -ENOMEM : 0;
}
