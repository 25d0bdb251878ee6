/* SPDX-License-Identifier: BSD-3-Clause */
/* Why a reservation cannot reach a port. */
#ifndef PSW_PLAN_VOID_REASON_H
#define PSW_PLAN_VOID_REASON_H

#include <pathswitch/config.h>

/* Each with what `detail` then is, if anything. */
enum psw_void_reason {
    PSW_VOID_PATCH, /* the port */
    PSW_VOID_NO_VLAN,
    PSW_VOID_OTHER_VLAN,
    PSW_VOID_BAD_SOURCE,
    PSW_VOID_LINK_LOCAL, /* the address's last byte */
    PSW_VOID_STATIC_GROUP,
    PSW_VOID_STATIC_HOST, /* its port */
    PSW_VOID_ROUTED,      /* a port that gets the prefix */
    PSW_VOID_FILTER,      /* its place among the filters */
    PSW_VOID_SHADOWED,    /* the place of the reservation that takes its packets */
    PSW_VOID_CLASS,       /* no packet is in its class */
    PSW_VOID_NO_CLASS,    /* each class has a reservation of its own */
};

struct psw_void {
    uint64_t ports;              /* bits; 0 for a sound reservation */
    enum psw_void_reason reason; /* for the first of them */
    size_t detail;
};

/* Takes ports out of the way, and keeps the reason for the first port that is out. */
static inline void psw_void_add(struct psw_void *lost, uint64_t ports, enum psw_void_reason reason,
                                size_t detail)
{
    uint64_t all = lost->ports | ports;
    if (all & -all & ~lost->ports)
        *lost = (struct psw_void){all, reason, detail};
    lost->ports = all;
}

#endif
