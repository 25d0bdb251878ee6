/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/ceiling.h"

/* A worker that has just bought comes back this much later than one that could not. */
#define YIELD_NS 20000
#define MOST_TURNS_AT_ONCE 16

void psw_shaper_configure(const struct psw_worker *worker, unsigned index,
                          const struct psw_ceiling *ceiling)
{
    struct psw_shaper *shaper = &worker->shapers[index];
    struct psw_ceiling_time *time = shaper->time = &worker->common->ceilings[index];
    shaper->rate = psw_rate_of(ceiling->rate);
    /* Credit is sold as soon as its first byte is due, and so is part of the burst. */
    const uint32_t saved = ceiling->burst - RTE_MIN(ceiling->burst, (uint32_t)PSW_TURN_BYTES);
    shaper->ahead = psw_rate_ticks(&shaper->rate, saved) + psw_ticks(worker->rules->catch_up_ns);
    shaper->burst = psw_rate_ticks(&shaper->rate, ceiling->burst);
    shaper->timer.of_ceiling = true;
    const uint64_t most_owed = psw_rate_ticks(&shaper->rate, UINT64_C(8) * PSW_MAX_PACKET);
    psw_bucket_renew(&time->sold, &time->renewed[0], worker->now, most_owed);
    psw_bucket_renew(&time->sent, &time->renewed[1], worker->now, most_owed);
}

static int64_t for_sale(const struct psw_worker *worker, const struct psw_shaper *shaper)
{
    return shaper->time ? psw_bucket_room(&shaper->time->sold, &shaper->rate,
                                          worker->now_ticks - shaper->ahead,
                                          worker->now_ticks + psw_ticks(1))
                        : PSW_MOST_BYTES;
}

static void pay(const struct psw_worker *worker, const struct psw_shaper *shaper, uint64_t bytes)
{
    if (shaper->time)
        psw_bucket_spend(&shaper->time->sold, psw_rate_ticks(&shaper->rate, bytes),
                         worker->now_ticks - shaper->ahead, worker->common->worker_count > 1);
}

/* A whole turn, or more where every ceiling has that much for each flow; never beyond its VOQ. */
static uint32_t amount_to_ask(const struct psw_worker *worker, const struct psw_flow *flow)
{
    int64_t amount = (int64_t)RTE_MIN(flow->backlog, (uint64_t)MOST_TURNS_AT_ONCE * PSW_TURN_BYTES);
    for (unsigned i = 0; i < flow->ceiling_count && amount > PSW_TURN_BYTES; i++) {
        const struct psw_shaper *shaper = &worker->shapers[flow->ceilings[i]];
        const int64_t share = for_sale(worker, shaper) / (shaper->held.count + 2);
        amount = RTE_MIN(amount, RTE_MAX(share, (int64_t)PSW_TURN_BYTES));
    }
    return (uint32_t)amount;
}

/* Returns the shaper at which the flow has to wait, or NULL. It has its turn at `first`. */
static struct psw_shaper *buy(struct psw_worker *worker, struct psw_flow *flow,
                              const struct psw_shaper *first)
{
    if (!flow->paid)
        flow->asked = amount_to_ask(worker, flow);
    for (; flow->paid < flow->ceiling_count; flow->paid++) {
        struct psw_shaper *shaper = &worker->shapers[flow->ceilings[flow->paid]];
        if (!(first && shaper == first) && (shaper->held.count || !for_sale(worker, shaper)))
            return shaper;
        pay(worker, shaper, flow->asked);
    }
    flow->paid = 0;
    flow->credit += flow->asked;
    return NULL;
}

static void come_back(struct psw_worker *worker, struct psw_shaper *shaper, bool bought)
{
    uint64_t due =
        shaper->time ? psw_ticks_to_ns(psw_bucket_read(&shaper->time->sold), worker->now) : 0;
    if (bought && worker->common->worker_count > 1)
        due += RTE_MIN(worker->rules->catch_up_ns / 2, (uint64_t)YIELD_NS);
    psw_wheel_set(&worker->wheel, &shaper->timer, RTE_MAX(due, worker->now + 1));
}

static void hold(struct psw_worker *worker, struct psw_shaper *shaper, struct psw_flow *flow,
                 bool bought)
{
    psw_turns_join(&shaper->held, &flow->turn);
    flow->held_by = shaper;
    psw_counter_add(&shaper->stats.held, 1);
    if (!shaper->timer.link)
        come_back(worker, shaper, bought);
}

int64_t psw_ceilings_room(struct psw_worker *worker, struct psw_flow *flow)
{
    struct psw_shaper *shaper = flow->credit > 0 ? NULL : buy(worker, flow, NULL);
    if (shaper) {
        hold(worker, shaper, flow, true);
        return 0;
    }
    int64_t least = flow->credit;
    for (unsigned i = 0; i < flow->ceiling_count && least; i++) {
        shaper = &worker->shapers[flow->ceilings[i]];
        if (!shaper->time)
            continue;
        const int64_t room =
            psw_bucket_room(&shaper->time->sent, &shaper->rate, worker->now_ticks - shaper->burst,
                            worker->now_ticks + psw_ticks(1));
        least = RTE_MIN(least, room);
    }
    if (!least) {
        flow->parked = true;
        psw_wheel_set_by(&worker->wheel, &flow->timer,
                         psw_ticks_to_ns(psw_bucket_read(&shaper->time->sent), worker->now + 1));
    }
    return least;
}

void psw_shaper_let_go(struct psw_flow *flow)
{
    psw_turns_leave(&flow->held_by->held, &flow->turn);
    flow->held_by = NULL;
}

struct psw_flow *psw_shaper_release(struct psw_worker *worker, struct psw_shaper *shaper)
{
    while (shaper->held.count && for_sale(worker, shaper)) {
        struct psw_flow *flow = container_of(shaper->held.first, struct psw_flow, turn);
        /* Long packets overdraw their credit, and their flow sits out as many turns. */
        if (flow->overdrawn >= PSW_TURN_BYTES) {
            flow->overdrawn -= PSW_TURN_BYTES;
            psw_turns_rotate(&shaper->held);
            continue;
        }
        psw_shaper_let_go(flow);
        struct psw_shaper *next = buy(worker, flow, shaper);
        if (shaper->held.count)
            come_back(worker, shaper, true);
        if (!next)
            return flow;
        hold(worker, next, flow, false);
    }
    if (shaper->held.count && !shaper->timer.link)
        come_back(worker, shaper, false);
    return NULL;
}

void psw_ceilings_charge(struct psw_worker *worker, struct psw_flow *flow, unsigned packets,
                         uint64_t bytes, bool granted)
{
    const uint64_t prepaid = granted ? 0 : RTE_MIN(bytes, (uint64_t)flow->credit);
    flow->credit -= (int64_t)prepaid;
    if (!granted)
        flow->overdrawn =
            (uint32_t)RTE_MIN(flow->overdrawn + bytes - prepaid, UINT64_C(64) * PSW_TURN_BYTES);
    for (unsigned i = 0; i < flow->ceiling_count; i++) {
        struct psw_shaper *shaper = &worker->shapers[flow->ceilings[i]];
        if (bytes > prepaid)
            pay(worker, shaper, bytes - prepaid);
        if (shaper->time)
            psw_bucket_spend(&shaper->time->sent, psw_rate_ticks(&shaper->rate, bytes),
                             worker->now_ticks - shaper->burst, worker->common->worker_count > 1);
        psw_counter_add(&shaper->stats.packets, packets);
        psw_counter_add(&shaper->stats.bytes, bytes);
    }
}
