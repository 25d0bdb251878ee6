/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether a reservation was kept, as far as the switch can know, and what is to blame if not. */
#ifndef PSW_REPORT_TRAFFIC_VERDICT_H
#define PSW_REPORT_TRAFFIC_VERDICT_H

#include "report/traffic/traffic.h"

/* One reservation toward one port. */
struct psw_promise {
    unsigned from, to;
    uint64_t rate, bound_ns;
    const struct psw_pair_stats *stats;
};

struct psw_verdict {
    /* NULL if it was kept; else "host", "load", "link", "mtu", "stopped" or "switch". */
    const char *cause;
    char why[512];
};

struct psw_verdict psw_verdict(const struct psw_traffic *traffic,
                               const struct psw_promise *promise);

#endif
