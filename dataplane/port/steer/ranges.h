/* SPDX-License-Identifier: BSD-3-Clause */
/* A single steering rule: making one from a file's value, and combining two. */
#ifndef PSW_PORT_STEER_RANGES_H
#define PSW_PORT_STEER_RANGES_H

#include "config/match.h"
#include "port/steer/rules.h"

struct psw_steering_rule psw_rule_of_range(enum psw_header field, uint64_t first, uint64_t last);

/* It is marked as reserved, and has no field if the group is none. */
struct psw_steering_rule psw_rule_of_group(const struct psw_group *group);

/* Returns 1, or 2 for the port's `native` VLAN, whose frames may also come without its number. */
unsigned psw_rules_of_value(const struct psw_match_value *value, uint16_t native,
                            struct psw_steering_rule rules[2]);

/* To what both take, with the verdict of `within`. Returns false if that is nothing. */
bool psw_rule_narrow(struct psw_steering_rule *rule, const struct psw_steering_rule *within);

/* To the least that covers both. */
void psw_rule_widen(struct psw_steering_rule *rule, const struct psw_steering_rule *other);

#endif
