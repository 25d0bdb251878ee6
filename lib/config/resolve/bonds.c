/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/resolve/bonds.h"

#include <sys/param.h>

/* At worst a tagged frame of 60 bytes is padded to 64, and then gains the trailer's 6. */
static uint64_t without_prp_trailers(uint64_t rate)
{
    return rate * psw_wire_bytes(60) / psw_wire_bytes(70);
}

/* A flow travels on one member, and after a failure that may be any of them. */
static void resolve_bond(struct psw_config *config, struct psw_port_config *bond)
{
    bond->rate = PSW_MAX_RATE;
    bond->mtu = PSW_MAX_PACKET;
    bond->rate_given = bond->mtu_given = true;
    for (unsigned i = 0; i < bond->member_count; i++) {
        struct psw_port_config *member = &config->ports[bond->members[i]];
        member->bonded = true;
        bond->rate = MIN(bond->rate, member->rate);
        bond->mtu = MIN(bond->mtu, member->mtu);
        bond->rate_given &= member->rate_given;
        bond->mtu_given &= member->mtu_given;
    }
    if (bond->bond == PSW_BOND_PRP)
        bond->rate = MAX(without_prp_trailers(bond->rate), PSW_MIN_PORT_RATE);
}

void psw_resolve_bonds(struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++)
        config->ports[i].bonded = false;
    for (unsigned i = 0; i < config->port_count; i++)
        if (config->ports[i].bond && !config->ports[i].vacant)
            resolve_bond(config, &config->ports[i]);
}
