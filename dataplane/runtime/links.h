/* SPDX-License-Identifier: BSD-3-Clause */
/* Following the links of a live switch. */
#ifndef PSW_RUNTIME_LINKS_H
#define PSW_RUNTIME_LINKS_H

#include "runtime/live_state.h"

/* At the start: waits for the NICs whose speed is needed, and notes what every device reports. */
void psw_await_links(struct psw_live *live);

/* Logs changes. Returns a bit for each port whose device has another rate or MTU for it. */
uint64_t psw_watch_links(struct psw_live *live);

#endif
