/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Traffic classes. A class has a rule for its own keys, of which any is enough, and one for each
 * group in its `all`. Each rule is a bit, in the order of precedence, and each header field is
 * looked up once, whatever the number of rules.
 *
 * A field's answer has the bits of the any-rules that it meets, and of the all-rules that it
 * fails. So the answers are simply joined, and the all-rules then inverted.
 */
#ifndef PSW_FORWARD_CLASSES_CLASSES_H
#define PSW_FORWARD_CLASSES_CLASSES_H

#include "config/match.h"
#include "forward/classes/trie.h"
#include "forward/heads.h"

#define PSW_UNTAGGED 8 /* in place of a VLAN priority */

struct psw_classes {
    unsigned rule_count;
    bool marks_only;      /* no rule needs more than DSCP, VLAN priority and MPLS traffic class */
    uint64_t inverted;    /* the all-rules, and the last bit, which is the default class's */
    uint16_t targets[64]; /* by rule */
    uint64_t absent[PSW_MATCH_KEYS]; /* the answer for a packet that lacks the field */
    uint64_t dscp[64], vlan_priority[8], mpls[8];
    uint64_t plain_ipv4;                            /* the answers that all IPv4 packets share */
    struct psw_trie *ethertype, *mac, *ipv4, *ipv6; /* NULL where no rule has such a value */
    struct psw_trie *ports[256];                    /* by IP protocol */
    uint64_t (*datagrams)[PSW_DATAGRAMS];           /* by port */
    /* With `marks_only`: plain IPv4's target, by VLAN priority and the byte that holds its DSCP. */
    uint16_t by_marks[PSW_UNTAGGED + 1][256];
};

static inline uint64_t psw_classes_ask(const struct psw_classes *classes,
                                       const struct psw_trie *trie, enum psw_match_key key,
                                       unsigned head, const uint8_t *rest)
{
    return likely(trie) ? psw_trie_find(trie, head, rest) : classes->absent[key];
}

static inline unsigned psw_classes_target(const struct psw_classes *classes, uint64_t answers)
{
    return classes->targets[__builtin_ctzll(answers ^ classes->inverted)];
}

/* Release them whatever this returns. */
int psw_classes_init(struct psw_classes *classes, const struct psw_config *config,
                     struct psw_error *error);
void psw_classes_release(struct psw_classes *classes);

/* Gives each packet from a port its class << PSW_TARGET_CLASS_SHIFT. The targets begin as zeros. */
void psw_classify(const struct psw_classes *classes, unsigned port, const struct psw_frames *frames,
                  uint16_t *targets);

/* Adds it to the targets of some packets, given as bits, whatever their headers are. */
void psw_classify_others(const struct psw_classes *classes, unsigned port,
                         const struct psw_frames *frames, uint64_t packets, uint16_t *targets);

#endif
