/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a saved plan from memory. */
#ifndef PSW_PLAN_FRAME_SAVED_H
#define PSW_PLAN_FRAME_SAVED_H

#include <pathswitch/plan.h>

/* `name` stands for the file in messages. */
int psw_plan_parse(const char *text, const char *name, struct psw_plan **plan,
                   struct psw_error *error);

#endif
