/* SPDX-License-Identifier: BSD-3-Clause */
/* Learning joins and routers from IGMP, MLD and PIM, as RFC 4541 recommends. */
#ifndef PSW_FORWARD_GROUPS_SNOOP_H
#define PSW_FORWARD_GROUPS_SNOOP_H

#include "forward/groups/joins.h"
#include "forward/ip.h"

/*
 * The work that one burst's messages may cause, in joins and leaves; a message costs one more for
 * each 64 bytes. It lets a port renew all its joins at once, and bounds an lcore's time.
 */
#define PSW_SNOOP_BUDGET (2 * PSW_JOINS_PER_PORT)

struct psw_snooper {
    struct psw_joins *joins;
    unsigned port, vlan;
    uint64_t host;
    int budget; /* what is left of it */
};

enum psw_message {
    PSW_MESSAGE_NONE,   /* the packet is a group's own traffic */
    PSW_MESSAGE_REPORT, /* for routers and queriers */
    PSW_MESSAGE_OTHER   /* for all: a query, or one that is unknown, damaged or beyond the budget */
};

/* Takes a packet for a multicast address. */
enum psw_message psw_snoop(struct psw_snooper *snooper, const struct psw_ip *ip);

/* Takes the joins of a host that has moved along with it, if the budget allows. */
void psw_snoop_move(struct psw_snooper *snooper, unsigned from);

#endif
