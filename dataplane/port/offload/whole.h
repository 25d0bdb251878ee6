/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * How much of a TCP super-frame a port may pass in one piece. The fabric sends a piece without a
 * break, and the port that receives it does not know where it will go. So a piece must do no harm
 * at any port that it could reach.
 */
#ifndef PSW_PORT_OFFLOAD_WHOLE_H
#define PSW_PORT_OFFLOAD_WHOLE_H

#include "port/port.h"

/* In wire bytes; 0 where every super-frame must be cut into frames. Needs no EAL. */
uint32_t psw_whole_bytes(const struct psw_config *config, unsigned port);

/*
 * Sets each port's limit, while it runs too; until then it cuts everything. While a reload is under
 * way, `next` is the aligned configuration to come, and the limits suit both. Otherwise it is NULL.
 */
void psw_ports_limit_whole(struct psw_ports *ports, const struct psw_config *config,
                           const struct psw_config *next);

#endif
