/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Packets for several ports. One mbuf, with a reference for each port, enters the VOQ of each; its
 * bytes cross once for each output module.
 */
#ifndef PSW_FABRIC_INPUT_COPY_H
#define PSW_FABRIC_INPUT_COPY_H

#include "fabric/input/run.h"

/* Takes a run whose packets all have this target and these copies. */
void psw_copy(struct psw_input *input, const struct psw_run *run, unsigned target,
              const struct psw_copies *copies);

#endif
