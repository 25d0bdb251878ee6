/* SPDX-License-Identifier: BSD-3-Clause */
/* The benchmark's report. docs/benchmarking.md lists its fields. */
#ifndef PSW_BENCH_REPORT_REPORT_H
#define PSW_BENCH_REPORT_REPORT_H

#include "bench/trial/trial.h"

/* What was measured, and on which machine, with no results yet. NULL when out of memory. */
json_t *psw_bench_report(const struct psw_tester *tester);

void psw_bench_print(const json_t *report, FILE *out);
void psw_bench_print_warnings(const json_t *report, FILE *out);

/* One line for each result. */
void psw_bench_print_csv(const json_t *report, FILE *out);

#endif
