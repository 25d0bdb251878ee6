/* SPDX-License-Identifier: BSD-3-Clause */
#include "offloaded.h"

uint32_t sum(const uint8_t *bytes, uint32_t length, uint32_t total)
{
    for (uint32_t i = 0; i < length; i++) {
        total += i % 2 ? bytes[i] : bytes[i] << 8;
        total = (total & 0xffff) + (total >> 16);
    }
    return total;
}

static uint32_t pseudo_sum(const uint8_t *ip, uint8_t protocol, uint32_t length)
{
    return ip[0] >> 4 == 6 ? sum(ip + 8, 32, protocol + length)
                           : sum(ip + 12, 8, protocol + length);
}

static uint32_t add_ip(struct packet *packet, uint32_t at, bool ipv6, uint8_t protocol, bool big)
{
    uint8_t *ip = packet->bytes + at + 2;
    psw_put16(ip - 2, ipv6 ? 0x86dd : 0x0800);
    ip[0] = ipv6 ? 0x60 : 0x45;
    psw_put16(ip + (ipv6 ? 4 : 2), big ? 0 : packet->length - at - 2 - (ipv6 ? 40 : 0));
    psw_put16(ip + 6, 0x4000);
    ip[ipv6 ? 6 : 9] = ipv6 && big ? IPPROTO_HOPOPTS : protocol;
    if (ipv6 && big)
        memcpy(ip + 40, (uint8_t[]){protocol, 0, 0xc2, 4}, 4);
    return at + 2 + (!ipv6 ? 20 : big ? 48 : 40);
}

void build(struct packet *packet, struct shape shape, struct psw_random *random)
{
    uint32_t at = shape.tagged ? 16 : 12;
    packet->length = at + 2 + (shape.tunnel ? 50 : 0) +
                     (!shape.ipv6 ? 20
                      : shape.big ? 48
                                  : 40) +
                     (shape.udp ? 8 : TCP_HEADER) + shape.payload;
    for (uint32_t i = 0; i < packet->length; i++)
        packet->bytes[i] = (uint8_t)psw_random_next(random);
    psw_put16(packet->bytes + 12, 0x88a8);
    packet->outer = at + 2;
    if (shape.tunnel) {
        at = add_ip(packet, at, false, IPPROTO_UDP, false);
        psw_put16(packet->bytes + at + 2, 4789);
        psw_put16(packet->bytes + at + 6, 1);
        at += 16 + 12;
    }
    const uint8_t protocol = shape.udp ? IPPROTO_UDP : IPPROTO_TCP;
    packet->network = at + 2;
    packet->transport = add_ip(packet, at, shape.ipv6, protocol, shape.big);
    packet->payload = packet->length - shape.payload;
    uint8_t *header = packet->bytes + packet->transport;
    psw_put16(header + 2, 5001);
    psw_put16(header + 4, shape.udp ? 8 + shape.payload : SEQUENCE >> 16);
    psw_put16(header + 6, SEQUENCE & 0xffff);
    if (!shape.udp)
        psw_put16(header + 12, TCP_HEADER / 4 << 12 | 0x99);
    psw_put16(header + (shape.udp ? 6 : 16), pseudo_sum(packet->bytes + packet->network, protocol,
                                                        packet->length - packet->transport));
}

void assert_valid(const uint8_t *frame, uint32_t length, uint32_t network, uint8_t protocol)
{
    const uint8_t *ip = frame + network;
    const bool ipv6 = ip[0] >> 4 == 6;
    const uint32_t header = ipv6 ? 40 : 20, rest = length - network - header;
    assert_int_equal(ip[ipv6 ? 6 : 9], protocol);
    assert_int_equal(psw_get16(ip + (ipv6 ? 4 : 2)), ipv6 ? rest : rest + header);
    assert_int_equal(sum(ip + header, rest, pseudo_sum(ip, protocol, rest)), 0xffff);
    if (protocol == IPPROTO_UDP)
        assert_int_equal(psw_get16(ip + header + 4), rest);
}
