/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/screen.h"

/* The packet may be shared with other ports, so it is joined, or padded, in a copy. */
static bool send_copy(struct psw_port *port, unsigned queue, struct rte_mbuf *packet,
                      enum psw_drop *refusal)
{
    struct rte_mbuf *copy = rte_pktmbuf_copy(packet, port->pool, 0, UINT32_MAX);
    if (!copy) {
        *refusal = PSW_DROP_NO_MBUF;
        return false;
    }
    const bool joined = copy->nb_segs <= port->segments;
    if (!joined)
        *refusal = PSW_DROP_OVERSIZE;
    bool sent = joined && rte_eth_tx_burst(port->ethdev, (uint16_t)queue, &copy, 1);
    rte_pktmbuf_free(sent ? packet : copy);
    return sent;
}

unsigned psw_screen_transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                             unsigned count, enum psw_drop *refusal)
{
    unsigned sent = 0;
    while (sent < count) {
        unsigned end = sent;
        while (end < count && psw_screen_passes(port, packets[end]))
            end++;
        if (end > sent)
            sent += rte_eth_tx_burst(port->ethdev, (uint16_t)queue, packets + sent,
                                     (uint16_t)(end - sent));
        if (sent < end || sent == count)
            break;
        if (packets[sent]->pkt_len > port->longest)
            *refusal = PSW_DROP_OVERSIZE;
        else if (packets[sent]->pkt_len < port->shortest)
            *refusal = PSW_DROP_RUNT;
        if (*refusal != PSW_PORT_BUSY || !send_copy(port, queue, packets[sent], refusal))
            break;
        sent++;
    }
    return sent;
}
