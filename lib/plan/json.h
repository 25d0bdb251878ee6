/* SPDX-License-Identifier: BSD-3-Clause */
/* A plan as `pathswitch plan --json` prints it. */
#ifndef PSW_PLAN_JSON_H
#define PSW_PLAN_JSON_H

#include <jansson.h>
#include <pathswitch/plan.h>

/* Jansson takes NULL for any argument and then fails, so a lack of memory is tested once. */
static inline json_t *psw_whole_or_null(json_t *value, int failed)
{
    if (!failed)
        return value;
    json_decref(value);
    return NULL;
}

static inline json_t *psw_null_if_zero(uint64_t value)
{
    return value ? json_integer((json_int_t)value) : json_null();
}

/* With a configuration, which may be NULL, it lists the reservations too. NULL without memory. */
json_t *psw_plan_json(const struct psw_plan *plan, const struct psw_config *config,
                      bool with_frame);

/* The fields of that which come from the configuration. */
json_t *psw_configuration_json(const struct psw_plan *plan, const struct psw_config *config);

/* Its "reservations", with their bounds. */
json_t *psw_reservations_json(const struct psw_plan *plan, const struct psw_config *config);

/* A sequence of weighted states, as `pathswitch plan --weights` prints it. */
json_t *psw_sequence_json(const uint32_t *weights, unsigned count, const uint16_t *sequence,
                          unsigned frame_size);

/* A k × k matrix, by rows. */
json_t *psw_matrix_json(unsigned modules, const double *matrix);

#endif
