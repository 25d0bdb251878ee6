/* SPDX-License-Identifier: BSD-3-Clause */
/* A port without a device, to take what is sent to one that is closed in order to be reopened. */
#ifndef PSW_PORT_STAND_IN_H
#define PSW_PORT_STAND_IN_H

#include "port/port.h"

/* Fills a vacant place, until psw_ports_remove. Packets for it are dropped as port_removed. */
void psw_ports_stand_in(struct psw_ports *ports, const struct psw_config *config, unsigned place);

#endif
