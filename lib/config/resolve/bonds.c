/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/resolve/bonds.h"

#include <sys/param.h>

#define PRP_TRAILER 6

/*
 * Thousandths of a member's rate that are left. One goes to the bond's own frames. For PRP, a
 * tagged frame of 60 bytes is padded to 64 and gains the trailer, so 84 on the wire become 94.
 */
#define LEFT 999
#define LEFT_BY_PRP 892

static bool must_keep_queue(const struct psw_config *config, unsigned bond)
{
    for (const struct psw_reservation *entry = config->reservations;
         entry && entry < config->reservations + config->reservation_count; entry++)
        if (entry->from == bond || entry->to == bond || entry->receivers >> bond & 1)
            return true;
    return config->ports[bond].aqm != PSW_AQM_NONE;
}

/* A promise needs the rate of the slowest member: a hash, or a failure, may put all on that one. */
static void resolve_bond(struct psw_config *config, unsigned index)
{
    struct psw_port_config *bond = &config->ports[index];
    uint64_t slowest = PSW_MAX_RATE, sum = 0;
    bond->mtu = PSW_MAX_PACKET;
    bond->rate_given = bond->mtu_given = true;
    for (unsigned i = 0; i < MIN(bond->member_count, PSW_MAX_MEMBERS); i++) {
        struct psw_port_config *member = &config->ports[bond->members[i] % PSW_MAX_PORTS];
        member->bonded = true;
        slowest = MIN(slowest, member->rate);
        sum += MIN(member->rate, PSW_MAX_RATE);
        bond->mtu = MIN(bond->mtu, member->mtu);
        bond->rate_given &= member->rate_given;
        bond->mtu_given &= member->mtu_given;
    }
    const uint64_t rate = bond->bond == PSW_BOND_LACP && !must_keep_queue(config, index)
                              ? MIN(sum, PSW_MAX_RATE)
                              : slowest;
    bond->rate =
        MAX(rate * (bond->bond == PSW_BOND_PRP ? LEFT_BY_PRP : LEFT) / 1000, PSW_MIN_PORT_RATE);
    if (bond->bond == PSW_BOND_PRP)
        bond->mtu = MAX(bond->mtu - PRP_TRAILER, 68);
}

void psw_resolve_bonds(struct psw_config *config)
{
    for (unsigned i = 0; i < MIN(config->port_count, PSW_MAX_PORTS); i++)
        config->ports[i].bonded = false;
    for (unsigned i = 0; i < MIN(config->port_count, PSW_MAX_PORTS); i++)
        if (config->ports[i].bond && !config->ports[i].vacant)
            resolve_bond(config, i);
}
