/* SPDX-License-Identifier: BSD-3-Clause */
/* Random switches, and random changes to them, for test_chaos.c. */
#ifndef TEST_FABRIC_CHAOS_H
#define TEST_FABRIC_CHAOS_H

#include "base/random.h"
#include "support.h"

#define CHAOS_PORTS 8
#define CHAOS_QUEUES 2
#define CHAOS_CLASSES 4 /* class c has DSCP c */
#define CHAOS_GROUPS 2  /* group g is 03:00:00:00:00:0g */

#define ONE_OF(random, ...) \
    ((const unsigned[]){    \
        __VA_ARGS__})[psw_random_below(random, RTE_DIM(((unsigned[]){__VA_ARGS__})))]

/* What a reload may not change, or only by removing a port. Port n is "pn", at 02:00:00:00:00:0n.
 */
struct layout {
    unsigned modules;
    bool fifo, vlans; /* the VLANs are 1 and 2 */
    struct {
        bool present;
        unsigned module, queues;
    } ports[CHAOS_PORTS];
};

static inline bool one_in(struct psw_random *random, unsigned count)
{
    return !psw_random_below(random, count);
}

struct layout chaos_layout(struct psw_random *random);

/* Adds and removes some ports, and draws all other settings anew. NULL if they are not valid. */
struct psw_config *chaos_config(struct psw_random *random, struct layout *layout);

#endif
