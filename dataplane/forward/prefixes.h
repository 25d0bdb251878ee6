/* SPDX-License-Identifier: BSD-3-Clause */
/* IPv4 and IPv6 prefixes to ports. Read-only once created. */
#ifndef PSW_FORWARD_PREFIXES_H
#define PSW_FORWARD_PREFIXES_H

#include "forward/ranges.h"
#include "forward/routes.h"

#include <pathswitch/config.h>

#define PSW_NO_PREFIX 255

struct rte_mbuf;

/* A table is not built where no port has a prefix of its kind. */
struct psw_prefixes {
    struct psw_ranges ipv4, ipv6;
};

/* False when out of memory. Release them whatever this returns. */
bool psw_prefixes_init(struct psw_prefixes *prefixes, const struct psw_config *config);
void psw_prefixes_release(struct psw_prefixes *prefixes);

/*
 * Gives each packet the port of its longest prefix, or PSW_NO_PREFIX. Group and link-local
 * destinations have none, so that neighbours still find each other.
 */
void psw_prefixes_look_up(const struct psw_prefixes *prefixes, struct rte_mbuf **packets,
                          unsigned count, uint8_t *ports);

#endif
