/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame at work: an input module's clock, its paths' credit, and spending it. */
#include "fabric/state.h"

/* Enough to repay any debt, and few enough that their bytes fit 63 bits. */
#define MANY_TOKENS (UINT64_C(1) << 30)

void psw_path_top_up(struct psw_input_module *module, struct psw_path *path)
{
    if (path->slot == module->next_slot)
        return;
    const struct psw_fabric *fabric = module->fabric;
    int64_t quantum = fabric->quantum;
    if (path->slot <= module->fresh_slot) {
        /* Of the tokens that nobody was there to spend, the path keeps one. */
        uint64_t tokens = psw_position_tokens(&module->fresh, path->index);
        int64_t missed = (int64_t)RTE_MIN(tokens - path->tokens, MANY_TOKENS);
        path->credit = RTE_MIN(path->credit + missed * quantum, quantum);
        path->tokens = tokens;
    }
    uint64_t tokens = psw_position_tokens(&module->next, path->index);
    path->credit += (int64_t)(tokens - path->tokens) * quantum;
    path->tokens = tokens;
    path->slot = module->next_slot;
    /* A path without tokens leads only from a port back to itself, which takes nothing from others.
     */
    if (unlikely(fabric->fifo || !module->next.per_frame[path->index]))
        path->credit = INT32_MAX;
}

static void locate(struct psw_input_module *module)
{
    const struct psw_timetable *timetable = &module->policy->timetable;
    module->next = psw_timetable_position(timetable, module->index, module->next_slot);
    module->fresh = psw_timetable_position(timetable, module->index, module->fresh_slot);
}

/* The first slot that brings a waiting packet its turn. */
static uint64_t due_slot(const struct psw_input_module *module)
{
    const struct psw_policy *policy = module->policy;
    uint64_t due = module->overflowing ? module->next_slot : UINT64_MAX;
    FOR_EACH_BIT (index, module->overflowing ? 0 : module->backlogged) {
        const struct psw_path *path = &module->paths[index];
        uint32_t needed = path->credit < 0 ? -path->credit / module->fabric->quantum + 1 : 1;
        due = RTE_MIN(due, psw_timetable_token_slot(&policy->timetable, &module->next,
                                                    module->index, path->index, needed));
        if (path->transit.listed && policy->starved[module->index] & PSW_BIT(index))
            due = RTE_MIN(due, RTE_MAX(module->next_slot,
                                       path->transit_moved + psw_transit_patience(policy)));
    }
    return due;
}

/* An lcore that sleeps while it has nothing to do is late only for packets that it left waiting. */
static void count_late_slots(struct psw_input_module *module, uint64_t fresh_slot)
{
    uint64_t due = module->policy->rules->config->poll ? module->next_slot : due_slot(module);
    if (module->now && due < fresh_slot)
        psw_counter_add(&module->late_slots, fresh_slot - due);
}

static void take_up(struct psw_input_module *module, const struct psw_policy *policy)
{
    struct psw_fabric *fabric = module->fabric;
    bool new_rules = policy->rules != module->policy->rules;
    for (unsigned index = 0; index < fabric->module_count; index++)
        psw_path_top_up(module, &module->paths[index]);
    module->policy = policy;
    locate(module);
    for (unsigned index = 0; index < fabric->module_count; index++) {
        struct psw_path *path = &module->paths[index];
        path->tokens = psw_position_tokens(&module->next, index);
        /* The old frame may end in a gap, and the new one begin with another. */
        if (!TAILQ_EMPTY(&path->arbiter.reserved))
            path->credit += (int64_t)policy->rules->swap_tokens * fabric->quantum;
    }
    for (unsigned input = 0; new_rules && input < fabric->input_count; input++)
        if (fabric->inputs[input]->module == module)
            psw_input_apply_rules(fabric->inputs[input]);
    __atomic_store_n(&module->generation, policy->generation, __ATOMIC_RELEASE);
}

void psw_input_module_tick(struct psw_input_module *module, uint64_t now)
{
    const struct psw_fabric *fabric = module->fabric;
    uint64_t slot = psw_slot_at(fabric, now);
    if (slot >= module->next_slot) {
        uint64_t oldest = slot - RTE_MIN(slot, fabric->catch_up_slots);
        if (oldest > module->next_slot && !fabric->virtual_clock)
            count_late_slots(module, oldest);
        module->fresh_slot = RTE_MAX(oldest, module->next_slot);
        module->next_slot = slot + 1;
        locate(module);
    }
    module->now = now;
    const struct psw_policy *policy = psw_newest_policy(fabric);
    if (unlikely(policy != module->policy))
        take_up(module, policy);
    module->in_pass = true;
}

bool psw_path_has_room(struct psw_input_module *module, struct psw_path *path)
{
    if (path->link.cursor != path->link.end)
        return true;
    path->gate = NULL;
    module->crossed += psw_link_flush(&path->link);
    module->opened |= PSW_BIT(path->index);
    if (!psw_link_open(&path->link))
        return false;
    if (psw_bell_is_distant(&module->fabric->output_modules[path->index]->bell))
        psw_link_prefetch(&path->link);
    return true;
}

static void spend(struct psw_input_module *module, struct psw_path *path)
{
    psw_path_top_up(module, path);
    while (path->arbiter.length && path->credit > 0 && psw_path_has_room(module, path)) {
        struct psw_queue *queue = psw_arbiter_pick(&path->arbiter, module->now);
        struct psw_cell cell = psw_path_take(module, path, queue);
        *path->link.cursor++ = cell;
        path->credit -= psw_cell_wire(&cell);
    }
    if (!path->arbiter.length)
        module->backlogged &= ~PSW_BIT(path->index);
}

unsigned psw_fabric_cross(struct psw_fabric *fabric, unsigned module_index, uint64_t now)
{
    struct psw_input_module *module = fabric->input_modules[module_index];
    psw_input_module_begin(module, now);
    if (module->blocked_ports)
        psw_input_module_unblock(module);
    module->unread |= psw_bell_answer(&module->bell, fabric->module_count);
    if (module->unread)
        psw_deflect_land(module);
    FOR_EACH_BIT (output, module->backlogged)
        spend(module, &module->paths[output]);
    module->deflected_to = 0;
    if (module->backlogged | module->overflowing | module->busy)
        psw_deflect(module);

    FOR_EACH_BIT (output, module->opened) {
        module->paths[output].gate = NULL;
        module->crossed += psw_link_flush(&module->paths[output].link);
    }
    unsigned crossed = module->crossed;
    module->wrote = module->opened;
    module->opened = 0;
    module->crossed = 0;
    module->in_pass = false;
    return crossed;
}

uint64_t psw_fabric_input_due(const struct psw_fabric *fabric, unsigned module_index)
{
    const struct psw_input_module *module = fabric->input_modules[module_index];
    if (psw_bell_is_ringing(&module->bell, fabric->module_count) ||
        (module->unread && module->transit_room))
        return module->now;
    FOR_EACH_BIT (port, module->blocked_ports)
        if (psw_counter_read(&fabric->ports[port]->progress) != module->progress_seen[port])
            return module->now;
    /* A full ring leaves credit unspent. */
    FOR_EACH_BIT (output, module->backlogged)
        if (module->paths[output].credit > 0)
            return module->now;
    uint64_t slot = due_slot(module);
    return slot == UINT64_MAX ? PSW_NEVER : psw_slot_start(fabric, slot);
}
