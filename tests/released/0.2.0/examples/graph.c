/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An rte_graph application that knows pathswitch only by the names of its nodes:
 *
 *     receive -> pathswitch_input ... pathswitch_central ... pathswitch_output -> transmit-PORT
 *
 *     cc -O2 graph.c -o graph $(pkg-config --cflags --libs libdpdk)
 *     PATHSWITCH_CONFIG=FILE ./graph -d libpathswitch-graph.so EAL-OPTIONS -- [SECONDS]
 */
#ifndef ALLOW_EXPERIMENTAL_API
#define ALLOW_EXPERIMENTAL_API
#endif

#include "ports.h"

#include <rte_graph_worker.h>

/* Enough for the default queues of a few ports; the plugin logs what each port needs. */
#define MBUFS_IN_FABRIC 8192

/* The driver sets each mbuf's `port`, which tells pathswitch_input where the packet came in. */
static uint16_t receive(struct rte_graph *graph, struct rte_node *node, void **objects __rte_unused,
                        uint16_t count)
{
    for (uint16_t port = 0; port < node->ctx[0]; port++) {
        void **room = rte_node_next_stream_get(graph, node, 0, BURST);
        uint16_t received = rte_eth_rx_burst(port, 0, (struct rte_mbuf **)room, BURST);
        rte_node_next_stream_put(graph, node, 0, received);
        count += received;
    }
    return count;
}

static uint16_t transmit(struct rte_graph *graph __rte_unused, struct rte_node *node,
                         void **objects, uint16_t count)
{
    struct rte_mbuf **packets = (struct rte_mbuf **)objects;
    uint16_t sent = rte_eth_tx_burst(node->ctx[0], 0, packets, count);
    rte_pktmbuf_free_bulk(packets + sent, count - sent);
    return sent;
}

static struct rte_node_register receive_node = {
    .name = "receive",
    .flags = RTE_NODE_SOURCE_F,
    .process = receive,
    .nb_edges = 1,
    .next_nodes = {"pathswitch_input"},
};
RTE_NODE_REGISTER(receive_node)

static struct rte_node_register transmit_node = {.name = "transmit", .process = transmit};
RTE_NODE_REGISTER(transmit_node)

int main(int count, char **words)
{
    int used = rte_eal_init(count, words);
    rte_node_t output = rte_node_from_name("pathswitch_output");
    if (used < 0 || rte_node_is_invalid(output))
        rte_exit(2, "usage: graph -d libpathswitch-graph.so EAL-OPTIONS -- [SECONDS]\n");

    /* Edge n of the output node carries the packets for port n. */
    uint16_t ports = rte_eth_dev_count_avail();
    rte_node_t transmitters[RTE_MAX_ETHPORTS];
    for (uint16_t port = 0; port < ports; port++) {
        char number[8];
        snprintf(number, sizeof(number), "%u", port);
        transmitters[port] = rte_node_clone(transmit_node.id, number);
        const char *name = rte_node_id_to_name(transmitters[port]);
        rte_node_edge_update(output, port, &name, 1);
        start_port(port, MBUFS_IN_FABRIC);
    }

    /* Sources run in this order, so a packet leaves in the walk after the one that received it. */
    const char *nodes[] = {"pathswitch_central", "pathswitch_output", "receive"};
    struct rte_graph_param parameters = {.socket_id = (int)rte_socket_id(),
                                         .nb_node_patterns = RTE_DIM(nodes),
                                         .node_patterns = nodes};
    rte_graph_t id = rte_graph_create("switch", &parameters);
    if (rte_graph_is_invalid(id))
        rte_exit(2, "cannot create the graph\n");
    rte_graph_node_get(id, receive_node.id)->ctx[0] = ports;
    for (uint16_t port = 0; port < ports; port++)
        rte_graph_node_get(id, transmitters[port])->ctx[0] = port;

    stop_after(words[used + 1]);
    struct rte_graph *graph = rte_graph_lookup("switch");
    uint64_t began = rte_rdtsc();
    while (!stopping)
        rte_graph_walk(graph);

    stop_ports(began);
    rte_graph_destroy(id);
    return rte_eal_cleanup();
}
