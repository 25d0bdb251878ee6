/* SPDX-License-Identifier: BSD-3-Clause */
/* Filling what a configuration leaves open. */
#include "config/layout.h"
#include "config/validate.h"

#include <sys/param.h>

static void resolve_vlans(struct psw_config *config)
{
    bool trunk[PSW_MAX_PORTS] = {0}, aware = false;
    for (unsigned i = 0; i < config->port_count; i++) {
        for (unsigned byte = 0; byte < PSW_VLANS / 8; byte++)
            trunk[i] |= config->ports[i].trunk[byte] != 0;
        aware |= trunk[i] || config->ports[i].vlan;
    }
    for (unsigned i = 0; i < config->port_count && aware; i++)
        if (!trunk[i] && !config->ports[i].vlan)
            config->ports[i].vlan = 1;
}

static void resolve_patches(struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++) {
        int peer = config->ports[i].patch;
        if (peer != PSW_NONE && config->ports[peer].patch == PSW_NONE)
            config->ports[peer].patch = (int)i;
    }
}

int psw_config_resolve(struct psw_config *config, struct psw_error *error)
{
    int status = psw_config_validate(config, error);
    if (status)
        return status;
    if (!config->fabric.buffer)
        config->fabric.buffer = MAX(4096, 4 * config->fabric.queue + 2048);
    for (size_t i = 0; i < config->reservation_count; i++) {
        struct psw_reservation *reservation = &config->reservations[i];
        if (!reservation->burst)
            reservation->burst = 2 * psw_full_frame(config->ports[reservation->from].mtu);
    }
    resolve_vlans(config);
    resolve_patches(config);
    return psw_config_lay_out(config, error);
}
