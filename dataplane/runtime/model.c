/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/model.h"

#include "base/error.h"
#include "fabric/inspect.h"
#include "runtime/loop/lcore.h"

#include <math.h>
#include <stdlib.h>

#define RING 4096
#define LONGEST_HORIZON_NS 500000
#define SLOT_NS 5 /* to begin a slot, even an idle one */

struct ring {
    uint32_t head, tail;
    uint32_t unfilled; /* descriptors that have been read, and have no new buffer yet */
    struct rte_mbuf *packets[RING];
    uint64_t times[RING];
};

struct device {
    struct psw_model_switch *model;
    unsigned port;
    struct ring *rings; /* one for each queue, and the priority ring */
    double wire_free;
    uint64_t reserved_lost;
    unsigned users[PSW_MAX_LCORES]; /* of each transmit queue: an lcore plus 1 */
};

struct core {
    double time;
    uint64_t queued, crossed, mirrored; /* as far as they have been charged */
    uint64_t idle_until;                /* it has nothing to do before this */
    uint64_t pause, paused, busy;
};

struct psw_model_switch {
    struct psw_port ports[PSW_MAX_PORTS]; /* first, so that an lcore leads here */
    struct device devices[PSW_MAX_PORTS];
    struct core cores[PSW_MAX_LCORES];
    struct psw_fabric *fabric;
    struct psw_switch *sw;
    psw_sink *sink;
    void *context;
    unsigned running; /* the lcore that is taking its step */
    uint64_t latest;  /* when the last step began */
    uint64_t horizon, maintenance, collisions;
};

static struct psw_model_switch *model_of(const struct psw_lcore *lcore)
{
    return (struct psw_model_switch *)(void *)lcore->loop->ports;
}

/* The fabric's own work is charged from what the worker has counted. */
static uint64_t read_clock(struct psw_lcore *lcore)
{
    struct core *core = &model_of(lcore)->cores[lcore->index];
    const struct psw_worker *worker = lcore->worker;
    core->time += (double)((worker->queued - core->queued) * PSW_QUEUE_NS +
                           (worker->crossed - core->crossed) * PSW_CROSS_NS +
                           (worker->mirrored - core->mirrored) * PSW_MIRROR_NS);
    core->queued = worker->queued;
    core->crossed = worker->crossed;
    core->mirrored = worker->mirrored;
    return (uint64_t)core->time;
}

static bool lost_cpu(struct psw_lcore *lcore, uint64_t gap)
{
    return 2 * model_of(lcore)->cores[lcore->index].paused > gap;
}

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    const struct device *device = port->state;
    struct psw_model_switch *model = device->model;
    const struct psw_lcore *lcore = psw_switch_lcore(model->sw, model->running);
    const struct psw_port_costs *costs = &lcore->worker->rules->core->costs[device->port];
    struct ring *ring = &device->rings[queue];
    double *time = &model->cores[model->running].time;
    const uint64_t began = (uint64_t)*time;
    unsigned count = 0;
    /* As a NIC's vector driver does, it refills one burst in a call, and returns no more. */
    const unsigned burst = port->least_burst > 1 ? port->least_burst : 0;
    ring->unfilled -= ring->unfilled >= burst ? burst : 0;
    room = burst ? RTE_MIN(room, burst) : room;
    for (; count < room && ring->head != ring->tail && ring->times[ring->head % RING] <= began;
         ring->head++) {
        struct rte_mbuf *packet = packets[count++] = ring->packets[ring->head % RING];
        const uint64_t waited = lcore->now - RTE_MIN(lcore->now, ring->times[ring->head % RING]);
        packet->hash.fdir.hi = (uint32_t)RTE_MIN(waited, (uint64_t)UINT32_MAX);
        *time += psw_cost_of(costs->receive, psw_wire_bytes(packet->pkt_len)) + PSW_FORWARD_NS;
    }
    ring->unfilled += burst ? count : 0;
    *time += count ? 0 : costs->empty;
    return count;
}

/* The device learns of the packets when the call ends. */
static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal __rte_unused)
{
    struct device *device = port->state;
    struct psw_model_switch *model = device->model;
    struct psw_lcore *lcore = psw_switch_lcore(model->sw, model->running);
    const struct psw_rules *rules = lcore->worker->rules;
    model->collisions += device->users[queue] && device->users[queue] != lcore->index + 1;
    device->users[queue] = lcore->index + 1;
    for (unsigned i = 0; i < count; i++)
        model->cores[lcore->index].time +=
            psw_cost_of(rules->core->costs[device->port].send, psw_wire_bytes(packets[i]->pkt_len));
    device->wire_free = fmax(device->wire_free, (double)read_clock(lcore));
    for (unsigned i = 0; i < count; i++) {
        device->wire_free += psw_wire_bytes(packets[i]->pkt_len) * 8e9 /
                             (double)rules->config->ports[device->port].rate;
        model->sink(model->context, device->port, packets[i],
                    (uint64_t)ceil(device->wire_free - 1e-3));
    }
    return count;
}

static void follow_plan(struct psw_model_switch *model)
{
    const struct psw_core_plan *plan = psw_fabric_core_plan(model->fabric);
    const struct psw_config *config = psw_fabric_config(model->fabric);
    for (unsigned port = 0; port < config->port_count; port++) {
        model->ports[port].priority_ring |= plan->own_ring >> port & 1 && !config->fabric.fifo;
        model->ports[port].least_burst = plan->costs[port].least_burst;
    }
    for (unsigned index = 0; index < plan->lcore_count; index++) {
        model->cores[index].idle_until = 0;
        for (unsigned slot = 0; slot < plan->lcores[index].slot_count; slot++)
            model->horizon = RTE_MAX(model->horizon, plan->lcores[index].slots[slot].length_ns);
    }
    model->horizon = RTE_MIN(model->horizon, (uint64_t)LONGEST_HORIZON_NS);
}

static int make_devices(struct psw_model_switch *model, const struct psw_config *config)
{
    const uint64_t single = psw_single_queue_ports(config);
    for (unsigned port = 0; port < config->port_count; port++) {
        const unsigned queues = RTE_MAX(config->ports[port].queues, 1U);
        model->devices[port] =
            (struct device){model, port, .rings = calloc(queues + 1, sizeof(struct ring))};
        model->ports[port] = (struct psw_port){
            .receive = receive,
            .transmit = transmit,
            .queues = queues,
            .tx_queues = single >> port & 1 ? 1 : psw_lcore_count(config),
            .stamps = true,
            .rx_ring = RING,
            .state = &model->devices[port],
        };
        if (!model->devices[port].rings)
            return -ENOMEM;
    }
    return 0;
}

int psw_model_switch_create(const struct psw_config *config, const struct psw_plan *plan,
                            psw_sink *sink, void *context, struct psw_model_switch **result,
                            struct psw_error *error)
{
    static const struct psw_clock clock = {read_clock, lost_cpu};
    struct psw_model_switch *model = calloc(1, sizeof(*model));
    int status = model && !make_devices(model, config) ? 0 : psw_fail_memory(error);
    if (!status)
        status = psw_fabric_create_by_lcore(config, &(struct psw_fabric_options){true, plan},
                                            &model->fabric, error);
    if (!status)
        status = psw_switch_create_on(model->fabric, model->ports, &clock, &model->sw, error);
    if (status) {
        psw_model_switch_destroy(model);
        return status;
    }
    model->sink = sink;
    model->context = context;
    follow_plan(model);
    *result = model;
    return 0;
}

void psw_model_switch_destroy(struct psw_model_switch *model)
{
    if (!model)
        return;
    psw_switch_destroy(model->sw);
    psw_fabric_destroy(model->fabric);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++) {
        struct ring *rings = model->devices[port].rings;
        for (unsigned queue = 0; rings && queue <= model->ports[port].queues; queue++)
            while (rings[queue].head != rings[queue].tail)
                rte_pktmbuf_free(rings[queue].packets[rings[queue].head++ % RING]);
        free(rings);
    }
    free(model);
}

/* When the lcore next has work, from the packets that are known. */
static uint64_t next_work(const struct psw_lcore *lcore)
{
    uint64_t next = psw_worker_due(lcore->worker);
    if (lcore->worker->unpublished_count || psw_worker_has_crossing(lcore->worker))
        return 0;
    for (unsigned i = 0; i < 2 * lcore->queue_count; i++) {
        const struct psw_receive_queue *from = lcore->queues[i / 2];
        const struct device *device = from->device->state;
        const struct ring *ring = &device->rings[i % 2 ? from->device->queues : from->queue];
        if (psw_input_has_rest(from->input, false) || psw_input_has_rest(from->input, true))
            return 0;
        if (ring->head != ring->tail && (i % 2 == 0 || !from->queue))
            next = RTE_MIN(next, ring->times[ring->head % RING]);
    }
    return next;
}

static void take_step(struct psw_model_switch *model, unsigned index, uint64_t time)
{
    struct psw_lcore *lcore = psw_switch_lcore(model->sw, index);
    struct core *core = &model->cores[index];
    const bool publishes = lcore->worker->unpublished_count;
    if (time > (uint64_t)core->time) {
        /* It has gone round its schedule in vain meanwhile. */
        lcore->now = time;
        lcore->slot_end = time + SLOT_NS;
        core->time = (double)time;
    }
    if (time >= model->maintenance)
        model->maintenance = psw_fabric_maintain(model->fabric, time);
    core->time += (double)(core->paused = core->pause);
    core->pause = 0;
    model->running = index;
    model->latest = time;
    const double began = core->time;
    const bool busy = psw_lcore_step(lcore);
    core->time += busy ? 0 : SLOT_NS;
    core->busy += busy ? (uint64_t)(core->time - began) : 0;
    core->idle_until = busy ? 0 : next_work(lcore);
    for (unsigned other = 0; publishes && other < psw_switch_lcore_count(model->sw); other++)
        model->cores[other].idle_until = 0;
}

void psw_model_switch_advance(struct psw_model_switch *model, uint64_t until)
{
    /* A slot may run only once all that could arrive during it is known. */
    const uint64_t limit = until == PSW_NEVER ? until : until - RTE_MIN(until, model->horizon);
    for (;;) {
        uint64_t first = PSW_NEVER;
        unsigned chosen = 0;
        for (unsigned index = 0; index < psw_switch_lcore_count(model->sw); index++) {
            const struct core *core = &model->cores[index];
            const uint64_t ready = RTE_MAX((uint64_t)core->time, model->latest);
            const uint64_t time = RTE_MAX(ready, core->idle_until);
            chosen = time < first ? index : chosen;
            first = RTE_MIN(first, time);
        }
        if (first >= limit)
            return;
        take_step(model, chosen, first);
    }
}

void psw_model_switch_arrive(struct psw_model_switch *model, unsigned port, unsigned queue,
                             struct rte_mbuf *packet, int to, uint64_t time)
{
    const struct psw_port *own = &model->ports[port];
    const struct psw_rules *rules = psw_fabric_common(model->fabric)->policy->rules;
    const bool steered =
        own->priority_ring && psw_forward_is_reserved(rules->forwarding, port, packet);
    struct ring *ring = &model->devices[port].rings[steered ? own->queues : queue];
    if (ring->tail - ring->head + ring->unfilled >= RING) {
        psw_fabric_count_lost(model->fabric, port, PSW_DROP_NIC_MISSED, 1);
        model->devices[port].reserved_lost += steered || !own->priority_ring;
        return rte_pktmbuf_free(packet);
    }
    const unsigned lcore =
        psw_fabric_input(model->fabric, port, steered ? 0 : queue)->worker->index;
    psw_switch_lcore(model->sw, lcore)->loop->directed = to != PSW_NONE;
    packet->vlan_tci_outer = (uint16_t)to;
    ring->packets[ring->tail % RING] = packet;
    ring->times[ring->tail++ % RING] = time;
    model->cores[lcore].idle_until = RTE_MIN(model->cores[lcore].idle_until, time);
}

int psw_model_switch_reload(struct psw_model_switch *model, const struct psw_config *config,
                            struct psw_error *error)
{
    const int status = psw_switch_reload(model->sw, config, error);
    follow_plan(model);
    return status;
}

void psw_model_switch_pause(struct psw_model_switch *model, unsigned lcore, uint64_t ns)
{
    model->cores[lcore].pause += ns;
}

struct psw_fabric *psw_model_switch_fabric(const struct psw_model_switch *model)
{
    return model->fabric;
}

uint64_t psw_model_switch_ring_lost(const struct psw_model_switch *model, unsigned port)
{
    return model->devices[port].reserved_lost;
}

uint64_t psw_model_switch_collisions(const struct psw_model_switch *model)
{
    return model->collisions;
}

struct psw_lcore_stats psw_model_switch_lcore(const struct psw_model_switch *model, unsigned index)
{
    const struct psw_config *config = psw_fabric_config(model->fabric);
    struct psw_lcore_stats stats = psw_switch_lcore_stats(model->sw, index);
    stats.cpu = config->lcore_count ? (int)config->lcores[index] : 0;
    stats.busy_ns = model->cores[index].busy;
    return stats;
}

json_t *psw_model_switch_lcores(const struct psw_model_switch *model)
{
    json_t *lcores = json_array();
    for (unsigned index = 0; index < psw_switch_lcore_count(model->sw); index++) {
        const struct psw_lcore_stats stats = psw_model_switch_lcore(model, index);
        const double busy = (double)stats.busy_ns, all = fmax((double)model->latest, fmax(busy, 1));
        json_array_append_new(
            lcores, json_pack("{si sf sf sI sI sI sI sI}", "cpu", stats.cpu, "busy_seconds",
                              busy / 1e9, "load", busy / all, "passes", (json_int_t)stats.passes,
                              "overruns", (json_int_t)stats.overruns, "borrowed",
                              (json_int_t)stats.borrowed, "needed_pps", llround(stats.needed_pps),
                              "capacity_pps", llround(stats.capacity_pps)));
    }
    return lcores;
}
