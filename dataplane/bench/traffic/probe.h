/* SPDX-License-Identifier: BSD-3-Clause */
/* The test frame: UDP between addresses of RFC 2544's range, with a stamp that fits 64 bytes. */
#ifndef PSW_BENCH_TRAFFIC_PROBE_H
#define PSW_BENCH_TRAFFIC_PROBE_H

#include <pathswitch/config.h>
#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_udp.h>

#define PSW_PROBE_MAGIC 0x7370

struct psw_probe {
    struct rte_ether_hdr ethernet;
    struct rte_ipv4_hdr ip;
    struct rte_udp_hdr udp;
    /* In the tester's byte order, since nobody else reads them. */
    uint16_t magic;
    uint16_t trial; /* so that stragglers of an earlier one do not count */
    uint16_t stream;
    uint32_t sequence;
    uint64_t sent; /* ns */
} __attribute__((packed, aligned(2)));

_Static_assert(sizeof(struct psw_probe) == RTE_ETHER_MIN_LEN - RTE_ETHER_CRC_LEN,
               "a probe fills the shortest frame");

/*
 * The headers of a pair's shortest frame. A port's host has the first of its `macs`, or else
 * 02:00:PP:00:00:01, and the address 198.18.PP.1.
 */
void psw_probe_prepare(struct psw_probe *probe, const struct psw_config *config, unsigned from,
                       unsigned to);

/* Makes an empty mbuf a copy of `model` that is `length` bytes long, and returns its probe. */
static inline struct psw_probe *psw_probe_write(struct rte_mbuf *packet,
                                                const struct psw_probe *model, uint16_t length)
{
    struct psw_probe *probe = rte_pktmbuf_mtod(packet, struct psw_probe *);
    *probe = *model;
    packet->pkt_len = packet->data_len = length;
    if (length == sizeof(*probe))
        return probe;
    probe->ip.total_length = rte_cpu_to_be_16(length - offsetof(struct psw_probe, ip));
    probe->udp.dgram_len = rte_cpu_to_be_16(length - offsetof(struct psw_probe, udp));
    /* RFC 1624: the checksum follows the one word that grew. */
    uint32_t sum = (uint16_t)~rte_be_to_cpu_16(model->ip.hdr_checksum) + length - sizeof(*probe);
    probe->ip.hdr_checksum = rte_cpu_to_be_16((uint16_t)(~(sum + (sum >> 16))));
    return probe;
}

/* The probe in a frame, or NULL if it is some other traffic. */
static inline const struct psw_probe *psw_probe_find(const struct rte_mbuf *packet)
{
    const struct psw_probe *probe = rte_pktmbuf_mtod(packet, const struct psw_probe *);
    return packet->data_len >= sizeof(*probe) && probe->magic == PSW_PROBE_MAGIC &&
                   probe->ethernet.ether_type == RTE_BE16(RTE_ETHER_TYPE_IPV4)
               ? probe
               : NULL;
}

#endif
