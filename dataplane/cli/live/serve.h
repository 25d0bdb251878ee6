/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread of a live switch: signals, requests, and tending it between them. */
#ifndef PSW_CLI_LIVE_SERVE_H
#define PSW_CLI_LIVE_SERVE_H

#include "cli/command.h"
#include "runtime/live.h"

#include <poll.h>

/* What wakes the control thread. */
enum {
    CLI_SIGNALS,
    CLI_REQUESTS,
    CLI_SOURCES
};

struct cli_server {
    const struct cli_arguments *arguments;
    struct psw_live live;
    struct pollfd sources[CLI_SOURCES];
    uint64_t began_ns; /* by the wall clock */
    cpu_set_t cpus;    /* that the process was started with */
    pid_t successor;   /* that this switch has started, or 0 */
    bool gave_way;
};

/* Returns with the switch drained: at a signal, at that time, or for a successor. */
void cli_serve(struct cli_server *server, uint64_t until);

#endif
