/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/link.h"

#include "base/error.h"
#include "capture/hosts.h"

#include <pcap/pcap.h>
#include <string.h>

/* The numbers that files use, which are not all libpcap's DLT numbers. */
enum {
    LINK_NULL = 0,
    LINK_OLD_RAW = 12,
    LINK_OLD_OPENBSD_RAW = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_COOKED_2 = 276,
};

#define FIRST_ETHER_TYPE 0x600
#define TYPE_EXPERIMENTAL 0x88b5
#define LONGEST_LLC 1500

/* Returns -1 for a link type that cannot become Ethernet. */
static int header_size(uint32_t link_type)
{
    switch (link_type) {
    case PSW_LINK_ETHERNET:
        return PSW_ETHERNET_HEADER;
    case LINK_NULL:
    case LINK_LOOP:
        return 4;
    case LINK_OLD_RAW:
    case LINK_OLD_OPENBSD_RAW:
    case LINK_RAW:
    case LINK_IPV4:
    case LINK_IPV6:
        return 0;
    case LINK_COOKED:
        return 16;
    case LINK_COOKED_2:
        return 20;
    default:
        return -1;
    }
}

int psw_link_check(uint32_t link_type, const char *name, struct psw_error *error)
{
    if (header_size(link_type) >= 0)
        return 0;
    const char *known = pcap_datalink_val_to_name((int)link_type);
    const char *description = pcap_datalink_val_to_description((int)link_type);
    return psw_fail(error, -EINVAL,
                    "%s: link type %u, %s (%s), cannot be switched; give an Ethernet, Linux "
                    "cooked, raw IP or loopback capture",
                    name, link_type, known ? known : "unknown",
                    description ? description : "no description");
}

static unsigned ether_type(uint32_t link_type, const uint8_t *header, const uint8_t *payload,
                           uint32_t original)
{
    if (link_type == LINK_COOKED || link_type == LINK_COOKED_2) {
        unsigned protocol = psw_big_endian_16(header + (link_type == LINK_COOKED ? 14 : 0));
        if (protocol >= FIRST_ETHER_TYPE)
            return protocol;
        /* 1 and 4 are 802.3 frames, which carry their length in place of a type. */
        return (protocol == 1 || protocol == 4) && original <= LONGEST_LLC ? original
                                                                           : TYPE_EXPERIMENTAL;
    }
    /* Loopback headers number IPv6 differently on each system, so the packet itself decides. */
    return *payload >> 4 == 4   ? PSW_TYPE_IPV4
           : *payload >> 4 == 6 ? PSW_TYPE_IPV6
                                : TYPE_EXPERIMENTAL;
}

/* A host gets the same address as source and as destination, so that a bridge can learn it. */
static void host_address(const uint8_t *ip, unsigned size, uint8_t *mac)
{
    uint32_t hash = psw_hash_address(ip, size);
    const uint8_t hashed[] = {hash >> 24, hash >> 16, hash >> 8, hash};
    mac[0] = 0x02;
    mac[1] = size == 4 ? 4 : 6;
    memcpy(mac + 2, size == 4 ? ip : hashed, 4);
}

static void destination_address(const uint8_t *ip, unsigned size, uint8_t *mac)
{
    if (size == 16 && ip[0] == 0xff)
        memcpy(mac, (uint8_t[]){0x33, 0x33, ip[12], ip[13], ip[14], ip[15]}, 6);
    else if (size == 4 && ip[0] >> 4 == 0xe)
        memcpy(mac, (uint8_t[]){0x01, 0x00, 0x5e, ip[1] & 0x7f, ip[2], ip[3]}, 6);
    else if (size == 4 && (ip[0] & ip[1] & ip[2] & ip[3]) == 0xff)
        memset(mac, 0xff, 6);
    else
        host_address(ip, size, mac);
}

void psw_link_convert(uint32_t link_type, uint8_t *data, struct psw_record *record)
{
    uint32_t old = (uint32_t)header_size(link_type);
    if (record->stored < old || record->stored < PSW_ETHERNET_HEADER) {
        if (record->stored >= PSW_ETHERNET_HEADER)
            record->stored = PSW_ETHERNET_HEADER - 1;
        return;
    }
    uint8_t *payload = data + old;
    uint32_t stored = record->stored - old, original = record->original - old;
    unsigned type = ether_type(link_type, data, payload, original);
    uint8_t header[PSW_ETHERNET_HEADER] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff,      0x02,
                                           0,    0,    0,    0,    0,    type >> 8, type};
    struct psw_hosts hosts;
    if (psw_find_hosts(type, payload, stored, &hosts)) {
        destination_address(hosts.destination, hosts.size, header);
        host_address(hosts.source, hosts.size, header + 6);
    } else if (link_type == LINK_COOKED && psw_big_endian_16(data + 4) == 6) {
        memcpy(header + 6, data + 6, 6);
    } else if (link_type == LINK_COOKED_2 && data[11] == 6) {
        memcpy(header + 6, data + 12, 6);
    }
    record->data = memcpy(payload - PSW_ETHERNET_HEADER, header, sizeof(header));
    record->stored = stored + PSW_ETHERNET_HEADER;
    if (__builtin_add_overflow(original, PSW_ETHERNET_HEADER, &record->original))
        record->original = UINT32_MAX;
}
