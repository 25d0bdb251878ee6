/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame at work: an input module's place in it, and the credit that its paths earn. */
#ifndef PSW_FABRIC_LINKS_TOKENS_H
#define PSW_FABRIC_LINKS_TOKENS_H

#include "fabric/links/links.h"

/* Brings the module, and then the path's credit, up to the worker's time. */
void psw_module_tick(struct psw_module *module);
void psw_path_top_up(struct psw_path *path);

/* The slot whose token gives the path credit again. The module must be up to date. */
uint64_t psw_path_next_token(const struct psw_path *path);

/* Around a change of the worker's policy. */
void psw_module_leave_frame(struct psw_module *module);
void psw_module_enter_frame(struct psw_module *module);

#endif
