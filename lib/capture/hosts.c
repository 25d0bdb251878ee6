/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/hosts.h"

#include "base/random.h"

#include <endian.h>
#include <string.h>

enum {
    TYPE_VLAN = 0x8100,
    TYPE_SERVICE_VLAN = 0x88a8,
    TYPE_OLD_SERVICE_VLAN = 0x9100,
    TYPE_MPLS = 0x8847,
    TYPE_PPPOE = 0x8864,
};

/* Neither MPLS nor PPP names its payload by an EtherType. */
static unsigned type_by_version(uint8_t first)
{
    return first >> 4 == 4 ? PSW_TYPE_IPV4 : first >> 4 == 6 ? PSW_TYPE_IPV6 : 0;
}

/* Returns the size of the header that `*type` names, and the type behind it; or 0. */
static unsigned unwrap(unsigned *type, const uint8_t *payload, uint32_t size)
{
    if (size <= 8)
        return 0;
    switch (*type) {
    case TYPE_VLAN:
    case TYPE_SERVICE_VLAN:
    case TYPE_OLD_SERVICE_VLAN:
        *type = psw_big_endian_16(payload + 2);
        return 4;
    case TYPE_MPLS:
        if (payload[2] & 1)
            *type = type_by_version(payload[4]);
        return 4;
    case TYPE_PPPOE: {
        unsigned protocol = psw_big_endian_16(payload + 6);
        *type = protocol == 0x21 || protocol == 0x57 ? type_by_version(payload[8]) : 0;
        return 8;
    }
    default:
        return 0;
    }
}

bool psw_find_hosts(unsigned type, const uint8_t *payload, uint32_t size, struct psw_hosts *hosts)
{
    for (unsigned header; type != PSW_TYPE_IPV4 && (header = unwrap(&type, payload, size));) {
        payload += header;
        size -= header;
    }
    if (type == PSW_TYPE_IPV4 && size >= 20 && payload[0] >> 4 == 4)
        *hosts = (struct psw_hosts){payload + 12, payload + 16, 4};
    else if (type == PSW_TYPE_IPV6 && size >= 40 && payload[0] >> 4 == 6)
        *hosts = (struct psw_hosts){payload + 8, payload + 24, 16};
    else if (type == PSW_TYPE_ARP && size >= 28 && payload[4] == 6 && payload[5] == 4)
        *hosts = (struct psw_hosts){payload + 14, payload + 24, 4};
    else
        return false;
    return true;
}

/* Multiplying by the golden ratio sets the neighbours of a subnet as far apart as can be. */
static uint32_t scatter(uint64_t value)
{
    return (uint32_t)(value * 0x9e3779b97f4a7c15ULL >> 32);
}

static uint64_t word_at(const uint8_t *at)
{
    uint32_t word;
    memcpy(&word, at, sizeof(word));
    return be32toh(word);
}

uint32_t psw_hash_address(const uint8_t *address, unsigned size)
{
    uint64_t value = word_at(address);
    if (size == 6)
        value = value << 16 | psw_big_endian_16(address + 4);
    else if (size == 16)
        value = psw_random_next(&(struct psw_random){value << 32 | word_at(address + 4)}) +
                (word_at(address + 8) << 32 | word_at(address + 12));
    return scatter(value);
}

static unsigned port_of(uint32_t hash, unsigned ports)
{
    return (unsigned)((uint64_t)hash * ports >> 32);
}

static __attribute__((noinline)) void spread_any(const struct psw_record *record, unsigned ports,
                                                 unsigned *from, unsigned *to)
{
    *from = *to = 0;
    if (record->stored < PSW_ETHERNET_HEADER)
        return;
    struct psw_hosts hosts = {record->data + 6, record->data, 6};
    psw_find_hosts(psw_big_endian_16(record->data + 12), record->data + PSW_ETHERNET_HEADER,
                   record->stored - PSW_ETHERNET_HEADER, &hosts);
    *from = port_of(psw_hash_address(hosts.source, hosts.size), ports);
    *to = port_of(psw_hash_address(hosts.destination, hosts.size), ports);
}

/* Plain IPv4 has a short way of its own, since a replay spreads every packet twice. */
void psw_spread_hosts(const struct psw_record *record, unsigned ports, unsigned *from, unsigned *to)
{
    const uint8_t *ip = record->data + PSW_ETHERNET_HEADER;
    if (record->stored < PSW_ETHERNET_HEADER + 20 || psw_big_endian_16(ip - 2) != PSW_TYPE_IPV4 ||
        ip[0] >> 4 != 4) {
        spread_any(record, ports, from, to);
        return;
    }
    uint64_t source = word_at(ip + 12), destination = word_at(ip + 16);
    *from = port_of(scatter(source), ports);
    *to = port_of(scatter(destination), ports);
}
