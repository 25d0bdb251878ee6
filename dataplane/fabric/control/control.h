/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of the control thread share. */
#ifndef PSW_FABRIC_CONTROL_CONTROL_H
#define PSW_FABRIC_CONTROL_CONTROL_H

#include "fabric/state.h"

/* ---- rules.c ---- */

/* Fills the tables of rules that have their configuration. `old` are those in force, or NULL. */
int psw_rules_index(struct psw_rules *rules, const struct psw_rules *old);

/* ---- policy.c ---- */

/* `plan` is copied; NULL has it planned. */
int psw_policy_create(const struct psw_config *config, const struct psw_plan *plan,
                      const struct psw_policy *old, struct psw_policy **policy,
                      struct psw_error *error);

/* The same rules with a frame planned for the measured rates. */
int psw_policy_replan(const struct psw_policy *current, const double *measured,
                      struct psw_policy **policy, struct psw_error *error);

/* Destroys the older ones too. */
void psw_policy_destroy(struct psw_policy *policy);

/* ---- build.c ---- */

/* Makes the lanes and their modules, which no reload changes. */
int psw_fabric_build(struct psw_fabric *fabric, const struct psw_config *config);

/* Adds what the rules need and the fabric lacks, while the lanes run. Nothing is ever taken away.
 */
int psw_fabric_provide(struct psw_fabric *fabric, const struct psw_rules *rules);

/* ---- reload.c ---- */

/* Makes what the policy needs outside itself, and hands it to the lanes. Takes the policy. */
int psw_fabric_publish(struct psw_fabric *fabric, struct psw_policy *policy,
                       struct psw_error *error);

/* ---- adapt.c ---- */

/* Plans again if the traffic calls for it. Returns when to look next. */
uint64_t psw_fabric_adapt(struct psw_fabric *fabric, uint64_t now);

/* ---- stats.c ---- */

uint64_t psw_fabric_offered_bytes(const struct psw_fabric *fabric, unsigned from, unsigned to);
struct psw_ceiling_stats psw_gate_counts(const struct psw_fabric *fabric, unsigned gate);

#endif
