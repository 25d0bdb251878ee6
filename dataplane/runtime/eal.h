/* SPDX-License-Identifier: BSD-3-Clause */
/* Starting DPDK quietly, with no device that was not asked for. Once for each process. */
#ifndef PSW_RUNTIME_EAL_H
#define PSW_RUNTIME_EAL_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * For replay and tests: no root, hugepages, devices, telemetry or files, and the calling thread
 * keeps its CPUs. `heap` is the bytes that pools and tables will take.
 */
int psw_eal_start_offline(size_t heap, bool verbose, struct psw_error *error);

void psw_eal_stop(void);

#endif
