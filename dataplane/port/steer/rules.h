/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which packets belong in a port's priority ring, in a form that suits BPF and rte_flow alike. A
 * rule gives one range for each of some header fields, and the first rule that holds decides.
 * Neither knows where a packet will go, so a class is steered whatever its output. Needs no EAL.
 */
#ifndef PSW_PORT_STEER_RULES_H
#define PSW_PORT_STEER_RULES_H

#include <pathswitch/config.h>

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

struct psw_steering {
    bool coarse; /* similar rules were joined, and take more than the reserved packets */
    unsigned count;
    struct psw_steering_rule rules[];
};

/* The most ranges in all rules together, which keeps a BPF program's jumps within their reach. */
#define PSW_STEERING_RANGES 2560

/*
 * Has no rule unless the port has reservations, and each has a class, group or match. It is coarse
 * if asked to be, or if the exact rules would be too many. The caller frees it; NULL without
 * memory.
 */
struct psw_steering *psw_steering_create(const struct psw_config *config, unsigned from,
                                         bool coarse);

/* NULL stands for one without rules. */
static inline bool psw_steers(const struct psw_steering *steering)
{
    return steering && steering->count;
}

bool psw_same_steering(const struct psw_steering *one, const struct psw_steering *other);

#endif
