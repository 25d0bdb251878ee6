/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A successor starts while its name's runtime folder is still in use, and so gets another. The name
 * then becomes a link to that one.
 */
#ifndef PSW_RUNTIME_UPGRADE_ALIAS_H
#define PSW_RUNTIME_UPGRADE_ALIAS_H

#include <pathswitch/error.h>

/* Makes `name` lead to this process's folder. Its last holder must have ended. */
int psw_alias_take(const char *name, struct psw_error *error);

/* Removes the link, if `name` is one and no switch listens behind it. */
void psw_alias_clear(const char *name);

#endif
