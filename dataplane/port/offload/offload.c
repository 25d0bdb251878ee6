/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/offload/offload.h"

#include <netinet/in.h>
#include <rte_hash_crc.h>
#include <string.h>

enum {
    GRE_HAS_CHECKSUM = 0x80,
    TCP_FIN_PSH = 0x09,
    IPV6_JUMBO_OPTION = 0xc2,
};

static uint16_t fold(uint64_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)sum;
}

/* RFC 1071: the sum may be taken in words of any width and either byte order. */
static uint32_t sum_bytes(const uint8_t *bytes, uint32_t length)
{
    uint64_t sum = 0;
    uint32_t word;
    for (uint32_t i = 0; i < length / 4; i++) {
        memcpy(&word, bytes + (size_t)4 * i, 4);
        sum += word;
    }
    word = 0;
    memcpy(&word, bytes + (length & ~3U), length & 3);
    return ntohs(fold(sum + word));
}

static uint32_t sum_pseudo_header(const uint8_t *frame, const struct psw_layer *layer,
                                  uint32_t length)
{
    const uint8_t *ip = frame + layer->network;
    const uint32_t size = layer->ipv6 ? 16 : 4;
    uint8_t addresses[32];
    memcpy(addresses, ip + (layer->ipv6 ? 8 : 12), (size_t)2 * size);
    memcpy(addresses + size + layer->elided, frame + layer->destination, size - layer->elided);
    return fold((uint64_t)sum_bytes(addresses, 2 * size) + layer->protocol + length);
}

/* In UDP 0 means that there is no checksum, so its equal, all ones, is sent. */
static void store_checksum(uint8_t *field, uint64_t sum, bool udp)
{
    const uint16_t checksum = (uint16_t)~fold(sum);
    psw_put16(field, checksum || !udp ? checksum : 0xffff);
}

void psw_finish_checksum(uint8_t *frame, uint32_t length, uint32_t start, uint32_t offset)
{
    if (start + offset + (offset == PSW_SCTP_CHECKSUM ? 4 : 2) > length)
        return;
    uint8_t *field = frame + start + offset;
    if (offset != PSW_SCTP_CHECKSUM) {
        store_checksum(field, sum_bytes(frame + start, length - start), offset == PSW_UDP_CHECKSUM);
        return;
    }
    memset(field, 0, 4);
    uint32_t crc = UINT32_MAX;
    for (uint32_t i = start; i < length; i++)
        crc = rte_hash_crc_1byte(frame[i], crc);
    crc = htole32(~crc);
    memcpy(field, &crc, 4);
}

static bool finish_layer(uint8_t *frame, const struct psw_layer *layer)
{
    const uint32_t length = layer->end - layer->transport;
    const uint8_t *header = frame + layer->transport;
    const uint32_t offset = layer->protocol == IPPROTO_TCP    ? PSW_TCP_CHECKSUM
                            : layer->protocol == IPPROTO_UDP  ? PSW_UDP_CHECKSUM
                            : layer->protocol == IPPROTO_SCTP ? PSW_SCTP_CHECKSUM
                                                              : 0;
    if (!offset || offset + (offset == PSW_SCTP_CHECKSUM ? 4 : 2) > length)
        return false;
    const bool unfinished =
        offset == PSW_SCTP_CHECKSUM
            ? !psw_get16(header + offset) && !psw_get16(header + offset + 2)
            : psw_get16(header + offset) == sum_pseudo_header(frame, layer, length);
    if (unfinished)
        psw_finish_checksum(frame, layer->end, layer->transport, offset);
    return unfinished;
}

void psw_finish_checksum_if_needed(uint8_t *frame, uint32_t length)
{
    /* Linux leaves one checksum unfinished; those around it already allow for its final value. */
    struct psw_layer layers[PSW_MAX_LAYERS];
    unsigned count = psw_find_layers(frame, length, UINT32_MAX, layers);
    while (count && !finish_layer(frame, &layers[count - 1]))
        count--;
}

/* BIG TCP states its length in a hop-by-hop header, which the segments must not have. */
static uint32_t remove_jumbo_header(uint8_t *frame, const struct psw_layer *layer)
{
    uint8_t *ip = frame + layer->network;
    if (!layer->ipv6 || ip[6] != IPPROTO_HOPOPTS || ip[41] || ip[42] != IPV6_JUMBO_OPTION)
        return 0;
    ip[6] = ip[40];
    memmove(frame + 8, frame, layer->network + 40);
    return 8;
}

bool psw_segmenter_begin(struct psw_segmenter *segmenter, uint8_t *frame, uint32_t length,
                         uint32_t transport, uint32_t size)
{
    *segmenter = (struct psw_segmenter){.size = size};
    struct psw_layer *layers = segmenter->layers;
    unsigned count = psw_find_layers(frame, length, transport, layers);
    if (!count || !size || (transport != UINT32_MAX && layers[count - 1].transport != transport))
        return false;
    const uint32_t removed = remove_jumbo_header(frame, &layers[0]);
    frame += removed;
    if (removed)
        count = psw_find_layers(frame, length - removed, transport - removed, layers);
    if (!count)
        return false;
    const struct psw_layer *last = &layers[count - 1];
    uint32_t header = last->protocol == IPPROTO_UDP ? 8 : 0;
    if (last->protocol == IPPROTO_TCP && last->transport + 20 <= last->end &&
        frame[last->transport + 12] >> 4 >= 5)
        header = 4 * (frame[last->transport + 12] >> 4U);
    const uint32_t headers = last->transport + header;
    if (!header || headers > PSW_MAX_HEADERS || headers >= last->end || headers + size > UINT16_MAX)
        return false;
    segmenter->frame = frame;
    segmenter->layer_count = count;
    segmenter->headers = segmenter->at = headers;
    segmenter->end = last->end;
    return true;
}

static void rewrite_network(uint8_t *headers, const struct psw_layer *layer, uint32_t length,
                            uint32_t index)
{
    uint8_t *ip = headers + layer->network;
    if (layer->ipv6) {
        psw_put16(ip + 4, length - layer->network - 40);
        return;
    }
    psw_put16(ip + 2, length - layer->network);
    psw_put16(ip + 4, psw_get16(ip + 4) + index);
    psw_put16(ip + 10, 0);
    store_checksum(ip + 10, sum_bytes(ip, layer->transport - layer->network), false);
}

/* Every header has an even length, so the payload's sum holds at each layer. */
static void rewrite_transport(struct psw_segment *segment, const struct psw_layer *layer,
                              uint64_t sum, bool innermost)
{
    uint8_t *header = segment->headers + layer->transport, *field;
    const uint32_t in_headers = segment->header_length - layer->transport;
    const uint32_t length = in_headers + segment->payload_length;
    if (layer->protocol == IPPROTO_TCP)
        field = header + PSW_TCP_CHECKSUM;
    else if (layer->protocol == IPPROTO_UDP) {
        psw_put16(header + 4, length);
        field = header + PSW_UDP_CHECKSUM;
        if (!innermost && !psw_get16(field))
            return;
    } else if (layer->protocol == IPPROTO_GRE && header[0] & GRE_HAS_CHECKSUM)
        field = header + 4;
    else
        return;
    if (layer->protocol != IPPROTO_GRE)
        sum += sum_pseudo_header(segment->headers, layer, length);
    psw_put16(field, 0);
    store_checksum(field, sum + sum_bytes(header, in_headers), layer->protocol == IPPROTO_UDP);
}

static void advance_tcp(uint8_t *tcp, uint32_t offset, bool keep_cwr, bool last)
{
    const uint32_t sequence = ((uint32_t)psw_get16(tcp + 4) << 16 | psw_get16(tcp + 6)) + offset;
    psw_put16(tcp + 4, sequence >> 16);
    psw_put16(tcp + 6, sequence);
    tcp[13] &= (uint8_t)(~((offset && !keep_cwr ? PSW_TCP_CWR : 0) | (last ? 0 : TCP_FIN_PSH)));
}

bool psw_segmenter_next(struct psw_segmenter *segmenter, struct psw_segment *segment)
{
    const uint32_t left = segmenter->end - segmenter->at;
    if (!left)
        return false;
    segment->header_length = segmenter->headers;
    segment->payload = segmenter->frame + segmenter->at;
    const uint32_t together = RTE_MIN(left, segmenter->bundle * segmenter->size);
    segment->bundled =
        together > segmenter->size && segmenter->headers + together > segmenter->short_frame;
    segment->payload_length = segment->bundled ? together : RTE_MIN(left, segmenter->size);
    memcpy(segment->headers, segmenter->frame, segmenter->headers);

    const struct psw_layer *last = &segmenter->layers[segmenter->layer_count - 1];
    if (last->protocol == IPPROTO_TCP)
        advance_tcp(segment->headers + last->transport, segmenter->at - segmenter->headers,
                    segmenter->keep_cwr, left == segment->payload_length);
    const uint32_t length = segment->header_length + segment->payload_length;
    const uint32_t sum =
        segment->bundled ? 0 : sum_bytes(segment->payload, segment->payload_length);
    for (unsigned i = segmenter->layer_count; i--;) {
        const struct psw_layer *layer = &segmenter->layers[i];
        if (segment->bundled)
            psw_put16(segment->headers + layer->transport + PSW_TCP_CHECKSUM,
                      sum_pseudo_header(segment->headers, layer, length - layer->transport));
        else
            rewrite_transport(segment, layer, sum, layer == last);
        rewrite_network(segment->headers, layer, length, segmenter->index);
    }
    segmenter->at += segment->payload_length;
    segmenter->index += segment->bundled ? segmenter->bundle : 1;
    return true;
}
