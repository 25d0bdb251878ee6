/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Captures through the fabric on a virtual clock. The way of a packet is traces (reading, on one
 * clock), links (the input ports), arrivals (from that thread to the fabric's), pass, engine and
 * outputs.
 */
#ifndef PSW_REPLAY_REPLAY_H
#define PSW_REPLAY_REPLAY_H

#include "replay/options.h"

#include <jansson.h>

/*
 * Starts and stops EAL, so it runs once in a process. An interrupted replay succeeds, with
 * `partial` set in its report. The caller releases the report.
 */
int psw_replay_run(const struct psw_replay_options *options, json_t **report,
                   struct psw_error *error);

#endif
