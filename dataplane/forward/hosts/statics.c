/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/statics.h"

#include "base/error.h"
#include "forward/groups/joins.h"
#include "forward/tables.h"

#include <stdlib.h>
#include <string.h>

struct entry {
    uint64_t key;
    unsigned port;
};

/* Each is address << 16 | VLAN, sorted, with its port beside it. */
struct entries {
    struct entry *items;
    size_t count;
};

static int by_key(const void *a, const void *b)
{
    uint64_t left = ((const struct entry *)a)->key, right = ((const struct entry *)b)->key;
    return (left > right) - (left < right);
}

/* Counts them, and fills `items` unless it is NULL. An address is static in all its port's VLANs.
 */
static size_t enumerate(const struct psw_config *config, struct entry *items)
{
    size_t count = 0;
    for (unsigned index = 0; config && index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        for (unsigned vlan = 0; port->mac_count && vlan < PSW_VLANS; vlan++) {
            if (!psw_port_in_vlan(port, vlan))
                continue;
            for (size_t mac = 0; items && mac < port->mac_count; mac++) {
                uint8_t bytes[8] = {0};
                memcpy(bytes, port->macs[mac].bytes, sizeof(port->macs[mac].bytes));
                items[count + mac] = (struct entry){psw_address_at(bytes) << 16 | vlan, index};
            }
            count += port->mac_count;
        }
    }
    return count;
}

static bool list(const struct psw_config *config, struct entries *entries)
{
    entries->count = enumerate(config, NULL);
    entries->items = calloc(entries->count + 1, sizeof(*entries->items));
    if (!entries->items)
        return false;
    enumerate(config, entries->items);
    qsort(entries->items, entries->count, sizeof(*entries->items), by_key);
    return true;
}

static bool change(struct psw_bridge *bridge, const struct entries *from, const struct entries *to)
{
    for (const struct entry *item = from->items; item < from->items + from->count; item++)
        if (!bsearch(item, to->items, to->count, sizeof(*item), by_key))
            psw_bridge_forget(bridge, item->key >> 16, item->key & UINT16_MAX);
    for (const struct entry *item = to->items; item < to->items + to->count; item++)
        if (!psw_bridge_pin(bridge, item->key >> 16, item->key & UINT16_MAX, item->port))
            return false;
    return true;
}

/* Marks the VLANs that a port has left. Its name tells whether it is still the same port. */
static bool find_left(const struct psw_config *config, const struct psw_config *old, unsigned index,
                      uint64_t *ports)
{
    const struct psw_port_config *now = &config->ports[index], *before = &old->ports[index];
    const bool same = index < config->port_count && !strcmp(now->name, before->name);
    bool any = false;
    for (unsigned vlan = 0; vlan < PSW_VLANS; vlan++) {
        const bool left = psw_port_in_vlan(before, vlan) && !(same && psw_port_in_vlan(now, vlan));
        ports[vlan] |= (uint64_t)left << index;
        any |= left;
    }
    return any;
}

static void follow_settings(struct psw_bridge *bridge, const struct psw_config *config,
                            const struct psw_config *old)
{
    uint64_t ports[PSW_VLANS] = {0};
    bool any = false;
    for (unsigned index = 0; old && index < old->port_count; index++)
        any |= find_left(config, old, index, ports);
    if (any)
        psw_bridge_forget_vlans(bridge, ports);

    /* Joins that were not followed meanwhile would be stale when snooping came back. */
    if (bridge->snooping != config->snooping)
        psw_joins_forget(bridge->joins, memset(ports, UINT8_MAX, sizeof(ports)));
    bridge->snooping = config->snooping;

    bridge->receivers = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        if (psw_takes_unicast(&config->reservations[index]))
            bridge->receivers |= psw_reservation_ports(&config->reservations[index]);
}

static int fail_to_fit(const struct psw_config *config, struct psw_error *error)
{
    return psw_fail_at(error, config->path, 0,
                       "%zu static entries (each address counts once for each VLAN of its port) do "
                       "not fit the address table; raise bridge.hosts from %u",
                       enumerate(config, NULL), config->hosts);
}

int psw_statics_install(struct psw_bridge *bridge, const struct psw_config *config,
                        const struct psw_config *old, struct psw_error *error)
{
    if (enumerate(config, NULL) > bridge->lines)
        return fail_to_fit(config, error);
    struct entries before = {0}, after = {0};
    int result = list(old, &before) && list(config, &after) ? 0 : psw_fail_memory(error);
    if (!result && !change(bridge, &before, &after)) {
        change(bridge, &after, &before);
        result = fail_to_fit(config, error);
    }
    if (!result)
        follow_settings(bridge, config, old);
    free(before.items);
    free(after.items);
    return result;
}
