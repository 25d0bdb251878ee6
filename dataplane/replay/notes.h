/* SPDX-License-Identifier: BSD-3-Clause */
/* What a replay's report says about its inputs: their facts, and warnings. */
#ifndef PSW_REPLAY_NOTES_H
#define PSW_REPLAY_NOTES_H

#include "replay/pass.h"

/* Adds to the report of a pass that has run. */
void psw_notes_add(json_t *report, const struct psw_pass *pass);

#endif
