/* SPDX-License-Identifier: BSD-3-Clause */
/* Flooding: one mbuf, with a reference for each port, enters the VOQ of each. */
#include "base/error.h"
#include "fabric/state.h"
#include "forward/vlan.h"

#include <stdio.h>

#define HEADER_BYTES 64
#define HEADER_MBUFS 32767

int psw_flood_prepare(struct psw_fabric *fabric, struct psw_error *error)
{
    char name[RTE_MEMPOOL_NAMESIZE];
    snprintf(name, sizeof(name), "psw_h%p", (void *)fabric);
    if (!fabric->header_pool)
        fabric->header_pool = rte_pktmbuf_pool_create(
            name, HEADER_MBUFS, 32, 0, RTE_PKTMBUF_HEADROOM + HEADER_BYTES, SOCKET_ID_ANY);
    return fabric->header_pool ? 0
                               : psw_fail(error, -ENOMEM,
                                          "no DPDK memory for flooding between VLAN ports; restart "
                                          "with %u MB more",
                                          PSW_HEADER_POOL_HEAP >> 20);
}

/* The same frame with headers of its own, so that it can be tagged otherwise. Shares the rest. */
static struct rte_mbuf *second_head(const struct psw_fabric *fabric, struct rte_mbuf *packet)
{
    uint16_t length = RTE_MIN(packet->data_len, (uint16_t)HEADER_BYTES);
    bool whole = length == packet->data_len && packet->nb_segs == 1;
    struct rte_mbuf *head = rte_pktmbuf_alloc(fabric->header_pool);
    struct rte_mbuf *rest = head && !whole ? rte_pktmbuf_clone(packet, fabric->header_pool) : NULL;
    if (!head || (!whole && !rest)) {
        rte_pktmbuf_free(head);
        return NULL;
    }
    memcpy(rte_pktmbuf_mtod(head, void *), rte_pktmbuf_mtod(packet, void *), length);
    rte_mbuf_dynfield_copy(head, packet);
    head->data_len = length;
    head->pkt_len = packet->pkt_len;
    head->port = packet->port;
    if (rest) {
        rte_pktmbuf_adj(rest, length);
        head->next = rest;
        head->nb_segs += rest->nb_segs;
    }
    return head;
}

static void send_copies(struct psw_input *input, unsigned traffic_class, struct psw_cell cell,
                        uint64_t ports)
{
    int copies = __builtin_popcountll(ports);
    if (!cell.packet) {
        psw_counter_add(&input->dropped[PSW_DROP_NO_MBUF], copies);
        return;
    }
    uint32_t wire = psw_wire_bytes(cell.packet->pkt_len);
    cell.size += wire - psw_cell_wire(&cell);
    psw_counter_add(&input->flooded_bytes, (uint64_t)copies * wire);
    rte_pktmbuf_refcnt_update(cell.packet, (int16_t)(copies - 1));
    FOR_EACH_BIT (port, ports)
        psw_voq_admit(input, port * input->module->fabric->class_count + traffic_class, cell);
}

static void send_retagged(struct psw_input *input, unsigned traffic_class, struct psw_cell cell,
                          uint64_t ports, unsigned vlan)
{
    if (cell.packet && !psw_vlan_retag(cell.packet, vlan)) {
        rte_pktmbuf_free(cell.packet);
        cell.packet = NULL;
    }
    send_copies(input, traffic_class, cell, ports);
}

void psw_flood(struct psw_input *input, unsigned traffic_class, const struct psw_copies *copies,
               struct psw_cell cell)
{
    uint64_t ports = copies->ports;
    unsigned vlan = copies->vlan;
    psw_counter_add(&input->unforwarded_bytes, psw_cell_wire(&cell));
    psw_counter_add(&input->flooded, __builtin_popcountll(ports) - 1);
    if (!vlan)
        return send_copies(input, traffic_class, cell, ports);

    uint64_t tagged = copies->tagged, untagged = ports & ~tagged;
    struct psw_cell second = cell;
    if (tagged && untagged)
        second.packet = second_head(input->module->fabric, cell.packet);
    if (tagged)
        send_retagged(input, traffic_class, second, tagged, vlan);
    if (untagged)
        send_retagged(input, traffic_class, cell, untagged, 0);
}
