/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/traffic/probe.h"

#define DISCARD_PORT 9
#define FIRST_SOURCE_PORT 49152

static struct rte_ether_addr host_mac(const struct psw_config *config, unsigned port)
{
    struct rte_ether_addr address = {{0x02, 0, (uint8_t)port, 0, 0, 1}};
    if (config->ports[port].mac_count)
        memcpy(address.addr_bytes, config->ports[port].macs[0].bytes, RTE_ETHER_ADDR_LEN);
    return address;
}

void psw_probe_prepare(struct psw_probe *probe, const struct psw_config *config, unsigned from,
                       unsigned to)
{
    struct rte_ipv4_hdr ip = {
        .version_ihl = RTE_IPV4_VHL_DEF,
        .total_length = RTE_BE16(sizeof(*probe) - offsetof(struct psw_probe, ip)),
        .time_to_live = 64,
        .next_proto_id = IPPROTO_UDP,
        .src_addr = rte_cpu_to_be_32(RTE_IPV4(198U, 18, from, 1)),
        .dst_addr = rte_cpu_to_be_32(RTE_IPV4(198U, 18, to, 1)),
    };
    ip.hdr_checksum = rte_ipv4_cksum(&ip);
    *probe = (struct psw_probe){
        .ethernet = {host_mac(config, to), host_mac(config, from), RTE_BE16(RTE_ETHER_TYPE_IPV4)},
        .ip = ip,
        .udp = {.src_port = rte_cpu_to_be_16(FIRST_SOURCE_PORT + from * PSW_MAX_PORTS + to),
                .dst_port = RTE_BE16(DISCARD_PORT),
                .dgram_len = RTE_BE16(sizeof(*probe) - offsetof(struct psw_probe, udp))},
        .magic = PSW_PROBE_MAGIC,
    };
}
