/* SPDX-License-Identifier: BSD-3-Clause */
/* The values that a sweep gives to one parameter. */
#ifndef PSW_MODEL_RANGE_H
#define PSW_MODEL_RANGE_H

#include <pathswitch/error.h>
#include <stdbool.h>

#define PSW_MAX_SWEEP 1024

struct psw_range {
    unsigned count;
    double values[PSW_MAX_SWEEP];
};

/*
 * Reads numbers and ranges between commas. A range is FROM:TO or FROM..TO, then perhaps :STEP, or
 * :xFACTOR to multiply. Without a step, `whole` numbers go up by one and others take ten values.
 * `option` names the flag in messages.
 */
int psw_range_parse(const char *text, const char *option, bool whole, struct psw_range *range,
                    struct psw_error *error);

#endif
