/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The socket that `reload`, `add` and `remove` ask through, by control/protocol.h. It is not a
 * command of DPDK's telemetry, which cannot tell who is asking.
 */
#ifndef PSW_RUNTIME_RELOAD_REQUESTS_H
#define PSW_RUNTIME_RELOAD_REQUESTS_H

#include "config/parts.h"
#include "control/protocol.h"

#include <stdbool.h>

/* In the runtime folder of the switch `name`. `*listener` polls readable while someone waits. */
int psw_requests_listen(const char *name, int *listener, struct psw_error *error);

struct psw_request {
    int connection;
    pid_t asker;
    enum psw_request_kind kind;
    bool dry_run;
    struct psw_part_change part; /* its name is NULL unless it adds or removes one */
    char *strings;               /* of the part, for the caller to free */
};

/* False if there is none to answer. Turns away all but the switch's own user and root. */
bool psw_requests_take(int listener, struct psw_request *request);

/* Both close the connection. Neither waits long for a client that does not read. */
void psw_requests_accept(int connection, const json_t *answer);
void psw_requests_refuse(int connection, int status, const char *reason);

#endif
