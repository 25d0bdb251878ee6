/* SPDX-License-Identifier: BSD-3-Clause */
/* DPDK, a pool and configurations for the fabric's tests. */
#ifndef TEST_FABRIC_SUPPORT_H
#define TEST_FABRIC_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pathswitch/fabric.h>
#include <rte_mbuf.h>

#define US UINT64_C(1000)
#define MS UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)

/* Group fixtures. Each test's state is then the pool. */
int start_dpdk(void **state);
int stop_dpdk(void **state);

/* Fail the test on an error. */
struct psw_config *parse(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct psw_fabric *virtual_fabric(const struct psw_config *config);
void reload(struct psw_fabric *fabric, struct psw_config *consumed);

/* The counters of all ports, added up. */
struct psw_port_stats totals(const struct psw_fabric *fabric);
uint64_t all_dropped(const struct psw_port_stats *stats);

/* Checks promise 4, destroys the fabric, and checks that every mbuf is back. */
void finish(struct psw_fabric *fabric, const struct rte_mempool *pool);

/* For tests that make their own bursts. The last byte of an address is the host's port. */
struct numbered_frame {
    uint8_t destination[6], source[6], type[4];
    uint64_t number;
};

#endif
