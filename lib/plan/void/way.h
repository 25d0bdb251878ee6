/* SPDX-License-Identifier: BSD-3-Clause */
/* How far forwarding would take a sample of a reservation's packets. */
#ifndef PSW_PLAN_VOID_WAY_H
#define PSW_PLAN_VOID_WAY_H

#include "plan/void/addresses.h"
#include "plan/void/reason.h"
#include "plan/void/sample.h"

/* Whether all of its packets are for a group. */
bool psw_sample_is_multicast(const struct psw_sample *sample);

/* The one group that a stream's match leads to, or none. */
struct psw_group psw_stream_group(const struct psw_reservation *reservation);

/* Adds those of `ports` that the addresses and the VLAN of a sample keep it from. */
void psw_way_by_address(struct psw_addresses *addresses, unsigned from, uint64_t ports,
                        const struct psw_sample *sample, struct psw_void *lost);

#endif
