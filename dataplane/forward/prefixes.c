/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/prefixes.h"

#include "base/error.h"
#include "compat/dpdk.h"
#include "forward/headers.h"

#include <rte_fib.h>
#include <rte_fib6.h>
#include <rte_mbuf.h>
#include <stdio.h>
#include <string.h>

/* Both kinds index 24 bits directly, and each further byte of a prefix by a group of 256. */
#define DIRECT_BYTES (2U << 24)
#define GROUP_BYTES 512
#define MAX_GROUPS 32767
#define ROUTE_BYTES 512

struct tally {
    size_t routes, groups;
    unsigned otherwise; /* the port of the prefix of length 0 */
};

static size_t prefix_count(const struct psw_port_config *port)
{
    return port->vacant ? 0 : port->prefix_count;
}

static struct tally count_prefixes(const struct psw_config *config, bool ipv6)
{
    struct tally tally = {.groups = 64, .otherwise = PSW_NO_PREFIX};
    for (unsigned port = 0; port < config->port_count; port++)
        for (size_t index = 0; index < prefix_count(&config->ports[port]); index++) {
            const struct psw_prefix *prefix = &config->ports[port].prefixes[index];
            if (prefix->ipv6 != ipv6)
                continue;
            tally.routes++;
            if (!prefix->length)
                tally.otherwise = port;
            if (prefix->length > 24)
                tally.groups += (prefix->length - 17) / 8;
        }
    tally.groups = RTE_MIN(tally.groups, (size_t)MAX_GROUPS);
    return tally;
}

size_t psw_prefixes_heap(const struct psw_config *config)
{
    size_t bytes = 0;
    for (int ipv6 = 0; ipv6 <= 1; ipv6++) {
        struct tally tally = count_prefixes(config, ipv6);
        if (tally.routes)
            bytes +=
                DIRECT_BYTES + (4U << 20) + tally.groups * GROUP_BYTES + tally.routes * ROUTE_BYTES;
    }
    return bytes;
}

static bool create_tables(struct psw_prefixes *prefixes, const struct psw_config *config)
{
    struct tally ipv4 = count_prefixes(config, false), ipv6 = count_prefixes(config, true);
    char name[24];
    if (ipv4.routes) {
        snprintf(name, sizeof(name), "p4%p", (void *)prefixes);
        struct rte_fib_conf settings = {
            .type = RTE_FIB_DIR24_8,
            .default_nh = ipv4.otherwise,
            .max_routes = (int)ipv4.routes + 1,
            .dir24_8 = {.nh_sz = RTE_FIB_DIR24_8_2B, .num_tbl8 = (uint32_t)ipv4.groups},
        };
        prefixes->ipv4 = rte_fib_create(name, SOCKET_ID_ANY, &settings);
    }
    if (ipv6.routes) {
        snprintf(name, sizeof(name), "p6%p", (void *)prefixes);
        struct rte_fib6_conf settings = {
            .type = RTE_FIB6_TRIE,
            .default_nh = ipv6.otherwise,
            .max_routes = (int)ipv6.routes + 1,
            .trie = {.nh_sz = RTE_FIB6_TRIE_2B, .num_tbl8 = (uint32_t)ipv6.groups},
        };
        prefixes->ipv6 = rte_fib6_create(name, SOCKET_ID_ANY, &settings);
    }
    return (!ipv4.routes || prefixes->ipv4) && (!ipv6.routes || prefixes->ipv6);
}

static int add(struct psw_prefixes *prefixes, const struct psw_prefix *prefix, unsigned port)
{
    if (!prefix->length)
        return 0;
    return prefix->ipv6
               ? psw_fib6_add(prefixes->ipv6, prefix->address, prefix->length, port)
               : rte_fib_add(prefixes->ipv4, psw_read32(prefix->address), prefix->length, port);
}

int psw_prefixes_init(struct psw_prefixes *prefixes, const struct psw_config *config,
                      struct psw_error *error)
{
    if (!create_tables(prefixes, config))
        return psw_fail(error, -ENOMEM,
                        "the prefix tables need %zu MB of DPDK memory; add hugepages, or restart",
                        psw_prefixes_heap(config) >> 20);
    for (unsigned port = 0; port < config->port_count; port++)
        for (size_t index = 0; index < prefix_count(&config->ports[port]); index++)
            if (add(prefixes, &config->ports[port].prefixes[index], port))
                return psw_fail_at(error, config->path, config->ports[port].line,
                                   "port \"%s\": the prefix table is full, at %u groups of 256 "
                                   "addresses; merge prefixes that are longer than /24",
                                   config->ports[port].name, MAX_GROUPS);
    return 0;
}

void psw_prefixes_release(struct psw_prefixes *prefixes)
{
    rte_fib_free(prefixes->ipv4);
    rte_fib6_free(prefixes->ipv6);
}

void psw_prefixes_look_up(const struct psw_prefixes *prefixes, struct rte_mbuf **packets,
                          unsigned count, uint8_t *ports)
{
    uint32_t ipv4[PSW_ROUTES_BURST];
    psw_fib6_address ipv6[PSW_ROUTES_BURST];
    uint8_t ipv4_packet[PSW_ROUTES_BURST], ipv6_packet[PSW_ROUTES_BURST];
    int ipv4_count = 0, ipv6_count = 0;
    for (unsigned i = 0; i < count; i++) {
        const uint8_t *frame = rte_pktmbuf_mtod(packets[i], const uint8_t *);
        ports[i] = PSW_NO_PREFIX;
        if (packets[i]->data_len < RTE_ETHER_HDR_LEN || frame[0] & RTE_ETHER_GROUP_ADDR)
            continue;
        struct psw_ether_payload ip = psw_payload_of(frame, packets[i]->data_len);
        if (ip.type == RTE_ETHER_TYPE_IPV4 && prefixes->ipv4 && ip.length >= 20 &&
            ip.bytes[16] < 224 && psw_read16(ip.bytes + 16) != 0xa9fe) {
            ipv4[ipv4_count] = psw_read32(ip.bytes + 16);
            ipv4_packet[ipv4_count++] = (uint8_t)i;
        } else if (ip.type == RTE_ETHER_TYPE_IPV6 && prefixes->ipv6 && ip.length >= 40 &&
                   psw_read16(ip.bytes + 24) < 0xfe80) {
            memcpy(&ipv6[ipv6_count], ip.bytes + 24, sizeof(ipv6[0]));
            ipv6_packet[ipv6_count++] = (uint8_t)i;
        }
    }
    uint64_t found[PSW_ROUTES_BURST];
    if (ipv4_count)
        rte_fib_lookup_bulk(prefixes->ipv4, ipv4, found, ipv4_count);
    for (int i = 0; i < ipv4_count; i++)
        ports[ipv4_packet[i]] = (uint8_t)found[i];
    if (ipv6_count)
        rte_fib6_lookup_bulk(prefixes->ipv6, ipv6, found, ipv6_count);
    for (int i = 0; i < ipv6_count; i++)
        ports[ipv6_packet[i]] = (uint8_t)found[i];
}
