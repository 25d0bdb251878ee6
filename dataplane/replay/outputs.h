/* SPDX-License-Identifier: BSD-3-Clause */
/* The captures of what leaves the ports: FOLDER/PORT.pcap, each replaced whole or not at all. */
#ifndef PSW_REPLAY_OUTPUTS_H
#define PSW_REPLAY_OUTPUTS_H

#include "base/file.h"
#include "replay/options.h"

struct rte_mbuf;

/* Zero it to begin. */
struct psw_outputs {
    struct psw_file files[PSW_MAX_PORTS];
    char *buffers;
    unsigned count;
    uint64_t epoch;
    int result; /* of the first write that failed */
    struct psw_error error;
};

/* Refuses a path that is one of the replay's inputs, its configuration or its saved plan. */
int psw_outputs_protect(const struct psw_replay_options *options, const char *path,
                        struct psw_error *error);

/*
 * Creates the folder and its parents. A bond has no capture, since its members do. `epoch` is added
 * to every time. Close them in any case.
 */
int psw_outputs_open(struct psw_outputs *outputs, const struct psw_replay_options *options,
                     uint64_t epoch, struct psw_error *error);

/* A failure is left in `result` and `error`. */
void psw_outputs_write(struct psw_outputs *outputs, unsigned port, const struct rte_mbuf *packet,
                       uint64_t departure);

int psw_outputs_commit(struct psw_outputs *outputs, struct psw_error *error);

/* Removes what was not committed. */
void psw_outputs_close(struct psw_outputs *outputs);

#endif
