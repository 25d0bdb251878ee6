/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An lcore follows its schedule. A reserved slot polls one queue, drains one central ring or sends
 * to one port, until its budget is spent. A spare slot goes to the inputs in turn, by deficit round
 * robin on the time that their packets have taken, sending and copies included. An idle slot is
 * passed over at once, so whoever has work borrows its time.
 */
#include "runtime/loop/lcore.h"

#define TURN_NS 1000
#define MOST_UNSENT 192
/* No step is this long by its input's doing. */
#define MOST_DEBT_NS 1000000

/* Returns whether it has sent all that is due. What an input has queued goes before it gets more.
 */
static inline bool send_owed(struct psw_lcore *lcore, struct psw_voqs *voqs, uint64_t end,
                             unsigned *moved)
{
    const struct psw_worker *worker = lcore->worker;
    voqs->outputs &= worker->waiting;
    const uint64_t later = voqs->outputs & UINT64_MAX << voqs->next_output % PSW_MAX_PORTS;
    const uint64_t halves[] = {later, voqs->outputs & ~later};
    for (unsigned half = 0; half < 2; half++)
        FOR_EACH_BIT (port, halves[half]) {
            struct psw_output *output = worker->outputs[port];
            if (output->emptied_at > voqs->added_at && !(output->pairs >> voqs->port & 1) &&
                !output->offer.count) {
                voqs->outputs &= ~PSW_BIT(port);
            } else if (output->resume <= lcore->now) {
                if (lcore->now >= end || voqs->credit <= 0)
                    return false;
                *moved += psw_lcore_send(lcore, output, end - lcore->now, false);
                voqs->next_output = (uint8_t)(port + 1);
            }
        }
    return true;
}

static inline unsigned receive(struct psw_lcore *lcore, struct psw_voqs *voqs, bool reserved,
                               uint64_t end)
{
    if (lcore->now >= end || voqs->credit <= 0)
        return 0;
    const uint64_t began = lcore->now, ns = end - began;
    const unsigned count = voqs->rings ? psw_lcore_drain(lcore, voqs, reserved, ns)
                                       : psw_lcore_poll(lcore, voqs->device, reserved, ns);
    if (count)
        voqs->credit -= (int64_t)lcore->step_ns;
    if (count && reserved)
        psw_counter_add(&lcore->counts.borrowed, count);
    return count;
}

static inline unsigned take_turn(struct psw_lcore *lcore, struct psw_voqs *voqs, uint64_t end)
{
    unsigned moved = 0;
    if ((voqs->outputs && !send_owed(lcore, voqs, end, &moved)) || !(voqs->device || voqs->rings))
        return moved;
    if (voqs->rings || psw_has_priority_ring(voqs->device))
        moved += receive(lcore, voqs, true, end);
    return moved + receive(lcore, voqs, false, end);
}

/* Time that nobody else wants goes to the debtors, by as much as frees the first of them. */
static void forgive(const struct psw_worker *worker, unsigned count, int64_t amount)
{
    for (unsigned index = 0; index < count; index++)
        if (worker->voqs[index]->credit < 0)
            worker->voqs[index]->credit += amount;
}

/* Sends packets on before so many more have come that they leave the cache. */
static unsigned send_bypassed(struct psw_lcore *lcore, uint64_t end)
{
    struct psw_worker *worker = lcore->worker;
    unsigned moved = 0;
    lcore->swept_at = worker->queued;
    FOR_EACH_BIT (port, worker->waiting) {
        struct psw_output *output = worker->outputs[port];
        if (output->bypass_bytes && output->resume <= lcore->now && lcore->now < end)
            moved += psw_lcore_send(lcore, output, end - lcore->now, false);
    }
    return moved;
}

static bool share_spare_slot(struct psw_lcore *lcore, uint64_t budget)
{
    struct psw_worker *worker = lcore->worker;
    const unsigned count = psw_worker_voqs(worker);
    /* A turn with little of the slot left would make its bursts short. */
    uint64_t end = lcore->now + budget;
    const uint64_t last_turn = end - budget / 4;
    const bool hurried = worker->rules->config->reservation_count;
    int64_t least_debt = INT64_MAX;
    unsigned moved = 0;
    psw_worker_run_timers(worker);
    FOR_EACH_BIT (port, lcore->tended)
        lcore->loop->ports[port].tend(&lcore->loop->ports[port]);
    for (unsigned turn = 0; turn < count && lcore->now < last_turn; turn++) {
        lcore->next_turn = lcore->next_turn + 1 < count ? lcore->next_turn + 1 : 0;
        struct psw_voqs *voqs = worker->voqs[lcore->next_turn];
        voqs->credit = RTE_MAX(voqs->credit, -(int64_t)MOST_DEBT_NS) + lcore->turn_ns;
        voqs->credit = RTE_MIN(voqs->credit, lcore->turn_ns);
        end = hurried ? end : lcore->now + budget;
        if (voqs->credit > 0)
            moved += take_turn(lcore, voqs, end);
        else
            least_debt = RTE_MIN(least_debt, -voqs->credit);
        /* Draining a ring may have brought new rules. */
        if (unlikely(worker->rules->generation != lcore->generation))
            return true;
        if (worker->queued - lcore->swept_at >= MOST_UNSENT)
            moved += send_bypassed(lcore, end);
    }
    if (!moved && least_debt != INT64_MAX)
        forgive(worker, count, least_debt);
    return moved || least_debt != INT64_MAX;
}

static unsigned step_reserved(struct psw_lcore *lcore, struct psw_slot slot, uint64_t ns)
{
    struct psw_worker *worker = lcore->worker;
    if (slot.kind == PSW_SLOT_SEND) {
        struct psw_output *output = worker->outputs[slot.port];
        return output->length || output->offer.count ? psw_lcore_send(lcore, output, ns, true) : 0;
    }
    if (slot.kind == PSW_SLOT_DRAIN) {
        const struct psw_input *input =
            psw_fabric_input(lcore->loop->fabric, slot.port, slot.queue);
        return psw_lcore_drain(lcore, input->voqs[worker->index], true, ns);
    }
    struct psw_receive_queue *from = &lcore->loop->queues[slot.port][slot.queue];
    return psw_lcore_poll(lcore, from, psw_has_priority_ring(from), ns);
}

static void follow_rules(struct psw_lcore *lcore)
{
    const struct psw_rules *rules = lcore->worker->rules;
    lcore->generation = rules->generation;
    lcore->next_slot %= rules->core->lcores[lcore->index].slot_count;
    /* A plain polling loop knows no debts. */
    lcore->turn_ns = rules->fifo ? INT32_MAX : TURN_NS;
    psw_lcore_find_queues(lcore);
    psw_lcore_find_ports(lcore);
}

bool psw_lcore_step(struct psw_lcore *lcore)
{
    struct psw_worker *worker = lcore->worker;
    psw_worker_publish(worker);
    psw_lcore_read_clock(lcore);
    psw_worker_tick(worker, lcore->now);
    if (unlikely(worker->rules->generation != lcore->generation))
        follow_rules(lcore);
    const struct psw_lcore_plan *plan = &worker->rules->core->lcores[lcore->index];
    const struct psw_slot slot = plan->slots[lcore->next_slot];
    if (++lcore->next_slot == plan->slot_count) {
        lcore->next_slot = 0;
        psw_counter_add(&lcore->counts.passes, 1);
    }
    lcore->slot_end = lcore->now + slot.length_ns;
    if (slot.kind == PSW_SLOT_SPARE)
        return share_spare_slot(lcore, slot.budget_ns);
    const uint64_t end = lcore->now + slot.budget_ns;
    bool busy = false;
    lcore->emptied = false;
    while (lcore->now < end && !lcore->emptied && worker->rules->generation == lcore->generation &&
           step_reserved(lcore, slot, end - lcore->now))
        busy = true;
    return busy;
}

void psw_lcore_obey(struct psw_lcore *lcore)
{
    const unsigned orders = atomic_load_explicit(&lcore->orders, memory_order_acquire);
    psw_worker_tick(lcore->worker, lcore->loop->clock.now(lcore));
    if (lcore->loop->ports_left)
        psw_worker_catch_up(lcore->worker);
    if (lcore->worker->rules->generation != lcore->generation)
        follow_rules(lcore);
    atomic_store_explicit(&lcore->done, orders, memory_order_release);
}
