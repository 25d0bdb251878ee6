/* SPDX-License-Identifier: BSD-3-Clause */
/* IPv4 and IPv6 prefixes to ports, in rte_fib. Read-only once created. */
#ifndef PSW_FORWARD_PREFIXES_H
#define PSW_FORWARD_PREFIXES_H

#include "forward/routes.h"

#include <pathswitch/config.h>

#define PSW_NO_PREFIX 255

struct rte_mbuf;

/* A table is NULL where no port has a prefix of its kind. */
struct psw_prefixes {
    struct rte_fib *ipv4;
    struct rte_fib6 *ipv6;
};

/* Release them whatever this returns. */
int psw_prefixes_init(struct psw_prefixes *prefixes, const struct psw_config *config,
                      struct psw_error *error);
void psw_prefixes_release(struct psw_prefixes *prefixes);

/* The DPDK heap that the tables of a configuration take, in bytes. */
size_t psw_prefixes_heap(const struct psw_config *config);

/*
 * Gives each of up to PSW_ROUTES_BURST packets the port of its longest prefix, or PSW_NO_PREFIX.
 * Group and link-local destinations have none, so that neighbours still find each other.
 */
void psw_prefixes_look_up(const struct psw_prefixes *prefixes, struct rte_mbuf **packets,
                          unsigned count, uint8_t *ports);

#endif
