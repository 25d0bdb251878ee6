/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/matrix/matrix.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int psw_matrix_set(struct psw_matrix *matrix, size_t index, struct psw_sheet_entry cell,
                   const char *place, struct psw_error *error)
{
    if (!*cell.text)
        return psw_fail(error, -EINVAL, "%s is empty; write 0 for none", place);
    if (!(cell.value >= 0) || isinf(cell.value))
        return psw_fail(error, -EINVAL, "%s: '%.40s' is %s", place, cell.text,
                        cell.value < 0 ? "negative; write 0 or more"
                                       : "not a number; write one such as 0, 3 or 0.25");
    if (cell.value > 0)
        *(cell.rate ? &matrix->rates : &matrix->plain) = true;
    if (matrix->rates && matrix->plain)
        return psw_fail(error, -EINVAL,
                        "%s: '%.40s' has %s unit, unlike the cells before it; give a unit to all "
                        "or to none",
                        place, cell.text, cell.rate ? "a" : "no");
    matrix->values[index] = cell.value;
    return 0;
}

void psw_matrix_release(struct psw_matrix *matrix)
{
    free(matrix->names);
    free(matrix->values);
    memset(matrix, 0, sizeof(*matrix));
}
