/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The plugin's one fabric, and which graph holds each of its modules. The fabric is made when the
 * first module is claimed, and destroyed when the last is released. Any thread may call these.
 */
#ifndef PSW_PLUGIN_HOLDER_H
#define PSW_PLUGIN_HOLDER_H

#include "runtime/telemetry.h"

#include <pathswitch/fabric.h>

struct rte_graph;

enum psw_side {
    PSW_SIDE_INPUT,
    PSW_SIDE_OUTPUT,
    PSW_SIDE_COUNT
};

/* Modules of one side that one node runs. It stays valid until its graph is released. */
struct psw_claim {
    struct psw_fabric *fabric;
    uint64_t modules;
    /* For each port, the first of its queues that these modules serve, or PSW_NONE. */
    int16_t queue[PSW_MAX_PORTS];
};

/*
 * `list` is such as "0,2-3", or NULL for all modules. Telemetry answers from `reports` while there
 * is a fabric. Release the graph after a failure too.
 */
int psw_holder_claim(const struct rte_graph *graph, enum psw_side side, const char *list,
                     struct psw_report_source reports, const struct psw_claim **claim,
                     struct psw_error *error);

/* Gives up all of a graph's claims, if it has any. */
void psw_holder_release(const struct rte_graph *graph);

/* Counts packets that reached no module. For the packet path. */
void psw_holder_count_stray(unsigned count);

/* What a control call may use, between lock and unlock. */
struct psw_holding {
    struct psw_fabric *fabric; /* NULL while no graph exists */
    uint64_t began;            /* on the fabric's clock */
    uint64_t unclaimed[PSW_SIDE_COUNT];
    uint64_t stray;
    const unsigned *mbufs; /* by port: what the host was told to set aside for each receive queue */
};

struct psw_holding psw_holder_lock(void);
void psw_holder_unlock(void);

#endif
