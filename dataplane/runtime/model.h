/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The live loop on a modelled clock. Each step takes its planned cost, and the devices are rings
 * that the caller fills and wires that it listens to. One thread drives all of it.
 */
#ifndef PSW_RUNTIME_MODEL_H
#define PSW_RUNTIME_MODEL_H

#include "runtime/switch.h"

#include <jansson.h>

struct psw_model_switch;

/* `plan` may be NULL. With config->fabric.fifo each lcore is a plain polling loop. */
int psw_model_switch_create(const struct psw_config *config, const struct psw_plan *plan,
                            psw_sink *sink, void *context, struct psw_model_switch **result,
                            struct psw_error *error);
void psw_model_switch_destroy(struct psw_model_switch *model);

struct psw_fabric *psw_model_switch_fabric(const struct psw_model_switch *model);

/* Says that nothing else arrives before `until`. The lcores follow to within a slot of that. */
void psw_model_switch_advance(struct psw_model_switch *model, uint64_t until);

/* Takes the packet, whose last bit is in at `time`. `to` is PSW_NONE for all packets or for none.
 */
void psw_model_switch_arrive(struct psw_model_switch *model, unsigned port, unsigned queue,
                             struct rte_mbuf *packet, int to, uint64_t time);

/* As psw_switch_reload, for a configuration with the same ports. */
int psw_model_switch_reload(struct psw_model_switch *model, const struct psw_config *config,
                            struct psw_error *error);

/* The host takes an lcore's CPU away for so long, before its next slot. */
void psw_model_switch_pause(struct psw_model_switch *model, unsigned lcore, uint64_t ns);

/* Packets that the ring with a port's reserved traffic had no room for. */
uint64_t psw_model_switch_ring_lost(const struct psw_model_switch *model, unsigned port);

/* How often a transmit queue was used by another lcore than its first. */
uint64_t psw_model_switch_collisions(const struct psw_model_switch *model);

struct psw_lcore_stats psw_model_switch_lcore(const struct psw_model_switch *model, unsigned index);

/* [{cpu, busy_seconds, load, passes, overruns, borrowed, needed_pps, capacity_pps}] */
json_t *psw_model_switch_lcores(const struct psw_model_switch *model);

#endif
