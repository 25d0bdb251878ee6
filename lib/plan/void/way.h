/* SPDX-License-Identifier: BSD-3-Clause */
/* How far forwarding would take a sample of a reservation's packets. */
#ifndef PSW_PLAN_VOID_WAY_H
#define PSW_PLAN_VOID_WAY_H

#include "plan/void/addresses.h"
#include "plan/void/sample.h"
#include "plan/void/void.h"

/* Takes ports out of the way, and keeps the reason for the first port that is out. */
static inline void psw_void_add(struct psw_void *lost, uint64_t ports, enum psw_void_reason reason,
                                size_t detail)
{
    uint64_t all = lost->ports | ports;
    if (all & -all & ~lost->ports)
        *lost = (struct psw_void){all, reason, detail};
    lost->ports = all;
}

/* Whether all of its packets are for a group. */
bool psw_sample_is_multicast(const struct psw_sample *sample);

/* The one group that a stream's match leads to, or none. */
struct psw_group psw_stream_group(const struct psw_reservation *reservation);

/* Adds those of `ports` that the addresses and the VLAN of a sample keep it from. */
void psw_way_by_address(struct psw_addresses *addresses, unsigned from, uint64_t ports,
                        const struct psw_sample *sample, struct psw_void *lost);

#endif
