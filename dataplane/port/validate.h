/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_PORT_VALIDATE_H
#define PSW_PORT_VALIDATE_H

#include <pathswitch/config.h>

/* Refuses ports that no host could open: no device, one device twice, too many. Needs no EAL. */
int psw_ports_validate(const struct psw_config *config, struct psw_error *error);

#endif
