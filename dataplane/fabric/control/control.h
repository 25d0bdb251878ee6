/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of the control thread share. */
#ifndef PSW_FABRIC_CONTROL_CONTROL_H
#define PSW_FABRIC_CONTROL_CONTROL_H

#include "fabric/state.h"

/* ---- rules.c ---- */

/* Fills the tables of rules that have their plans. `old` are those in force, or NULL. */
int psw_rules_index(const struct psw_fabric *fabric, struct psw_rules *rules,
                    const struct psw_rules *old);

/* ---- policy.c ---- */

/* To follow the fabric's present policy, if it has one. `plan` is copied; NULL has it planned. */
int psw_policy_create(const struct psw_fabric *fabric, const struct psw_config *config,
                      const struct psw_plan *plan, struct psw_policy **policy,
                      struct psw_error *error);

/* The same rules with a frame planned for the measured rates. */
int psw_policy_replan(const struct psw_policy *current, const double *measured,
                      struct psw_policy **policy, struct psw_error *error);

/* Destroys the older ones too. */
void psw_policy_destroy(struct psw_policy *policy);

/* ---- build.c ---- */

/* Makes the workers, which no reload changes. */
int psw_fabric_build(struct psw_fabric *fabric, const struct psw_config *config);

/* Adds what the rules need and the fabric lacks, while workers run. Nothing is ever taken away. */
int psw_fabric_provide(struct psw_fabric *fabric, const struct psw_rules *rules);

/* The input of a receive queue that has been provided, and its VOQs toward a port. */
struct psw_input *psw_fabric_find_input(const struct psw_fabric *fabric,
                                        const struct psw_config *config, unsigned port,
                                        unsigned queue);

static inline struct psw_voqs *psw_voqs_toward(const struct psw_rules *rules,
                                               const struct psw_input *input, unsigned port)
{
    return rules->senders[port] == PSW_NONE ? input->own : input->voqs[rules->senders[port]];
}

static inline void psw_flow_init(struct psw_flow *flow, struct psw_voqs *voqs, unsigned port,
                                 unsigned traffic_class, struct psw_timing *timing)
{
    flow->voqs = voqs;
    flow->port = (uint8_t)port;
    flow->traffic_class = (uint8_t)traffic_class;
    flow->sender.siblings = &voqs->siblings[port];
    flow->timing = timing;
    flow->sharers = 1;
}

/* ---- streams.c ---- */

/* Gives each of the rules' terms its meter, and those of streams their flows. */
int psw_fabric_attach_terms(struct psw_fabric *fabric, struct psw_rules *rules);
void psw_fabric_release_streams(struct psw_fabric *fabric);

/* ---- reload.c ---- */

/* Makes what the policy needs outside itself, and hands it to the workers. Takes the policy. */
int psw_fabric_publish(struct psw_fabric *fabric, struct psw_policy *policy,
                       struct psw_error *error);

/* ---- adapt.c ---- */

/* Plans again if the traffic calls for it. Returns when to look next. */
uint64_t psw_fabric_adapt(struct psw_fabric *fabric, uint64_t now);

/* ---- tally.c ---- */

/* What flows are added to. `histograms` may be NULL. */
struct psw_sum {
    struct psw_flow_counts tally;
    struct psw_pair_stats *histograms;
    uint64_t worst_ns;
};

void psw_sum_class(const struct psw_fabric *fabric, unsigned from, unsigned to, unsigned row,
                   struct psw_sum *sum);
void psw_sum_stream(const struct psw_fabric *fabric, const struct psw_known_stream *known,
                    struct psw_sum *sum);

/* All flows of a pair, in one class or PSW_NONE. */
void psw_sum_pair(const struct psw_fabric *fabric, unsigned from, unsigned to, int traffic_class,
                  struct psw_sum *sum);
void psw_tally_subtract(struct psw_flow_counts *tally, const struct psw_flow_counts *part);
struct psw_ceiling_stats psw_shaper_counts(const struct psw_fabric *fabric, unsigned shaper);

/* The time of a change that the control thread makes, or 0 for the first rules. */
static inline uint64_t psw_change_time(const struct psw_fabric *fabric)
{
    return !fabric->common.policy  ? 0
           : fabric->virtual_clock ? fabric->common.workers[0]->now
                                   : psw_fabric_now(fabric);
}

static inline struct psw_known_stream *psw_known_stream(const struct psw_fabric *fabric,
                                                        unsigned from, unsigned to,
                                                        const struct psw_contract *terms)
{
    return &fabric->ports[from].streams[to].list[terms->stream->place];
}

#endif
