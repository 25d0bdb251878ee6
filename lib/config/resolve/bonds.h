/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CONFIG_RESOLVE_BONDS_H
#define PSW_CONFIG_RESOLVE_BONDS_H

#include <pathswitch/config.h>

/* Marks the members, and gives each bond the rate and mtu that they allow. Safe before validation.
 */
void psw_resolve_bonds(struct psw_config *config);

#endif
