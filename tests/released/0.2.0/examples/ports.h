/* SPDX-License-Identifier: BSD-3-Clause */
/* What both examples need and pathswitch leaves to its host: ports, and a way to stop. */
#ifndef EXAMPLE_PORTS_H
#define EXAMPLE_PORTS_H

#include <inttypes.h>
#include <rte_cycles.h>
#include <rte_ethdev.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define BURST 64
#define DESCRIPTORS 1024
#define CACHE 512

static volatile sig_atomic_t stopping;

static inline void stop(int signal_number)
{
    stopping = signal_number;
}

/* Sets `stopping` on Ctrl-C, or after some seconds if `seconds` is not NULL. */
static inline void stop_after(const char *seconds)
{
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    signal(SIGALRM, stop);
    alarm(seconds ? (unsigned)strtoul(seconds, NULL, 10) : 0);
}

/* Each port has its own pool, so that no flood can take another port's mbufs. */
static inline void start_port(uint16_t port, unsigned mbufs_in_fabric)
{
    char name[RTE_MEMPOOL_NAMESIZE];
    snprintf(name, sizeof(name), "port%u", port);
    unsigned mbufs = mbufs_in_fabric + (1 + rte_eth_dev_count_avail()) * DESCRIPTORS + 2 * CACHE;
    struct rte_mempool *pool = rte_pktmbuf_pool_create(
        name, mbufs, CACHE, 0, RTE_MBUF_DEFAULT_BUF_SIZE, (int)rte_socket_id());
    if (!pool)
        rte_exit(1, "no memory for %u mbufs; give EAL more with -m\n", mbufs);
    struct rte_eth_conf defaults = {0};
    if (rte_eth_dev_configure(port, 1, 1, &defaults) ||
        rte_eth_rx_queue_setup(port, 0, DESCRIPTORS, rte_socket_id(), NULL, pool) ||
        rte_eth_tx_queue_setup(port, 0, DESCRIPTORS, rte_socket_id(), NULL) ||
        rte_eth_dev_start(port))
        rte_exit(1, "cannot start port %u\n", port);
    rte_eth_promiscuous_enable(port);
}

/* Prints what each device has counted since the TSC read `began`, and closes it. */
static inline void stop_ports(uint64_t began)
{
    printf("%.4f seconds\n", (double)(rte_rdtsc() - began) / (double)rte_get_tsc_hz());
    uint16_t port;
    RTE_ETH_FOREACH_DEV (port) {
        struct rte_eth_stats stats = {0};
        rte_eth_stats_get(port, &stats);
        printf("port %u: %" PRIu64 " received, %" PRIu64 " sent\n", port, stats.ipackets,
               stats.opackets);
        rte_eth_dev_stop(port);
        rte_eth_dev_close(port);
    }
}

#endif
