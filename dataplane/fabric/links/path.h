/* SPDX-License-Identifier: BSD-3-Clause */
/* The arbiter of a path: granted packets by when they are due, then an even share for each pair. */
#ifndef PSW_FABRIC_LINKS_PATH_H
#define PSW_FABRIC_LINKS_PATH_H

#include "fabric/links/links.h"

/* For a packet that has joined its VOQ, and costs the path `toll` bytes. */
void psw_path_request(struct psw_flow *flow, uint32_t wire, uint32_t toll);

/* Takes a granted packet, and hands it to its port once it has crossed. */
void psw_path_grant(struct psw_worker *worker, struct psw_node *node);

/* Spends the credit of the module's paths. */
void psw_module_spend(struct psw_module *module);

/* Lets all that waits cross at once, for a change that the links cannot follow. */
void psw_links_flush(struct psw_worker *worker);

#endif
