/* SPDX-License-Identifier: BSD-3-Clause */
/* DPDK's log lines: shown when verbose, and otherwise kept, to explain a failure or pass on. */
#ifndef PSW_EAL_LOG_H
#define PSW_EAL_LOG_H

#include <stdbool.h>

void psw_eal_log_begin(bool verbose);

/* Forgets the lines kept so far. Call it before a step whose failure will need explaining. */
void psw_eal_log_clear(void);

/* Prints the kept lines on standard error. */
void psw_eal_log_show(void);

/*
 * Prints the first few different lines that are kept, and forgets all. A driver may complain for
 * every packet, on an lcore, so this is for the control thread to call about once a second.
 */
void psw_eal_log_forward(void);

struct psw_eal_reason {
    char text[256];
};

/* The first kept line, which is the nearest to the cause; failing that, the text of -errno. */
struct psw_eal_reason psw_eal_log_reason(int code);

#endif
