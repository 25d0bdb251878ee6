/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CONFIG_RESOLVE_BONDS_H
#define PSW_CONFIG_RESOLVE_BONDS_H

#include <pathswitch/config.h>

/* Marks the members of valid bonds, and gives each bond the rate and mtu that they allow. */
void psw_resolve_bonds(struct psw_config *config);

#endif
