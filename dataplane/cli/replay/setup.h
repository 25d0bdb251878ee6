/* SPDX-License-Identifier: BSD-3-Clause */
/* From replay's command line to what the replay needs. */
#ifndef PSW_CLI_REPLAY_SETUP_H
#define PSW_CLI_REPLAY_SETUP_H

#include "cli/command.h"
#include "replay/replay.h"

/* The caller destroys `*config`, which the options point to, even if this fails. */
int cli_replay_setup(const struct cli_arguments *arguments, struct psw_config **config,
                     struct psw_replay_options *options, struct psw_error *error);

#endif
