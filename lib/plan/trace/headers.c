/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/headers.h"

#include "capture/hosts.h"

#include <netinet/in.h>
#include <stdlib.h>

#define LEAST_ETHERTYPE 0x600
#define TYPE_HSR 0x892f
#define HSR_TAG 6
#define UDP_HEADER 8
#define RTP_HEADER 12

static const struct {
    struct psw_protocol_names names;
    uint16_t type, udp_ports[2];
} protocols[PSW_PROTOCOL_COUNT] = {
    [PSW_PROTOCOL_ETHERNET] = {{"Ethernet", "stream"}, 0, {0}},
    [PSW_PROTOCOL_UDP] = {{"UDP", "udp"}, 0, {0}},
    [PSW_PROTOCOL_TCP] = {{"TCP", "tcp"}, 0, {0}},
    [PSW_PROTOCOL_RTP] = {{"RTP", "rtp"}, 0, {0}},
    [PSW_PROTOCOL_SAMPLED_VALUES] = {{"sampled values", "sv"}, 0x88ba, {0}},
    [PSW_PROTOCOL_GOOSE] = {{"GOOSE", "goose"}, 0x88b8, {0}},
    [PSW_PROTOCOL_PROFINET] = {{"PROFINET", "profinet"}, 0x8892, {0x8892}},
    [PSW_PROTOCOL_ETHERCAT] = {{"EtherCAT", "ethercat"}, 0x88a4, {0x88a4}},
    [PSW_PROTOCOL_POWERLINK] = {{"POWERLINK", "powerlink"}, 0x88ab, {0}},
    [PSW_PROTOCOL_ETHERNET_IP] = {{"EtherNet/IP", "enip"}, 0, {2222}},
    [PSW_PROTOCOL_AVTP] = {{"AVTP", "avtp"}, 0x22f0, {0}},
    [PSW_PROTOCOL_PTP] = {{"PTP", "ptp"}, 0x88f7, {319, 320}},
};

struct psw_protocol_names psw_protocol_names(enum psw_protocol protocol)
{
    return protocols[protocol].names;
}

static enum psw_protocol protocol_of(unsigned number, bool udp)
{
    for (unsigned index = 0; number && index < PSW_PROTOCOL_COUNT; index++)
        if (udp ? number == protocols[index].udp_ports[0] || number == protocols[index].udp_ports[1]
                : number == protocols[index].type)
            return index;
    return udp ? PSW_PROTOCOL_UDP : PSW_PROTOCOL_ETHERNET;
}

static bool read_transport(const uint8_t *at, size_t size, struct psw_flow_headers *headers)
{
    struct psw_flow_key *key = &headers->key;
    if (size < 4 || (key->transport != IPPROTO_UDP && key->transport != IPPROTO_TCP))
        return false;
    key->source_port = (uint16_t)psw_big_endian_16(at);
    key->port = (uint16_t)psw_big_endian_16(at + 2);
    if (!key->port || !key->source_port)
        return false;
    if (key->transport == IPPROTO_TCP) {
        /* The client's port is another after each reconnection. */
        *(key->port > key->source_port ? &key->port : &key->source_port) = 0;
        headers->protocol = PSW_PROTOCOL_TCP;
        return true;
    }
    headers->protocol = protocol_of(key->port, true);
    if (size >= UDP_HEADER + RTP_HEADER && at[UDP_HEADER] >> 6 == 2)
        headers->rtp = UINT64_C(1) << 63 | (uint64_t)psw_big_endian_16(at + UDP_HEADER + 8) << 32 |
                       (uint64_t)psw_big_endian_16(at + UDP_HEADER + 10) << 16 |
                       psw_big_endian_16(at + UDP_HEADER + 2);
    return true;
}

static bool read_ip(struct psw_hosts hosts, const uint8_t *end, struct psw_flow_headers *headers)
{
    const bool ipv6 = hosts.size == 16;
    const uint8_t *ip = hosts.source - (ipv6 ? 8 : 12);
    const size_t length = ipv6 ? 40 : (ip[0] & 15U) * 4, size = (size_t)(end - ip);
    const unsigned fragment = ipv6 ? 0 : psw_big_endian_16(ip + 6) & 0x3fff;
    headers->key.type = ipv6 ? PSW_TYPE_IPV6 : PSW_TYPE_IPV4;
    headers->key.transport = ip[ipv6 ? 6 : 9];
    headers->fragment = fragment != 0;
    memcpy(headers->key.source, hosts.source, hosts.size);
    memcpy(headers->key.destination, hosts.destination, hosts.size);
    return !(fragment & 0x1fff) && length >= 20 && length <= size &&
           read_transport(ip + length, size - length, headers);
}

bool psw_read_headers(const struct psw_record *record, struct psw_flow_headers *headers)
{
    *headers = (struct psw_flow_headers){0};
    if (record->stored < PSW_ETHERNET_HEADER)
        return false;
    const uint8_t *at = record->data + PSW_ETHERNET_HEADER, *end = record->data + record->stored;
    unsigned type = psw_big_endian_16(at - 2);
    for (; end - at >= 4 && (type == 0x8100 || type == 0x88a8 || type == 0x9100); at += 4) {
        if (at == record->data + PSW_ETHERNET_HEADER)
            headers->vlan = psw_big_endian_16(at) % PSW_VLANS;
        type = psw_big_endian_16(at + 2);
    }
    if (type == TYPE_HSR && end - at >= HSR_TAG) {
        at += HSR_TAG;
        type = psw_big_endian_16(at - 2);
    }
    struct psw_hosts hosts;
    headers->key.group = record->data[0] & 1;
    if (type != PSW_TYPE_ARP && psw_find_hosts(type, at, (uint32_t)(end - at), &hosts))
        return read_ip(hosts, end, headers);
    headers->key.type = (uint16_t)type;
    headers->protocol = protocol_of(type, false);
    memcpy(headers->key.destination, record->data, sizeof(struct psw_mac));
    memcpy(headers->key.source, record->data + sizeof(struct psw_mac), sizeof(struct psw_mac));
    return type >= LEAST_ETHERTYPE && type != PSW_TYPE_ARP && type != PSW_TYPE_IPV4 &&
           type != PSW_TYPE_IPV6 && type != 0x8100 && type != 0x88a8 && type != 0x9100;
}

static bool add_number(struct psw_match **match, enum psw_match_key key, uint16_t number)
{
    return !number || psw_match_add(match, (struct psw_match_value){key, 1, number, number, {0}});
}

static bool add_address(struct psw_match **match, enum psw_match_key key, unsigned type,
                        const uint8_t *address)
{
    const bool ipv6 = type == PSW_TYPE_IPV6;
    struct psw_match_value value = {key,
                                    1,
                                    0,
                                    0,
                                    {ipv6,
                                     ipv6                    ? 128
                                     : type == PSW_TYPE_IPV4 ? 32
                                                             : 48,
                                     {0}}};
    memcpy(value.prefix.address, address, sizeof(value.prefix.address));
    return psw_match_add(match, value);
}

struct psw_match *psw_flow_match(const struct psw_flow_key *key)
{
    struct psw_match *match = NULL;
    const bool ip = key->transport, tcp = key->transport == IPPROTO_TCP;
    bool whole =
        add_address(&match, ip ? PSW_MATCH_PREFIX : PSW_MATCH_MAC, key->type, key->destination) &&
        add_address(&match, ip ? PSW_MATCH_SOURCE_PREFIX : PSW_MATCH_SOURCE_MAC, key->type,
                    key->source) &&
        add_number(&match, PSW_MATCH_ETHERTYPE, ip ? 0 : key->type) &&
        add_number(&match, tcp ? PSW_MATCH_TCP_PORT : PSW_MATCH_UDP_PORT, key->port) &&
        add_number(&match, PSW_MATCH_SOURCE_PORT, key->source_port);
    /* A source port alone would take UDP too. */
    if (whole && tcp && !key->port)
        whole = psw_match_add(
            &match,
            (struct psw_match_value){PSW_MATCH_TCP_PORT, 1, key->source_port + 1, UINT16_MAX, {0}});
    if (whole) {
        psw_match_finish(match);
        return match;
    }
    free(match);
    return NULL;
}
