/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/changes.h"

#include "config/align.h"
#include "config/place.h"
#include "host/pci.h"
#include "port/device/text.h"

#include <net/if.h>
#include <stdio.h>
#include <string.h>

uint64_t psw_places(const struct psw_config *config)
{
    uint64_t places = 0;
    for (unsigned i = 0; i < config->port_count; i++)
        places |= (uint64_t)!config->ports[i].vacant << i;
    return places;
}

static bool differ(const char *one, const char *other)
{
    return one && other ? strcmp(one, other) != 0 : one != other;
}

int psw_refuse_restart(const struct psw_config *old, const struct psw_config *next,
                       struct psw_error *error)
{
    const char *setting = differ(old->name, next->name)                 ? "the switch's name"
                          : !psw_same_lcores(old, next)                 ? "lcores"
                          : old->fabric.modules != next->fabric.modules ? "fabric.modules"
                          : old->realtime != next->realtime             ? "realtime"
                                                                        : NULL;
    if (setting)
        return psw_fail_at(error, next->path, 0, "changing %s needs a restart", setting);
    for (unsigned i = 0; i < next->fabric.modules; i++)
        if (old->placement[i].input != next->placement[i].input ||
            old->placement[i].output != next->placement[i].output)
            return psw_config_fail(error, next, next->placement[i].line,
                                   "moving module %u to another lcore needs a restart", i);
    return 0;
}

static bool opens_otherwise(const struct psw_port_config *old, const struct psw_port_config *next)
{
    return differ(old->device, next->device) || differ(old->interface, next->interface) ||
           differ(old->driver, next->driver) ||
           (!next->bond && next->mtu_given && next->mtu != old->mtu) ||
           (!next->module_chosen && next->module != old->module) || old->queues != next->queues ||
           old->rx_descriptors != next->rx_descriptors ||
           old->tx_descriptors != next->tx_descriptors ||
           differ(old->socket_owner, next->socket_owner) || old->socket_mode != next->socket_mode ||
           old->bonded != next->bonded || old->bond != next->bond ||
           old->updelay_ns != next->updelay_ns || old->member_count != next->member_count;
}

static bool same_members(const struct psw_config *old, const struct psw_port_config *bond,
                         const struct psw_config *next, const struct psw_port_config *other)
{
    for (unsigned i = 0; i < bond->member_count; i++)
        if (strcmp(old->ports[bond->members[i]].name, next->ports[other->members[i]].name) != 0)
            return false;
    return true;
}

/* A bond and its members are opened together, so members that go to another bond are in the way. */
static uint64_t with_whole_bonds(const struct psw_config *old, const struct psw_config *next,
                                 uint64_t places)
{
    for (unsigned i = 0; i < old->port_count; i++) {
        const struct psw_port_config *bond = &old->ports[i];
        uint64_t whole = UINT64_C(1) << i;
        bool member_stays = false;
        for (unsigned member = 0; member < bond->member_count; member++) {
            whole |= UINT64_C(1) << bond->members[member];
            member_stays |=
                psw_config_find_port(next, old->ports[bond->members[member]].name) != PSW_NONE;
        }
        if (places & whole || (member_stays && psw_config_find_port(next, bond->name) == PSW_NONE))
            places |= whole;
    }
    return places;
}

static bool share_device(const struct psw_port_config *one, const struct psw_port_config *other)
{
    if (one->device && other->device)
        return !strcmp(psw_device_name(one->device).text, psw_device_name(other->device).text);
    return one->interface && !differ(one->interface, other->interface);
}

uint64_t psw_ports_in_the_way(const struct psw_config *old, const struct psw_config *next)
{
    uint64_t places = 0;
    for (unsigned i = 0; i < old->port_count; i++)
        for (unsigned j = 0; !old->ports[i].vacant && j < next->port_count; j++) {
            const struct psw_port_config *port = &old->ports[i], *other = &next->ports[j];
            const bool same_name = !strcmp(port->name, other->name);
            if (same_name ? opens_otherwise(port, other) || !same_members(old, port, next, other)
                          : share_device(port, other))
                places |= UINT64_C(1) << i;
        }
    return with_whole_bonds(old, next, places);
}

void psw_pin_modules(struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++)
        config->ports[i].module_chosen = config->ports[i].bonded;
}

void psw_rename_ports(struct psw_config *config, uint64_t places, const struct psw_config *other)
{
    psw_pin_modules(config);
    unsigned number = 0;
    for (unsigned i = 0; i < config->port_count; i++) {
        if (!(places >> i & 1))
            continue;
        char name[PSW_NAME_SIZE];
        do
            snprintf(name, sizeof(name), "closed-%u", ++number);
        while (psw_config_find_port(config, name) != PSW_NONE ||
               psw_config_find_port(other, name) != PSW_NONE);
        memcpy(config->ports[i].name, name, sizeof(name));
    }
}

int psw_find_devices(const struct psw_config *config, uint64_t places, struct psw_error *error)
{
    for (; places; places &= places - 1) {
        const struct psw_port_config *port = &config->ports[__builtin_ctzll(places)];
        const struct psw_pci_address address = psw_pci_address(port->device);
        struct psw_pci_problem problem;
        if (port->interface && !port->optional && !if_nametoindex(port->interface))
            return psw_config_fail(error, config, port->line,
                                   "port \"%s\": there is no interface %s; create it, or write "
                                   "optional = true; to have the switch wait for it",
                                   port->name, port->interface);
        if (address.text[0] && !port->optional && psw_pci_find_problem("", address, &problem))
            return psw_config_fail(error, config, port->line, "port \"%s\": %s; run: %s",
                                   port->name, problem.what, problem.cure);
    }
    return 0;
}
