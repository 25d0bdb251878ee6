/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef TEST_PROMISES_DRAW_H
#define TEST_PROMISES_DRAW_H

#include "rig.h"

/* A random switch that is admitted, with random traffic, and the time for which to run it. */
struct rig *draw_rig(void *state, uint64_t seed, uint64_t pass_ns, uint64_t *duration);

#endif
