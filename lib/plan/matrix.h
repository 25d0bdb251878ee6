/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a matrix of numbers from 0 up, with or without titles, a header row and labels. */
#ifndef PSW_PLAN_MATRIX_H
#define PSW_PLAN_MATRIX_H

#include <pathswitch/error.h>
#include <stddef.h>

struct psw_matrix {
    unsigned rows, columns;
    double *values; /* by rows */
};

/* Messages count rows and columns from 1, without the headers. "-" is standard input. */
int psw_matrix_load(const char *path, unsigned max_side, struct psw_matrix *matrix,
                    struct psw_error *error);

/* The same for the bytes of a file; `name` stands for it in messages. */
int psw_matrix_parse(const void *bytes, size_t size, const char *name, unsigned max_side,
                     struct psw_matrix *matrix, struct psw_error *error);

void psw_matrix_release(struct psw_matrix *matrix);

#endif
