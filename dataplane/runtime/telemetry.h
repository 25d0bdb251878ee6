/* SPDX-License-Identifier: BSD-3-Clause */
/* Serving a traffic report through DPDK's telemetry socket. docs/monitoring.md lists the commands.
 */
#ifndef PSW_RUNTIME_TELEMETRY_H
#define PSW_RUNTIME_TELEMETRY_H

#include "report/writer.h"

#include <pathswitch/error.h>

/*
 * A reply holds 16 kB, and a report of 64 ports megabytes. So this command takes an offset, and
 * answers with that piece of the JSON text, or "" at its end. Offset 0 takes a new snapshot, which
 * belongs to the connection.
 */
#define PSW_TELEMETRY_REPORT "/pathswitch/report"

/*
 * The fast way: it takes the name of a view, writes that report to a file, and answers with the
 * file's path below the runtime folders' root. This and the reset answer "" during a reload.
 */
#define PSW_TELEMETRY_FILE "/pathswitch/file"
#define PSW_TELEMETRY_RESET "/pathswitch/reset"

enum psw_view {
    PSW_VIEW_WHOLE,
    PSW_VIEW_ROWS,  /* all but the plan */
    PSW_VIEW_BRIEF, /* what the tables show without --all */
    PSW_VIEW_HOSTS, /* that, and the bridge's addresses */
    PSW_VIEW_COUNT
};

static inline const char *psw_view_name(enum psw_view view)
{
    static const char *const names[PSW_VIEW_COUNT] = {"whole", "rows", "brief", "hosts"};
    return names[view];
}

/* Called on DPDK's threads, one call at a time. */
struct psw_report_source {
    /* A new report, or NULL. `details` and `rows` are as for psw_traffic_json. */
    json_t *(*report)(void *context, unsigned details, struct psw_writer *rows);
    void (*reset)(void *context);
    void *context;
};

/* DPDK has one set of commands for each process, so there can be one source at a time. */
int psw_telemetry_serve(struct psw_report_source source, struct psw_error *error);

/* Takes a report, and answers with that one until it is released. Call it with no lock held. */
void psw_telemetry_hold(void);
void psw_telemetry_release(void);

/* Once this returns, the source is not called again. */
void psw_telemetry_end(void);

#endif
