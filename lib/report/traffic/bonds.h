/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_TRAFFIC_BONDS_H
#define PSW_REPORT_TRAFFIC_BONDS_H

#include <jansson.h>
#include <stdio.h>

/* The members of each of a report's bonds, and its latest failovers. */
void psw_bonds_print(const json_t *report, FILE *out);

#endif
