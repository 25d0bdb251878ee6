/* SPDX-License-Identifier: BSD-3-Clause */
/* Starting the installed program as this switch's successor, for `pathswitch upgrade`. */
#ifndef PSW_RUNTIME_UPGRADE_SUCCESSOR_H
#define PSW_RUNTIME_UPGRADE_SUCCESSOR_H

#include <pathswitch/error.h>
#include <sched.h>
#include <sys/types.h>

/*
 * Runs `words` on `cpus`, with this process's standard streams and none of its other files but
 * `connection`, which the successor is to answer.
 */
int psw_successor_start(char *const *words, const cpu_set_t *cpus, int connection, pid_t *pid,
                        struct psw_error *error);

/* In a successor: that connection. Otherwise -1. Call it once, before any thread starts. */
int psw_successor_connection(void);

#endif
