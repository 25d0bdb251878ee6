/* SPDX-License-Identifier: BSD-3-Clause */
/* What is wrong with a configuration that loads all the same. */
#ifndef PSW_PLAN_WARNINGS_H
#define PSW_PLAN_WARNINGS_H

#include <pathswitch/plan.h>

/* `message` is one line that begins "FILE:LINE: ", like an error's. It is valid during the call. */
typedef void psw_warning_sink(void *context, const char *message);

/* A sink whose context is a FILE *. It writes "pathswitch: warning: " before each line. */
void psw_warning_print(void *stream, const char *message);

/* Hands over each warning about a resolved configuration and a plan that fits it. */
void psw_plan_warnings(const struct psw_config *config, const struct psw_plan *plan,
                       psw_warning_sink *sink, void *context);

#endif
