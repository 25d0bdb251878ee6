/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether the rows and the columns of a matrix name the same things, in the same order. */
#ifndef PSW_PLAN_MATRIX_LABELS_H
#define PSW_PLAN_MATRIX_LABELS_H

#include <pathswitch/config.h>

struct psw_labels {
    unsigned count;
    const char *rows[PSW_MAX_MODULES], *columns[PSW_MAX_MODULES];
    unsigned lines[PSW_MAX_MODULES]; /* of the rows */
};

/* Whether any row bears the name of a column. */
bool psw_labels_overlap(const struct psw_labels *labels);

/* "in 1" matches "out 1", and plain numbering matches any names. `name` stands for the file. */
int psw_labels_check(const struct psw_labels *labels, const char *name, struct psw_error *error);

#endif
