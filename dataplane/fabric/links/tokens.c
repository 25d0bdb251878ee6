/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/links/tokens.h"

/* Enough to repay any debt, and few enough that their bytes fit 63 bits. */
#define MANY_TOKENS (UINT64_C(1) << 30)

static void locate(struct psw_module *module, uint64_t slot)
{
    const struct psw_worker *worker = module->worker;
    const struct psw_timetable *timetable = &worker->policy->timetable;
    uint64_t fresh =
        psw_slot_at(worker->rules, worker->now - RTE_MIN(worker->now, worker->rules->catch_up_ns));
    module->next_slot = slot + 1;
    module->next = psw_timetable_position(timetable, module->index, slot + 1);
    module->fresh = psw_timetable_position(timetable, module->index, fresh);
}

void psw_module_tick(struct psw_module *module)
{
    const struct psw_worker *worker = module->worker;
    if (module->now == worker->now)
        return;
    module->now = worker->now;
    uint64_t slot = psw_slot_at(worker->rules, worker->now);
    if (slot >= module->next_slot)
        locate(module, slot);
}

void psw_path_top_up(struct psw_path *path)
{
    struct psw_module *module = path->module;
    psw_module_tick(module);
    if (path->slot == module->next_slot)
        return;
    const int64_t quantum = module->worker->rules->config->fabric.quantum;
    const uint64_t tokens = psw_position_tokens(&module->next, path->index);
    /* Of the tokens that nobody was there to spend, the path keeps one. */
    const uint64_t kept = tokens - psw_position_tokens(&module->fresh, path->index) + 1;
    path->credit += (int64_t)RTE_MIN(tokens - path->tokens, MANY_TOKENS) * quantum;
    path->credit = RTE_MIN(path->credit, (int64_t)RTE_MIN(kept, MANY_TOKENS) * quantum);
    path->tokens = tokens;
    path->slot = module->next_slot;
    /* A path without tokens leads only from a port back to itself, which takes from no other. */
    if (unlikely(!module->next.per_frame[path->index]))
        path->credit = INT32_MAX;
}

uint64_t psw_path_next_token(const struct psw_path *path)
{
    const struct psw_module *module = path->module;
    if (path->credit > 0 || !module->next.per_frame[path->index])
        return module->next_slot;
    return psw_timetable_token_slot(
        &module->worker->policy->timetable, &module->next, module->index, path->index,
        (uint32_t)(-path->credit / module->worker->rules->config->fabric.quantum + 1));
}

void psw_module_leave_frame(struct psw_module *module)
{
    for (unsigned index = 0; index < module->worker->common->module_count; index++)
        psw_path_top_up(&module->paths[index]);
}

void psw_module_enter_frame(struct psw_module *module)
{
    const struct psw_worker *worker = module->worker;
    module->now = worker->now;
    module->due = 0;
    locate(module, psw_slot_at(worker->rules, worker->now));
    for (unsigned index = 0; index < worker->common->module_count; index++) {
        struct psw_path *path = &module->paths[index];
        path->tokens = psw_position_tokens(&module->next, index);
        path->slot = path->transit_moved = module->next_slot;
        if (!module->next.per_frame[index])
            path->credit = INT32_MAX;
        else if (path->credit > INT32_MAX / 2)
            path->credit = worker->rules->config->fabric.quantum;
        /* The old frame may end in a gap, and the new one begin with another. */
        if (!psw_edf_is_empty(&path->granted))
            path->credit +=
                (int64_t)worker->rules->swap_tokens * worker->rules->config->fabric.quantum;
    }
}
