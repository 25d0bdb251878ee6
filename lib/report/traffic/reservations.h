/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_TRAFFIC_RESERVATIONS_H
#define PSW_REPORT_TRAFFIC_RESERVATIONS_H

#include "report/traffic/traffic.h"

/*
 * The report's `reservations`: a row for each port that one leads to. Each row is also appended to
 * the array reserved[from × ports + to], which is created if it is NULL. NULL when out of memory.
 */
json_t *psw_traffic_reservations_json(const struct psw_traffic *traffic, json_t **reserved,
                                      unsigned details);

#endif
