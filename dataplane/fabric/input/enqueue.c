/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/enqueue.h"

#include "fabric/input/copy.h"
#include "fabric/input/dispatch.h"
#include "fabric/input/size.h"

/* The wire bytes of the longest packet that is sure to fit one mbuf. */
#define PLAIN_BYTES (2048 + 24)
#define UNUSUAL (PSW_TARGET_COPY | PSW_TARGET_DROP)

static __rte_noinline void size_long_packets(struct psw_input *input, struct psw_routed *burst)
{
    for (unsigned i = 0; i < burst->count; i++) {
        struct psw_entry *entry = &burst->entries[i];
        const struct rte_mbuf *packet = psw_entry_pointer(*entry);
        const struct psw_size size = psw_packet_size(packet, input->full_frame);
        uint16_t *target = &burst->routes.targets[i];
        /* A tag may have been added on the way here. */
        if (packet->pkt_len > PSW_MAX_PACKET + 64 && !(*target & PSW_TARGET_DROP))
            *target = PSW_TARGET_DROP | PSW_DROP_OVERSIZE;
        if (size.frame - (uint32_t)psw_entry_growth(*entry) > input->full_frame &&
            !(*target & PSW_TARGET_DROP))
            psw_counter_add(&input->over_mtu, 1);
        psw_counter_add(&input->bytes, (uint64_t)size.wire - burst->routes.wire[i]);
        psw_entry_set_wire(entry, RTE_MIN(size.wire, 8U * PSW_MAX_PACKET));
        psw_entry_set_buffers(entry, size.buffers);
        burst->buffers += size.buffers - 1;
    }
}

/* The clock's low bits choose the sample, or a periodic source would always show the same flow. */
static inline void choose_sample(struct psw_input *input, struct psw_routed *burst)
{
    if ((input->untimed += burst->count) < PSW_SAMPLE)
        return;
    const uint64_t dice = (input->worker->now * UINT64_C(0x9e3779b97f4a7c15)) >> 32;
    input->untimed -= PSW_SAMPLE;
    burst->entries[(dice * burst->count) >> 32].word |= PSW_TIMED | PSW_SAMPLED;
}

static inline void make_entries(struct psw_input *input, const struct psw_received *received,
                                struct psw_routed *restrict burst)
{
    const struct psw_routes *routes = &burst->routes;
    struct rte_mbuf *const *restrict packets = received->packets;
    const unsigned count = received->count;
    const bool all_timed = count < input->worker->time_all_below &&
                           (!received->more || input->worker->time_all_below > PSW_ROUTES_BURST);
    const uint64_t marks = UINT64_C(1) << PSW_BUFFERS_SHIFT | (all_timed ? PSW_TIMED : 0);
    const uint64_t time = received->time << PSW_SIZE_BITS;
    uint32_t bytes = 0, longest = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t wire = routes->wire[i];
        burst->entries[i] = (struct psw_entry){(uintptr_t)packets[i] | marks,
                                               time | (wire & ((1U << PSW_SIZE_BITS) - 1))};
        bytes += wire;
        longest = RTE_MAX(longest, wire);
    }
    for (unsigned i = 0; received->stamped && i < count; i++)
        burst->entries[i].time_and_size -= (uint64_t)packets[i]->hash.fdir.hi << PSW_SIZE_BITS;
    FOR_EACH_BIT (i, routes->retagged) {
        burst->entries[i].word |= (uint64_t)(routes->wire[i] - routes->came[i]) << PSW_GROWTH_SHIFT;
        bytes -= routes->wire[i] - routes->came[i];
    }
    psw_counter_add(&input->packets, count);
    psw_counter_add(&input->bytes, bytes);
    if (unlikely(routes->unlearned | routes->moved)) {
        psw_counter_add(&input->unlearned, routes->unlearned);
        psw_counter_add(&input->moved, routes->moved);
    }
    if (unlikely(longest > RTE_MIN(input->full_frame - 4, (uint32_t)PLAIN_BYTES)))
        size_long_packets(input, burst);
    if (!all_timed)
        choose_sample(input, burst);
}

/* Returns how many copies it made beyond the first. */
static __rte_noinline unsigned queue_unusual(struct psw_input *input,
                                             const struct psw_routed *burst, unsigned index)
{
    const unsigned target = burst->routes.targets[index];
    if (!(target & PSW_TARGET_DROP))
        return psw_copy(input, burst, index) - 1;
    psw_counter_add(&input->dropped[target & ~PSW_TARGET_DROP], 1);
    rte_pktmbuf_free(psw_entry_pointer(burst->entries[index]));
    return 0;
}

/* The packets of a burst that could not simply pass by. Their flows are fetched meanwhile. */
struct others {
    unsigned count;
    uint8_t places[PSW_ROUTES_BURST];
    struct psw_flow *flows[PSW_ROUTES_BURST];
};

/* Returns where it stopped: at `end`, or at a packet that is copied or dropped. */
static __rte_noinline unsigned pass_by(const struct psw_input *input,
                                       const struct psw_routed *burst, size_t i, size_t end,
                                       struct others *others)
{
    struct psw_worker *worker = input->worker;
    struct psw_voqs *voqs = input->own;
    /* No flow has the stamp 1, so with a full buffer each packet takes the long way. */
    const uint32_t plain =
        voqs->held + burst->buffers <= voqs->buffer + PSW_BYPASS_BUFFERS ? worker->stamp : 1;
    uint64_t ports = 0, buffers = 0;
    others->count = 0;
    for (; i < end; i++) {
        const size_t target = burst->routes.targets[i], port = target % PSW_MAX_PORTS;
        struct psw_flow *flow;
        if (likely(!(target & (UNUSUAL | PSW_TARGET_STREAM)))) {
            flow = psw_class_flow(input, target, port);
            struct psw_output *output = input->outputs[port];
            if (likely(output && output->room > 0 && flow->stamp == plain)) {
                const struct psw_entry entry = burst->entries[i];
                psw_flow_count(flow, entry);
                psw_bypass(output, flow, entry);
                buffers += psw_entry_buffers(entry);
                ports |= PSW_BIT(port);
                continue;
            }
        } else if (target & UNUSUAL) {
            break;
        } else {
            flow = psw_stream_flow(input, burst->routes.streams[i], port);
        }
        if (input->outputs[port]) {
            rte_prefetch0(flow);
            rte_prefetch0(&flow->terms);
        }
        others->flows[others->count] = flow;
        others->places[others->count++] = (uint8_t)i;
    }
    psw_voqs_hold(voqs, (int64_t)buffers);
    psw_voqs_owe(worker, voqs, ports);
    return (unsigned)i;
}

static inline void queue_others(struct psw_input *input, const struct psw_routed *burst,
                                const struct others *others)
{
    for (unsigned other = 0; other < others->count; other++) {
        const unsigned i = others->places[other];
        const unsigned target = burst->routes.targets[i], port = target % PSW_MAX_PORTS;
        struct psw_flow *flow = others->flows[other];
        if (!input->outputs[port]) {
            psw_ring_push(input, flow, port, burst->entries[i], 1,
                          target & PSW_TARGET_STREAM || psw_rides_reserved(input, target, port));
            continue;
        }
        psw_flow_count(flow, burst->entries[i]);
        psw_admit_counted(input->worker, flow, port, burst->entries[i], 1);
    }
}

static void queue_burst(struct psw_input *input, struct psw_routed *burst, unsigned most)
{
    const unsigned first = burst->next;
    unsigned end = first + RTE_MIN(burst->count - first, most), i = first;
    if (input->ring_count)
        psw_input_survey(input, end - first);
    while (i < end) {
        if (likely(!(burst->routes.targets[i] & UNUSUAL))) {
            struct others others;
            i = pass_by(input, burst, i, end, &others);
            queue_others(input, burst, &others);
            continue;
        }
        const unsigned copies = queue_unusual(input, burst, i++);
        input->worker->queued += copies;
        most -= RTE_MIN(most, copies);
        end = RTE_MIN(end, first + RTE_MIN(most, burst->count));
    }
    burst->next = i;
    input->worker->queued += i - first;
}

static __rte_noinline void keep_rest(struct psw_routed *rest, const struct psw_routed *burst)
{
    const struct psw_routes *routes = &burst->routes;
    memcpy(rest, burst, offsetof(struct psw_routed, routes.later_streams));
    for (unsigned i = burst->next; i < burst->count; i++)
        if (routes->targets[i] & PSW_TARGET_STREAM && routes->targets[i] & PSW_TARGET_COPY &&
            routes->copy_streams[i].later)
            memcpy(rest->routes.later_streams[i], routes->later_streams[i],
                   sizeof(*routes->later_streams));
}

static inline void fetch_flows(const struct psw_input *input, const struct psw_routed *burst)
{
    for (unsigned i = 0; i < burst->count; i++) {
        const unsigned target = burst->routes.targets[i];
        if (!(target & UNUSUAL))
            rte_prefetch0(psw_class_flow(input, target, target % PSW_MAX_PORTS));
    }
}

void psw_input_enqueue(struct psw_input *input, const struct psw_received *received, unsigned most)
{
    struct psw_worker *worker = input->worker;
    const struct psw_rules *rules = worker->rules;
    /* Field by field, since an initialiser would clear all of it. */
    struct psw_routed burst;
    burst.next = 0;
    burst.buffers = burst.count = received->count;
    if (unlikely(rules->mirrors[input->port]))
        psw_mirror(worker, input->port, received->packets, received->count);
    if (received->outputs)
        psw_forward_between(rules->forwarding, input->port, received->packets, received->outputs,
                            received->count, &burst.routes);
    else
        psw_forward(rules->forwarding, worker->common->bridge, input->port, received->packets,
                    received->count, &burst.routes);
    if (input->many_flows)
        fetch_flows(input, &burst);
    make_entries(input, received, &burst);
    queue_burst(input, &burst, most);
    if (unlikely(burst.next < burst.count))
        keep_rest(&input->rests[received->priority], &burst);
}

void psw_input_resume(struct psw_input *input, bool priority, unsigned most)
{
    queue_burst(input, &input->rests[priority], most);
}
