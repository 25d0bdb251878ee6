/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The socket that `pathswitch reload` asks through; control/find.h has the protocol. It is not a
 * command of DPDK's telemetry, which cannot tell who is asking.
 */
#ifndef PSW_RUNTIME_RELOAD_REQUESTS_H
#define PSW_RUNTIME_RELOAD_REQUESTS_H

#include <jansson.h>
#include <pathswitch/error.h>
#include <stdbool.h>

/* In the runtime folder of the switch `name`. `*listener` polls readable while someone waits. */
int psw_requests_listen(const char *name, int *listener, struct psw_error *error);

/* Returns a connection to answer, or -1. Turns away all but the switch's own user and root. */
int psw_requests_take(int listener, bool *dry_run);

/* Both close the connection. Neither waits long for a client that does not read. */
void psw_requests_accept(int connection, const json_t *answer);
void psw_requests_refuse(int connection, int status, const char *reason);

#endif
