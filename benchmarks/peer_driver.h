/* SPDX-License-Identifier: BSD-3-Clause */
/* What the drivers of scripts/peers share: starting every port, and one line of results. */
#ifndef PSW_BENCHMARKS_PEER_DRIVER_H
#define PSW_BENCHMARKS_PEER_DRIVER_H

#include <rte_cycles.h>
#include <rte_eal.h>
#include <rte_ethdev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DRIVER_MAX_BURST 512
#define DRIVER_MBUFS 131071
#define DRIVER_DESCRIPTORS 1024

struct driver_counts {
    uint64_t sent, dropped;
};

static inline int driver_fail(const char *message)
{
    fprintf(stderr, "%s\n", message);
    return 1;
}

/*
 * Starts EAL, and returns the words after "--", or NULL unless there are `wanted` of them. Without
 * --no-pci EAL would take the machine's own devices, so it is required.
 */
static inline char **driver_start(int count, char **words, int wanted)
{
    bool no_pci = false;
    for (int i = 1; i < count; i++)
        no_pci |= !strcmp(words[i], "--no-pci");
    int used = no_pci ? rte_eal_init(count, words) : -1;
    return used >= 0 && count - used - 1 == wanted ? words + used + 1 : NULL;
}

/* The ports below `border` receive into one pool and the rest into another: one for each lcore. */
static inline int driver_start_ports(uint16_t border)
{
    int socket = (int)rte_socket_id();
    struct rte_mempool *pool = NULL;
    const struct rte_eth_conf plain = {0};
    for (uint16_t port = 0; port < rte_eth_dev_count_avail(); port++) {
        if (!port || port == border)
            pool = rte_pktmbuf_pool_create(port ? "second" : "first", DRIVER_MBUFS,
                                           RTE_MEMPOOL_CACHE_MAX_SIZE, 0, RTE_MBUF_DEFAULT_BUF_SIZE,
                                           socket);
        if (!pool)
            return driver_fail("cannot make the mbuf pool; are there hugepages?");
        if (rte_eth_dev_configure(port, 1, 1, &plain) ||
            rte_eth_rx_queue_setup(port, 0, DRIVER_DESCRIPTORS, (unsigned)socket, NULL, pool) ||
            rte_eth_tx_queue_setup(port, 0, DRIVER_DESCRIPTORS, (unsigned)socket, NULL) ||
            rte_eth_dev_start(port))
            return driver_fail("cannot start a port");
    }
    fputs("ready\n", stderr);
    return 0;
}

static inline void driver_send(uint16_t port, struct rte_mbuf **packets, unsigned count,
                               struct driver_counts *counts)
{
    unsigned sent = rte_eth_tx_burst(port, 0, packets, (uint16_t)count);
    if (sent < count)
        rte_pktmbuf_free_bulk(packets + sent, count - sent);
    counts->sent += sent;
    counts->dropped += count - sent;
}

static inline uint64_t driver_deadline(double seconds)
{
    return rte_rdtsc() + (uint64_t)(seconds * (double)rte_get_tsc_hz());
}

/* Each port's `packets_in` and `packets_out` are its device's. */
static inline void driver_report(struct driver_counts counts, double seconds)
{
    printf("{\"dropped\": %" PRIu64 ", \"sent\": %" PRIu64 ", \"seconds\": %.6f, \"ports\": [",
           counts.dropped, counts.sent, seconds);
    for (uint16_t port = 0; port < rte_eth_dev_count_avail(); port++) {
        struct rte_eth_stats stats = {0};
        rte_eth_stats_get(port, &stats);
        printf("%s{\"packets_in\": %" PRIu64 ", \"packets_out\": %" PRIu64 "}", port ? ", " : "",
               stats.ipackets, stats.opackets);
    }
    puts("]}");
    fflush(stdout);
}

#endif
