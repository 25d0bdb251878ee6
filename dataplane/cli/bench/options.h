/* SPDX-License-Identifier: BSD-3-Clause */
/* From the options of `bench` to what it is to do. */
#ifndef PSW_CLI_BENCH_OPTIONS_H
#define PSW_CLI_BENCH_OPTIONS_H

#include "bench/suite/playback.h"
#include "bench/suite/suite.h"
#include "cli/command.h"

struct cli_bench_job {
    struct psw_config *config;
    bool real_ports;
    struct psw_suite suite;
    struct psw_playback playback; /* in place of the suite, if it has a capture */
};

/* Release the job whatever the result. */
int cli_bench_read(const struct cli_arguments *arguments, struct cli_bench_job *job,
                   struct psw_error *error);
void cli_bench_release(struct cli_bench_job *job);

#endif
