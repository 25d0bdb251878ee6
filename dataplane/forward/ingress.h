/* SPDX-License-Identifier: BSD-3-Clause */
/* What applies to the packets of one input port: its filters and its reservations. */
#ifndef PSW_FORWARD_INGRESS_H
#define PSW_FORWARD_INGRESS_H

#include "forward/groups/listed.h"
#include "forward/match/matcher.h"

struct psw_ingress {
    struct psw_field_reader reader;
    bool matching;            /* it has streams or filters, its own or those of all ports */
    uint8_t reserved_classes; /* bits: those that its pairs' reservations take */
    uint64_t receivers;       /* bits: where its reservations for unicast lead */
    uint64_t neighbours;      /* bits: the other ports that share a VLAN with it */
    struct psw_matcher *filters, *streams; /* or NULL */
    struct psw_listed_groups groups;
};

/*
 * Fills in all that a port's filters and reservations decide. The reader already wants what the
 * filters of all ports do. False when out of memory. Release it whatever this returns.
 */
bool psw_ingress_init(struct psw_ingress *ingress, const struct psw_config *config, unsigned port);
void psw_ingress_release(struct psw_ingress *ingress);

/* As psw_matcher_create, for the filters of a port, or of all ports for PSW_NONE. */
bool psw_filters_create(const struct psw_config *config, int port, struct psw_matcher **filters,
                        unsigned *wanted);

/* Whether packets for one host can be among a reservation's. */
bool psw_takes_unicast(const struct psw_reservation *reservation);

#endif
