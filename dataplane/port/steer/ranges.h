/* SPDX-License-Identifier: BSD-3-Clause */
/* A single steering rule: making one from a file's value, and combining two. */
#ifndef PSW_PORT_STEER_RANGES_H
#define PSW_PORT_STEER_RANGES_H

#include "config/match.h"

/* As numbers. A packet that lacks a field is in none of its ranges. */
enum psw_header {
    PSW_HEADER_ETHERTYPE, /* of what the frame carries, or of its wrapping */
    PSW_HEADER_PRIORITY,  /* of the outer tag */
    PSW_HEADER_VLAN,      /* of the outer tag, and 0 without one */
    PSW_HEADER_MPLS,
    PSW_HEADER_DSCP,
    PSW_HEADER_IP_VERSION, /* in every rule that has an IP address */
    PSW_HEADER_PROTOCOL,
    PSW_HEADER_PORT,
    PSW_HEADER_SOURCE_PORT,
    PSW_HEADER_MAC,
    PSW_HEADER_SOURCE_MAC,
    PSW_HEADER_ADDRESS, /* its first eight bytes; IPv4's fill the upper half */
    PSW_HEADER_ADDRESS_REST,
    PSW_HEADER_SOURCE,
    PSW_HEADER_SOURCE_REST,
    PSW_HEADER_COUNT
};

#define PSW_HEADER_BIT(name) (1U << PSW_HEADER_##name)

/* Without padding, and zero in the fields that it leaves open. */
struct psw_steering_rule {
    uint32_t fields;   /* bits */
    uint32_t reserved; /* 0 for a class that is not, but goes before one that is */
    uint64_t first[PSW_HEADER_COUNT], last[PSW_HEADER_COUNT];
};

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
