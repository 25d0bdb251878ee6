/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/link.h"

#include "base/error.h"
#include "capture/hosts.h"
#include "capture/mpacket.h"
#include "capture/wrapper.h"

#include <endian.h>
#include <pcap/pcap.h>

#define LINK_NETANALYZER 240
#define LINK_NETANALYZER_TRANSPARENT 241
#define LINK_PKTAP 258
#define LINK_MPACKET 274
#define NETANALYZER_HEADER 4
#define NETANALYZER_DAMAGED 0x17 /* errors of the PHY, alignment, FCS and start of frame */
#define NETANALYZER_GPIO 0x01
#define PKTAP_LEAST 12 /* its own length, the kind of record, and the link type within */
#define PKTAP_PACKET 1

int psw_link_check(uint32_t link_type, const char *name, struct psw_error *error)
{
    if (link_type == PSW_LINK_ETHERNET || link_type == LINK_PKTAP || link_type == LINK_MPACKET ||
        link_type == LINK_NETANALYZER || link_type == LINK_NETANALYZER_TRANSPARENT ||
        psw_unwrapper(link_type))
        return 0;
    const char *known = pcap_datalink_val_to_name((int)link_type);
    const char *description = pcap_datalink_val_to_description((int)link_type);
    return psw_fail(error, -EINVAL,
                    "%s: link type %u, %s (%s), cannot be switched; give an Ethernet, Linux "
                    "cooked, raw IP, loopback, PPP, NFLOG, PKTAP, mPacket or netANALYZER capture",
                    name, link_type, known ? known : "unknown",
                    description ? description : "no description");
}

static unsigned type_by_version(const uint8_t *packet, uint32_t stored)
{
    unsigned version = stored ? *packet >> 4 : 0;
    return version == 4 ? PSW_TYPE_IPV4 : version == 6 ? PSW_TYPE_IPV6 : PSW_TYPE_EXPERIMENTAL;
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

static int make_runt(struct psw_record *record)
{
    psw_record_make_runt(record);
    return 1;
}

/* The header is little-endian. Frames that the analyser saw damaged would not pass a switch. */
static int from_netanalyzer(struct psw_record *record, bool transparent)
{
    if (record->stored < NETANALYZER_HEADER)
        return 1;
    const uint8_t *header = record->data;
    if (header[0] & NETANALYZER_DAMAGED || header[1] & NETANALYZER_GPIO || header[3] >> 4)
        return make_runt(record);
    uint32_t start = NETANALYZER_HEADER;
    if (transparent) {
        start += psw_preamble_bytes(header + start, record->stored - start);
        if (start == record->stored || header[start++] != PSW_START_OF_FRAME)
            return make_runt(record);
    }
    psw_record_skip(record, start);
    psw_record_trim(record, PSW_FCS_BYTES);
    return 1;
}

static void add_header(struct psw_unwrapped payload, uint8_t *data, struct psw_record *record)
{
    uint8_t *packet = data + payload.offset;
    uint32_t stored = payload.room ? payload.room : record->stored - payload.offset;
    uint32_t original = payload.length ? payload.length : record->original - payload.offset;
    unsigned type = payload.type ? payload.type : type_by_version(packet, stored);
    uint8_t header[PSW_ETHERNET_HEADER] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff,      0x02,
                                           0,    0,    0,    0,    0,    type >> 8, type};
    struct psw_hosts hosts;
    if (psw_find_hosts(type, packet, stored, &hosts)) {
        destination_address(hosts.destination, hosts.size, header);
        host_address(hosts.source, hosts.size, header + 6);
    } else if (payload.source) {
        memcpy(header + 6, payload.source, 6);
    }
    record->data = memcpy(packet - PSW_ETHERNET_HEADER, header, sizeof(header));
    record->stored = stored + PSW_ETHERNET_HEADER;
    if (__builtin_add_overflow(original, PSW_ETHERNET_HEADER, &record->original))
        record->original = UINT32_MAX;
}

int psw_link_convert(struct psw_capture_link link, uint8_t *data, struct psw_record *record,
                     const char *name, struct psw_error *error)
{
    while (link.type == LINK_PKTAP) {
        uint32_t fields[3] = {0};
        if (record->stored >= PKTAP_LEAST)
            memcpy(fields, data, sizeof(fields));
        uint32_t size = le32toh(fields[0]);
        if (size < PKTAP_LEAST || size > record->stored || le32toh(fields[1]) != PKTAP_PACKET)
            return make_runt(record);
        link.type = le32toh(fields[2]);
        data += size;
        psw_record_skip(record, size);
    }
    /* These end in an FCS, whether or not the file declares it. */
    if (link.type == LINK_MPACKET)
        return PSW_LINK_GAVE_MPACKET;
    if (link.type == LINK_NETANALYZER || link.type == LINK_NETANALYZER_TRANSPARENT)
        return from_netanalyzer(record, link.type == LINK_NETANALYZER_TRANSPARENT);
    psw_record_trim(record, link.checksum);
    psw_unwrap *unwrap = psw_unwrapper(link.type);
    if (!unwrap)
        return psw_link_check(link.type, name, error) ? -EINVAL : 1;
    if (record->stored < PSW_ETHERNET_HEADER)
        return 1;
    struct psw_unwrapped payload = unwrap(record, link.swapped);
    if (payload.offset > record->stored)
        return make_runt(record);
    add_header(payload, data, record);
    return 1;
}
