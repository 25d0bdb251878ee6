/* SPDX-License-Identifier: BSD-3-Clause */
/* A worker's timers and offers, and its way from one policy to the next. */
#include "fabric/input/copy.h"
#include "fabric/links/deflect.h"
#include "fabric/links/path.h"
#include "fabric/links/tokens.h"
#include "fabric/output/ceiling.h"
#include "fabric/output/wire.h"
#include "fabric/queue/meter.h"
#include "fabric/queue/terms.h"
#include "fabric/workers.h"

#define FEW_PORTS 8
#define MOST_TIMERS 16 /* in one go */

static bool has_links(const struct psw_rules *rules)
{
    return rules && rules->config->fabric.narrow && !rules->fifo;
}

static bool is_own(const struct psw_voqs *voqs)
{
    return !voqs->rings;
}

static void purge_flows(struct psw_worker *worker, struct psw_voqs *voqs, uint64_t ports,
                        enum psw_drop reason)
{
    for (unsigned row = 0; row < 2 * PSW_MAX_CLASSES; row++)
        FOR_EACH_BIT (to, __atomic_load_n(&voqs->built[row], __ATOMIC_ACQUIRE) & ports)
            psw_flow_purge(worker, &voqs->flows[(size_t)row * PSW_MAX_PORTS + to], reason);
    for (struct psw_flow *flow = __atomic_load_n(&voqs->streams, __ATOMIC_ACQUIRE); flow;
         flow = flow->next_stream)
        if (ports & PSW_BIT(flow->port))
            psw_flow_purge(worker, flow, reason);
}

void psw_worker_purge(struct psw_worker *worker, uint64_t ports, enum psw_drop reason)
{
    if (has_links(worker->rules))
        psw_links_flush(worker);
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++) {
        struct psw_voqs *voqs = worker->voqs[index];
        purge_flows(worker, voqs, ports & PSW_BIT(voqs->port) ? UINT64_MAX : ports, reason);
    }
    FOR_EACH_BIT (port, worker->owned)
        psw_output_purge(worker, worker->outputs[port], ports & PSW_BIT(port) ? UINT64_MAX : ports,
                         reason);
}

/* Finds where an input's packets for each port are queued. */
static void aim(struct psw_input *input)
{
    const struct psw_worker *worker = input->worker;
    const struct psw_rules *rules = worker->rules;
    const bool tap = input == __atomic_load_n(&worker->taps[input->port], __ATOMIC_RELAXED);
    input->rings_outdated =
        memcmp(input->reserved, rules->reserved[input->port], sizeof(input->reserved)) != 0;
    input->full_frame = psw_full_frame(rules->config->ports[input->port].mtu);
    input->ring_count = 0;
    input->unsurveyed = 0;
    input->many_flows = rules->config->port_count > FEW_PORTS;
    FOR_EACH_BIT (port, tap ? PSW_BIT(input->port) : rules->ports) {
        const int sender = rules->senders[port];
        struct psw_voqs *voqs = sender == PSW_NONE ? input->own : input->voqs[sender];
        /* It was an input of a port that once had this place, and in another module. */
        if (!voqs)
            continue;
        unsigned known = 0;
        while (known < input->ring_count && input->ringed[known] != voqs)
            known++;
        if (!is_own(voqs) && known == input->ring_count)
            input->ringed[input->ring_count++] = voqs;
        input->outputs[port] = is_own(voqs) ? worker->outputs[port] : NULL;
        input->toward[port] = voqs;
        input->flows[port] = &voqs->flows[port];
    }
}

static void configure(struct psw_worker *worker)
{
    const struct psw_rules *rules = worker->rules;
    const struct psw_config *config = rules->config;
    worker->stamp += 2;
    worker->renewed = worker->now;
    worker->queue = config->fabric.queue;
    worker->owned = 0;
    FOR_EACH_BIT (port, rules->ports)
        if (rules->senders[port] == PSW_NONE || rules->senders[port] == (int)worker->index) {
            worker->owned |= PSW_BIT(port);
            psw_output_configure(worker, worker->outputs[port]);
        }
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++) {
        struct psw_voqs *voqs = worker->voqs[index];
        voqs->crowded = NULL;
        voqs->buffer = psw_unreserved_buffer(rules, voqs->port);
        if (is_own(voqs) && rules->ports & PSW_BIT(voqs->port) &&
            voqs->input->since <= rules->generation)
            aim(voqs->input);
    }
    for (size_t index = 0; index < config->ceiling_count; index++)
        psw_shaper_configure(worker, rules->shaper_of[index], &config->ceilings[index]);
}

static void finish_inputs(struct psw_worker *worker)
{
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++)
        for (unsigned ring = 0; ring < 2 && is_own(worker->voqs[index]); ring++)
            if (psw_input_has_rest(worker->voqs[index]->input, ring))
                psw_input_resume(worker->voqs[index]->input, ring, UINT32_MAX);
    psw_worker_publish(worker);
}

/* Finishes what only the old rules can. */
static void leave_rules(struct psw_worker *worker, const struct psw_rules *next)
{
    const struct psw_rules *old = worker->rules;
    uint64_t removed = 0;
    FOR_EACH_BIT (port, old->ports)
        removed |= (uint64_t)(old->born[port] != next->born[port]) << port;
    finish_inputs(worker);
    if (removed)
        psw_worker_purge(worker, removed, PSW_DROP_PORT_REMOVED);
    if (has_links(old) && !has_links(next))
        psw_links_flush(worker);
    for (size_t index = 0; index < old->config->ceiling_count; index++)
        worker->shapers[old->shaper_of[index]].time = NULL;
}

/* A flow that a ceiling holds may get no packet to make it look. */
static void empty_shapers(struct psw_worker *worker, const struct psw_rules *old)
{
    for (size_t index = 0; index < old->config->ceiling_count; index++) {
        struct psw_shaper *shaper = &worker->shapers[old->shaper_of[index]];
        psw_timer_cancel(&shaper->timer);
        while (shaper->held.count) {
            struct psw_flow *flow = container_of(shaper->held.first, struct psw_flow, turn);
            psw_shaper_let_go(flow);
            psw_flow_look_up(worker, flow);
        }
    }
}

void psw_worker_take_up(struct psw_worker *worker)
{
    const struct psw_policy *policy = __atomic_load_n(&worker->common->policy, __ATOMIC_ACQUIRE);
    const struct psw_rules *old = worker->rules;
    const unsigned modules = worker->common->module_count;
    if (policy == worker->policy)
        return configure(worker);
    if (old && old != policy->rules)
        leave_rules(worker, policy->rules);
    for (unsigned module = 0; has_links(old) && module < modules; module++)
        psw_module_leave_frame(&worker->links->modules[module]);
    worker->policy = policy;
    worker->rules = policy->rules;
    for (unsigned module = 0; has_links(worker->rules) && module < modules; module++)
        psw_module_enter_frame(&worker->links->modules[module]);
    if (old != worker->rules)
        configure(worker);
    if (old && old != worker->rules)
        empty_shapers(worker, old);
    __atomic_store_n(&worker->generation, policy->generation, __ATOMIC_RELEASE);
}

static void fire(struct psw_worker *worker, struct psw_timer *timer)
{
    if (timer->of_ceiling) {
        struct psw_shaper *shaper = container_of(timer, struct psw_shaper, timer);
        for (struct psw_flow *flow; (flow = psw_shaper_release(worker, shaper));)
            psw_output_ask_turn(worker, flow);
        return;
    }
    struct psw_flow *flow = container_of(timer, struct psw_flow, timer);
    flow->parked = false;
    psw_flow_refresh(worker, flow);
    if (flow->terms)
        psw_meter_backlog(worker, flow);
    psw_output_ask_turn(worker, flow);
}

void psw_worker_run_timers(struct psw_worker *worker)
{
    struct psw_timer *timer;
    if (!worker->wheel.levels)
        worker->wheel.time = worker->now;
    for (unsigned count = 0; count < MOST_TIMERS && worker->wheel.levels &&
                             (timer = psw_wheel_take(&worker->wheel, worker->now));
         count++)
        fire(worker, timer);
    FOR_EACH_BIT (index, unlikely(has_links(worker->rules)) ? worker->links->backlogged : 0)
        if (worker->links->modules[index].due <= worker->now) {
            psw_module_spend(&worker->links->modules[index]);
            psw_deflect(&worker->links->modules[index]);
        }
}

unsigned psw_worker_drain(struct psw_voqs *voqs, bool reserved, unsigned most)
{
    const unsigned length = psw_ring_length(&voqs->rings[reserved]);
    if (!length)
        return 0;
    /* The packets may have been routed by rules that this worker has yet to see. */
    psw_worker_tick(voqs->worker, 0);
    return psw_ring_drain(voqs, reserved, RTE_MIN(length, most));
}

void psw_worker_drain_all(struct psw_worker *worker)
{
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++) {
        struct psw_voqs *voqs = worker->voqs[index];
        for (unsigned ring = 2; voqs->rings && ring--;) {
            /* The other worker may fill the ring for ever, and this must end. */
            const uint32_t end = voqs->rings[ring].head + psw_ring_length(&voqs->rings[ring]);
            while ((int32_t)(end - voqs->rings[ring].head) > 0)
                psw_worker_drain(voqs, ring, PSW_ROUTES_BURST);
        }
    }
}

void psw_worker_catch_up(struct psw_worker *worker)
{
    finish_inputs(worker);
    psw_worker_drain_all(worker);
}

struct psw_offer *psw_worker_offer(struct psw_worker *worker, struct psw_output *output,
                                   const struct psw_allowance *allowance)
{
    if (unlikely(output->offer.count))
        return &output->offer;
    psw_output_choose(worker, output, allowance);
    if (!output->offer.count)
        psw_output_settle(worker, output);
    else if (unlikely(worker->rules->mirrors[output->port]))
        psw_mirror(worker, output->port, output->offer.packets, output->offer.count);
    return &output->offer;
}

uint64_t psw_worker_due(const struct psw_worker *worker)
{
    uint64_t due = worker->wheel.levels ? psw_wheel_due(&worker->wheel) : PSW_NEVER;
    FOR_EACH_BIT (index, has_links(worker->rules) ? worker->links->backlogged : 0)
        due = RTE_MIN(due, worker->links->modules[index].due);
    FOR_EACH_BIT (port, worker->waiting)
        due = RTE_MIN(due, worker->outputs[port]->resume);
    return RTE_MAX(due, worker->now);
}

bool psw_worker_has_crossing(const struct psw_worker *worker)
{
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++) {
        const struct psw_ring *rings = worker->voqs[index]->rings;
        if (rings && (psw_ring_length(rings) || psw_ring_length(rings + 1)))
            return true;
    }
    return false;
}

bool psw_voqs_is_crowded(struct psw_voqs *voqs)
{
    const struct psw_flow *flow = voqs->crowded;
    /* A port that takes nothing must not hold up the input's other flows. */
    if (flow->granted <= flow->terms->buffers || voqs->worker->outputs[flow->port]->offer.count)
        voqs->crowded = NULL;
    return voqs->crowded;
}
