/* SPDX-License-Identifier: BSD-3-Clause */
/* Seeded random switches, with dear ports and one to three lcores, and traffic to overload them. */
#ifndef TEST_WIRE_DRAW_H
#define TEST_WIRE_DRAW_H

#include "rig.h"

/* The caller frees the text. Its hosts have static addresses if `known`. */
char *draw_switch(uint64_t seed, bool known);

/* A source for each reservation, and floods from wherever they must do no harm. */
void draw_traffic(struct rig *rig, uint64_t seed, uint64_t start);

/* The value of an environment variable. */
uint64_t setting(const char *name, uint64_t usual);

#endif
