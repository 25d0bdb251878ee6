/* SPDX-License-Identifier: BSD-3-Clause */
/* Fetching the report of a running switch. Needs no EAL. */
#ifndef PSW_RUNTIME_TELEMETRY_CLIENT_H
#define PSW_RUNTIME_TELEMETRY_CLIENT_H

#include <jansson.h>
#include <pathswitch/error.h>

/* `name` is a file prefix, or NULL for the only switch that runs. The caller closes the socket. */
int psw_telemetry_connect(const char *name, int *connection, struct psw_error *error);

int psw_telemetry_fetch(int connection, json_t **report, struct psw_error *error);

#endif
