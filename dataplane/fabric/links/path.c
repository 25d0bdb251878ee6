/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/links/path.h"

#include "fabric/links/sender.h"
#include "fabric/links/tokens.h"
#include "fabric/output/arbiter.h"

void psw_path_request(struct psw_flow *flow, uint32_t wire, uint32_t toll)
{
    struct psw_path *path = flow->sender.path;
    psw_path_top_up(path);
    if (psw_path_is_idle(path) && path->credit > 0) {
        path->credit -= toll;
        return;
    }
    flow->uncrossed += wire;
    psw_sender_add(&flow->sender, toll);
}

static void spend_on_granted(struct psw_worker *worker, struct psw_path *path)
{
    for (struct psw_node *node; path->credit > 0 && (node = psw_edf_first(&path->granted));) {
        psw_edf_remove(&path->granted, node);
        path->credit -= node->toll;
        node->due = node->due_out;
        node->flow->crossing--;
        psw_output_grant(worker, node);
        psw_output_ask_turn(worker, node->flow);
    }
}

void psw_path_grant(struct psw_worker *worker, struct psw_node *node)
{
    struct psw_path *path = node->flow->sender.path;
    node->flow->crossing++;
    psw_edf_add(&path->granted, node);
    psw_path_top_up(path);
    spend_on_granted(worker, path);
    if (!psw_edf_is_empty(&path->granted))
        psw_path_wake(path);
}

static void spend_on_turns(struct psw_worker *worker, struct psw_path *path)
{
    while (path->credit > 0 && path->turns.count) {
        struct psw_path_sender *sender =
            container_of(path->turns.first, struct psw_path_sender, turn);
        psw_turns_begin(&path->turns, *sender->siblings);
        uint64_t bytes = RTE_MIN(sender->waiting, (uint64_t)path->credit);
        /* With credit for all that wait, turns would change nothing. */
        if (path->turns.count > 1 && path->waiting > (uint64_t)path->credit)
            bytes = RTE_MIN(bytes, (uint64_t)sender->turn.deficit);
        if (sender->transit) {
            bytes = psw_transit_deliver(path, bytes);
        } else {
            psw_sender_take(sender, bytes);
            psw_sender_arrive(worker, sender, bytes, 0);
        }
        path->credit -= (int64_t)bytes;
        if (!sender->turn.listed)
            continue;
        sender->turn.deficit -= (int32_t)RTE_MIN(bytes, (uint64_t)sender->turn.deficit);
        if (!sender->turn.deficit)
            psw_turns_rotate(&path->turns);
    }
}

static void spend(struct psw_path *path)
{
    spend_on_granted(path->module->worker, path);
    spend_on_turns(path->module->worker, path);
    if (psw_path_is_idle(path)) {
        path->module->backlogged &= ~PSW_BIT(path->index);
        path->pressed = false;
    }
}

void psw_module_spend(struct psw_module *module)
{
    psw_module_tick(module);
    module->due = PSW_NEVER;
    FOR_EACH_BIT (output, module->backlogged) {
        psw_path_top_up(&module->paths[output]);
        spend(&module->paths[output]);
    }
}

void psw_links_flush(struct psw_worker *worker)
{
    FOR_EACH_BIT (index, worker->links->backlogged)
        FOR_EACH_BIT (output, worker->links->modules[index].backlogged) {
            struct psw_path *path = &worker->links->modules[index].paths[output];
            const int64_t credit = path->credit;
            path->credit = INT64_MAX;
            spend(path);
            path->credit = credit;
        }
    worker->links->backlogged = 0;
}
