/* SPDX-License-Identifier: BSD-3-Clause */
/* The new switch's side of a hand-over. give_way.h has the other side. */
#ifndef PSW_RUNTIME_UPGRADE_TAKE_OVER_H
#define PSW_RUNTIME_UPGRADE_TAKE_OVER_H

#include "runtime/live.h"

/* The file prefix that a switch with these options asks for. */
const char *psw_wanted_name(const struct psw_config *config, const struct psw_eal_options *options);

/*
 * In place of psw_live_open. Does all that it can while the switch `name` still runs, and returns
 * once that has ended and this one has its name. `*answer` is NULL if there was none. Otherwise it
 * has "pause_ns", for which nothing was forwarded; "clean"; and the ports that were "reopened",
 * which lost what came in the pause.
 */
int psw_take_over(struct psw_live *live, struct psw_eal_options options, const char *name,
                  json_t **answer, struct psw_error *error);

/* Says that in a line or two. */
void psw_take_over_print(const json_t *answer, FILE *out);

#endif
