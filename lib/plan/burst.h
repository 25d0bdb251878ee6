/* SPDX-License-Identifier: BSD-3-Clause */
/* What a reservation's traffic looks like to the next switch. */
#ifndef PSW_PLAN_BURST_H
#define PSW_PLAN_BURST_H

#include <pathswitch/config.h>

/*
 * The burst, in wire bytes, within which a reservation's conforming packets leave one of its ports,
 * at its own rate, if none takes longer than `bound_ns`.
 */
uint32_t psw_burst_out(const struct psw_config *config, size_t reservation, unsigned to,
                       uint64_t bound_ns);

#endif
