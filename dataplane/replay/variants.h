/* SPDX-License-Identifier: BSD-3-Clause */
/* The fabrics that a replay runs, with their plans: the configured one, and those to compare. */
#ifndef PSW_REPLAY_VARIANTS_H
#define PSW_REPLAY_VARIANTS_H

#include "replay/traces.h"

#include <jansson.h>
#include <pathswitch/plan.h>

#define PSW_MAX_VARIANTS (2 * (PSW_SCHEDULER_COUNT + 1) + 1)

struct psw_variant {
    struct psw_config *config;
    struct psw_plan *plan;
    struct psw_bound *bounds;
    char *refusal; /* why it cannot be planned, or NULL */
};

/* Zero it to begin. */
struct psw_variants {
    struct psw_variant list[PSW_MAX_VARIANTS];
    unsigned count;
    const struct psw_variant *configured;
};

/* Fails only if the configured one cannot be planned. Release them in any case. */
int psw_variants_plan(struct psw_variants *variants, const struct psw_replay_options *options,
                      const struct psw_traces *traces, struct psw_error *error);
void psw_variants_release(struct psw_variants *variants);

/* One row of the report's `compare`. `report` is the variant's own, or NULL if it was refused. */
json_t *psw_variant_row(const struct psw_variants *variants, const struct psw_variant *variant,
                        json_t *report);

#endif
