/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's first stage: find its flow and, if nothing waits, write it straight to its ring. */
#include "fabric/runs.h"
#include "fabric/state.h"

#define CHUNK PSW_ROUTES_BURST

/* Live, one packet is timed whenever this many have come, or, at a light load, this long has
 * passed. */
#define TIME_EVERY_PACKETS (PSW_CELL_MAX_WEIGHT - CHUNK)
#define TIME_EVERY_NS 20000

static void drop(struct psw_input *input, struct psw_cell cell, enum psw_drop reason)
{
    psw_counter_add(&input->dropped[reason], 1);
    psw_counter_add(&input->unforwarded_bytes, psw_wire_bytes(cell.packet->pkt_len));
    rte_pktmbuf_free(cell.packet);
}

/* The long way, for a packet that is timed, large, flooded or refused, or that has to wait. */
static __rte_noinline void admit(struct psw_input *input, struct rte_mbuf *packet, unsigned target,
                                 unsigned weight)
{
    const struct psw_input_module *module = input->module;
    uint32_t wire = psw_wire_bytes(packet->pkt_len);
    struct psw_cell cell = {.packet = packet, .size = wire + weight * PSW_CELL_WEIGHT};
    if (target & PSW_TARGET_DROP)
        return drop(input, cell, target & ~PSW_TARGET_DROP);
    /* A tag may have been added on the way here. */
    if (packet->pkt_len > PSW_MAX_PACKET + 64)
        return drop(input, cell, PSW_DROP_OVERSIZE);
    if (wire > input->full_frame)
        psw_counter_add(&input->over_mtu, 1);
    if (weight)
        *psw_stamp(module->fabric, packet) = module->now;
    if (target & PSW_TARGET_COPY)
        psw_flood(input, target % PSW_MAX_CLASSES,
                  &input->routes->copies[(target & ~PSW_TARGET_COPY) / PSW_MAX_CLASSES], cell);
    else
        psw_voq_admit(input, target, cell);
}

struct chunk {
    struct rte_mbuf **packets;
    const uint16_t *targets;
    unsigned count;
    unsigned timed, weight; /* the packet to time, if below `count`, and what it stands for */
    uint32_t longest;       /* that may pass its VOQ by */
};

/* Writes packets of one flow, a bit for each, to their ring until one must wait. Returns the rest.
 */
static __rte_always_inline uint64_t pass_by(struct psw_input_flow *flow, struct psw_path *paths,
                                            struct rte_mbuf **packets, uint64_t run,
                                            uint32_t longest)
{
    struct psw_path *path = &paths[flow->output_module];
    struct psw_cell *cell = path->link.cursor;
    const struct psw_cell *gate = path->gate;
    uint64_t offered = flow->packets, edge = flow->edge, bytes = flow->bytes;
    int64_t credit = path->credit;
    uint16_t id = flow->id, skew = flow->skew;
    for (; likely(run && offered < edge && cell < gate && credit > 0); run &= run - 1) {
        struct rte_mbuf *packet = packets[__builtin_ctzll(run)];
        if (unlikely(packet->pkt_len > longest))
            break;
        uint32_t wire = psw_wire_bytes(packet->pkt_len);
        *cell++ = (struct psw_cell){packet, wire, id, (uint16_t)(offered++ + skew)};
        credit -= wire;
        bytes += wire;
    }
    psw_counter_set(&flow->packets, offered);
    psw_counter_set(&flow->bytes, bytes);
    path->link.cursor = cell;
    path->credit = credit;
    return run;
}

static void admit_in_order(struct psw_input *input, struct chunk chunk)
{
    struct psw_input_flow *flows = input->flows;
    struct psw_path *paths = input->module->paths;
    for (unsigned i = 0; i < chunk.count; i++) {
        unsigned target = chunk.targets[i];
        if (unlikely(i == chunk.timed || target >= PSW_TARGET_COPY ||
                     pass_by(&flows[target], paths, &chunk.packets[i], 1, chunk.longest)))
            admit(input, chunk.packets[i], target, i == chunk.timed ? chunk.weight : 0);
    }
}

static void admit_in_runs(struct psw_input *input, struct chunk chunk, uint64_t left)
{
    uint64_t timed = chunk.timed < chunk.count ? PSW_BIT(chunk.timed) : 0;
    while (left) {
        unsigned target = chunk.targets[__builtin_ctzll(left)];
        uint64_t run = left & psw_find_targets(chunk.targets, UINT16_MAX, (uint16_t)target);
        for (left &= ~run; run; run &= run - 1) {
            uint64_t before_timed = run & ((run & timed) - 1);
            if (likely(target < PSW_TARGET_COPY))
                run = (run ^ before_timed) | pass_by(&input->flows[target], input->module->paths,
                                                     chunk.packets, before_timed, chunk.longest);
            if (likely(!run))
                break;
            unsigned at = (unsigned)__builtin_ctzll(run);
            admit(input, chunk.packets[at], target, at == chunk.timed ? chunk.weight : 0);
        }
    }
}

/*
 * Times one packet for all since the last, so that the percentiles stay true to packets and not to
 * bursts. The clock's low bits choose it, or a periodic source would always show the same flow.
 */
static unsigned choose_timed(struct psw_input *input, unsigned count, unsigned *weight)
{
    uint64_t now = input->module->now;
    input->untimed += count;
    if (input->untimed < TIME_EVERY_PACKETS &&
        (count == CHUNK || now - input->timed_at < TIME_EVERY_NS))
        return count;
    *weight = input->untimed;
    input->untimed = 0;
    input->timed_at = now;
    return (unsigned)((((now * 0x9e3779b97f4a7c15ULL) >> 32) * count) >> 32);
}

static void admit_chunk(struct psw_input *input, struct rte_mbuf **packets, const uint16_t *targets,
                        unsigned count)
{
    const struct psw_fabric *fabric = input->module->fabric;
    psw_counter_add(&input->packets, count);
    input->held_exact = false;
    if (fabric->virtual_clock) {
        for (unsigned i = 0; i < count; i++)
            admit(input, packets[i], targets[i], 1);
        return;
    }
    /* Short of buffers, every packet goes the long way, where its flow's share is checked. */
    if (input->held + count > fabric->buffer_limit / 2)
        psw_input_recount(input);
    bool pressed = input->held + count > fabric->buffer_limit / 2;
    struct chunk chunk = {
        .packets = packets,
        .targets = targets,
        .count = count,
        .longest = pressed ? 0 : RTE_MIN(input->full_frame, (uint32_t)PSW_CELL_PLAIN) - 24,
    };
    chunk.timed = choose_timed(input, count, &chunk.weight);
    /* A flooded packet belongs to several flows, so nothing may be sorted past it. */
    uint64_t all = UINT64_MAX >> (64 - count);
    if (fabric->in_runs && count >= PSW_RUNS_FEWEST_PACKETS &&
        !(all & psw_find_targets(targets, PSW_TARGET_COPY, PSW_TARGET_COPY)))
        admit_in_runs(input, chunk, all);
    else
        admit_in_order(input, chunk);
    if (!pressed)
        input->held += count;
}

/* Names a flow by its index, and a flood by its class and its place in the burst. */
static unsigned flow_target(const struct psw_fabric *fabric, unsigned target, unsigned index)
{
    unsigned traffic_class = (target >> PSW_TARGET_CLASS_SHIFT) % PSW_MAX_CLASSES;
    if (target & PSW_TARGET_DROP)
        return target;
    if (target & PSW_TARGET_COPY)
        return PSW_TARGET_COPY | (index * PSW_MAX_CLASSES + traffic_class);
    return target % PSW_MAX_PORTS * fabric->class_count + traffic_class;
}

static void enqueue(struct psw_fabric *fabric, unsigned port, unsigned queue,
                    struct rte_mbuf **packets, const uint8_t *outputs, unsigned count, uint64_t now)
{
    if (!count)
        return;
    struct psw_input *input = fabric->inputs[fabric->first_input[port] + queue];
    psw_input_module_begin(input->module, now);
    const struct psw_forwarding *forwarding = input->module->policy->rules->forwarding;
    for (unsigned done = 0; done < count; done += CHUNK) {
        unsigned chunk = RTE_MIN(count - done, (unsigned)CHUNK);
        struct psw_routes routes;
        if (outputs)
            psw_forward_to(forwarding, packets + done, outputs + done, chunk, &routes);
        else
            psw_forward(forwarding, fabric->bridge, port, packets + done, chunk, &routes);
        psw_counter_add(&input->unlearned, routes.unlearned);
        uint16_t targets[CHUNK] = {0};
        for (unsigned i = 0; i < chunk; i++)
            targets[i] = flow_target(fabric, routes.targets[i], i);
        input->routes = &routes;
        admit_chunk(input, packets + done, targets, chunk);
        input->routes = NULL;
    }
    if (fabric->virtual_clock) {
        fabric->agenda.inputs |= PSW_BIT(input->module->index);
        fabric->agenda.input_due[input->module->index] = now;
    }
}

void psw_fabric_enqueue(struct psw_fabric *fabric, unsigned port, unsigned queue,
                        struct rte_mbuf **packets, unsigned count, uint64_t now)
{
    enqueue(fabric, port, queue, packets, NULL, count, now);
}

void psw_fabric_enqueue_to(struct psw_fabric *fabric, unsigned port, unsigned queue,
                           struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                           uint64_t now)
{
    enqueue(fabric, port, queue, packets, outputs, count, now);
}
