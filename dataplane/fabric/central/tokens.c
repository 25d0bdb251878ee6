/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/tokens.h"

/* Enough to repay any debt, and few enough that their bytes fit 63 bits. */
#define MANY_TOKENS (UINT64_C(1) << 30)

static void locate(struct psw_module *module, uint64_t slot)
{
    const struct psw_lane *lane = module->lane;
    const struct psw_timetable *timetable = &lane->policy->timetable;
    uint64_t fresh = psw_slot_at(lane->rules, lane->now - RTE_MIN(lane->now, lane->catch_up_ns));
    module->next_slot = slot + 1;
    module->next = psw_timetable_position(timetable, module->index, slot + 1);
    module->fresh = psw_timetable_position(timetable, module->index, fresh);
}

void psw_module_tick(struct psw_module *module)
{
    const struct psw_lane *lane = module->lane;
    if (module->now == lane->now)
        return;
    module->now = lane->now;
    uint64_t slot = psw_slot_at(lane->rules, lane->now);
    if (slot >= module->next_slot)
        locate(module, slot);
}

void psw_path_top_up(struct psw_path *path)
{
    struct psw_module *module = path->module;
    psw_module_tick(module);
    if (path->slot == module->next_slot)
        return;
    const int64_t quantum = module->lane->quantum;
    const uint64_t tokens = psw_position_tokens(&module->next, path->index);
    /* Of the tokens that nobody was there to spend, the path keeps one. */
    const uint64_t kept = tokens - psw_position_tokens(&module->fresh, path->index) + 1;
    path->credit += (int64_t)RTE_MIN(tokens - path->tokens, MANY_TOKENS) * quantum;
    path->credit = RTE_MIN(path->credit, (int64_t)RTE_MIN(kept, MANY_TOKENS) * quantum);
    path->tokens = tokens;
    path->slot = module->next_slot;
    /* A path without tokens leads only from a port back to itself, which takes from no other. */
    if (unlikely(module->lane->fifo || !module->next.per_frame[path->index]))
        path->credit = INT32_MAX;
}

uint64_t psw_path_next_token(const struct psw_path *path)
{
    const struct psw_module *module = path->module;
    if (path->credit > 0 || !module->next.per_frame[path->index])
        return module->next_slot;
    return psw_timetable_token_slot(&module->lane->policy->timetable, &module->next, module->index,
                                    path->index,
                                    (uint32_t)(-path->credit / module->lane->quantum + 1));
}

void psw_module_leave_frame(struct psw_module *module)
{
    for (unsigned index = 0; index < module->lane->common->module_count; index++)
        psw_path_top_up(&module->paths[index]);
}

void psw_module_enter_frame(struct psw_module *module)
{
    const struct psw_lane *lane = module->lane;
    module->now = lane->now;
    module->due = 0;
    locate(module, psw_slot_at(lane->rules, lane->now));
    for (unsigned index = 0; index < lane->common->module_count; index++) {
        struct psw_path *path = &module->paths[index];
        path->tokens = psw_position_tokens(&module->next, index);
        path->slot = path->transit_moved = module->next_slot;
        if (lane->fifo || !module->next.per_frame[index])
            path->credit = INT32_MAX;
        else if (path->credit > INT32_MAX / 2)
            path->credit = lane->quantum;
        /* The old frame may end in a gap, and the new one begin with another. */
        if (path->grants)
            path->credit += (int64_t)lane->rules->swap_tokens * lane->quantum;
    }
}
