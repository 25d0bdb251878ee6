/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What differs between DPDK 22.11, 23.11, 24.11 and 25.11. Only tests ask for the version too.
 *
 * Three differences need no test, only a way of writing:
 *   - rte_bsf64 and its kin are in rte_bitops.h, which this header includes;
 *   - __rte_packed is deprecated from 25.03, so write __attribute__((packed));
 *   - DPDK's structs gain members, so initialise them by name.
 */
#ifndef PSW_COMPAT_DPDK_H
#define PSW_COMPAT_DPDK_H

#include <pthread.h>
#include <rte_bitops.h>
#include <rte_common.h>
#include <rte_lcore.h>
#include <rte_telemetry.h>
#include <rte_thread.h>
#include <rte_version.h>
#include <string.h>

#define PSW_DPDK_SINCE(year, month) (RTE_VERSION >= RTE_VERSION_NUM(year, month, 0, 0))

/* A thread on the CPUs that no lcore uses. It must stay where it is until it has been joined. */
struct psw_control_thread {
    void (*function)(void *argument);
    void *argument;
#if PSW_DPDK_SINCE(23, 11)
    rte_thread_t id;
#else
    pthread_t id;
#endif
};

#if PSW_DPDK_SINCE(23, 11)
typedef uint32_t psw_thread_result;
#else
typedef void *psw_thread_result;
#endif

static inline psw_thread_result psw_control_thread_run(void *self)
{
    const struct psw_control_thread *thread = self;
    thread->function(thread->argument);
    return 0;
}

/* Returns 0 or a negative errno. */
static inline int psw_control_thread_start(struct psw_control_thread *thread, const char *name,
                                           void (*function)(void *), void *argument)
{
    thread->function = function;
    thread->argument = argument;
#if PSW_DPDK_SINCE(23, 11)
    int result = rte_thread_create_control(&thread->id, name, psw_control_thread_run, thread);
#else
    int result = rte_ctrl_thread_create(&thread->id, name, NULL, psw_control_thread_run, thread);
#endif
    return result > 0 ? -result : result;
}

static inline void psw_control_thread_join(struct psw_control_thread *thread)
{
#if PSW_DPDK_SINCE(23, 11)
    rte_thread_join(thread->id, NULL);
#else
    pthread_join(thread->id, NULL);
#endif
}

static inline int psw_telemetry_add_uint(struct rte_tel_data *dictionary, const char *name,
                                         uint64_t value)
{
#if PSW_DPDK_SINCE(23, 3)
    return rte_tel_data_add_dict_uint(dictionary, name, value);
#else
    return rte_tel_data_add_dict_u64(dictionary, name, value);
#endif
}

#endif
