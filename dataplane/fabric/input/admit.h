/* SPDX-License-Identifier: BSD-3-Clause */
/* What becomes of a run: it passes by, waits, or is dropped at once. */
#ifndef PSW_FABRIC_INPUT_ADMIT_H
#define PSW_FABRIC_INPUT_ADMIT_H

#include "fabric/input/reserve.h"
#include "fabric/input/terms.h"
#include "fabric/input/voq.h"

/* How many more packets of the flow its input's buffer has room for. A flow may take half. */
static inline unsigned psw_buffer_room(const struct psw_flow *flow, const struct psw_run *run)
{
    const int64_t held = flow->input->held;
    const int64_t own = (int64_t)(flow->length - flow->granted) * run->buffers +
                        RTE_MIN((int64_t)psw_ready_held(&flow->outlet->ready), held);
    const int64_t room = (flow->input->buffer - held - own + run->buffers) / 2;
    if (likely(room >= (int64_t)run->count * run->buffers))
        return run->count;
    return room > 0 ? (unsigned)room / run->buffers : 0;
}

/* For the packets that could not pass by. Those that it drops stay in the run. */
void psw_admit_waiting(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                       unsigned entitled);

/* Takes all packets of a run. Afterwards its `bytes` are those that were dropped. */
static __rte_always_inline void psw_admit_run(struct psw_lane *lane, struct psw_flow *flow,
                                              struct psw_run *run)
{
    if (unlikely(flow->stamp != lane->stamp))
        psw_flow_look_up(lane, flow);
    uint64_t came = run->bytes;
    for (unsigned i = 0; unlikely(run->growth) && i < run->count; i++)
        came -= (uint64_t)run->growth[i];
    psw_counter_add(&flow->packets, run->count);
    psw_counter_add(&flow->bytes, came);

    unsigned entitled = 0;
    if (flow->meter)
        entitled = psw_reserve(lane, flow, run);
    else if (likely(!flow->length && !flow->ceiling_count))
        psw_voq_pass_by(lane, flow, run, psw_buffer_room(flow, run), NULL);
    if (run->count)
        psw_admit_waiting(lane, flow, run, entitled);
}

#endif
