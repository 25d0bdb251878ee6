/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_TESTS_PLAN_SUPPORT_H
#define PSW_TESTS_PLAN_SUPPORT_H

#include "base/random.h"
#include "plan/frame/stages.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka compares floats, which would hide most errors here. */
#define assert_near(value, expected, tolerance)                            \
    do {                                                                   \
        double value_ = (value), expected_ = (expected);                   \
        if (!(fabs(value_ - expected_) <= (tolerance)))                    \
            fail_msg("%s is %.12g, not %.12g", #value, value_, expected_); \
    } while (0)

#define GIGABIT 1000000000ULL
#define MEGABIT 1000000ULL

unsigned between(struct psw_random *random, unsigned least, unsigned most);

/* A sum of random permutations, none heavier than `heaviest`. */
void draw_tokens(struct psw_random *random, unsigned modules, unsigned line_sum, unsigned heaviest,
                 uint32_t *tokens);

/* Skewed, with some empty entries and rows; its fullest line sums to `fullest`. */
void draw_traffic(struct psw_random *random, unsigned modules, double fullest, double *traffic);

/* Every central module holds a permutation in every slot, and the frame sums to the tokens. */
void assert_valid_plan(const struct psw_plan *plan);

/* The lag of a path behind `promised` tokens a frame, by trying every interval. */
double lag_by_trial(const struct psw_plan *plan, unsigned path, unsigned promised);

void assert_says(const struct psw_error *error, const char *text);

/* Resolves and plans, and fails the test on an error. */
struct psw_plan *plan_of(struct psw_config *config, const double *measured);

/* "switch.cfg", with ports of 1G from p0 on; not yet resolved. Each reservation's line is its
 * number, from 1. */
struct psw_config *make_switch(unsigned ports, unsigned modules, unsigned central);
struct psw_reservation *reserve(struct psw_config *config, unsigned from, unsigned to,
                                uint64_t rate);

struct psw_error assert_refused(struct psw_config *config, const char *what, const char *cure);

/* Fails the test on an error. */
struct psw_config *parse_switch(const char *text);

#endif
