/* SPDX-License-Identifier: BSD-3-Clause */
/* Deflection: a path with more than its tokens can carry borrows those of its idle neighbours. */
#ifndef PSW_FABRIC_LINKS_DEFLECT_H
#define PSW_FABRIC_LINKS_DEFLECT_H

#include "fabric/links/links.h"

/* After psw_module_spend. Also sets when the module is next due. */
void psw_deflect(struct psw_module *module);

#endif
