/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What the arbiters need to keep the bounds. A packet that its reservation allows at time t is due
 * to have crossed by t + path_ns, and to have left by t + path_ns + port_ns. Each path and each
 * port sends the allowed packet that is due first. Reservations of one level share these times.
 * An RSS port's packets are due to have left by the path_ns of its slowest path, whichever they
 * take: t + psw_deadlines_bound.
 *
 * Unless the fabric is narrow, paths take no time, and there are no levels.
 */
#ifndef PSW_PLAN_DEADLINES_H
#define PSW_PLAN_DEADLINES_H

#include <pathswitch/plan.h>

#define PSW_MAX_LEVELS 32

struct psw_deadlines {
    uint64_t path_ns[PSW_MAX_MODULES * PSW_MAX_MODULES][PSW_MAX_LEVELS]; /* input × k + output */
    uint64_t port_ns[PSW_MAX_PORTS][PSW_MAX_LEVELS];
    uint64_t tag_metered[PSW_MAX_PORTS]; /* by input port, a bit for each output port */
    /* In place of levels: a reservation's times at its ports, in their order, from its `first` on.
     */
    uint64_t *bound_ns;
    size_t *first;
    uint8_t levels[]; /* one for each reservation */
};

/*
 * A meter counts bytes as they came, unless this is true: there is no room for the tag that the
 * switch adds, and the meter must count it too. Only ever true for a pair's reservation.
 */
static inline bool psw_deadlines_meter_tag(const struct psw_deadlines *deadlines,
                                           const struct psw_reservation *reservation)
{
    return !reservation->group.kind && !reservation->match &&
           deadlines->tag_metered[reservation->from] >> reservation->to & 1;
}

/* As psw_plan_bounds, whose `bounds` may be NULL here too. The caller frees `*deadlines`. */
int psw_plan_deadlines(const struct psw_config *config, const struct psw_plan *plan,
                       struct psw_bound *bounds, struct psw_deadlines **deadlines,
                       struct psw_error *error);

/* The time to cross from a receive queue toward one of its ports; 0 unless the fabric is narrow. */
uint64_t psw_deadlines_path(const struct psw_config *config, const struct psw_deadlines *deadlines,
                            size_t reservation, unsigned queue, unsigned to);

/* The bound toward one of a reservation's ports. Its psw_bound has the worst of them. */
uint64_t psw_deadlines_bound(const struct psw_config *config, const struct psw_deadlines *deadlines,
                             size_t reservation, unsigned to);

/* The worst of psw_deadlines_bound over a reservation's ports. */
uint64_t psw_deadlines_worst(const struct psw_config *config, const struct psw_deadlines *deadlines,
                             size_t reservation);

#endif
