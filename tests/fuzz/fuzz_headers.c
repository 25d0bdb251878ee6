/* SPDX-License-Identifier: BSD-3-Clause */
/* Packet headers through forwarding. The first byte chooses the switch and the port. */
#include "forward/flows.h"
#include "forward/forward.h"

#include <rte_mbuf.h>
#include <stdlib.h>

#define HOSTS 4096
#define HEADROOM 4
#define CLASSES                                                                                   \
    "classes = ({ name = \"x\"; dscp = [46]; vlan_priority = [5]; mpls_traffic_class = [6]; },\n" \
    "{ name = \"y\"; ethertype = 0x88b8; udp_port = \"5-900\"; mac = \"02:00:00:00:00:07\";\n"    \
    "all = { tcp_port = 80; prefix = [\"10.0.0.7\", \"2001:db8::7\"]; }; });\n"
#define GROUPS                                                                                 \
    "filters = { from = \"b\"; match = { udp_port = 319; }; };\n"                              \
    "groups = { group = \"239.1.1.2\"; to = \"b\"; };\n"                                       \
    "bridge = { snooping = true; }; reservations = (\n"                                        \
    "{ from = \"a\"; to = \"b\"; group = \"239.1.1.1\"; rate = \"1M\"; },\n"                   \
    "{ from = \"a\"; to = \"b\"; match = { source_prefix = [\"10.0.0.0/8\", \"2001::/16\"];\n" \
    "source_port = \"5-900\"; vlan = 10; }; rate = \"1M\"; },\n"                               \
    "{ from = \"c\"; to = \"d\"; match = { ethertype = 0x88ba; }; rate = \"1M\"; },\n"         \
    "{ from = \"c\"; to = \"d\"; group = \"01:00:5e:01:01:01\"; rate = \"1M\"; });\n"

static const char *const texts[] = {
    "ports = ({ name = \"a\"; }, { name = \"b\"; }, { name = \"c\"; patch = \"d\"; },"
    "{ name = \"d\"; });" CLASSES GROUPS,
    "ports = ({ name = \"a\"; vlan = 10; }, { name = \"b\"; trunk = [10, 20]; },"
    "{ name = \"c\"; vlan = 10; prefixes = [\"10.0.0.0/25\", \"2001:db8::/32\"]; },"
    "{ name = \"d\"; vlan = 20; trunk = [10]; prefixes = [\"0.0.0.0/0\"]; });" CLASSES,
};

static struct psw_forwarding *switches[RTE_DIM(texts)];
static struct psw_bridge *bridge;

static void start(void)
{
    void *table = aligned_alloc(RTE_CACHE_LINE_SIZE, psw_bridge_size(HOSTS));
    if (!table)
        abort();
    bridge = psw_bridge_init(memset(table, 0, psw_bridge_size(HOSTS)), HOSTS);
    for (unsigned index = 0; index < RTE_DIM(texts); index++) {
        struct psw_config *config;
        if (psw_config_parse(texts[index], strlen(texts[index]), "fuzz", &config, NULL) ||
            psw_forwarding_create(config, &switches[index], NULL))
            abort();
        psw_config_destroy(config);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!bridge)
        start();
    if (!size || size > 2048)
        return 0;
    const struct psw_forwarding *forwarding = switches[data[0] & 1];
    uint16_t length = (uint16_t)(size - 1);
    struct psw_routes routes;
    /* The buffer ends where the frame does, so that the sanitizer sees any read beyond it. */
    struct rte_mbuf packet = {.buf_addr = malloc(HEADROOM + length),
                              .buf_len = HEADROOM + length,
                              .data_off = HEADROOM,
                              .data_len = length,
                              .pkt_len = length,
                              .nb_segs = 1};
    memcpy(rte_pktmbuf_mtod(&packet, void *), data + 1, length);
    psw_forward(forwarding, bridge, data[0] >> 1 & 3, &(struct rte_mbuf *){&packet}, 1, &routes);
    unsigned target = routes.targets[0] & ~(PSW_TARGET_UNKNOWN | PSW_TARGET_STREAM);
    psw_flow_hash(&packet, 0);
    psw_mark_congestion(&packet);

    bool addresses_kept =
        !memcmp(rte_pktmbuf_mtod(&packet, void *), data + 1, RTE_MIN(length, (uint16_t)12));
    unsigned limit = target & PSW_TARGET_DROP   ? PSW_TARGET_DROP + PSW_DROP_COUNT
                     : target & PSW_TARGET_COPY ? PSW_TARGET_COPY + PSW_MAX_CLASSES * PSW_MAX_PORTS
                                                : PSW_MAX_PORTS * PSW_MAX_CLASSES;
    if (!addresses_kept || target >= limit || packet.data_off + packet.data_len != packet.buf_len)
        abort();
    free(packet.buf_addr);
    return 0;
}
