/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/match/fields.h"

#include "forward/unwrap.h"
#include "forward/vlan.h"

#define TAG_FIELDS (1U << PSW_FIELD_VLAN | 1U << PSW_FIELD_PRIORITY | 1U << PSW_FIELD_MPLS)
#define IP_FIELDS ((1U << PSW_FIELDS) - (1U << PSW_FIELD_ADDRESS))

/* A mark of -1, which a packet that lacks it has, becomes PSW_FIELD_ABSENT. */
static inline void set_tag(struct psw_fields *fields, size_t i, int tag, unsigned native_vlan,
                           int mpls)
{
    fields->values[PSW_FIELD_VLAN][i] = psw_vlan_of(tag, native_vlan);
    fields->values[PSW_FIELD_PRIORITY][i] = (uint64_t)(tag >> 13);
    fields->values[PSW_FIELD_MPLS][i] = (uint64_t)mpls;
}

static inline void set_ipv4(struct psw_fields *fields, size_t i, const uint8_t *header)
{
    fields->values[PSW_FIELD_ADDRESS][i] = (uint64_t)psw_read32(header + 16) << 32;
    fields->values[PSW_FIELD_SOURCE_ADDRESS][i] = (uint64_t)psw_read32(header + 12) << 32;
    fields->values[PSW_FIELD_DSCP][i] = header[1] >> 2;
}

static inline void set_ports(struct psw_fields *fields, size_t i, unsigned protocol, uint32_t ports)
{
    fields->values[PSW_FIELD_PORT][i] = protocol << 16 | (ports & UINT16_MAX);
    fields->values[PSW_FIELD_SOURCE_PORT][i] = protocol << 16 | ports >> 16;
}

static inline void set_absent(struct psw_fields *fields, size_t i, enum psw_field first)
{
#pragma GCC unroll 8
    for (unsigned field = first; field < PSW_FIELDS; field++)
        fields->values[field][i] = PSW_FIELD_ABSENT;
}

static void read_ip(const struct psw_field_reader *reader, struct psw_ether_payload payload,
                    struct psw_fields *fields, size_t i)
{
    struct psw_ip ip;
    if (!psw_ip_parse(payload, &ip))
        return;
    if (ip.ipv6) {
        fields->values[PSW_FIELD_ADDRESS][i] = PSW_FIELD_IPV6;
        fields->values[PSW_FIELD_SOURCE_ADDRESS][i] = PSW_FIELD_IPV6;
        fields->values[PSW_FIELD_DSCP][i] = psw_read16(payload.bytes) >> 6 & 63;
        fields->ipv6[i] = ip.destination;
    } else {
        set_ipv4(fields, i, payload.bytes);
    }
    uint64_t ports = ip.length >= 4 ? (uint64_t)ip.protocol << 32 | psw_read32(ip.transport) : 0;
    if (ip.fragment != PSW_FRAGMENT_NONE && reader->datagrams)
        ports = psw_follow_datagram(reader->datagrams, &ip, ports, 40);
    set_ports(fields, i, (unsigned)(ports >> 32), (uint32_t)ports);
}

static void read_any(const struct psw_field_reader *reader, const struct rte_mbuf *packet,
                     struct psw_fields *fields, size_t i)
{
    set_absent(fields, i, PSW_FIELD_MAC);
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return;
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const struct psw_contents contents = psw_unwrap(packet);
    fields->values[PSW_FIELD_MAC][i] = psw_mac_value(frame);
    fields->values[PSW_FIELD_SOURCE_MAC][i] = psw_mac_value(frame + RTE_ETHER_ADDR_LEN);
    fields->values[PSW_FIELD_TYPE][i] = contents.wrapping << 16 | contents.payload.type;
    set_tag(fields, i, psw_outer_tag(frame, packet->data_len), reader->native_vlan,
            contents.mpls_traffic_class);
    if (reader->wanted & IP_FIELDS)
        read_ip(reader, contents.payload, fields, i);
}

/* Most frames have one tag or none, and no wrapping. Returns the others, as bits. */
static __rte_always_inline uint64_t read_usual(const struct psw_frames *frames,
                                               unsigned native_vlan, struct psw_fields *fields,
                                               bool tags, bool ip)
{
    uint64_t others = 0;
#pragma GCC unroll 2
    for (size_t i = 0, count = frames->count; i < count; i++) {
        const uint8_t *frame = frames->heads[i], *payload = frame + RTE_ETHER_HDR_LEN;
        unsigned type = psw_read16(payload - 2);
        int tag = -1;
        if (type == RTE_ETHER_TYPE_VLAN) {
            tag = (int)psw_read16(payload);
            type = psw_read16(payload + 2);
            payload += PSW_TAG_SIZE;
        }
        fields->values[PSW_FIELD_TYPE][i] = type;
        if (tags)
            set_tag(fields, i, tag, native_vlan, PSW_NONE);
        if (ip && type == RTE_ETHER_TYPE_IPV4 && likely(psw_ipv4_is_plain(payload))) {
            set_ipv4(fields, i, payload);
            set_ports(fields, i, payload[9], psw_read32(payload + PSW_IPV4_SIZE));
        } else if (unlikely(psw_may_wrap(type)) ||
                   (ip && (type == RTE_ETHER_TYPE_IPV4 || type == RTE_ETHER_TYPE_IPV6))) {
            others |= UINT64_C(1) << i;
        } else if (ip) {
            set_absent(fields, i, PSW_FIELD_ADDRESS);
        }
    }
    return others;
}

static inline void read_macs(const struct psw_frames *frames, unsigned offset, uint64_t *values)
{
    const size_t count = frames->count;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        values[i] = psw_mac_value(frames->heads[i] + offset);
}

void psw_fields_read(const struct psw_field_reader *reader, const struct psw_frames *frames,
                     struct psw_fields *fields)
{
    const unsigned vlan = reader->native_vlan;
    const bool tags = reader->wanted & TAG_FIELDS, ip = reader->wanted & IP_FIELDS;
    if (reader->wanted & 1U << PSW_FIELD_MAC)
        read_macs(frames, 0, fields->values[PSW_FIELD_MAC]);
    if (reader->wanted & 1U << PSW_FIELD_SOURCE_MAC)
        read_macs(frames, RTE_ETHER_ADDR_LEN, fields->values[PSW_FIELD_SOURCE_MAC]);
    uint64_t others = frames->too_short;
    if (reader->wanted >> PSW_FIELD_TYPE)
        others |= tags && ip ? read_usual(frames, vlan, fields, true, true)
                  : tags     ? read_usual(frames, vlan, fields, true, false)
                  : ip       ? read_usual(frames, vlan, fields, false, true)
                             : read_usual(frames, vlan, fields, false, false);
    for (; others; others &= others - 1) {
        const unsigned i = (unsigned)__builtin_ctzll(others);
        read_any(reader, frames->packets[i], fields, i);
    }
}
