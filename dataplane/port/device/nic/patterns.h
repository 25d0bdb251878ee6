/* SPDX-License-Identifier: BSD-3-Clause */
/* Steering rules as rte_flow patterns. They take frames with one VLAN tag or none, unwrapped. */
#ifndef PSW_PORT_DEVICE_NIC_PATTERNS_H
#define PSW_PORT_DEVICE_NIC_PATTERNS_H

#include "port/steer/rules.h"

#include <rte_flow.h>

/* The headers that a frame has, and the bits of each field that must have a value. No padding. */
struct psw_flow_pattern {
    uint16_t tagged, ip_version, protocol, unused;
    uint64_t value[PSW_HEADER_COUNT], mask[PSW_HEADER_COUNT];
};

#define PSW_PATTERNS_FOR_RULE 8

/* Together they take at least what the rule does. Returns their number. */
unsigned psw_flow_patterns_of(const struct psw_steering_rule *rule,
                              struct psw_flow_pattern patterns[PSW_PATTERNS_FOR_RULE]);

/* Has the device put such frames in `queue`. Returns NULL, with an error, if it refuses. */
struct rte_flow *psw_flow_pattern_install(uint16_t ethdev, const struct psw_flow_pattern *pattern,
                                          uint16_t queue, struct rte_flow_error *error);

#endif
