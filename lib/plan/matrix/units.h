/* SPDX-License-Identifier: BSD-3-Clause */
/* Units that stand above a column, and not in its cells. */
#ifndef PSW_PLAN_MATRIX_UNITS_H
#define PSW_PLAN_MATRIX_UNITS_H

#include "plan/matrix/sheet.h"

/* A heading such as "Rate (Mbit/s)" or "load %" gives the unit of the bare numbers under it. */
struct psw_sheet_entry psw_apply_unit(struct psw_sheet_entry cell, const char *heading);

/* Takes a row of units, such as ",Mbit/s,Mbit/s", out of a sheet and into the numbers below it. */
void psw_apply_row_of_units(struct psw_sheet *sheet);

#endif
