/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_PLAN_VOID_EXPLAIN_H
#define PSW_PLAN_VOID_EXPLAIN_H

#include "plan/void/void.h"

/* Why a reservation is void toward some port, and the cure. */
void psw_void_reason_text(const struct psw_config *config,
                          const struct psw_reservation *reservation, const struct psw_void *lost,
                          struct psw_error *reason);

/* The whole warning, with its place in the file. */
void psw_explain_void(const struct psw_config *config, const struct psw_reservation *reservation,
                      const struct psw_void *lost, struct psw_error *warning);

#endif
