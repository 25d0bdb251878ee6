/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/memberships.h"

#include "forward/ip.h"

/* RFC 3376's Group Membership Interval: by then the network has forgotten a report. */
#define LIFETIME UINT64_C(260000000000)

/* Or a flood of reports would be repeated for ever. */
#define LONGEST_REPEAT UINT64_C(50000000)

static bool is_membership(const uint8_t *frame, unsigned length)
{
    struct psw_ip ip;
    if (!psw_ip_parse(psw_payload_of(frame, length), &ip) || !ip.length ||
        ip.protocol != (ip.ipv6 ? IPPROTO_ICMPV6 : IPPROTO_IGMP))
        return false;
    const uint8_t type = ip.transport[0];
    if (ip.ipv6)
        return type == 131 || type == 132 || type == 143;
    return type == 0x12 || type == 0x16 || type == 0x17 || type == 0x22;
}

void psw_memberships_note(struct psw_memberships *log, const struct rte_mbuf *packet, uint64_t now)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (packet->data_len < RTE_ETHER_HDR_LEN || !(frame[0] & RTE_ETHER_GROUP_ADDR) ||
        packet->pkt_len > RTE_ETHER_MAX_LEN || !is_membership(frame, packet->data_len))
        return;
    struct psw_membership *entry = &log->ring[log->count++ % PSW_MEMBERSHIPS];
    entry->time = now;
    entry->host = psw_bond_host_at(packet, PSW_BOND_SOURCE);
    entry->length = 0;
    for (; packet; entry->length += packet->data_len, packet = packet->next)
        memcpy(entry->frame + entry->length, rte_pktmbuf_mtod(packet, const void *),
               packet->data_len);
    /* A leave that overtook a repeated report would be undone by it. */
    if (log->next < log->end && now < log->rewound_at + LONGEST_REPEAT)
        log->end = log->count;
}

void psw_memberships_rewind(struct psw_memberships *log, uint64_t now)
{
    log->rewound_at = now;
    log->next = 0;
    log->end = log->count;
}

const struct psw_membership *psw_memberships_next(struct psw_memberships *log,
                                                  const struct psw_bond_hosts *hosts, uint64_t now)
{
    if (log->next + PSW_MEMBERSHIPS < log->count)
        log->next = log->count - PSW_MEMBERSHIPS;
    for (; log->next < log->end; log->next++) {
        const struct psw_membership *entry = &log->ring[log->next % PSW_MEMBERSHIPS];
        if (now < entry->time + LIFETIME && psw_bond_hosts_has(hosts, entry->host))
            return entry;
    }
    return NULL;
}
