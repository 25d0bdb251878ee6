/* SPDX-License-Identifier: BSD-3-Clause */
/* What a stream or a filter matches, and what a class does beyond the priority marks. */
#ifndef PSW_CONFIG_MATCH_H
#define PSW_CONFIG_MATCH_H

#include <pathswitch/config.h>
#include <string.h>

/* Of all classes together. With a rule for each class's own keys, the rules fit one word. */
#define PSW_MAX_MATCH_RULES 56
#define PSW_MAX_MATCH_VALUES 2048

enum psw_match_key {
    PSW_MATCH_DSCP,
    PSW_MATCH_VLAN_PRIORITY,
    PSW_MATCH_MPLS,
    PSW_MATCH_ETHERTYPE,
    PSW_MATCH_UDP_PORT,
    PSW_MATCH_TCP_PORT,
    PSW_MATCH_MAC,
    PSW_MATCH_PREFIX,
    PSW_MATCH_SOURCE_MAC,
    PSW_MATCH_SOURCE_PREFIX,
    PSW_MATCH_SOURCE_PORT, /* of UDP or TCP */
    PSW_MATCH_VLAN,
    PSW_MATCH_KEYS
};

static inline bool psw_match_is_port(enum psw_match_key key)
{
    return key == PSW_MATCH_UDP_PORT || key == PSW_MATCH_TCP_PORT;
}

static inline bool psw_match_is_mac(enum psw_match_key key)
{
    return key == PSW_MATCH_MAC || key == PSW_MATCH_SOURCE_MAC;
}

static inline bool psw_match_is_prefix(enum psw_match_key key)
{
    return key == PSW_MATCH_PREFIX || key == PSW_MATCH_SOURCE_PREFIX;
}

struct psw_match_value {
    uint8_t key;
    uint8_t rule;         /* 0 for the class's own keys, else its group's place in `all`, from 1 */
    uint16_t first, last; /* of a number; a priority mark has one value */
    struct psw_prefix prefix; /* of an address; a MAC address is 48 long */
};

/*
 * One block from malloc with no pointers or padding in it, so that a copy of its bytes is a copy
 * and equal bytes match alike.
 *
 * A stream's or a filter's has one rule: `rule_count` and each value's `rule` are 1. Its values
 * are sorted by key, without duplicates. A packet must meet one value of each key that appears;
 * udp_port and tcp_port count as one key.
 */
struct psw_match {
    size_t size; /* of the whole block */
    unsigned count, rule_count;
    struct psw_match_value values[];
};

/* Also true of two that are NULL. */
static inline bool psw_same_match(const struct psw_match *one, const struct psw_match *other)
{
    return one && other ? one->size == other->size && !memcmp(one, other, one->size) : one == other;
}

/* To build a stream's or a filter's: add values to NULL, then finish. False when out of memory. */
bool psw_match_add(struct psw_match **match, struct psw_match_value value);
void psw_match_finish(struct psw_match *match);

/* Why no packet could meet all the keys of a finished match, or NULL. */
const char *psw_match_contradiction(const struct psw_match *match);

/* False only if no packet of a finished match can meet the class's keys. */
bool psw_match_meets_class(const struct psw_match *match, const struct psw_class_config *class);

#endif
