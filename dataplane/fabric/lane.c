/* SPDX-License-Identifier: BSD-3-Clause */
/* One pass of a lane, and its way from one policy to the next. */
#include "fabric/central/deflect.h"
#include "fabric/central/transit.h"
#include "fabric/input/reserve.h"
#include "fabric/input/terms.h"
#include "fabric/input/voq.h"
#include "fabric/lanes.h"
#include "fabric/output/ceiling.h"
#include "fabric/output/outlet.h"

/* The meters remember a pause for this many times its length, while the rings are emptied. */
#define PAUSE_MEMORY 16
#define LONGEST_PAUSE_NS 100000000

void psw_lane_purge(struct psw_lane *lane, uint64_t ports, enum psw_drop reason)
{
    for (unsigned from = 0; from < PSW_MAX_PORTS && ports; from++)
        FOR_EACH_BIT (module, lane->modules) {
            struct psw_input *input =
                __atomic_load_n(&lane->common->inputs[from][module], __ATOMIC_ACQUIRE);
            for (unsigned index = 0; input && index < PSW_ROWS; index++) {
                struct psw_row *row = __atomic_load_n(&input->rows[index], __ATOMIC_ACQUIRE);
                FOR_EACH_BIT (to, !row ? 0 : ports & PSW_BIT(from) ? UINT64_MAX : ports)
                    psw_voq_purge(lane, &row->flows[to], reason);
            }
        }
}

static void configure(struct psw_lane *lane)
{
    const struct psw_rules *rules = lane->rules;
    const struct psw_config *config = rules->config;
    lane->stamp++;
    lane->queue = config->fabric.queue;
    lane->buffer = config->fabric.buffer;
    lane->quantum = config->fabric.quantum;
    lane->catch_up_ns = lane->virtual_clock ? 0 : config->fabric.catch_up_ns;
    psw_pace_tune(lane);
    FOR_EACH_BIT (port, rules->ports) {
        psw_outlet_configure(lane, lane->outlets[port], (unsigned)port);
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++) {
            unsigned module = psw_config_input_module(config, (unsigned)port, queue);
            if (!(lane->modules & PSW_BIT(module)))
                continue;
            struct psw_input *input = lane->common->inputs[port][module];
            input->full_frame = psw_full_frame(config->ports[port].mtu);
            /* A live pass brings more conforming packets at once than their bounds allow for. */
            const bool spares = lane->catch_up_ns && !lane->fifo && rules->reserving >> port & 1;
            input->buffer = lane->buffer - (spares ? lane->buffer / 4 : 0);
        }
    }
    for (size_t index = 0; index < config->ceiling_count; index++)
        psw_gate_configure(lane, rules->gate_of[index], &config->ceilings[index]);
}

static inline void publish(struct psw_lane *lane, uint64_t ports)
{
    FOR_EACH_BIT (port, ports) {
        struct psw_ready *ready = &lane->outlets[port]->ready;
        __atomic_store_n(&ready->published, ready->tail, __ATOMIC_RELEASE);
    }
}

static void change_rules(struct psw_lane *lane, const struct psw_rules *old)
{
    uint64_t removed = 0;
    FOR_EACH_BIT (port, old->ports)
        removed |= (uint64_t)(old->born[port] != lane->rules->born[port]) << port;
    psw_lane_purge(lane, removed, PSW_DROP_PORT_REMOVED);
    publish(lane, removed);
    for (size_t index = 0; index < old->config->ceiling_count; index++)
        lane->gates[old->gate_of[index]].time = NULL;
    configure(lane);
    /* A flow that a ceiling holds may get no packet to make it look. */
    for (size_t index = 0; index < old->config->ceiling_count; index++)
        for (struct psw_ceiling_gate *gate = &lane->gates[old->gate_of[index]]; gate->held.count;) {
            struct psw_flow *flow = container_of(gate->held.first, struct psw_flow, turn);
            psw_gate_let_go(flow);
            psw_timer_cancel(&gate->timer);
            psw_flow_look_up(lane, flow);
            psw_outlet_offer(lane, flow);
        }
}

static __rte_noinline void take_up(struct psw_lane *lane, const struct psw_policy *policy)
{
    const struct psw_rules *old = lane->rules;
    FOR_EACH_BIT (module, old ? lane->modules : 0)
        psw_module_leave_frame(lane->common->modules[module]);
    lane->policy = policy;
    lane->rules = policy->rules;
    if (!old)
        configure(lane);
    else if (old != lane->rules)
        change_rules(lane, old);
    FOR_EACH_BIT (module, lane->modules)
        psw_module_enter_frame(lane->common->modules[module]);
    __atomic_store_n(&lane->generation, policy->generation, __ATOMIC_RELEASE);
}

/* An lcore that sleeps while it has nothing to do is late only for packets that it left waiting. */
static __rte_noinline void note_pause(struct psw_lane *lane, uint64_t now)
{
    lane->behind_ns = RTE_MIN(lane->behind_ns + now - lane->now, (uint64_t)LONGEST_PAUSE_NS);
    const uint64_t due = lane->rules->config->poll ? lane->now : psw_lane_due(lane);
    if (due >= now - lane->catch_up_ns)
        return;
    const uint64_t slots = psw_slot_at(lane->rules, now - lane->catch_up_ns - due);
    FOR_EACH_BIT (module, lane->modules)
        psw_counter_add(&lane->common->modules[module]->late_slots, slots);
}

void psw_lane_tick(struct psw_lane *lane, uint64_t now)
{
    const uint64_t before = lane->now;
    if (likely(now > before)) {
        if (unlikely(now - before > lane->catch_up_ns) && lane->rules && !lane->virtual_clock)
            note_pause(lane, now);
        else if (unlikely(lane->behind_ns))
            lane->behind_ns -= RTE_MIN(lane->behind_ns, (now - before) / PAUSE_MEMORY + 1);
        lane->now = now;
        lane->now_ticks = psw_ticks(now);
        if (unlikely((now ^ before) >> PSW_RENEWAL_SHIFT) && lane->rules)
            configure(lane);
    }
    const struct psw_policy *policy = __atomic_load_n(&lane->common->policy, __ATOMIC_ACQUIRE);
    if (unlikely(policy != lane->policy))
        take_up(lane, policy);
}

static void run_timers(struct psw_lane *lane)
{
    for (struct psw_timer *timer; (timer = psw_wheel_take(&lane->wheel, lane->now));) {
        if (!timer->of_ceiling) {
            struct psw_flow *flow = container_of(timer, struct psw_flow, timer);
            if (flow->stamp != lane->stamp)
                psw_flow_look_up(lane, flow);
            psw_reserve_backlog(lane, flow);
            continue;
        }
        struct psw_ceiling_gate *gate = container_of(timer, struct psw_ceiling_gate, timer);
        for (struct psw_flow *flow; (flow = psw_gate_release(lane, gate));)
            psw_outlet_offer(lane, flow);
    }
}

uint64_t psw_lane_work(struct psw_lane *lane)
{
    struct psw_module *const *modules = lane->common->modules;
    if (!lane->virtual_clock)
        psw_pace_note_pass(lane);
    FOR_EACH_BIT (port, lane->lent)
        if (psw_ready_retire(&lane->outlets[port]->ready))
            lane->lent &= ~PSW_BIT(port);
    if (unlikely(psw_counter_read(&lane->bell) | lane->unread))
        psw_transit_read_rings(lane);
    if (lane->wheel.levels)
        run_timers(lane);
    else
        lane->wheel.time = lane->now;

    uint64_t spent = 0;
    FOR_EACH_BIT (index, lane->busy_modules)
        if (modules[index]->due <= lane->now) {
            psw_module_spend(modules[index]);
            spent |= PSW_BIT(index);
        }
    FOR_EACH_BIT (port, lane->backlogged)
        if (lane->outlets[port]->resume <= lane->now)
            psw_outlet_serve(lane, lane->outlets[port]);
    /* Last, when it is known which flows wait for their path and not for their port. */
    FOR_EACH_BIT (index, spent)
        psw_deflect(modules[index]);
    if (unlikely(lane->written))
        psw_transit_ring_bells(lane);

    const uint64_t filled = lane->filled;
    publish(lane, filled);
    lane->lent |= filled & ~lane->own;
    lane->filled = 0;
    return filled;
}

uint64_t psw_lane_due(const struct psw_lane *lane)
{
    if (lane->filled | lane->unread | psw_counter_read(&lane->bell))
        return lane->now;
    uint64_t due = psw_wheel_due(&lane->wheel);
    FOR_EACH_BIT (index, lane->busy_modules)
        due = RTE_MIN(due, lane->common->modules[index]->due);
    FOR_EACH_BIT (port, lane->backlogged)
        due = RTE_MIN(due, lane->outlets[port]->resume);
    return RTE_MAX(due, lane->now);
}

bool psw_input_is_crowded(struct psw_input *input)
{
    const struct psw_flow *flow = input->crowded;
    /* A port that takes nothing must not hold up the input's other flows. */
    if (flow->granted <= flow->pledge->allowance ||
        psw_ready_held(&flow->outlet->ready) > PSW_MAX_READY / 2)
        input->crowded = NULL;
    return input->crowded;
}
