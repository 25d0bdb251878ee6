/* SPDX-License-Identifier: BSD-3-Clause */
/* What the benchmark's tests share. */
#ifndef PSW_TESTS_BENCH_SUPPORT_H
#define PSW_TESTS_BENCH_SUPPORT_H

#include "bench/suite/suite.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define assert_near(value, expected, share) \
    assert_float_equal((double)(value) / (double)(expected), 1, share)

struct psw_config *make_config(unsigned ports, uint64_t rate);
struct psw_workload *make_workload(const struct psw_config *config, enum psw_pattern pattern,
                                   unsigned size);

/* A group's set-up, whose state is a pool, and its tear-down, which fails if an mbuf has leaked. */
int start_pool(void **state);
int stop_pool(void **state);

#endif
