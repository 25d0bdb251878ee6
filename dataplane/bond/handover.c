/* SPDX-License-Identifier: BSD-3-Clause */
/* What the successor of a switch must know of a bond: [host, its next sequence number] for each. */
#include "bond/engine.h"

/* The old switch may number a few more frames before it ends. */
#define SEQUENCE_MARGIN 256

json_t *psw_bond_save(struct psw_bond *bond, uint64_t now)
{
    json_t *saved = json_array();
    psw_bond_host host;
    for (unsigned place = 0;
         bond->hosts && (host = psw_bond_hosts_walk(bond->hosts, &place, now));) {
        const int sequence = bond->ops->sequence ? *bond->ops->sequence(bond, host) : 0;
        json_array_append_new(saved, json_pack("[Ii]", (json_int_t)host, sequence));
    }
    return saved;
}

void psw_bond_restore(struct psw_bond *bond, const json_t *saved, uint64_t now)
{
    size_t index;
    json_t *entry;
    json_array_foreach (saved, index, entry) {
        json_int_t host;
        int sequence;
        if (!bond->hosts || json_unpack(entry, "[Ii]", &host, &sequence) || !host)
            continue;
        psw_bond_hosts_add(bond->hosts, (psw_bond_host)host, false, now);
        if (bond->ops->sequence)
            *bond->ops->sequence(bond, (psw_bond_host)host) = (uint16_t)sequence + SEQUENCE_MARGIN;
    }
}
