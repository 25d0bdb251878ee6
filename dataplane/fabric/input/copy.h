/* SPDX-License-Identifier: BSD-3-Clause */
/* Packets for several ports. One mbuf, with a reference for each, enters the flow of each. */
#ifndef PSW_FABRIC_INPUT_COPY_H
#define PSW_FABRIC_INPUT_COPY_H

#include "fabric/parts/worker.h"

/* Takes the packet at `index` of a burst, whose target has PSW_TARGET_COPY. Returns its copies. */
unsigned psw_copy(struct psw_input *input, const struct psw_routed *burst, unsigned index);

/* Gives the ports that mirror `port` a copy of each packet. The packets stay as they are. */
void psw_mirror(struct psw_worker *worker, unsigned port, struct rte_mbuf *const *packets,
                unsigned count);

#endif
