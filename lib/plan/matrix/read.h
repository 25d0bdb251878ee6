/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a matrix of numbers from 0 up, with or without titles, a header row and labels. */
#ifndef PSW_PLAN_MATRIX_READ_H
#define PSW_PLAN_MATRIX_READ_H

#include "plan/matrix/matrix.h"

/* Messages count rows and columns from 1, without the headers. "-" is standard input. */
int psw_matrix_load(const char *path, unsigned max_side, struct psw_matrix *matrix,
                    struct psw_error *error);

/* The same for the bytes of a file; `name` stands for it in messages. */
int psw_matrix_parse(const void *bytes, size_t size, const char *name, unsigned max_side,
                     struct psw_matrix *matrix, struct psw_error *error);

/*
 * The same for a matrix between modules, which is square and names its rows as its columns. Its
 * diagonal may be blank, its cells may be rates, and it may be a list of from,to,value.
 */
int psw_matrix_load_square(const char *path, struct psw_matrix *matrix, struct psw_error *error);
int psw_matrix_parse_square(const void *bytes, size_t size, const char *name,
                            struct psw_matrix *matrix, struct psw_error *error);

#endif
