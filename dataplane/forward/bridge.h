/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The learning bridge's table, shared by all lcores without a lock. An entry is one word, so it is
 * read in one load and changed by one compare-and-swap; rte_hash takes a lock to learn.
 *
 *     bits 0-47: address    48-53: port    54: in use    55: static
 *     56-62: epoch last seen    63: silent, for longer than the ageing time
 *
 * An address has a home slot, and may sit elsewhere in the same cache line. The VLAN is not stored:
 * it chooses among 4,096 lines, so in a given line an address can belong to one VLAN only.
 *
 * A port may fill half of such a shared line. A host that finds no room there goes to one of its
 * port's own lines, which no other port's hosts ever enter, whatever addresses they choose. Since
 * an own line implies its port, those six bits hold the top of the VLAN there.
 *
 * A silent host behind a port that reservations lead to is not forgotten, but put out of use. A
 * packet from a port that has such a reservation puts it back in use, and others are flooded as
 * if it were unknown. If no packet has done so by the next sweep it is spare: it gives way to a new
 * host of its own port that finds no other room.
 */
#ifndef PSW_FORWARD_BRIDGE_H
#define PSW_FORWARD_BRIDGE_H

#include "forward/headers.h"
#include "forward/hosts/loops.h"

#include <rte_common.h>
#include <stddef.h>

#define PSW_BRIDGE_LINE 8
#define PSW_ADDRESS_MASK ((UINT64_C(1) << 48) - 1)
#define PSW_ADDRESS_GROUP (UINT64_C(1) << 40)
#define PSW_ADDRESS_BROADCAST PSW_ADDRESS_MASK
#define PSW_ENTRY_PORT_SHIFT 48
#define PSW_ENTRY_USED (UINT64_C(1) << 54)
#define PSW_ENTRY_STATIC (UINT64_C(1) << 55)
#define PSW_ENTRY_EPOCH_SHIFT 56
#define PSW_ENTRY_EPOCH (UINT64_C(127) << PSW_ENTRY_EPOCH_SHIFT)
#define PSW_ENTRY_SILENT (UINT64_C(1) << 63)
#define PSW_ENTRY_SPARE (PSW_ENTRY_SILENT | UINT64_C(1) << 62) /* a silent one has no epoch */

struct psw_bridge {
    uint64_t *entries;  /* the shared lines, then each port's own */
    uint64_t *occupied; /* a bit for each line that may have entries, so that sweeps are short */
    size_t lines, own_lines;
    unsigned shift;
    uint64_t epoch;   /* in an entry's place */
    uint64_t spilled; /* a bit for each port whose own lines may have entries */
    struct psw_joins *joins;
    uint32_t second; /* counts them, for as long as the bridge is aged */

    /* Of the control thread. */
    uint64_t epoch_at __rte_cache_aligned, second_at; /* when the present ones began */
    uint64_t epoch_ns;
    unsigned unswept;   /* epochs */
    uint64_t receivers; /* bits: the ports whose silent hosts are kept */
    bool snooping;

    struct psw_loops loops __rte_cache_aligned;
};

/* `memory` is zeroed, aligned to a cache line, and of psw_bridge_size bytes. */
size_t psw_bridge_size(unsigned hosts);
struct psw_bridge *psw_bridge_init(void *memory, unsigned hosts);

/* The golden ratio spreads a run of addresses evenly, over the caches' sets too. */
#define PSW_BRIDGE_LOW_FACTOR 0x9e3779b9U
#define PSW_BRIDGE_HIGH_FACTOR 0x6a09e667U

static inline size_t psw_bridge_slot(uint64_t address, unsigned vlan, unsigned shift)
{
    const uint32_t hash = (uint32_t)address * PSW_BRIDGE_LOW_FACTOR +
                          (uint32_t)(address >> 32) * PSW_BRIDGE_HIGH_FACTOR;
    return hash >> shift ^ vlan * PSW_BRIDGE_LINE;
}

static inline uint64_t *psw_bridge_home(const struct psw_bridge *bridge, uint64_t address,
                                        unsigned vlan)
{
    return bridge->entries + psw_bridge_slot(address, vlan, bridge->shift);
}

/* What a host's entry holds beside its address, if it has just been seen on `port`. */
static inline uint64_t psw_bridge_seen(const struct psw_bridge *bridge, unsigned port)
{
    return (uint64_t)port << PSW_ENTRY_PORT_SHIFT | PSW_ENTRY_USED |
           __atomic_load_n(&bridge->epoch, __ATOMIC_RELAXED);
}

static inline bool psw_entry_holds(uint64_t entry, uint64_t address)
{
    return (entry & (PSW_ADDRESS_MASK | PSW_ENTRY_USED)) == (address | PSW_ENTRY_USED);
}

static inline unsigned psw_entry_port(uint64_t entry)
{
    return entry >> PSW_ENTRY_PORT_SHIFT & 63;
}

/* The address's entry as a shared line would hold it, or 0 if it has none in use. */
uint64_t psw_bridge_find(const struct psw_bridge *bridge, uint64_t address, unsigned vlan);

/* The same for a packet, which puts a silent host back in use if its port is among `receivers`. */
uint64_t psw_bridge_reach(const struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                          uint64_t receivers);

struct psw_learning {
    bool moved, looping, no_room;
    uint8_t from; /* the port that it moved from */
};

/* Adds, moves or refreshes a host, whose address is no group's. A static one stays where it is. */
struct psw_learning psw_bridge_learn(struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                                     unsigned port);

/* ---- For the control thread ---- */

/* Makes an entry static, in place of a learned one if need be. False if its line is all static. */
bool psw_bridge_pin(struct psw_bridge *bridge, uint64_t address, unsigned vlan, unsigned port);
void psw_bridge_forget(struct psw_bridge *bridge, uint64_t address, unsigned vlan);

/* Forgets a port's hosts and routers. Its joins wait for their hosts to be heard again. */
void psw_bridge_forget_port(struct psw_bridge *bridge, unsigned port);

/* Forgets all that was learned in each VLAN from some ports, given as bits. */
void psw_bridge_forget_vlans(struct psw_bridge *bridge, uint64_t ports[PSW_VLANS]);

/*
 * Forgets hosts silent for `ageing` ns, or up to an eighth more, and joins that have lapsed.
 * Returns when it is next due.
 */
uint64_t psw_bridge_age(struct psw_bridge *bridge, uint64_t ageing, uint64_t now);

struct psw_host {
    uint64_t address;
    uint64_t age_ns; /* in steps of 1/32 of the ageing time, and at most that time */
    unsigned vlan, port;
    bool is_static, silent;
};

/* Whose entry that is, in a slot of the table. It leaves out the age. */
struct psw_host psw_bridge_decode(const struct psw_bridge *bridge, size_t slot, uint64_t entry);

/* Lists the hosts in no order. Returns how many there are, which may exceed `room`. */
size_t psw_bridge_hosts(const struct psw_bridge *bridge, struct psw_host *hosts, size_t room);

static inline size_t psw_bridge_count(const struct psw_bridge *bridge)
{
    return psw_bridge_hosts(bridge, NULL, 0);
}

#endif
