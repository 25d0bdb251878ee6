/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/nic/patterns.h"

#define BIT PSW_HEADER_BIT
#define PORT_FIELDS (BIT(PORT) | BIT(SOURCE_PORT))
#define IP_FIELDS (BIT(DSCP) | BIT(IP_VERSION) | PORT_FIELDS)

static bool allows(const struct psw_steering_rule *rule, enum psw_header field, uint64_t value)
{
    return !(rule->fields >> field & 1) ||
           (rule->first[field] <= value && value <= rule->last[field]);
}

/* Few NICs take a range, so it grows to the leading bits that its ends share. */
static struct psw_flow_pattern masks_of(const struct psw_steering_rule *rule)
{
    struct psw_flow_pattern pattern = {0};
    for (enum psw_header field = 0; field < PSW_HEADER_COUNT; field++) {
        const uint64_t differing = rule->first[field] ^ rule->last[field];
        if (rule->fields >> field & 1)
            pattern.mask[field] = ~(differing ? UINT64_MAX >> __builtin_clzll(differing) : 0);
        pattern.value[field] = rule->first[field] & pattern.mask[field];
    }
    return pattern;
}

static unsigned add_payloads(const struct psw_steering_rule *rule, struct psw_flow_pattern pattern,
                             struct psw_flow_pattern *patterns)
{
    static const uint16_t protocols[] = {IPPROTO_UDP, IPPROTO_TCP};
    unsigned count = 0;
    if (rule->fields & BIT(MPLS)) {
        pattern.value[PSW_HEADER_ETHERTYPE] = RTE_ETHER_TYPE_MPLS;
        pattern.mask[PSW_HEADER_ETHERTYPE] = UINT64_MAX;
    }
    if (rule->fields & BIT(MPLS) || !(rule->fields & IP_FIELDS)) {
        *patterns = pattern;
        return 1;
    }
    pattern.value[PSW_HEADER_ETHERTYPE] = pattern.mask[PSW_HEADER_ETHERTYPE] = 0;
    for (pattern.ip_version = 4; pattern.ip_version <= 6; pattern.ip_version += 2) {
        if (!allows(rule, PSW_HEADER_IP_VERSION, pattern.ip_version))
            continue;
        if (!(rule->fields & PORT_FIELDS))
            patterns[count++] = pattern;
        for (size_t i = 0; rule->fields & PORT_FIELDS && i < RTE_DIM(protocols); i++) {
            pattern.protocol = protocols[i];
            if (allows(rule, PSW_HEADER_PROTOCOL, pattern.protocol))
                patterns[count++] = pattern;
        }
    }
    return count;
}

unsigned psw_flow_patterns_of(const struct psw_steering_rule *rule,
                              struct psw_flow_pattern patterns[PSW_PATTERNS_FOR_RULE])
{
    struct psw_flow_pattern pattern = masks_of(rule);
    unsigned count = 0;
    if (!(rule->fields & BIT(PRIORITY)) && allows(rule, PSW_HEADER_VLAN, 0))
        count = add_payloads(rule, pattern, patterns);
    pattern.tagged = true;
    if (rule->fields & ~(BIT(MAC) | BIT(SOURCE_MAC)))
        count += add_payloads(rule, pattern, patterns + count);
    return count;
}

/* Twice: a pattern's values, and its masks. */
struct headers {
    struct rte_flow_item_eth ethernet;
    struct rte_flow_item_vlan tag;
    struct rte_flow_item_ipv4 ipv4;
    struct rte_flow_item_ipv6 ipv6;
    struct rte_flow_item_udp udp;
    struct rte_flow_item_tcp tcp;
};

static void write_mac(void *to, uint64_t number)
{
    const rte_be64_t bytes = rte_cpu_to_be_64(number << 16);
    memcpy(to, &bytes, RTE_ETHER_ADDR_LEN);
}

static void write_ipv6(void *to, const uint64_t halves[2])
{
    const rte_be64_t bytes[] = {rte_cpu_to_be_64(halves[0]), rte_cpu_to_be_64(halves[1])};
    memcpy(to, bytes, sizeof(bytes));
}

static void write_headers(struct headers *headers, const uint64_t *fields, bool tagged)
{
    const rte_be16_t type = rte_cpu_to_be_16((uint16_t)fields[PSW_HEADER_ETHERTYPE]);
    const uint32_t marks = (fields[PSW_HEADER_DSCP] & 63) << 2;
    memset(headers, 0, sizeof(*headers));
    write_mac(&headers->ethernet.hdr.dst_addr, fields[PSW_HEADER_MAC]);
    write_mac(&headers->ethernet.hdr.src_addr, fields[PSW_HEADER_SOURCE_MAC]);
    headers->ethernet.hdr.ether_type = tagged ? 0 : type;
    headers->tag.hdr.eth_proto = type;
    headers->tag.hdr.vlan_tci = rte_cpu_to_be_16(
        (uint16_t)(fields[PSW_HEADER_PRIORITY] << 13 | fields[PSW_HEADER_VLAN] % PSW_VLANS));
    headers->ipv4.hdr.type_of_service = (uint8_t)marks;
    headers->ipv4.hdr.dst_addr = rte_cpu_to_be_32((uint32_t)(fields[PSW_HEADER_ADDRESS] >> 32));
    headers->ipv4.hdr.src_addr = rte_cpu_to_be_32((uint32_t)(fields[PSW_HEADER_SOURCE] >> 32));
    headers->ipv6.hdr.vtc_flow = rte_cpu_to_be_32(marks << 20);
    write_ipv6(&headers->ipv6.hdr.dst_addr, &fields[PSW_HEADER_ADDRESS]);
    write_ipv6(&headers->ipv6.hdr.src_addr, &fields[PSW_HEADER_SOURCE]);
    headers->udp.hdr.dst_port = headers->tcp.hdr.dst_port =
        rte_cpu_to_be_16((uint16_t)fields[PSW_HEADER_PORT]);
    headers->udp.hdr.src_port = headers->tcp.hdr.src_port =
        rte_cpu_to_be_16((uint16_t)fields[PSW_HEADER_SOURCE_PORT]);
}

/* Many drivers refuse an item that has a mask of nothing, and take one that has none. */
static struct rte_flow_item item_of(enum rte_flow_item_type type, const void *value,
                                    const void *mask, size_t size)
{
    static const struct headers nothing;
    if (!memcmp(mask, &nothing, size))
        return (struct rte_flow_item){.type = type};
    return (struct rte_flow_item){.type = type, .spec = value, .mask = mask};
}

struct rte_flow *psw_flow_pattern_install(uint16_t ethdev, const struct psw_flow_pattern *pattern,
                                          uint16_t queue, struct rte_flow_error *error)
{
    struct headers values, masks;
    write_headers(&values, pattern->value, pattern->tagged);
    write_headers(&masks, pattern->mask, pattern->tagged);
#define ITEM(type, name) \
    item_of(RTE_FLOW_ITEM_TYPE_##type, &values.name, &masks.name, sizeof(masks.name))
    struct rte_flow_item items[5] = {ITEM(ETH, ethernet)}, *next = items + 1;
    if (pattern->tagged)
        *next++ = ITEM(VLAN, tag);
    if (pattern->ip_version)
        *next++ = pattern->ip_version == 4 ? ITEM(IPV4, ipv4) : ITEM(IPV6, ipv6);
    if (pattern->protocol)
        *next++ = pattern->protocol == IPPROTO_UDP ? ITEM(UDP, udp) : ITEM(TCP, tcp);
#undef ITEM
    next->type = RTE_FLOW_ITEM_TYPE_END;
    const struct rte_flow_action actions[] = {
        {.type = RTE_FLOW_ACTION_TYPE_QUEUE, .conf = &(struct rte_flow_action_queue){queue}},
        {.type = RTE_FLOW_ACTION_TYPE_END},
    };
    return rte_flow_create(ethdev, &(struct rte_flow_attr){.ingress = 1}, items, actions, error);
}
