/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A tester that needs no CPU of its own. Preloaded into a DPDK program, it stands for the cables
 * and rings of two idle ports, net_null0 and net_null1.
 *
 * Frames reach net_null0's ring at even times, whether or not anybody polls, and are lost while it
 * is full. Each is timed from its arrival until it is given to net_null1, so the wait in the ring
 * counts. All of the port's receive queues draw on the one ring, and one thread must poll them.
 * Telemetry drives it: "/wire/start,FRAMES-A-SECOND SECONDS" once, and "/wire/result".
 */
#include "bench/traffic/probe.h"
#include "compat/dpdk.h"
#include "report/histogram.h"

#include <dlfcn.h>
#include <rte_cycles.h>
#include <rte_ethdev.h>
#include <rte_telemetry.h>
#include <stdatomic.h>
#include <stdlib.h>

/* 5.5 ms of 2G, for the times when the host takes the CPU. */
#define RING 16384
#define MAX_QUEUES 64

static struct {
    double gap, first;      /* TSC cycles between frames, and the TSC at the first */
    _Atomic uint64_t total; /* not 0 once those are set */
    uint64_t arrived, head, tail;
    uint32_t ring[RING]; /* numbers of frames */
    struct psw_probe model;
    struct rte_mempool *pools[MAX_QUEUES];
} source;

/* One for each transmit queue, in TSC cycles. */
static struct psw_histogram *delays[MAX_QUEUES];

static void fill_ring(uint64_t total)
{
    const double now = (double)rte_rdtsc();
    uint64_t due = now < source.first ? 0 : (uint64_t)((now - source.first) / source.gap) + 1;
    due = RTE_MIN(due, total);
    while (source.arrived < due && source.tail - source.head < RING)
        source.ring[source.tail++ % RING] = (uint32_t)source.arrived++;
    source.arrived = RTE_MAX(source.arrived, due);
}

static uint16_t arrive(uint16_t port, uint16_t queue, struct rte_mbuf **packets,
                       uint16_t none __rte_unused, uint16_t room, void *unused __rte_unused)
{
    const uint64_t total = atomic_load_explicit(&source.total, memory_order_acquire);
    if (!total)
        return 0;
    fill_ring(total);
    uint16_t count = (uint16_t)RTE_MIN(source.tail - source.head, (uint64_t)room);
    if (!count || rte_pktmbuf_alloc_bulk(source.pools[queue], packets, count))
        return 0;
    for (unsigned i = 0; i < count; i++) {
        uint32_t number = source.ring[source.head++ % RING];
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
            psw_histogram_record(delays[queue], now - probe->sent, 1);
    }
    return count;
}

static bool is(uint16_t port, const char *name)
{
    uint16_t named;
    return !rte_eth_dev_get_port_by_name(name, &named) && named == port;
}

/* A queue keeps its callback when it is set up again. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int rte_eth_rx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
                           const struct rte_eth_rxconf *settings, struct rte_mempool *pool)
{
    __typeof__(rte_eth_rx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
    int result = real(port, queue, descriptors, socket, settings, pool);
    if (result || !is(port, "net_null0"))
        return result;
    if (queue >= MAX_QUEUES ||
        (!source.pools[queue] && !rte_eth_add_rx_callback(port, queue, arrive, NULL)))
        return -EINVAL;
    source.pools[queue] = pool;
    return 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int rte_eth_tx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
                           const struct rte_eth_txconf *settings)
{
    __typeof__(rte_eth_tx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
    int result = real(port, queue, descriptors, socket, settings);
    if (result || !is(port, "net_null1") || (queue < MAX_QUEUES && delays[queue]))
        return result;
    return queue < MAX_QUEUES && (delays[queue] = calloc(1, sizeof(**delays))) &&
                   rte_eth_add_tx_callback(port, queue, leave, NULL)
               ? 0
               : -EINVAL;
}

static int start(const char *command __rte_unused, const char *words, struct rte_tel_data *answer)
{
    char *rest;
    const double rate = strtod(words ? words : "", &rest), seconds = strtod(rest, NULL);
    if (source.total || rate <= 0 || rate * seconds < 1 || rate * seconds > UINT32_MAX)
        return -EINVAL;
    static const struct psw_config no_addresses;
    psw_probe_prepare(&source.model, &no_addresses, 0, 1);
    source.gap = (double)rte_get_tsc_hz() / rate;
    source.first = (double)rte_rdtsc();
    source.total = (uint64_t)(rate * seconds);
    return rte_tel_data_string(answer, "started");
}

static int report(const char *command __rte_unused, const char *words __rte_unused,
                  struct rte_tel_data *answer)
{
    struct psw_histogram sum = {0};
    for (unsigned queue = 0; queue < MAX_QUEUES; queue++)
        if (delays[queue])
            psw_histogram_merge(&sum, delays[queue]);
    const uint64_t khz = rte_get_tsc_hz() / 1000;
    rte_tel_data_start_dict(answer);
    psw_telemetry_add_uint(answer, "sent", source.total);
    psw_telemetry_add_uint(answer, "received", sum.count);
    psw_telemetry_add_uint(answer, "p50_ns", psw_histogram_percentile(&sum, 0.5) * 1000000 / khz);
    psw_telemetry_add_uint(answer, "p99_ns", psw_histogram_percentile(&sum, 0.99) * 1000000 / khz);
    return 0;
}

RTE_INIT(register_commands)
{
    rte_telemetry_register_cmd("/wire/start", start, "Parameters: FRAMES-A-SECOND SECONDS");
    rte_telemetry_register_cmd("/wire/result", report, "Frames sent and received, and delays.");
}
