/* SPDX-License-Identifier: BSD-3-Clause */
/* The running switch, as its successor speaks to it. */
#ifndef PSW_RUNTIME_UPGRADE_PREDECESSOR_H
#define PSW_RUNTIME_UPGRADE_PREDECESSOR_H

#include <jansson.h>
#include <pathswitch/error.h>
#include <stdbool.h>
#include <stdint.h>

struct psw_predecessor {
    const char *name;
    int process;              /* a pidfd; -1 at first */
    bool old_release;         /* it knows no hand-over, and is stopped by a signal */
    json_t *hosts, *farewell; /* its answers, as in give_way.h */
    uint64_t shared;          /* places that both can have open */
    uint64_t cut_ns;          /* from when packets are the successor's */
};

/* Asks for `hosts`. Returns -ESRCH if there is no such switch. */
int psw_predecessor_learn(struct psw_predecessor *old, struct psw_error *error);

/* Has it give way, and sets `cut_ns`. */
int psw_predecessor_stop(struct psw_predecessor *old, struct psw_error *error);

/* Whether its process ends within that time. */
bool psw_predecessor_ends(const struct psw_predecessor *old, int milliseconds);

void psw_predecessor_release(struct psw_predecessor *old);

#endif
