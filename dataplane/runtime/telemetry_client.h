/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Asking a running switch. Needs no EAL. `name` is a file prefix, or NULL for the only switch that
 * runs. DPDK serves ten connections, so each call has its own, and waits for its turn.
 */
#ifndef PSW_RUNTIME_TELEMETRY_CLIENT_H
#define PSW_RUNTIME_TELEMETRY_CLIENT_H

#include "runtime/telemetry.h"

/* The report as JSON text, which the caller frees. It may hold more than the view asks for. */
int psw_telemetry_fetch(const char *name, enum psw_view view, char **text, struct psw_error *error);

int psw_telemetry_reset(const char *name, struct psw_error *error);

#endif
