/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/changes.h"

#include "base/error.h"
#include "config/align.h"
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
                                                                        : NULL;
    if (setting)
        return psw_fail_at(error, next->path, 0, "changing %s needs a restart", setting);
    for (unsigned i = 0; i < next->fabric.modules; i++)
        if (old->placement[i].input != next->placement[i].input ||
            old->placement[i].output != next->placement[i].output)
            return psw_fail_at(error, next->path, next->placement[i].line,
                               "moving module %u to another lcore needs a restart", i);
    return 0;
}

static bool opens_otherwise(const struct psw_port_config *old, const struct psw_port_config *next)
{
    return differ(old->device, next->device) || differ(old->interface, next->interface) ||
           differ(old->driver, next->driver) || (next->mtu_given && next->mtu != old->mtu) ||
           (!next->module_chosen && next->module != old->module) || old->queues != next->queues ||
           old->rx_descriptors != next->rx_descriptors ||
           old->tx_descriptors != next->tx_descriptors;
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
            if (same_name ? opens_otherwise(port, other) : share_device(port, other))
                places |= UINT64_C(1) << i;
        }
    return places;
}

void psw_pin_modules(struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++)
        config->ports[i].module_chosen = false;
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
            return psw_fail_at(error, config->path, port->line,
                               "port \"%s\": there is no interface %s; create it, or write "
                               "optional = true; to have the switch wait for it",
                               port->name, port->interface);
        if (address.text[0] && !port->optional && psw_pci_find_problem("", address, &problem))
            return psw_fail_at(error, config->path, port->line, "port \"%s\": %s; run: %s",
                               port->name, problem.what, problem.cure);
    }
    return 0;
}
