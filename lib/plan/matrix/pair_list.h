/* SPDX-License-Identifier: BSD-3-Clause */
/* A square matrix that is written as a list, with a line from,to,value for each pair. */
#ifndef PSW_PLAN_MATRIX_PAIR_LIST_H
#define PSW_PLAN_MATRIX_PAIR_LIST_H

#include "plan/matrix/matrix.h"
#include "plan/matrix/sheet.h"

/* Returns 1 with the matrix, 0 if the sheet is no such list, or an error. */
int psw_pair_list_read(const struct psw_sheet *sheet, const char *name, struct psw_matrix *matrix,
                       struct psw_error *error);

#endif
