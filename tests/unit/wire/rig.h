/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Hosts around the live loop on its modelled clock. Links carry one packet at a time, and every
 * figure comes from the packets that go in and come out, as from two captures.
 */
#ifndef TEST_WIRE_RIG_H
#define TEST_WIRE_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/random.h"
#include "fabric/inspect.h"
#include "runtime/model.h"

#include <cmocka.h>

#define US UINT64_C(1000)
#define MS UINT64_C(1000000)
#define MAX_SOURCES 320
#define EVERYONE PSW_MAX_PORTS /* as a destination: broadcast */
#define GROUP (EVERYONE + 1)   /* 03:00:00:00:00:01 */
#define URGENT 0x88b6          /* the EtherType of the class "urgent" */

/* It sends from 02:00:00:00:HOST:PORT to 02:00:00:00:00:PORT, as early as its bucket allows. */
struct source {
    unsigned from, to, host;
    uint16_t type;              /* 0 for one in no class */
    double rate;                /* bit/s on the wire */
    unsigned burst;             /* wire bytes; 0 for three packets */
    unsigned shortest, longest; /* 0 for 60, and for the shortest */
    uint64_t start, stop;
    uint64_t rhythm; /* if not 0, it is silent in the second half of each such period */
    bool ecn;        /* it sends ECN-capable IPv4, and has no `type` */
    int reservation; /* the index of the one that it keeps to, plus 1 */

    uint64_t sent, marked;
    struct arrivals {
        uint64_t count, bytes, worst, late, last, reordered;
        uint64_t limit; /* what `late` goes by */
    } at[PSW_MAX_PORTS];
    double next, full_at;
    unsigned length;
};

struct rig {
    struct rte_mempool *pool;
    struct psw_config *config;
    struct psw_fabric *fabric;
    struct psw_model_switch *model; /* NULL where the lcores take no time */
    struct psw_random random;
    double link_free[PSW_MAX_PORTS];
    uint64_t received[PSW_MAX_PORTS], sent;
    /* A bucket that the urgent packets fill as they leave, and that drains at so many bit/s. */
    double drain, level, level_at, most_at_once;
    unsigned reloads;
    unsigned source_count;
    struct source sources[MAX_SOURCES];
};

/* Group fixtures. Each test's state is then the pool. */
int start_dpdk(void **state);
int stop_dpdk(void **state);

/* Text that grows. The first call begins it. */
void append(char **text, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Ports p0 and on, each with `keys` and, if `known`, its host as a static address; and the class.
 */
char *ports_text(unsigned count, const char *keys, bool known);

/* Frees the text. NULL if it is refused. */
struct psw_config *parse(char *text);

/* Takes the configuration. NULL if it is refused. */
struct rig *rig_create(void *pool, struct psw_config *config, bool core_time);
struct source *rig_add(struct rig *rig, struct source source);

/* A source that sends all that a reservation allows. A stream's match must be for its `host`. */
struct source keeping_to(const struct psw_config *config, size_t reservation, unsigned host);

/* Sets each source's limits to the bounds that are printed now. */
void rig_read_bounds(struct rig *rig);

/* Sends until `until`. May be called again with a later time. */
void rig_run(struct rig *rig, uint64_t until);
void rig_drain(struct rig *rig);

/* Packets of the sources with a bound that were lost, late or out of order. */
uint64_t rig_breaches(const struct rig *rig, bool print);

/* Checks that every packet is counted and freed, and that no lcore broke its schedule's rules. */
void rig_finish(struct rig *rig);

#endif
