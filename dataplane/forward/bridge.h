/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The learning bridge's table, shared by all lcores without a lock. An entry is one word, so it is
 * read in one load and changed by one compare-and-swap; rte_hash takes a lock to learn.
 *
 *     bits 0-47: address    48-53: port    54: in use    55: static    56-63: epoch last seen
 *
 * An address has a home slot, and may sit elsewhere in the same cache line. The VLAN is not stored:
 * it chooses among 4,096 lines, so in a given line an address can belong to one VLAN only.
 *
 * A port may fill half of such a shared line. A host that finds no room there goes to one of its
 * port's own lines, which no other port's hosts ever enter, whatever addresses they choose. Since
 * an own line implies its port, those six bits hold the top of the VLAN there.
 */
#ifndef PSW_FORWARD_BRIDGE_H
#define PSW_FORWARD_BRIDGE_H

#include "forward/headers.h"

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

struct psw_bridge {
    uint64_t *entries;  /* the shared lines, then each port's own */
    uint64_t *occupied; /* a bit for each line that may have entries, so that sweeps are short */
    size_t lines, own_lines;
    unsigned shift;
    uint64_t epoch;   /* in an entry's place */
    uint64_t spilled; /* a bit for each port whose own lines may have entries */
    struct psw_joins *joins;

    /* Of the control thread. */
    uint64_t epoch_at __rte_cache_aligned, second_at; /* when the present ones began */
    bool snooping;
};

/* `memory` is zeroed, aligned to a cache line, and of psw_bridge_size bytes. */
size_t psw_bridge_size(unsigned hosts);
struct psw_bridge *psw_bridge_init(void *memory, unsigned hosts);

/* Reads eight bytes. The last byte of the address, which varies most, comes out lowest. */
static inline uint64_t psw_address_at(const uint8_t *bytes)
{
    return psw_read64(bytes) >> 16;
}

static inline uint64_t *psw_bridge_home(const struct psw_bridge *bridge, uint64_t address,
                                        unsigned vlan)
{
    /* The golden ratio spreads a run of addresses evenly, over the caches' sets too. */
    uint64_t slot = address * UINT64_C(0x9e3779b97f4a7c15) >> bridge->shift;
    return bridge->entries + (slot ^ (uint64_t)vlan * PSW_BRIDGE_LINE);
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

/* The address's entry as a shared line would hold it, or 0. */
uint64_t psw_bridge_find(const struct psw_bridge *bridge, uint64_t address, unsigned vlan);

struct psw_learning {
    bool moved, no_room;
};

/* Adds, moves or refreshes a host, whose address is no group's. A static one stays where it is. */
struct psw_learning psw_bridge_learn(struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                                     unsigned port);

/* ---- For the control thread ---- */

/* Makes an entry static, in place of a learned one if need be. False if its line is all static. */
bool psw_bridge_pin(struct psw_bridge *bridge, uint64_t address, unsigned vlan, unsigned port);
void psw_bridge_forget(struct psw_bridge *bridge, uint64_t address, unsigned vlan);

/* Forgets all that was learned from a port: its hosts, its joins and its routers. */
void psw_bridge_forget_port(struct psw_bridge *bridge, unsigned port);

/*
 * Forgets hosts silent for `ageing` ns, or up to an eighth more, and joins that have lapsed.
 * Returns when it is next due.
 */
uint64_t psw_bridge_age(struct psw_bridge *bridge, uint64_t ageing, uint64_t now);

size_t psw_bridge_count(const struct psw_bridge *bridge);

#endif
