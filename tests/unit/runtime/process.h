/* SPDX-License-Identifier: BSD-3-Clause */
/* What a test needs before it can start a switch: a configuration, the EAL and a pool. */
#ifndef PSW_TESTS_RUNTIME_PROCESS_H
#define PSW_TESTS_RUNTIME_PROCESS_H

#include <pathswitch/config.h>
#include <rte_mempool.h>

struct process {
    struct psw_config *config;
    struct rte_mempool *pool;
    char folder[32];
};

/* `words` are more options for the EAL. Returns 0 if all went well. */
int process_start(struct process *process, const char *text, char **words, int word_count);
void process_stop(struct process *process);

#endif
