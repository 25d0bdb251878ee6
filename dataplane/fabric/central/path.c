/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/path.h"

#include "fabric/central/transit.h"
#include "fabric/output/outlet.h"

/* Its bytes that have not crossed, in their flow's turn or for an earlier grant. */
static int64_t uncrossed(const struct psw_grant *grant)
{
    const struct psw_flow *flow = grant->flow;
    int64_t queued = (int64_t)(grant->upto - flow->out);
    return queued > 0 ? queued - RTE_MAX(psw_flow_crossed(flow), INT64_C(0)) : 0;
}

/* A packet that left as soon as it began to cross may have left bytes behind: those go free. */
static void hasten(struct psw_flow *flow, int64_t bytes)
{
    int64_t crossed = psw_flow_crossed(flow);
    psw_flow_hasten(flow, (uint64_t)(bytes - RTE_MIN(crossed, INT64_C(0))));
}

void psw_path_grant(struct psw_lane *lane, struct psw_grant *grant)
{
    struct psw_flow *flow = grant->flow;
    if (uncrossed(grant) <= 0) {
        grant->due += flow->bound_ns;
        return psw_outlet_grant(lane, grant);
    }
    grant->due += flow->path_ns;
    psw_grants_add(&flow->path->grants, grant);
    psw_path_wake(flow->path);
}

static void spend_on_grants(struct psw_lane *lane, struct psw_path *path)
{
    for (struct psw_grant *grant; (grant = path->grants);) {
        struct psw_flow *flow = grant->flow;
        const int64_t needed = uncrossed(grant);
        if (needed > 0 && flow->free_rider) {
            hasten(flow, needed);
        } else if (needed > 0) {
            if (path->credit <= 0)
                return;
            /* The last packet may leave a debt, as one that passes its VOQ by would. */
            bool whole = needed - path->credit < flow->input->full_frame;
            int64_t bytes = whole ? needed : path->credit;
            path->credit -= bytes;
            hasten(flow, bytes);
            if (!whole)
                return psw_outlet_offer(lane, flow);
        }
        psw_grants_remove_first(&path->grants);
        grant->due += flow->bound_ns - flow->path_ns;
        psw_outlet_grant(lane, grant);
        psw_outlet_offer(lane, flow);
    }
}

static void spend_on_turns(struct psw_lane *lane, struct psw_path *path)
{
    while (path->credit > 0 && path->turns.count) {
        struct psw_path_sender *sender =
            container_of(path->turns.first, struct psw_path_sender, turn);
        psw_turns_begin(&path->turns, *sender->siblings);
        uint64_t bytes = RTE_MIN(sender->waiting, (uint64_t)path->credit);
        /* With credit for all that wait, turns would change nothing. */
        if (path->turns.count > 1 && path->waiting > (uint64_t)path->credit)
            bytes = RTE_MIN(bytes, (uint64_t)sender->turn.deficit);
        if (sender->kind != PSW_SENDER_TRANSIT) {
            psw_sender_take(sender, bytes);
            psw_sender_arrive(lane, sender, bytes);
        } else if (!(bytes = psw_transit_deliver(path, bytes))) {
            /* Their lane is not reading its ring. The others need not wait for it. */
            if (path->turns.count == 1)
                return;
            psw_turns_rotate(&path->turns);
            continue;
        }
        path->credit -= (int64_t)bytes;
        if (!sender->turn.listed)
            continue;
        sender->turn.deficit -= (int32_t)RTE_MIN(bytes, (uint64_t)sender->turn.deficit);
        if (!sender->turn.deficit)
            psw_turns_rotate(&path->turns);
    }
}

void psw_module_spend(struct psw_module *module)
{
    psw_module_tick(module);
    module->due = PSW_NEVER;
    FOR_EACH_BIT (output, module->backlogged) {
        struct psw_path *path = &module->paths[output];
        psw_path_top_up(path);
        spend_on_grants(module->lane, path);
        if (!path->grants)
            spend_on_turns(module->lane, path);
        if (psw_path_is_idle(path)) {
            module->backlogged &= ~PSW_BIT(output);
            path->pressed = false;
        }
    }
}
