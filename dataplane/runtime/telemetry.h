/* SPDX-License-Identifier: BSD-3-Clause */
/* Serving a traffic report through DPDK's telemetry socket. docs/monitoring.md lists the commands.
 */
#ifndef PSW_RUNTIME_TELEMETRY_H
#define PSW_RUNTIME_TELEMETRY_H

#include <jansson.h>
#include <pathswitch/error.h>

/*
 * A reply holds 16 kB, and a report of 64 ports megabytes. So this command takes an offset, and
 * answers with that piece of the JSON text, or "" at its end. Offset 0 takes a new snapshot, which
 * belongs to the connection.
 */
#define PSW_TELEMETRY_REPORT "/pathswitch/report"

/* Returns a new report, or NULL. Called on DPDK's threads, one call at a time. */
typedef json_t *psw_report_source(void *context);

/* DPDK has one set of commands for each process, so there can be one source at a time. */
int psw_telemetry_serve(psw_report_source *source, void *context, struct psw_error *error);

/* Takes a report, and answers with that one until it is released. Call it with no lock held. */
void psw_telemetry_hold(void);
void psw_telemetry_release(void);

/* Once this returns, the source is not called again. */
void psw_telemetry_end(void);

#endif
