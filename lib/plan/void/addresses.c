/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/void/addresses.h"

#include "plan/reach.h"

#include <stdlib.h>
#include <string.h>

/* Sorted by its key's bytes, so a prefix comes just before all that lie within it. */
struct psw_address_entry {
    struct key {
        uint8_t kind, address[16], length;
    } key;
    uint64_t ports;
};

static struct key key_of(unsigned kind, const uint8_t *address, unsigned length)
{
    struct key key = {.kind = (uint8_t)kind, .length = (uint8_t)length};
    memcpy(key.address, address, (length + 7) / 8);
    if (length % 8)
        key.address[length / 8] &= (uint8_t)(0xff00 >> length % 8);
    return key;
}

static struct key group_key(const struct psw_group *group)
{
    return key_of(group->kind, group->address, group->kind == PSW_GROUP_MAC ? 48 : 128);
}

static int compare_keys(const void *one, const void *other)
{
    return memcmp(one, other, sizeof(struct key));
}

static void add(struct psw_address_table *table, struct key key, uint64_t ports)
{
    table->entries[table->count++] = (struct psw_address_entry){key, ports};
}

static const struct psw_address_table *table_of(struct psw_addresses *addresses, bool prefixes)
{
    const struct psw_config *config = addresses->config;
    struct psw_address_table *table = prefixes ? &addresses->prefixes : &addresses->fixed;
    if (table->entries || addresses->failed)
        return table;
    size_t count = config->group_count + 1;
    for (unsigned port = 0; port < config->port_count; port++)
        count += prefixes ? config->ports[port].prefix_count : config->ports[port].mac_count;
    table->entries = calloc(count, sizeof(*table->entries));
    addresses->failed = !table->entries;
    if (addresses->failed)
        return table;
    for (size_t index = 0; !prefixes && index < config->group_count; index++)
        add(table, group_key(&config->groups[index].group), config->groups[index].ports);
    for (unsigned number = 0; number < config->port_count; number++) {
        const struct psw_port_config *port = &config->ports[number];
        for (size_t index = 0; !prefixes && index < port->mac_count; index++)
            add(table, key_of(PSW_GROUP_MAC, port->macs[index].bytes, 48), UINT64_C(1) << number);
        for (size_t index = 0; prefixes && index < port->prefix_count; index++) {
            const struct psw_prefix *prefix = &port->prefixes[index];
            add(table, key_of(prefix->ipv6, prefix->address, prefix->length),
                UINT64_C(1) << number);
        }
    }
    qsort(table->entries, table->count, sizeof(*table->entries), compare_keys);
    return table;
}

void psw_addresses_release(struct psw_addresses *addresses)
{
    free(addresses->fixed.entries);
    free(addresses->prefixes.entries);
}

static size_t first_from(const struct psw_address_table *table, struct key key)
{
    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_keys(&table->entries[middle].key, &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t ports_of(const struct psw_address_table *table, struct key key)
{
    uint64_t ports = 0;
    for (size_t at = first_from(table, key);
         at < table->count && !compare_keys(&table->entries[at].key, &key); at++)
        ports |= table->entries[at].ports;
    return ports;
}

uint64_t psw_addresses_fixed(struct psw_addresses *addresses, const struct psw_group *address)
{
    return ports_of(table_of(addresses, false), group_key(address));
}

uint64_t psw_addresses_routed(struct psw_addresses *addresses, const struct psw_prefix *prefix)
{
    const struct psw_address_table *table = table_of(addresses, true);
    const struct key own = key_of(prefix->ipv6, prefix->address, prefix->length);
    uint64_t ports = 0;
    for (unsigned length = prefix->length + 1U; table->count && !ports && length--;)
        ports = ports_of(table, key_of(prefix->ipv6, prefix->address, length));
    for (size_t at = first_from(table, own); ports && at < table->count; at++) {
        const struct key *inner = &table->entries[at].key;
        const struct key cut = key_of(inner->kind, inner->address, own.length);
        if (compare_keys(&cut, &own))
            break;
        ports |= table->entries[at].ports;
    }
    return ports ? ports : PSW_ALL;
}

bool psw_addresses_stay_on_link(struct psw_addresses *addresses, const uint8_t *mac)
{
    return !memcmp(mac, "\x01\x80\xc2\x00\x00", 5) && mac[5] && mac[5] < 16 &&
           !(addresses->config->pass >> mac[5] & 1) &&
           !ports_of(table_of(addresses, false), key_of(PSW_GROUP_MAC, mac, 48));
}

static bool carries(const struct psw_port_config *port, unsigned vlan)
{
    return vlan && (port->vlan == vlan || port->trunk[vlan / 8] >> vlan % 8 & 1);
}

static bool has_vlans(const struct psw_port_config *port)
{
    static const uint8_t none[sizeof(port->trunk)];
    return port->vlan || memcmp(port->trunk, none, sizeof(none)) != 0;
}

uint64_t psw_vlan_neighbours(const struct psw_config *config, unsigned port)
{
    const struct psw_port_config *own = &config->ports[port];
    const bool aware = has_vlans(own);
    uint64_t ports = 0;
    for (unsigned number = 0; number < config->port_count; number++) {
        const struct psw_port_config *other = &config->ports[number];
        unsigned shared =
            aware ? carries(own, other->vlan) || carries(other, own->vlan) : !has_vlans(other);
        for (unsigned byte = 0; aware && byte < sizeof(own->trunk); byte++)
            shared |= own->trunk[byte] & other->trunk[byte];
        ports |= (uint64_t)(shared != 0) << number;
    }
    return ports;
}

uint64_t psw_vlan_members(const struct psw_config *config, unsigned from, unsigned first,
                          unsigned last)
{
    uint64_t ports = has_vlans(&config->ports[from]) ? 0 : PSW_ALL;
    for (unsigned vlan = first; vlan <= last && vlan < PSW_VLANS; vlan++)
        for (unsigned to = 0; carries(&config->ports[from], vlan) && to < config->port_count; to++)
            ports |= (uint64_t)carries(&config->ports[to], vlan) << to;
    return ports;
}
