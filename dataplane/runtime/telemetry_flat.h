/* SPDX-License-Identifier: BSD-3-Clause */
/* Parts of a traffic report as the flat objects that DPDK's telemetry carries. */
#ifndef PSW_RUNTIME_TELEMETRY_FLAT_H
#define PSW_RUNTIME_TELEMETRY_FLAT_H

#include <jansson.h>

struct rte_tel_data;

/* The second argument is the command's parameters, or NULL. These return 0 or a negative errno. */
int psw_telemetry_info(json_t *report, const char *parameters, struct rte_tel_data *reply);
int psw_telemetry_ports(json_t *report, const char *name, struct rte_tel_data *reply);
int psw_telemetry_pairs(json_t *report, const char *names, struct rte_tel_data *reply);
int psw_telemetry_lcores(json_t *report, const char *number, struct rte_tel_data *reply);

#endif
