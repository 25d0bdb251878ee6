/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A bare hand-off between two lcores: what one receives on a port goes through one rte_ring to the
 * other, which sends it. No packet is read, looked up or dropped. Each lcore receives into a pool
 * of its own, and prefetches the mbufs that it is about to fill, which were last in the other's
 * cache.
 *
 *   split       the first lcore receives on every port, and the second sends on every port
 *   symmetric   each lcore receives on half of the ports, and sends what the other received
 */
#include "peer_driver.h"

#include <rte_ring.h>

#define RING_SIZE 1024

struct lcore {
    struct rte_ring **rings; /* by the port that received */
    struct rte_mempool *pool;
    uint16_t ports;
    uint16_t first_own, end_own; /* it receives on these ports, and empties the others' rings */
    unsigned burst;
    uint64_t deadline;
    struct driver_counts counts;
};

static void receive(const struct lcore *lcore, uint16_t port)
{
    struct rte_mbuf *packets[DRIVER_MAX_BURST];
    if (!rte_mempool_get_bulk(lcore->pool, (void **)packets, lcore->burst)) {
        for (unsigned i = 0; i < lcore->burst; i++) {
            rte_prefetch0_write(packets[i]);
            rte_prefetch0_write(&packets[i]->next);
            rte_prefetch0_write((char *)(packets[i] + 1) + RTE_PKTMBUF_HEADROOM);
        }
        rte_mempool_put_bulk(lcore->pool, (void **)packets, lcore->burst);
    }
    unsigned count = rte_eth_rx_burst(port, 0, packets, (uint16_t)lcore->burst);
    /* Only this lcore fills the ring, so the room that it saw before receiving is still there. */
    rte_ring_sp_enqueue_burst(lcore->rings[port], (void **)packets, count, NULL);
}

static void send_on(const struct lcore *lcore, uint16_t port, struct driver_counts *counts)
{
    struct rte_mbuf *packets[DRIVER_MAX_BURST];
    unsigned count =
        rte_ring_sc_dequeue_burst(lcore->rings[port], (void **)packets, lcore->burst, NULL);
    if (count)
        driver_send((port + lcore->ports / 2) % lcore->ports, packets, count, counts);
}

static int hand_off(void *argument)
{
    struct lcore *lcore = argument;
    struct driver_counts counts = {0};
    while (rte_rdtsc() < lcore->deadline)
        for (uint16_t port = 0; port < lcore->ports; port++) {
            if (port < lcore->first_own || port >= lcore->end_own)
                send_on(lcore, port, &counts);
            else if (rte_ring_free_count(lcore->rings[port]) >= lcore->burst)
                receive(lcore, port);
        }
    lcore->counts = counts;
    return 0;
}

static int run(bool split, unsigned burst, double seconds)
{
    uint16_t ports = rte_eth_dev_count_avail(), border = split ? ports : ports / 2;
    if (driver_start_ports(border))
        return 1;
    struct rte_ring *rings[RTE_MAX_ETHPORTS];
    for (uint16_t port = 0; port < ports; port++) {
        char name[RTE_RING_NAMESIZE];
        snprintf(name, sizeof(name), "hand-off%u", port);
        rings[port] =
            rte_ring_create(name, RING_SIZE, (int)rte_socket_id(), RING_F_SP_ENQ | RING_F_SC_DEQ);
        if (!rings[port])
            return driver_fail("cannot make a ring");
    }
    uint64_t deadline = driver_deadline(seconds);
    struct lcore first = {rings, rte_mempool_lookup("first"), ports, 0, border, burst, deadline,
                          {0}};
    struct lcore second = {
        rings, rte_mempool_lookup("second"), ports, border, ports, burst, deadline, {0}};
    rte_eal_remote_launch(hand_off, &second, rte_get_next_lcore(-1U, 1, 0));
    hand_off(&first);
    rte_eal_mp_wait_lcore();
    driver_report((struct driver_counts){first.counts.sent + second.counts.sent,
                                         first.counts.dropped + second.counts.dropped},
                  seconds);
    return 0;
}

int main(int count, char **words)
{
    words = driver_start(count, words, 3);
    unsigned long burst = words ? strtoul(words[2], NULL, 10) : 0;
    if (!burst || burst > DRIVER_MAX_BURST || rte_lcore_count() != 2)
        return driver_fail("usage: peer_ring --no-pci -l A,B EAL-OPTIONS -- "
                           "split|symmetric SECONDS BURST");
    return run(!strcmp(words[0], "split"), (unsigned)burst, strtod(words[1], NULL));
}
