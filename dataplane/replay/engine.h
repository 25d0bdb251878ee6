/* SPDX-License-Identifier: BSD-3-Clause */
/* What a pass drives: a fabric whose CPUs take no time, or the live loop on a modelled clock. */
#ifndef PSW_REPLAY_ENGINE_H
#define PSW_REPLAY_ENGINE_H

#include "measure/figures.h"
#include "runtime/model.h"

#include <pathswitch/fabric.h>

struct psw_engine {
    struct psw_fabric *fabric;
    struct psw_model_switch *model;               /* NULL without core time; it owns the fabric */
    struct psw_port_health health[PSW_MAX_PORTS]; /* what the modelled receive rings lost */
    psw_sink *sink;
    void *context;
};

/* Set `sink` and `context` first. Close it in any case. */
static inline int psw_engine_open(struct psw_engine *engine, const struct psw_config *config,
                                  const struct psw_plan *plan, bool core_time,
                                  struct psw_error *error)
{
    const struct psw_fabric_options options = {.virtual_clock = true, .plan = plan};
    if (!core_time)
        return psw_fabric_create(config, &options, &engine->fabric, error);
    const int result =
        psw_model_switch_create(config, plan, engine->sink, engine->context, &engine->model, error);
    engine->fabric = result ? NULL : psw_model_switch_fabric(engine->model);
    return result;
}

static inline void psw_engine_close(struct psw_engine *engine)
{
    if (engine->model)
        psw_model_switch_destroy(engine->model);
    else
        psw_fabric_destroy(engine->fabric);
}

static inline void psw_engine_advance(struct psw_engine *engine, uint64_t until)
{
    if (engine->model)
        psw_model_switch_advance(engine->model, until);
    else
        psw_fabric_advance(engine->fabric, until, engine->sink, engine->context);
}

/* `to` is the packet's output, or PSW_NONE to have it forwarded. Advance to `time` first. */
static inline void psw_engine_arrive(struct psw_engine *engine, unsigned port, unsigned queue,
                                     struct rte_mbuf *packet, int to, uint64_t time)
{
    if (engine->model) {
        psw_model_switch_arrive(engine->model, port, queue, packet, to, time);
        psw_ring_note_losses(&engine->health[port].ring,
                             psw_model_switch_ring_lost(engine->model, port), time);
    } else if (to == PSW_NONE) {
        psw_fabric_enqueue(engine->fabric, port, queue, &packet, 1, time);
    } else {
        psw_fabric_enqueue_to(engine->fabric, port, queue, &packet, &(uint8_t){(uint8_t)to}, 1,
                              time);
    }
}

/* NULL when out of memory. `details` are bits of psw_traffic_detail. */
static inline json_t *psw_engine_figures(const struct psw_engine *engine, unsigned details)
{
    if (!engine->model)
        return psw_figures_json(engine->fabric, 0, details);
    json_t *report = psw_figures_core_time_json(engine->fabric, engine->health, details);
    if (report)
        psw_figures_add_lcores(report, engine->fabric, psw_model_switch_lcores(engine->model));
    return report;
}

/* The fabric does not know of packets that are still in the modelled receive rings. */
static inline bool psw_engine_may_hold_packets(const struct psw_engine *engine)
{
    return engine->model || psw_fabric_backlog(engine->fabric);
}

#endif
