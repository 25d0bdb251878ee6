/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef TESTS_MODEL_SUPPORT_H
#define TESTS_MODEL_SUPPORT_H

#include "base/random.h"

#include <errno.h>
#include <math.h>
#include <pathswitch/model.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define IDLE PSW_MODEL_IDLE

#define assert_near(value, expected, tolerance)                                            \
    do {                                                                                   \
        if (!(fabs((value) - (expected)) <= (tolerance)))                                  \
            fail_msg("%s is %.9g, not %.9g", #value, (double)(value), (double)(expected)); \
    } while (0)

#define assert_refused(call, error, words)               \
    do {                                                 \
        assert_int_equal(call, -EINVAL);                 \
        assert_non_null(strstr((error).message, words)); \
    } while (0)

void random_permutation(struct psw_random *random, uint32_t *items, uint32_t count);

/* The permutation of `count` items with this rank, which is under count!. */
void ranked_permutation(uint32_t rank, uint32_t *items, uint32_t count);

#endif
