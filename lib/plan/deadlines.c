/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/deadlines.h"

#include "plan/reach.h"

#include <sys/param.h>

uint64_t psw_deadlines_path(const struct psw_config *config, const struct psw_deadlines *deadlines,
                            size_t reservation, unsigned queue, unsigned to)
{
    if (deadlines->bound_ns)
        return 0;
    unsigned path = psw_path_between(config, config->reservations[reservation].from, queue, to);
    return deadlines->path_ns[path][deadlines->levels[reservation]];
}

uint64_t psw_deadlines_bound(const struct psw_config *config, const struct psw_deadlines *deadlines,
                             size_t reservation, unsigned to)
{
    if (deadlines->bound_ns) {
        uint64_t before =
            psw_reservation_ports(&config->reservations[reservation]) & ((UINT64_C(1) << to) - 1);
        return deadlines
            ->bound_ns[deadlines->first[reservation] + (size_t)__builtin_popcountll(before)];
    }
    unsigned from = config->reservations[reservation].from, level = deadlines->levels[reservation];
    uint64_t slowest = 0;
    for (unsigned queue = 0; queue < config->ports[from].queues; queue++)
        slowest = MAX(slowest, psw_deadlines_path(config, deadlines, reservation, queue, to));
    return slowest + deadlines->port_ns[to][level];
}

uint64_t psw_deadlines_worst(const struct psw_config *config, const struct psw_deadlines *deadlines,
                             size_t reservation)
{
    uint64_t worst = 0;
    PSW_EACH_BIT (to, psw_reservation_ports(&config->reservations[reservation])) {
        uint64_t bound = psw_deadlines_bound(config, deadlines, reservation, to);
        worst = MAX(worst, bound);
    }
    return worst;
}
