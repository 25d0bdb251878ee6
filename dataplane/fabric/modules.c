/* SPDX-License-Identifier: BSD-3-Clause */
/* The input and output calls of fabric.h, where each side of each module is a worker. */
#include "fabric/state.h"

/* The usual pass falls slowly, and one long pass can at most double it. */
#define FALL 256
#define RISE_NS 500
#define TELL_EVERY 16

/* Nobody plans this caller's time, so the worker allows for two of its usual passes. */
static void note_pass(struct psw_worker *worker, struct psw_passes *passes)
{
    const uint64_t catch_up = worker->rules->catch_up_ns, gap = worker->now - passes->last;
    const uint64_t wanted = RTE_MIN(RTE_MAX(2 * gap, passes->slowest_input_ns), catch_up),
                   slack = worker->slack_ns;
    if (unlikely(gap > catch_up) && passes->last && catch_up)
        psw_worker_note_holdup(worker, PSW_CAUSE_HOST, gap);
    if (gap)
        worker->slack_ns =
            wanted > slack ? RTE_MIN(wanted, 2 * slack + RISE_NS) : slack - (slack - wanted) / FALL;
    if (passes->count++ % TELL_EVERY == 0)
        psw_counter_set(&passes->slack_ns, worker->slack_ns);
    passes->last = worker->now;
}

void psw_fabric_enqueue_to(struct psw_fabric *fabric, unsigned port, unsigned queue,
                           struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                           uint64_t now)
{
    if (!count)
        return;
    struct psw_input *input = psw_fabric_input(fabric, port, queue);
    struct psw_worker *worker = input->worker;
    psw_worker_tick(worker, now);
    /* After a pause of the caller's, the packets may be as old as its last pass. */
    const uint64_t last = fabric->input_passes[input->module].last;
    const uint64_t catch_up = worker->rules->catch_up_ns;
    const bool paused = last && catch_up && worker->now - last > catch_up;
    for (unsigned done = 0; done < count; done += PSW_ROUTES_BURST)
        psw_input_enqueue(input,
                          &(struct psw_received){packets + done, outputs ? outputs + done : NULL,
                                                 RTE_MIN(count - done, (unsigned)PSW_ROUTES_BURST),
                                                 paused ? last : worker->now, false, false, false},
                          UINT32_MAX);
}

void psw_fabric_enqueue(struct psw_fabric *fabric, unsigned port, unsigned queue,
                        struct rte_mbuf **packets, unsigned count, uint64_t now)
{
    psw_fabric_enqueue_to(fabric, port, queue, packets, NULL, count, now);
}

unsigned psw_fabric_cross(struct psw_fabric *fabric, unsigned module, uint64_t now)
{
    struct psw_worker *worker = fabric->input_workers[module];
    struct psw_passes *passes = &fabric->input_passes[module];
    psw_worker_tick(worker, now);
    psw_worker_publish(worker);
    if (worker != fabric->output_workers[module])
        note_pass(worker, passes);
    const unsigned moved = (unsigned)(worker->queued - passes->queued);
    passes->queued = worker->queued;
    return moved;
}

uint64_t psw_fabric_input_due(const struct psw_fabric *fabric, unsigned module)
{
    const struct psw_worker *worker = fabric->input_workers[module];
    return worker->unpublished_count ? worker->now : PSW_NEVER;
}

static struct psw_worker *worker_of(const struct psw_fabric *fabric, unsigned port)
{
    return fabric->output_workers[__atomic_load_n(&fabric->module_of[port], __ATOMIC_RELAXED)];
}

unsigned psw_fabric_peek(struct psw_fabric *fabric, unsigned port, struct rte_mbuf ***packets)
{
    struct psw_worker *worker = worker_of(fabric, port);
    if (!(worker->waiting & PSW_BIT(port)) || worker->outputs[port]->resume > worker->now)
        return 0;
    const struct psw_offer *offer = psw_worker_offer(worker, worker->outputs[port], &psw_unlimited);
    *packets = offer->packets;
    return offer->count;
}

void psw_fabric_commit(struct psw_fabric *fabric, unsigned port, unsigned count)
{
    struct psw_worker *worker = worker_of(fabric, port);
    struct psw_output *output = worker->outputs[port];
    if (!count)
        return;
    if (output->offer.made_at != worker->now)
        output->refused_at = worker->now;
    psw_output_commit(worker, output, count, 0);
}

void psw_fabric_discard(struct psw_fabric *fabric, unsigned port, unsigned count,
                        enum psw_drop reason)
{
    struct psw_worker *worker = worker_of(fabric, port);
    psw_output_discard(worker, worker->outputs[port], count, reason);
}

unsigned psw_fabric_dequeue(struct psw_fabric *fabric, unsigned port, struct rte_mbuf **packets,
                            unsigned room)
{
    struct rte_mbuf **ready;
    unsigned taken = 0;
    for (unsigned count; taken < room && (count = psw_fabric_peek(fabric, port, &ready));
         taken += count) {
        count = RTE_MIN(count, room - taken);
        memcpy(packets + taken, ready, count * sizeof(void *));
        psw_fabric_commit(fabric, port, count);
    }
    return taken;
}

uint64_t psw_fabric_collect(struct psw_fabric *fabric, unsigned module, uint64_t now)
{
    struct psw_worker *worker = fabric->output_workers[module];
    struct psw_passes *passes = &fabric->output_passes[module];
    uint64_t generation = __atomic_load_n(&fabric->generation, __ATOMIC_ACQUIRE);
    /* A worker that has yet to take up a policy may still send to a port that it removed. */
    if (unlikely(generation != passes->generation))
        generation = RTE_MIN(generation, psw_fabric_oldest_policy(fabric));
    psw_worker_tick(worker, now);
    /* Packets come in bursts as long as the passes of the slowest input module. */
    if (passes->count % TELL_EVERY == 0) {
        passes->slowest_input_ns = 0;
        for (unsigned other = 0; other < fabric->common.module_count; other++)
            passes->slowest_input_ns = RTE_MAX(
                passes->slowest_input_ns, psw_counter_read(&fabric->input_passes[other].slack_ns));
    }
    note_pass(worker, passes);
    psw_worker_drain_all(worker);
    psw_worker_run_timers(worker);
    struct rte_mbuf **packets;
    uint64_t ready = 0;
    FOR_EACH_BIT (port, worker->waiting & worker->rules->module_ports[module])
        ready |= (uint64_t)(psw_fabric_peek(fabric, (unsigned)port, &packets) != 0) << port;
    if (unlikely(generation != passes->generation))
        __atomic_store_n(&passes->generation, generation, __ATOMIC_RELEASE);
    return ready;
}

uint64_t psw_fabric_output_due(const struct psw_fabric *fabric, unsigned module)
{
    const struct psw_worker *worker = fabric->output_workers[module];
    return psw_worker_has_crossing(worker) ? worker->now : psw_worker_due(worker);
}
