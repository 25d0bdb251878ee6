/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/mirror.h"

#include <rte_eth_ring.h>

#define STEP 64U

static int start(uint16_t ethdev, uint16_t queues, uint16_t tx_queues, struct rte_mempool *pool)
{
    const struct rte_eth_conf settings = {0};
    const unsigned node = (unsigned)SOCKET_ID_ANY;
    int result = rte_eth_dev_configure(ethdev, queues, tx_queues, &settings);
    for (uint16_t queue = 0; !result && queue < queues; queue++)
        result = rte_eth_rx_queue_setup(ethdev, queue, STEP, node, NULL, pool);
    for (uint16_t queue = 0; !result && queue < tx_queues; queue++)
        result = rte_eth_tx_queue_setup(ethdev, queue, STEP, node, NULL);
    return result ? result : rte_eth_dev_start(ethdev);
}

static bool make_rings(struct rte_ring **rings, unsigned count, const char *name, char way,
                       int node)
{
    if (count > PSW_MIRROR_QUEUES)
        return false;
    for (unsigned i = 0; i < count; i++) {
        char ring[RTE_RING_NAMESIZE];
        snprintf(ring, sizeof(ring), "%.15s/%c%u", name, way, i);
        rings[i] = rte_ring_create(ring, 2 * STEP, node, RING_F_SP_ENQ | RING_F_SC_DEQ);
        if (!rings[i])
            return false;
    }
    return true;
}

void psw_mirror_open(struct psw_mirror *mirror, const char *name, const struct psw_port *port)
{
    *mirror = (struct psw_mirror){.ethdev = RTE_MAX_ETHPORTS};
    const uint16_t queues = (uint16_t)port->queues;
    const uint16_t tx_queues = (uint16_t)RTE_MAX(port->tx_queues, 1U);
    if (!make_rings(mirror->received, queues, name, 'r', port->pool->socket_id) ||
        !make_rings(mirror->sent, tx_queues, name, 't', port->pool->socket_id))
        return;
    /* The name becomes a device string, in which a comma would begin the arguments. */
    char plain[16];
    snprintf(plain, sizeof(plain), "%.15s", name);
    for (char *c = plain; (c = strpbrk(c, ",=[]"));)
        *c = '_';
    const int ethdev = rte_eth_from_rings(plain, mirror->received, queues, mirror->sent, tx_queues,
                                          rte_socket_id());
    if (ethdev < 0)
        return;
    mirror->ethdev = (uint16_t)ethdev;
    if (start(mirror->ethdev, queues, tx_queues, port->pool))
        psw_mirror_close(mirror);
    else
        mirror->in_use = true;
}

void psw_mirror_close(struct psw_mirror *mirror)
{
    struct rte_eth_dev_info info;
    if (mirror->ethdev != RTE_MAX_ETHPORTS && !rte_eth_dev_info_get(mirror->ethdev, &info))
        rte_dev_remove(info.device);
    for (unsigned i = 0; i < PSW_MIRROR_QUEUES; i++) {
        rte_ring_free(mirror->received[i]);
        rte_ring_free(mirror->sent[i]);
        mirror->received[i] = mirror->sent[i] = NULL;
    }
    mirror->ethdev = RTE_MAX_ETHPORTS;
}

void psw_mirror_received(struct psw_mirror *mirror, unsigned queue, struct rte_mbuf **packets,
                         unsigned count)
{
    for (unsigned at = 0; mirror->in_use && at < count; at += STEP) {
        const unsigned step = RTE_MIN(count - at, STEP);
        rte_ring_sp_enqueue_bulk(mirror->received[queue], (void **)packets + at, step, NULL);
        rte_eth_rx_burst(mirror->ethdev, (uint16_t)queue, packets + at, (uint16_t)step);
    }
}

void psw_mirror_sent(struct psw_mirror *mirror, unsigned queue, struct rte_mbuf **packets,
                     unsigned count)
{
    void *again[STEP];
    for (unsigned at = 0; mirror->in_use && at < count; at += STEP) {
        rte_eth_tx_burst(mirror->ethdev, (uint16_t)queue, packets + at,
                         (uint16_t)RTE_MIN(count - at, STEP));
        rte_ring_sc_dequeue_burst(mirror->sent[queue], again, STEP, NULL);
    }
    rte_pktmbuf_free_bulk(packets, count);
}
