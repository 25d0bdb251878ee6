/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/offload/cutter.h"

#include "base/counter.h"
#include "port/offload/chain.h"
#include "port/offload/offload.h"

#include <netinet/in.h>
#include <stdlib.h>

#define TCP_HEADER 20U

/* A super-frame must still be longer than a full frame when forwarding has taken its tag off. */
#define TAG 4

struct psw_cutter {
    const struct psw_port *port;
    unsigned queue;
    unsigned next, count; /* of `waiting` */
    struct psw_segmenter segmenter;
    uint32_t hash[2]; /* of the packet that it cuts */
    struct rte_mbuf *waiting[PSW_CUTTER_BURST];
    uint64_t dropped[PSW_DROP_COUNT];
    uint8_t flat[PSW_LONGEST_SUPER_FRAME];
};

struct psw_cutter *psw_cutter_create(const struct psw_port *port, unsigned queue)
{
    struct psw_cutter *cutter = calloc(1, sizeof(*cutter));
    if (cutter) {
        cutter->port = port;
        cutter->queue = queue;
    }
    return cutter;
}

void psw_cutter_destroy(struct psw_cutter *cutter)
{
    if (cutter)
        rte_pktmbuf_free_bulk(cutter->waiting + cutter->next, cutter->count - cutter->next);
    free(cutter);
}

bool psw_cutter_busy(const struct psw_cutter *cutter)
{
    return cutter->next < cutter->count || cutter->segmenter.at < cutter->segmenter.end;
}

void psw_cutter_add_drops(const struct psw_cutter *cutter, uint64_t dropped[PSW_DROP_COUNT])
{
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped[reason] += psw_counter_read(&cutter->dropped[reason]);
}

void psw_cutter_finish(struct psw_cutter *cutter, struct rte_mbuf *packet, uint32_t start,
                       uint32_t offset)
{
    if (packet->nb_segs == 1) {
        psw_finish_checksum(rte_pktmbuf_mtod(packet, uint8_t *), packet->data_len, start, offset);
    } else if (packet->pkt_len <= sizeof(cutter->flat)) {
        psw_chain_flatten(packet, cutter->flat);
        psw_finish_checksum(cutter->flat, packet->pkt_len, start, offset);
        psw_chain_write(packet, start + offset, cutter->flat + start + offset, sizeof(uint32_t));
    }
}

static uint32_t full_frame(const struct psw_cutter *cutter)
{
    return __atomic_load_n(&cutter->port->full_frame, __ATOMIC_RELAXED);
}

/* How many segments of this layer's TCP may stay together. */
static uint32_t bundle(const struct psw_cutter *cutter, const struct psw_layer *layer,
                       uint32_t headers, uint32_t size)
{
    if (layer->protocol != IPPROTO_TCP || layer->network >> RTE_MBUF_L2_LEN_BITS ||
        headers > PSW_MAX_HEADERS || !size || headers + size > full_frame(cutter))
        return 0;
    return __atomic_load_n(&cutter->port->whole_bytes, __ATOMIC_RELAXED) /
           psw_wire_bytes(headers + size);
}

static void describe(struct rte_mbuf *packet, const struct psw_layer *layer, uint32_t headers,
                     uint32_t size)
{
    packet->ol_flags &= ~(RTE_MBUF_F_TX_OFFLOAD_MASK | PSW_CUTTER_KEEP_CWR);
    packet->ol_flags |= RTE_MBUF_F_TX_TCP_SEG | RTE_MBUF_F_TX_TCP_CKSUM |
                        (layer->ipv6 ? RTE_MBUF_F_TX_IPV6 : RTE_MBUF_F_TX_IPV4);
    packet->tx_offload = rte_mbuf_tx_offload(layer->network, layer->transport - layer->network,
                                             headers - layer->transport, size, 0, 0, 0);
}

/* Whoever cut it later would clear CWR, since a packet socket cannot ask for anything else. */
static bool counts_with_cwr(const struct rte_mbuf *packet, const uint8_t *tcp)
{
    return packet->ol_flags & PSW_CUTTER_KEEP_CWR && tcp[13] & PSW_TCP_CWR;
}

static bool keep_whole(const struct psw_cutter *cutter, struct rte_mbuf *packet)
{
    const uint8_t *start = rte_pktmbuf_mtod(packet, const uint8_t *);
    const uint32_t transport = packet->l2_len + packet->l3_len, size = packet->tso_segsz;
    struct psw_layer layer;
    if (packet->pkt_len <= full_frame(cutter) + TAG || transport + TCP_HEADER > packet->data_len ||
        !psw_find_outer_layer(start, packet->data_len, &layer) || layer.transport != transport ||
        layer.end != packet->pkt_len || counts_with_cwr(packet, start + transport))
        return false;
    const uint32_t headers = transport + 4 * (start[transport + 12] >> 4U);
    if (headers < transport + TCP_HEADER || headers > packet->data_len ||
        packet->pkt_len > headers + bundle(cutter, &layer, headers, size) * size ||
        (packet->ol_flags & RTE_MBUF_F_TX_L4_MASK) != RTE_MBUF_F_TX_TCP_CKSUM)
        return false;
    describe(packet, &layer, headers, size);
    return true;
}

static void read_merged(struct rte_mbuf *packet)
{
    struct psw_layer layer;
    packet->ol_flags &= ~RTE_MBUF_F_RX_LRO;
    packet->l2_len = packet->l3_len = 0;
    if (packet->tso_segsz &&
        psw_find_outer_layer(rte_pktmbuf_mtod(packet, uint8_t *), packet->data_len, &layer) &&
        layer.protocol == IPPROTO_TCP)
        packet->ol_flags |= RTE_MBUF_F_TX_TCP_SEG;
}

/* Returns false if the packet must be cut. */
static bool settle(struct psw_cutter *cutter, struct rte_mbuf *packet)
{
    if (likely(!(packet->ol_flags & (RTE_MBUF_F_TX_OFFLOAD_MASK | RTE_MBUF_F_RX_LRO))))
        return true;
    if (packet->ol_flags & RTE_MBUF_F_RX_LRO)
        read_merged(packet);
    if (packet->ol_flags & RTE_MBUF_F_TX_TCP_SEG)
        return keep_whole(cutter, packet);
    const uint64_t checksum = packet->ol_flags & RTE_MBUF_F_TX_L4_MASK;
    if (checksum)
        psw_cutter_finish(cutter, packet, packet->l2_len + packet->l3_len,
                          checksum == RTE_MBUF_F_TX_TCP_CKSUM   ? PSW_TCP_CHECKSUM
                          : checksum == RTE_MBUF_F_TX_UDP_CKSUM ? PSW_UDP_CHECKSUM
                                                                : PSW_SCTP_CHECKSUM);
    packet->ol_flags &= ~RTE_MBUF_F_TX_OFFLOAD_MASK;
    return true;
}

uint8_t *psw_cutter_buffer(struct psw_cutter *cutter)
{
    return cutter->flat;
}

void psw_cutter_begin(struct psw_cutter *cutter, uint8_t *frame, const struct rte_mbuf *like)
{
    struct psw_segmenter *segmenter = &cutter->segmenter;
    const uint32_t transport = like->l2_len + like->l3_len;
    if (!psw_segmenter_begin(segmenter, frame, like->pkt_len, transport ? transport : UINT32_MAX,
                             like->tso_segsz)) {
        psw_counter_add(&cutter->dropped[PSW_DROP_OVERSIZE], 1);
        return;
    }
    memcpy(cutter->hash, &like->hash.fdir, sizeof(cutter->hash));
    segmenter->keep_cwr = like->ol_flags & PSW_CUTTER_KEEP_CWR;
    const struct psw_layer *layer = segmenter->layers;
    if (segmenter->layer_count > 1 || layer->protocol != IPPROTO_TCP ||
        counts_with_cwr(like, segmenter->frame + layer->transport))
        return;
    const uint32_t most = bundle(cutter, layer, segmenter->headers, segmenter->size);
    segmenter->bundle = RTE_MIN(most, (UINT16_MAX - segmenter->headers) / segmenter->size);
    segmenter->short_frame = full_frame(cutter) + TAG;
}

static void begin_cutting(struct psw_cutter *cutter, struct rte_mbuf *packet)
{
    if (packet->pkt_len <= sizeof(cutter->flat)) {
        psw_chain_flatten(packet, cutter->flat);
        psw_cutter_begin(cutter, cutter->flat, packet);
    } else {
        psw_counter_add(&cutter->dropped[PSW_DROP_OVERSIZE], 1);
    }
    rte_pktmbuf_free(packet);
}

static struct rte_mbuf *copy_segment(struct psw_cutter *cutter, const struct psw_segment *segment)
{
    struct rte_mbuf *packet = psw_chain_allocate(cutter->port->queue_pools[cutter->queue],
                                                 segment->header_length + segment->payload_length);
    if (!packet) {
        psw_counter_add(&cutter->dropped[PSW_DROP_NO_MBUF], 1);
        return NULL;
    }
    memcpy(&packet->hash.fdir, cutter->hash, sizeof(cutter->hash));
    psw_chain_write(packet, 0, segment->headers, segment->header_length);
    psw_chain_write(packet, segment->header_length, segment->payload, segment->payload_length);
    if (segment->bundled)
        describe(packet, cutter->segmenter.layers, segment->header_length, cutter->segmenter.size);
    return packet;
}

unsigned psw_cutter_run(struct psw_cutter *cutter, struct rte_mbuf **packets, unsigned count,
                        unsigned room)
{
    unsigned ready = 0;
    while (ready < count && settle(cutter, packets[ready]))
        ready++;
    if (ready < count) {
        cutter->next = 0;
        cutter->count = count - ready;
        memcpy(cutter->waiting, packets + ready, cutter->count * sizeof(struct rte_mbuf *));
    }
    struct psw_segment segment;
    for (uint32_t copied = 0; ready < room && copied < PSW_CUTTER_BUDGET;) {
        if (psw_segmenter_next(&cutter->segmenter, &segment)) {
            packets[ready] = copy_segment(cutter, &segment);
            ready += packets[ready] != NULL;
            copied += segment.header_length + segment.payload_length;
        } else if (cutter->next == cutter->count) {
            break;
        } else if (settle(cutter, cutter->waiting[cutter->next])) {
            packets[ready++] = cutter->waiting[cutter->next++];
        } else {
            begin_cutting(cutter, cutter->waiting[cutter->next++]);
        }
    }
    return ready;
}
