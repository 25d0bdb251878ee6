/* SPDX-License-Identifier: BSD-3-Clause */
/* What a host that does not link to us can still do, through telemetry: read counters, reload. */
#ifndef PSW_PLUGIN_CONTROL_H
#define PSW_PLUGIN_CONTROL_H

#include "report/writer.h"

#include <pathswitch/error.h>

/* A psw_report_source: the traffic report of the plugin's fabric, or NULL if there is none. */
json_t *psw_plugin_report(void *unused, unsigned details, struct psw_writer *rows);
void psw_plugin_reset(void *unused);

/* Reads the configuration's file again. On failure nothing changes. */
int psw_plugin_reload(struct psw_error *error);

#endif
