/* SPDX-License-Identifier: BSD-3-Clause */
/* Where a configuration sends an address, whatever the bridge has learned. */
#ifndef PSW_PLAN_VOID_ADDRESSES_H
#define PSW_PLAN_VOID_ADDRESSES_H

#include <pathswitch/config.h>

struct psw_address_entry;

/* Zero all but `config` to begin. Each table is made when it is first asked. */
struct psw_addresses {
    const struct psw_config *config;
    struct psw_address_table {
        struct psw_address_entry *entries;
        size_t count;
    } fixed, prefixes;
    bool failed; /* for lack of memory */
};

void psw_addresses_release(struct psw_addresses *addresses);

/* The ports that `macs` or `groups` give an address, or 0. A host's counts as PSW_GROUP_MAC. */
uint64_t psw_addresses_fixed(struct psw_addresses *addresses, const struct psw_group *address);

/* The ports to which `prefixes` may send some address of a prefix: all, if one has no route. */
uint64_t psw_addresses_routed(struct psw_addresses *addresses, const struct psw_prefix *prefix);

/* 01:80:c2:00:00:01 to 0f, unless `bridge.pass` or `groups` has it. */
bool psw_addresses_stay_on_link(struct psw_addresses *addresses, const uint8_t *mac);

/* The ports that share a VLAN with one, itself included. */
uint64_t psw_vlan_neighbours(const struct psw_config *config, unsigned port);

/* The ports that share with `from` one of the VLANs from `first` to `last`; all, if it has none. */
uint64_t psw_vlan_members(const struct psw_config *config, unsigned from, unsigned first,
                          unsigned last);

#endif
