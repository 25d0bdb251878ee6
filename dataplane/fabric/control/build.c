/* SPDX-License-Identifier: BSD-3-Clause */
/* Allocating and wiring a fabric's parts: its lanes at the start, and all else as rules need it. */
#include "fabric/control/control.h"

#include <errno.h>
#include <rte_ring.h>

#define RING_CELLS 512
#define TRANSIT_CELLS 1024 /* for each module */

/* Of a stock, and of all histograms, what is beyond this comes into memory when it is used. */
#define MOST_TOUCHED (64U << 20)

static void *take(struct psw_fabric *fabric, unsigned lane, size_t size)
{
    return psw_memory_take(&fabric->memory, size, fabric->cpus[lane]);
}

static void supply(struct psw_fabric *fabric, unsigned lane, struct psw_stock *stock,
                   struct psw_stocked *given, uint64_t count)
{
    if (count <= given->count)
        return;
    const size_t size = (count - given->count) * stock->size;
    struct psw_stock_block *block = take(fabric, lane, sizeof(*block));
    char *records = psw_memory_reserve(&fabric->memory, size, fabric->cpus[lane], true);
    if (!block || !records)
        return;
    psw_memory_touch(&fabric->memory, records, RTE_MIN(size, (size_t)MOST_TOUCHED));
    *block = (struct psw_stock_block){NULL, records, records + size};
    if (given->last)
        __atomic_store_n(&given->last->next, block, __ATOMIC_RELEASE);
    else
        stock->block = block;
    *given = (struct psw_stocked){block, count};
}

static void build_module(struct psw_fabric *fabric, struct psw_lane *lane, unsigned index)
{
    const unsigned count = fabric->common.module_count;
    struct psw_module *module = take(fabric, lane->index, sizeof(*module));
    struct psw_path *paths = take(fabric, lane->index, count * sizeof(*paths));
    if (!module || !paths)
        return;
    module->lane = lane;
    module->paths = paths;
    module->index = index;
    for (unsigned output = 0; output < count; output++) {
        struct psw_path *path = &paths[output];
        path->module = module;
        path->index = output;
        path->credit = INT32_MAX;
        path->transit = (struct psw_path_sender){
            .path = path, .siblings = &path->transit_siblings, .kind = PSW_SENDER_TRANSIT};
    }
    fabric->common.modules[index] = module;
}

static struct rte_ring *build_ring(struct psw_fabric *fabric, unsigned lane)
{
    struct rte_ring *ring = take(
        fabric, lane, (size_t)rte_ring_get_memsize_elem(sizeof(struct psw_detour), RING_CELLS));
    if (ring)
        rte_ring_init(ring, "psw_central", RING_CELLS, RING_F_SP_ENQ | RING_F_SC_DEQ);
    return ring;
}

static void build_lane(struct psw_fabric *fabric, unsigned index, uint64_t modules)
{
    struct psw_common *common = &fabric->common;
    struct psw_lane *lane = common->lanes[index] = take(fabric, index, sizeof(*lane));
    if (!lane)
        return;
    lane->common = common;
    lane->index = index;
    lane->modules = modules;
    lane->shared = common->lane_count > 1;
    lane->virtual_clock = common->virtual_clock;
    lane->fifo = common->fifo;
    lane->nodes.size = sizeof(struct psw_node);
    lane->grants.size = sizeof(struct psw_grant);
    lane->cells.size = sizeof(struct psw_transit);
    lane->gates = psw_memory_reserve(&fabric->memory, PSW_GATES * sizeof(*lane->gates),
                                     fabric->cpus[index], false);
    struct psw_stocked none = {0};
    supply(fabric, index, &lane->cells, &none,
           (uint64_t)TRANSIT_CELLS * (unsigned)__builtin_popcountll(modules));
    FOR_EACH_BIT (module, modules)
        build_module(fabric, lane, (unsigned)module);
    for (unsigned other = 0; other < common->lane_count; other++)
        if (other != index) {
            lane->detours[other] = build_ring(fabric, index);
            lane->returns[other] = build_ring(fabric, index);
        }
}

int psw_fabric_build(struct psw_fabric *fabric, const struct psw_config *config)
{
    struct psw_common *common = &fabric->common;
    uint64_t modules[PSW_MAX_LANES] = {0};
    common->module_count = config->fabric.modules;
    common->fifo = config->fabric.fifo;
    for (unsigned module = 0; module < common->module_count; module++) {
        const int cpu = common->virtual_clock ? PSW_NONE : config->placement[module].input;
        unsigned lane = fabric->by_lcore || common->virtual_clock ? 0 : module;
        while (lane < common->lane_count && fabric->cpus[lane] != cpu)
            lane++;
        common->lane_count = RTE_MAX(common->lane_count, lane + 1);
        fabric->cpus[lane] = cpu;
        modules[lane] |= PSW_BIT(module);
    }
    for (unsigned lane = 0; lane < common->lane_count; lane++)
        build_lane(fabric, lane, modules[lane]);
    common->ceilings =
        psw_memory_reserve(&fabric->memory, PSW_GATES * sizeof(*common->ceilings), PSW_NONE, false);
    fabric->gate_starts = psw_memory_reserve(
        &fabric->memory, PSW_GATES * sizeof(*fabric->gate_starts), PSW_NONE, false);
    void *table = take(fabric, 0, psw_bridge_size(config->hosts));
    if (fabric->memory.failed)
        return -ENOMEM;
    common->bridge = psw_bridge_init(table, config->hosts);
    return 0;
}

static void provide_outlets(struct psw_fabric *fabric, unsigned port)
{
    if (!fabric->times[port] && !(fabric->times[port] = take(fabric, 0, sizeof(**fabric->times))))
        return;
    for (unsigned index = 0; index < fabric->common.lane_count; index++) {
        struct psw_lane *lane = fabric->common.lanes[index];
        struct psw_outlet *outlet =
            lane->outlets[port] ? NULL : take(fabric, index, sizeof(*outlet));
        if (!outlet)
            continue;
        outlet->time = fabric->times[port];
        outlet->bit = PSW_BIT(port);
        outlet->claim.due = PSW_NEVER;
        if (lane->virtual_clock &&
            !(outlet->ready.departures = take(fabric, index, PSW_MAX_READY * sizeof(uint64_t))))
            return;
        lane->outlets[port] = outlet;
    }
}

/* `timed` has a bit for each port whose histograms the row may fill. */
static void provide_row(struct psw_fabric *fabric, struct psw_input *input, unsigned index,
                        uint64_t timed)
{
    struct psw_memory *memory = &fabric->memory;
    struct psw_row *row = input->rows[index];
    if (!row) {
        row = psw_memory_reserve(memory, sizeof(*row), fabric->cpus[input->lane->index], false);
        if (!row)
            return;
        for (unsigned port = 0; port < PSW_MAX_PORTS; port++) {
            struct psw_flow *flow = &row->flows[port];
            flow->input = input;
            flow->port = (uint8_t)port;
            flow->row = (uint8_t)index;
            flow->sender.siblings = &input->siblings[port];
            flow->sent = &row->sent[port];
            flow->fair = &row->fair[port];
            flow->timing = &row->timings[port];
        }
        for (unsigned module = 0; module < fabric->common.module_count; module++)
            row->copies[module] = (struct psw_copies_sender){
                .sender = {.path = &input->module->paths[module],
                           .siblings = &input->siblings[PSW_MAX_PORTS + module],
                           .kind = PSW_SENDER_COPIES},
                .flows = row->flows};
        psw_memory_touch(memory, row, offsetof(struct psw_row, timings));
        __atomic_store_n(&input->rows[index], row, __ATOMIC_RELEASE);
    }
    FOR_EACH_BIT (port, timed & ~row->touched)
        if ((fabric->timings += sizeof(*row->timings)) <= MOST_TOUCHED)
            psw_memory_touch(memory, &row->timings[port], sizeof(*row->timings));
    row->touched |= timed;
}

static void provide_input(struct psw_fabric *fabric, const struct psw_rules *rules, unsigned port,
                          struct psw_module *module)
{
    const struct psw_config *config = rules->config;
    struct psw_input **place = &fabric->common.inputs[port][module->index], *input = *place;
    if (!input) {
        if (!(input = take(fabric, module->lane->index, sizeof(*input))))
            return;
        input->lane = module->lane;
        input->module = module;
        input->port = port;
        __atomic_store_n(place, input, __ATOMIC_RELEASE);
        fabric->entered[port] |= PSW_BIT(module->index);
    }
    for (unsigned each = 0; each < config->class_count; each++) {
        provide_row(fabric, input, each, rules->ports);
        if (rules->reserved[port][each])
            provide_row(fabric, input, PSW_UNKNOWN_ROW + each, 0);
    }
    for (unsigned group = 0; group < PSW_MAX_GROUPS; group++)
        if (rules->of_group[port][group])
            provide_row(fabric, input, PSW_GROUP_ROW + group,
                        config->reservations[rules->of_group[port][group] - 1].receivers);
    FOR_EACH_BIT (to, rules->ports)
        if (!input->subqueues && config->ports[to].aqm != PSW_AQM_NONE)
            input->subqueues =
                take(fabric, module->lane->index, PSW_SUBQUEUES * sizeof(*input->subqueues));
}

/* Returns the nodes that each receive queue of the port may need. */
static uint64_t provide_meters(struct psw_fabric *fabric, const struct psw_rules *rules,
                               unsigned port)
{
    const struct psw_config *config = rules->config;
    struct psw_meter(**meters)[PSW_MAX_PORTS] = &fabric->common.meters[port];
    uint64_t nodes = config->fabric.buffer + PSW_ROUTES_BURST;
    bool touched[PSW_ROWS] = {0};
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (reservation->from != port)
            continue;
        if (!*meters && !(*meters = psw_memory_reserve(&fabric->memory, PSW_ROWS * sizeof(**meters),
                                                       PSW_NONE, false)))
            break;
        const unsigned row = rules->row_of[index];
        if (!touched[row])
            psw_memory_touch(&fabric->memory, (*meters)[row], sizeof(**meters));
        touched[row] = true;
        nodes += (uint64_t)rules->bounds[index].buffers *
                 (unsigned)__builtin_popcountll(psw_reservation_ports(reservation));
    }
    return nodes;
}

int psw_fabric_provide(struct psw_fabric *fabric, const struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    struct psw_common *common = &fabric->common;
    uint64_t nodes[PSW_MAX_LANES] = {0};
    fabric->memory.failed = false;
    FOR_EACH_BIT (port, rules->ports) {
        provide_outlets(fabric, (unsigned)port);
        const uint64_t each = provide_meters(fabric, rules, (unsigned)port);
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++) {
            struct psw_module *module =
                common->modules[psw_config_input_module(config, (unsigned)port, queue)];
            provide_input(fabric, rules, (unsigned)port, module);
            nodes[module->lane->index] += each;
        }
    }
    const bool grants = config->reservation_count || common->fifo;
    for (unsigned index = 0; index < common->lane_count; index++) {
        struct psw_lane *lane = common->lanes[index];
        supply(fabric, index, &lane->nodes, &fabric->nodes[index], nodes[index] + 1);
        supply(fabric, index, &lane->grants, &fabric->grants[index], grants ? nodes[index] + 1 : 1);
        for (size_t ceiling = 0; ceiling < config->ceiling_count; ceiling++)
            psw_memory_touch(&fabric->memory, &lane->gates[rules->gate_of[ceiling]],
                             sizeof(*lane->gates));
    }
    return fabric->memory.failed ? -ENOMEM : 0;
}
