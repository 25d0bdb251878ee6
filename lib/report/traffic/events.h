/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_TRAFFIC_EVENTS_H
#define PSW_REPORT_TRAFFIC_EVENTS_H

#include "report/traffic/source.h"

/* The report's `events`: the latest breaches and ring losses, newest first. NULL without memory. */
json_t *psw_events_json(const struct psw_traffic *traffic);

#endif
