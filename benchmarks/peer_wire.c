/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A tester that needs no CPU of its own, for a switch whose lcores take them all. Preloaded into a
 * DPDK program, it stands for the cables and rings of two idle ports, net_null0 and net_null1.
 *
 * Frames reach net_null0's ring at even times, whether or not anybody polls, and are lost while it
 * is full. Each is timed from its arrival until it is given to net_null1, so the wait in the ring
 * counts. PEER_WIRE is "FRAMES-A-SECOND SECONDS RING"; the result is a line of JSON at exit.
 */
#include "bench/probe.h"
#include "report/histogram.h"

#include <dlfcn.h>
#include <rte_cycles.h>
#include <rte_ethdev.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_RING 32768
#define MAX_QUEUES 8
#define START_SECONDS 0.1 /* from the first poll to the first frame */

/* Only the lcore that polls net_null0 touches this. */
static struct {
    double gap;   /* TSC cycles between frames */
    double first; /* the TSC at the first frame, or 0 before the first poll */
    uint64_t total, arrived, head, tail, ring_size;
    uint32_t ring[MAX_RING]; /* numbers of frames */
    struct psw_probe model;
} source;

/* One for each transmit queue, in TSC cycles. */
static struct psw_histogram delays[MAX_QUEUES];

static void fill_ring(double now)
{
    uint64_t due = now < source.first ? 0 : (uint64_t)((now - source.first) / source.gap) + 1;
    due = RTE_MIN(due, source.total);
    while (source.arrived < due && source.tail - source.head < source.ring_size)
        source.ring[source.tail++ % MAX_RING] = (uint32_t)source.arrived++;
    source.arrived = RTE_MAX(source.arrived, due);
}

static uint16_t arrive(uint16_t port, uint16_t queue, struct rte_mbuf **packets,
                       uint16_t none __rte_unused, uint16_t room, void *pool)
{
    RTE_SET_USED(queue);
    double now = (double)rte_rdtsc();
    if (!source.first)
        source.first = now + START_SECONDS * (double)rte_get_tsc_hz();
    fill_ring(now);
    uint16_t count = (uint16_t)RTE_MIN(source.tail - source.head, (uint64_t)room);
    if (!count || rte_pktmbuf_alloc_bulk(pool, packets, count))
        return 0;
    for (unsigned i = 0; i < count; i++) {
        uint32_t number = source.ring[source.head++ % MAX_RING];
        psw_probe_write(packets[i], &source.model, sizeof(source.model))->sent =
            (uint64_t)(source.first + number * source.gap);
        packets[i]->port = port;
    }
    return count;
}

static uint16_t leave(uint16_t port __rte_unused, uint16_t queue, struct rte_mbuf **packets,
                      uint16_t count, void *unused __rte_unused)
{
    uint64_t now = rte_rdtsc();
    for (unsigned i = 0; i < count; i++) {
        const struct psw_probe *probe = psw_probe_find(packets[i]);
        if (probe)
            psw_histogram_record(&delays[queue], now - probe->sent, 1);
    }
    return count;
}

static bool is(uint16_t port, const char *name)
{
    uint16_t named;
    return !rte_eth_dev_get_port_by_name(name, &named) && named == port;
}

static int plug_source(uint16_t port, struct rte_mempool *pool)
{
    char *words = getenv("PEER_WIRE");
    if (!words)
        return -EINVAL;
    double rate = strtod(words, &words), seconds = strtod(words, &words);
    source.ring_size = strtoul(words, NULL, 10);
    if (rate <= 0 || seconds <= 0 || rate * seconds > UINT32_MAX || source.ring_size > MAX_RING)
        return -EINVAL;
    source.gap = (double)rte_get_tsc_hz() / rate;
    source.total = (uint64_t)(rate * seconds);
    static const struct psw_config no_addresses;
    psw_probe_prepare(&source.model, &no_addresses, 0, 1);
    return rte_eth_add_rx_callback(port, 0, arrive, pool) ? 0 : -rte_errno;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int rte_eth_rx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
                           const struct rte_eth_rxconf *settings, struct rte_mempool *pool)
{
    __typeof__(rte_eth_rx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
    int result = real(port, queue, descriptors, socket, settings, pool);
    return result || queue || !is(port, "net_null0") ? result : plug_source(port, pool);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int rte_eth_tx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
                           const struct rte_eth_txconf *settings)
{
    __typeof__(rte_eth_tx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
    int result = real(port, queue, descriptors, socket, settings);
    if (result || !is(port, "net_null1"))
        return result;
    return queue < MAX_QUEUES && rte_eth_add_tx_callback(port, queue, leave, NULL) ? 0 : -EINVAL;
}

RTE_FINI(report)
{
    static struct psw_histogram sum;
    for (unsigned queue = 0; queue < MAX_QUEUES; queue++)
        psw_histogram_merge(&sum, &delays[queue]);
    double ns = 1e9 / (double)rte_get_tsc_hz();
    if (source.total)
        printf("\n{\"wire\": {\"packets_in\": %" PRIu64 ", \"packets_out\": %" PRIu64
               ", \"p50\": %.0f, \"p99\": %.0f, \"p999\": %.0f, \"max\": %.0f}}\n",
               source.total, sum.count, ns * (double)psw_histogram_percentile(&sum, 0.5),
               ns * (double)psw_histogram_percentile(&sum, 0.99),
               ns * (double)psw_histogram_percentile(&sum, 0.999), ns * (double)sum.max);
}
