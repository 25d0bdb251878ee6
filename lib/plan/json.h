/* SPDX-License-Identifier: BSD-3-Clause */
/* A plan as `pathswitch plan --json` prints it. */
#ifndef PSW_PLAN_JSON_H
#define PSW_PLAN_JSON_H

#include <jansson.h>
#include <pathswitch/plan.h>

/* With a configuration, which may be NULL, it lists the reservations too. NULL without memory. */
json_t *psw_plan_json(const struct psw_plan *plan, const struct psw_config *config,
                      bool with_frame);

/* A sequence of weighted states, as `pathswitch plan --weights` prints it. */
json_t *psw_sequence_json(const uint32_t *weights, unsigned count, const uint16_t *sequence,
                          unsigned frame_size);

/* A k × k matrix, by rows. */
json_t *psw_matrix_json(unsigned modules, const double *matrix);

#endif
