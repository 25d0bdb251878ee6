/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/void/way.h"

#include "config/group.h"

static const struct psw_prefix *address_of(const struct psw_sample *sample, enum psw_match_key key)
{
    return sample->values[key] ? &sample->values[key]->prefix : NULL;
}

static bool is_ip_group(const struct psw_prefix *prefix)
{
    return prefix->ipv6 ? prefix->length >= 8 && prefix->address[0] == 0xff
                        : prefix->length >= 4 && prefix->address[0] >> 4 == 0xe;
}

bool psw_sample_is_multicast(const struct psw_sample *sample)
{
    const struct psw_prefix *mac = address_of(sample, PSW_MATCH_MAC);
    const struct psw_prefix *prefix = address_of(sample, PSW_MATCH_PREFIX);
    return mac ? mac->address[0] & 1 : prefix && is_ip_group(prefix);
}

struct psw_group psw_stream_group(const struct psw_reservation *reservation)
{
    struct psw_group group = {0};
    const struct psw_match_value *found = NULL;
    unsigned count = 0;
    for (unsigned index = 0; reservation->match && index < reservation->match->count; index++) {
        const struct psw_match_value *value = &reservation->match->values[index];
        if (value->key == PSW_MATCH_MAC || value->key == PSW_MATCH_PREFIX) {
            found = value;
            count++;
        }
    }
    if (count != 1)
        return group;
    const struct psw_prefix *address = &found->prefix;
    group.kind = found->key == PSW_MATCH_MAC ? PSW_GROUP_MAC
                 : address->ipv6             ? PSW_GROUP_IPV6
                                             : PSW_GROUP_IPV4;
    memcpy(group.address, address->address, sizeof(group.address));
    const bool whole = found->key == PSW_MATCH_MAC || address->length == (address->ipv6 ? 128 : 32);
    return whole && !psw_check_group(&group, NULL) ? group : (struct psw_group){0};
}

static uint64_t fixed_ports(struct psw_addresses *addresses, enum psw_group_kind kind,
                            const uint8_t *address)
{
    struct psw_group group = {kind, {0}};
    memcpy(group.address, address, kind == PSW_GROUP_IPV4 ? 4 : kind == PSW_GROUP_MAC ? 6 : 16);
    return psw_addresses_fixed(addresses, &group);
}

/* An entry for the IP group goes before one for its Ethernet address (RFC 1112, RFC 2464). */
static uint64_t ip_group_ports(struct psw_addresses *addresses, const struct psw_prefix *prefix)
{
    const uint8_t *at = prefix->address;
    const uint8_t macs[2][6] = {{0x01, 0x00, 0x5e, at[1] & 0x7f, at[2], at[3]},
                                {0x33, 0x33, at[12], at[13], at[14], at[15]}};
    if (prefix->length != (prefix->ipv6 ? 128 : 32))
        return 0;
    uint64_t ports = fixed_ports(addresses, prefix->ipv6 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4, at);
    return ports ? ports : fixed_ports(addresses, PSW_GROUP_MAC, macs[prefix->ipv6]);
}

/* A prefix goes before the bridge, so these may get a packet whatever its Ethernet addresses. */
static uint64_t routing_ports(const struct psw_config *config)
{
    uint64_t ports = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        ports |= (uint64_t)(config->ports[port].prefix_count != 0) << port;
    return ports;
}

static void keep_to(struct psw_void *lost, uint64_t ports, uint64_t reached,
                    enum psw_void_reason reason)
{
    if (reached)
        psw_void_add(lost, ports & ~reached, reason, (size_t)__builtin_ctzll(reached));
}

void psw_way_by_address(struct psw_addresses *addresses, unsigned from, uint64_t ports,
                        const struct psw_sample *sample, struct psw_void *lost)
{
    static const uint8_t zero[6];
    const struct psw_match_value *vlan = sample->values[PSW_MATCH_VLAN];
    const struct psw_prefix *mac = address_of(sample, PSW_MATCH_MAC);
    const struct psw_prefix *source = address_of(sample, PSW_MATCH_SOURCE_MAC);
    const struct psw_prefix *prefix = address_of(sample, PSW_MATCH_PREFIX);
    const uint64_t bridged = mac || source ? ports & ~routing_ports(addresses->config) : 0;
    if (vlan)
        psw_void_add(lost,
                     ports & ~psw_vlan_members(addresses->config, from, vlan->first, vlan->last),
                     PSW_VOID_OTHER_VLAN, 0);
    if (source && (source->address[0] & 1 || !memcmp(source->address, zero, sizeof(zero))))
        psw_void_add(lost, bridged, PSW_VOID_BAD_SOURCE, 0);
    if (mac && psw_addresses_stay_on_link(addresses, mac->address))
        psw_void_add(lost, ports, PSW_VOID_LINK_LOCAL, mac->address[5]);
    if (prefix && is_ip_group(prefix)) {
        keep_to(lost, ports, ip_group_ports(addresses, prefix), PSW_VOID_STATIC_GROUP);
    } else if (mac && mac->address[0] & 1) {
        keep_to(lost, ports, fixed_ports(addresses, PSW_GROUP_MAC, mac->address),
                PSW_VOID_STATIC_GROUP);
    } else {
        if (mac)
            keep_to(lost, bridged, fixed_ports(addresses, PSW_GROUP_MAC, mac->address),
                    PSW_VOID_STATIC_HOST);
        /* A shorter prefix may hold groups. */
        if (prefix && prefix->length >= (prefix->ipv6 ? 8 : 4))
            keep_to(lost, ports, psw_addresses_routed(addresses, prefix), PSW_VOID_ROUTED);
    }
}
