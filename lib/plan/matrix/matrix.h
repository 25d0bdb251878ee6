/* SPDX-License-Identifier: BSD-3-Clause */
/* A matrix of numbers from 0 up, filled from the cells of a sheet. */
#ifndef PSW_PLAN_MATRIX_MATRIX_H
#define PSW_PLAN_MATRIX_MATRIX_H

#include "plan/matrix/sheet.h"

#include <pathswitch/error.h>

struct psw_matrix {
    unsigned rows, columns;
    double *values;    /* by rows */
    bool rates, plain; /* some value above 0 is in bit/s; or has no unit. Never both */
    char *names;       /* of a list's modules in their order, with commas between; or NULL */
};

/* Stores a cell that holds a fit number. A message begins with `place`. */
int psw_matrix_set(struct psw_matrix *matrix, size_t index, struct psw_sheet_entry cell,
                   const char *place, struct psw_error *error);

void psw_matrix_release(struct psw_matrix *matrix);

#endif
