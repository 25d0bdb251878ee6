/* SPDX-License-Identifier: BSD-3-Clause */
/* The ports to which a reservation can never carry anything. Print no bound toward those. */
#ifndef PSW_PLAN_VOID_VOID_H
#define PSW_PLAN_VOID_VOID_H

#include "plan/void/reason.h"

/* One for each reservation of a resolved configuration, or NULL without memory. Free it. */
struct psw_void *psw_find_void(const struct psw_config *config);

#endif
