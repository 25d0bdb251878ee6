/* SPDX-License-Identifier: BSD-3-Clause */
/* What the modes of a bond share. Each field has one writer; others read it as a counter. */
#ifndef PSW_BOND_ENGINE_H
#define PSW_BOND_ENGINE_H

#include "base/counter.h"
#include "bond/bond.h"
#include "bond/hosts.h"

#include <stdatomic.h>

#define PSW_BOND_MS UINT64_C(1000000)
#define PSW_BOND_EVENTS 16

/* A moment when a member was known to work, and the packets that it had been offered by then. */
struct psw_bond_mark {
    uint64_t time, offered;
};

/* A count, and when it last rose. */
struct psw_bond_fault {
    uint64_t count, time;
};

struct psw_bond_member {
    /* The receiving thread's. */
    _Alignas(RTE_CACHE_LINE_SIZE) uint64_t packets_in;
    uint64_t no_trailer;
    struct psw_bond_fault missed, wrong_lan;
    /* The sending thread's. */
    _Alignas(RTE_CACHE_LINE_SIZE) uint64_t packets_out;
    uint64_t unsent, link_losses;
    uint64_t up_since;
    uint64_t partner;           /* its LACP system's address, or 0 */
    struct psw_bond_mark heard; /* from that partner */
    /* The watching thread's. */
    struct psw_bond_mark had_carrier;
};

enum psw_bond_cause {
    PSW_BOND_CARRIER,
    PSW_BOND_PARTNER,
    PSW_BOND_PREFERRED
};

/* A member stopped carrying, and others went on. The costs are upper figures. */
struct psw_bond_event {
    uint64_t time, member, cause;
    uint64_t outage_ns, packets_lost, announced;
};

struct psw_bond_ops {
    size_t size; /* of the mode's state, which begins with a psw_bond */
    bool (*open)(struct psw_bond *bond);
    void (*close)(struct psw_bond *bond); /* these three may be NULL */
    bool (*age)(struct psw_bond *bond, uint64_t now);
    _Atomic uint16_t *(*sequence)(struct psw_bond *bond, psw_bond_host host);
    /* Returns PSW_BOND_PASS or a reason to drop. The packet has a whole Ethernet header. */
    enum psw_drop (*accept)(struct psw_bond *bond, unsigned member, struct rte_mbuf *packet,
                            uint64_t now);
    /* Sends some of the first packets. `*refusal` counts only if that is none. */
    unsigned (*send)(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                     enum psw_drop *refusal, uint64_t now);
    /* Returns a bit for each member that is to carry traffic. */
    unsigned (*choose)(struct psw_bond *bond, uint64_t now);
    /* Sends frames of its own. Returns when it, or `choose`, is next due. */
    uint64_t (*speak)(struct psw_bond *bond, uint64_t now);
};

extern const struct psw_bond_ops psw_prp_ops, psw_backup_ops, psw_lacp_ops;

struct psw_bond {
    const struct psw_bond_ops *ops;
    struct psw_bond_settings settings;
    struct psw_bond_hosts *hosts;
    atomic_uint carrier; /* bits, as the watching thread last saw them */
    atomic_bool news;    /* there is work for psw_bond_tend before `due` */
    /* The sending thread's. */
    atomic_uint up, carrying; /* bits */
    uint64_t due, failovers;
    _Atomic uint64_t event_count;
    struct psw_bond_event events[PSW_BOND_EVENTS]; /* a ring */
    struct psw_bond_member members[PSW_MAX_MEMBERS];
};

static inline struct psw_bond_mark psw_bond_mark_now(const struct psw_bond_member *member,
                                                     uint64_t now)
{
    return (struct psw_bond_mark){now, psw_counter_read(&member->packets_out) +
                                           psw_counter_read(&member->unsent)};
}

/* Sends traffic on one member, and counts it. */
unsigned psw_bond_send(struct psw_bond *bond, unsigned member, struct rte_mbuf **packets,
                       unsigned count, enum psw_drop *refusal);

/* Sends a frame of the bond's own. Returns false if that is worth trying again. */
bool psw_bond_send_own(struct psw_bond *bond, unsigned member, const void *frame, uint16_t length);

#endif
