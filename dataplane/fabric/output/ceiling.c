/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/ceiling.h"

/* A lane that has just bought comes back this much later than one that could not. */
#define YIELD_NS 20000

void psw_gate_configure(const struct psw_lane *lane, unsigned index,
                        const struct psw_ceiling *ceiling)
{
    struct psw_ceiling_gate *gate = &lane->gates[index];
    gate->time = &lane->common->ceilings[index];
    gate->rate = psw_rate_of(ceiling->rate);
    /* A permit is sold as soon as its first byte is due, and so is part of the burst. */
    uint32_t saved = ceiling->burst - RTE_MIN(ceiling->burst, (uint32_t)PSW_TURN_BYTES);
    gate->reach = psw_rate_ticks(&gate->rate, saved) + psw_ticks(lane->catch_up_ns);
    gate->timer.of_ceiling = true;
    psw_bucket_renew(&gate->time->spent, &gate->time->renewed, lane->now,
                     psw_rate_ticks(&gate->rate, UINT64_C(8) * PSW_MAX_PACKET));
}

static int64_t room_at(const struct psw_lane *lane, const struct psw_ceiling_gate *gate)
{
    return gate->time
               ? psw_bucket_room(&gate->time->spent, &gate->rate, lane->now_ticks - gate->reach,
                                 lane->now_ticks + psw_ticks(1))
               : PSW_MOST_BYTES;
}

static void pay(const struct psw_lane *lane, const struct psw_ceiling_gate *gate, uint64_t bytes)
{
    if (gate->time)
        psw_bucket_spend(&gate->time->spent, psw_rate_ticks(&gate->rate, bytes),
                         lane->now_ticks - gate->reach, lane->shared);
}

int64_t psw_ceilings_room(const struct psw_lane *lane, const struct psw_flow *flow)
{
    int64_t least = PSW_MOST_BYTES;
    for (unsigned i = 0; i < flow->ceiling_count && least; i++) {
        const struct psw_ceiling_gate *gate = &lane->gates[flow->ceilings[i]];
        const int64_t room = gate->held.count ? 0 : room_at(lane, gate);
        least = RTE_MIN(least, room);
    }
    return least;
}

/* A whole turn, or more where every ceiling has that much for each flow; never beyond its VOQ. */
static uint32_t amount_to_ask(const struct psw_lane *lane, const struct psw_flow *flow)
{
    int64_t amount = (int64_t)RTE_MIN(flow->in - flow->out, UINT64_C(16) * PSW_TURN_BYTES);
    for (unsigned i = 0; i < flow->ceiling_count && amount > PSW_TURN_BYTES; i++) {
        const struct psw_ceiling_gate *gate = &lane->gates[flow->ceilings[i]];
        int64_t share = lane->virtual_clock ? 0 : room_at(lane, gate) / (gate->held.count + 1);
        amount = RTE_MIN(amount, RTE_MAX(share, (int64_t)PSW_TURN_BYTES));
    }
    return (uint32_t)amount;
}

/* `first_at` is the index of the gate whose turn the flow has, or PSW_NONE. */
static struct psw_ceiling_gate *buy(struct psw_lane *lane, struct psw_flow *flow,
                                    ptrdiff_t first_at)
{
    if (!flow->paid)
        flow->asked = amount_to_ask(lane, flow);
    for (; flow->paid < flow->ceiling_count; flow->paid++) {
        struct psw_ceiling_gate *gate = &lane->gates[flow->ceilings[flow->paid]];
        if (flow->ceilings[flow->paid] != first_at && (gate->held.count || !room_at(lane, gate)))
            return gate;
        pay(lane, gate, flow->asked);
    }
    flow->paid = 0;
    flow->permit += flow->asked;
    return NULL;
}

struct psw_ceiling_gate *psw_ceilings_buy(struct psw_lane *lane, struct psw_flow *flow)
{
    return buy(lane, flow, PSW_NONE);
}

static void come_back(struct psw_lane *lane, struct psw_ceiling_gate *gate, bool bought)
{
    uint64_t due = gate->time ? psw_ticks_to_ns(psw_bucket_read(&gate->time->spent), lane->now) : 0;
    due += lane->batch_ns +
           (bought && lane->shared ? RTE_MIN(lane->catch_up_ns / 2, (uint64_t)YIELD_NS) : 0);
    psw_wheel_set(&lane->wheel, &gate->timer, RTE_MAX(due, lane->now + 1));
}

static void hold(struct psw_lane *lane, struct psw_ceiling_gate *gate, struct psw_flow *flow,
                 bool bought)
{
    psw_turns_join(&gate->held, &flow->turn);
    flow->held_by = gate;
    psw_counter_add(&gate->stats.held, 1);
    if (!gate->timer.link)
        come_back(lane, gate, bought);
}

void psw_gate_hold(struct psw_lane *lane, struct psw_ceiling_gate *gate, struct psw_flow *flow)
{
    hold(lane, gate, flow, true);
}

void psw_gate_let_go(struct psw_flow *flow)
{
    psw_turns_leave(&flow->held_by->held, &flow->turn);
    flow->held_by = NULL;
}

struct psw_flow *psw_gate_release(struct psw_lane *lane, struct psw_ceiling_gate *gate)
{
    while (gate->held.count && room_at(lane, gate)) {
        struct psw_flow *flow = container_of(gate->held.first, struct psw_flow, turn);
        /* Long packets overdraw a permit, and their flow sits out as many turns. */
        if (flow->overdrawn >= PSW_TURN_BYTES) {
            flow->overdrawn -= PSW_TURN_BYTES;
            psw_turns_rotate(&gate->held);
            continue;
        }
        psw_gate_let_go(flow);
        struct psw_ceiling_gate *next = buy(lane, flow, gate - lane->gates);
        if (gate->held.count)
            come_back(lane, gate, true);
        if (!next)
            return flow;
        hold(lane, next, flow, false);
    }
    if (gate->held.count && !gate->timer.link)
        come_back(lane, gate, false);
    return NULL;
}

void psw_ceilings_charge(struct psw_lane *lane, struct psw_flow *flow, unsigned packets,
                         uint64_t bytes, bool unasked)
{
    uint64_t prepaid = unasked ? 0 : RTE_MIN(bytes, (uint64_t)flow->permit);
    flow->permit -= (int64_t)prepaid;
    if (!unasked)
        flow->overdrawn =
            (uint32_t)RTE_MIN(flow->overdrawn + bytes - prepaid, UINT64_C(64) * PSW_TURN_BYTES);
    for (unsigned i = 0; i < flow->ceiling_count; i++) {
        struct psw_ceiling_gate *gate = &lane->gates[flow->ceilings[i]];
        if (bytes > prepaid)
            pay(lane, gate, bytes - prepaid);
        psw_counter_add(&gate->stats.packets, packets);
        psw_counter_add(&gate->stats.bytes, bytes);
    }
}
