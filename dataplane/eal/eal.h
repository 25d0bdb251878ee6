/* SPDX-License-Identifier: BSD-3-Clause */
/* Starting DPDK quietly, with no device that was not asked for. Once for each process. */
#ifndef PSW_EAL_EAL_H
#define PSW_EAL_EAL_H

#include <pathswitch/config.h>

/*
 * For replay and tests: no root, hugepages, devices, telemetry or files, and the calling thread
 * keeps its CPUs. `heap` is the bytes that pools and tables will take.
 */
int psw_eal_start_offline(size_t heap, bool verbose, struct psw_error *error);

/* The first live process on a host has this file prefix, the next "pathswitch-2", and so on. */
#define PSW_EAL_PREFIX "pathswitch"

/* Taken beyond `heap`, for EAL's own tables. */
#define PSW_EAL_OWN_HEAP ((size_t)16 << 20)

struct psw_eal_options {
    size_t heap;        /* bytes for pools and tables: psw_ports_memory and the fabric's */
    const char *prefix; /* in place of PSW_EAL_PREFIX, or NULL */
    char *const *words; /* the user's EAL options, which win over ours */
    unsigned word_count;
    bool verbose;
};

/*
 * For real ports. Allows the configuration's PCI devices and no others, takes hugepages if enough
 * are free, and starts telemetry and the capture service. There is one worker lcore for each of
 * the configuration's `lcores`, or one on the last usable CPU if it has none. The calling thread
 * becomes the main lcore, on the CPUs that are left, or on all if none is. Threads start here, so
 * block signals first. rte_eal_get_runtime_dir() is the folder of the telemetry socket.
 */
int psw_eal_start(const struct psw_config *config, const struct psw_eal_options *options,
                  struct psw_error *error);

/* The lcore, for rte_eal_remote_launch, that stands for config->lcores[index]. */
unsigned psw_eal_worker(unsigned index);

/* Also removes the files of a live start. */
void psw_eal_stop(void);

#endif
