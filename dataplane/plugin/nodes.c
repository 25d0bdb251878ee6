/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric's three stages as rte_graph nodes; docs/library.md describes their use.
 *
 * Every module needs passes while idle, and only a source node gets those, but no edge may lead to
 * a source. So the input modules are two nodes: one takes packets, and one spends their tokens.
 */
#include "base/error.h"
#include "compat/dpdk.h"
#include "plugin/control.h"
#include "plugin/holder.h"

#include <rte_graph_worker.h>
#include <rte_mbuf.h>

#define INPUT_NAME "pathswitch_input"
#define CENTRAL_NAME "pathswitch_central"
#define OUTPUT_NAME "pathswitch_output"
#define DROP_NAME "pathswitch_drop"

/* A node's context: its claim, or for the central node the input modules of its whole graph. */
union __attribute__((may_alias)) context {
    const struct psw_claim *claim;
    struct {
        struct psw_fabric *fabric;
        uint64_t modules;
    } central;
};
_Static_assert(sizeof(union context) <= RTE_NODE_CTX_SZ, "the context must fit in its node");

static union context *context_of(struct rte_node *node)
{
    return (union context *)node->ctx;
}

static uint16_t input_process(struct rte_graph *graph, struct rte_node *node, void **objects,
                              uint16_t count)
{
    const struct psw_claim *claim = context_of(node)->claim;
    struct rte_mbuf **packets = (struct rte_mbuf **)objects;
    uint64_t now = psw_fabric_now(claim->fabric);
    /* Receiving nodes add whole bursts, so the runs of one port are long. */
    for (unsigned first = 0, end; first < count; first = end) {
        unsigned port = packets[first]->port;
        for (end = first + 1; end < count && packets[end]->port == port; end++)
            continue;
        if (likely(port < PSW_MAX_PORTS && claim->queue[port] != PSW_NONE))
            psw_fabric_enqueue(claim->fabric, port, claim->queue[port], packets + first,
                               end - first, now);
        else
            rte_node_enqueue(graph, node, 0, objects + first, end - first);
    }
    return count;
}

static uint16_t central_process(struct rte_graph *graph __rte_unused, struct rte_node *node,
                                void **objects __rte_unused, uint16_t count __rte_unused)
{
    struct psw_fabric *fabric = context_of(node)->central.fabric;
    uint64_t modules = context_of(node)->central.modules;
    unsigned crossed = 0;
    for (uint64_t now = modules ? psw_fabric_now(fabric) : 0; modules; modules &= modules - 1)
        crossed += psw_fabric_cross(fabric, rte_bsf64(modules), now);
    return RTE_MIN(crossed, (unsigned)UINT16_MAX);
}

static uint16_t output_process(struct rte_graph *graph, struct rte_node *node,
                               void **objects __rte_unused, uint16_t count __rte_unused)
{
    const struct psw_claim *claim = context_of(node)->claim;
    uint64_t now = psw_fabric_now(claim->fabric), ready = 0;
    for (uint64_t modules = claim->modules; modules; modules &= modules - 1)
        ready |= psw_fabric_collect(claim->fabric, rte_bsf64(modules), now);
    uint16_t sent = 0;
    for (; ready; ready &= ready - 1) {
        unsigned port = rte_bsf64(ready);
        struct rte_mbuf **packets;
        unsigned taken = psw_fabric_peek(claim->fabric, port, &packets);
        /* Nodes are written for at most one graph burst from each node before them. */
        taken = RTE_MIN(taken, (unsigned)RTE_GRAPH_BURST_SIZE);
        if (taken)
            rte_node_enqueue(graph, node, port, (void **)packets, taken);
        psw_fabric_commit(claim->fabric, port, taken);
        sent += taken;
    }
    return sent;
}

static uint16_t drop_process(struct rte_graph *graph __rte_unused,
                             struct rte_node *node __rte_unused, void **objects, uint16_t count)
{
    psw_holder_count_stray(count);
    rte_pktmbuf_free_bulk((struct rte_mbuf **)objects, count);
    return count;
}

/* A clone's name is its parent's, a dash, and the list of its modules. */
static int claim_modules(const struct rte_graph *graph, struct rte_node *node, enum psw_side side,
                         struct psw_error *error)
{
    const char *dash = strchr(node->name, '-');
    const struct psw_report_source reports = {psw_plugin_report, psw_plugin_reset, NULL};
    return psw_holder_claim(graph, side, dash ? dash + 1 : NULL, reports, &context_of(node)->claim,
                            error);
}

/* rte_graph finishes no node of a graph that fails, so the claims of all of them go here. */
static int refuse(const struct rte_graph *graph, const struct rte_node *node, int result,
                  const struct psw_error *error)
{
    RTE_LOG(ERR, USER1, "%s: %s\n", node->name, error->message);
    psw_holder_release(graph);
    /* rte_graph takes this for its errno. */
    return -result;
}

static int join_central(const struct rte_graph *graph, const struct psw_claim *claim,
                        struct psw_error *error)
{
    rte_node_t count;
    rte_graph_off_t offset;
    struct rte_node *node;
    /* By name, since tracing puts a function of its own in each node's `process`. */
    rte_graph_foreach_node (count, offset, graph, node)
        if (!strncmp(node->name, CENTRAL_NAME, strlen(CENTRAL_NAME))) {
            context_of(node)->central.fabric = claim->fabric;
            context_of(node)->central.modules |= claim->modules;
            return 0;
        }
    return psw_fail(error, -EINVAL, "add the node " CENTRAL_NAME " to the graph %s", graph->name);
}

static int input_init(const struct rte_graph *graph, struct rte_node *node)
{
    struct psw_error error;
    int result = claim_modules(graph, node, PSW_SIDE_INPUT, &error);
    if (!result && !node->nb_edges)
        result = psw_fail(&error, -EINVAL, "keep its edge 0, which takes stray packets");
    if (!result)
        result = join_central(graph, context_of(node)->claim, &error);
    return result ? refuse(graph, node, result, &error) : 0;
}

static int output_init(const struct rte_graph *graph, struct rte_node *node)
{
    struct psw_error error;
    int result = claim_modules(graph, node, PSW_SIDE_OUTPUT, &error);
    for (unsigned port = node->nb_edges; !result && port < PSW_MAX_PORTS; port++)
        if (context_of(node)->claim->queue[port] != PSW_NONE)
            result = psw_fail(&error, -EINVAL, "point edge %u at the node that sends on port %u",
                              port, port);
    return result ? refuse(graph, node, result, &error) : 0;
}

static void release(const struct rte_graph *graph, struct rte_node *node __rte_unused)
{
    psw_holder_release(graph);
}

static struct rte_node_register input_node = {
    .name = INPUT_NAME,
    .process = input_process,
    .init = input_init,
    .fini = release,
    .nb_edges = 1,
    .next_nodes = {DROP_NAME},
};
RTE_NODE_REGISTER(input_node)

/* rte_graph wants an edge from every source, although this one hands nothing on. */
static struct rte_node_register central_node = {
    .name = CENTRAL_NAME,
    .flags = RTE_NODE_SOURCE_F,
    .process = central_process,
    .nb_edges = 1,
    .next_nodes = {DROP_NAME},
};
RTE_NODE_REGISTER(central_node)

static struct rte_node_register output_node = {
    .name = OUTPUT_NAME,
    .flags = RTE_NODE_SOURCE_F,
    .process = output_process,
    .init = output_init,
    .fini = release,
    .nb_edges = 1,
    .next_nodes = {DROP_NAME},
};
RTE_NODE_REGISTER(output_node)

static struct rte_node_register drop_node = {.name = DROP_NAME, .process = drop_process};
RTE_NODE_REGISTER(drop_node)
