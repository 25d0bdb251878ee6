/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding and learning hosts. */
#include "forward/bridge.h"

#include "forward/groups/joins.h"
#include "forward/words.h"

#define PORT_BITS (UINT64_C(63) << PSW_ENTRY_PORT_SHIFT)
#define FEWEST_OWN_LINES 512
#define LINE_BYTES (PSW_BRIDGE_LINE * sizeof(uint64_t))

/* With a line for each host, about one host in a million finds its line full. */
static size_t shared_lines(unsigned hosts)
{
    return rte_align32pow2(RTE_MAX(hosts, (unsigned)PSW_VLANS));
}

static size_t own_lines(unsigned hosts)
{
    return RTE_MAX(shared_lines(hosts) / PSW_MAX_PORTS, (size_t)FEWEST_OWN_LINES);
}

static size_t all_lines(unsigned hosts)
{
    return shared_lines(hosts) + PSW_MAX_PORTS * own_lines(hosts);
}

size_t psw_bridge_size(unsigned hosts)
{
    return sizeof(struct psw_bridge) + sizeof(struct psw_joins) + all_lines(hosts) * LINE_BYTES +
           all_lines(hosts) / 8;
}

struct psw_bridge *psw_bridge_init(void *memory, unsigned hosts)
{
    struct psw_bridge *bridge = memory;
    bridge->lines = shared_lines(hosts);
    bridge->own_lines = own_lines(hosts);
    bridge->shift = 32 - (unsigned)__builtin_ctzll(bridge->lines * PSW_BRIDGE_LINE);
    bridge->joins = (struct psw_joins *)(bridge + 1);
    bridge->entries = (uint64_t *)(bridge->joins + 1);
    bridge->occupied = bridge->entries + all_lines(hosts) * PSW_BRIDGE_LINE;
    bridge->epoch_at = bridge->second_at = UINT64_MAX;
    return bridge;
}

/* The slots of a line, beginning at home. */
static uint64_t *probe(const uint64_t *home, unsigned step)
{
    return (uint64_t *)((uintptr_t)home ^ step * sizeof(*home));
}

/* By another hash, so that addresses which meet in a shared line part here. */
static uint64_t *own_home(const struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                          unsigned port)
{
    size_t slots = bridge->own_lines * PSW_BRIDGE_LINE;
    size_t slot = (psw_mix(0, psw_mix(0, address)) ^ (size_t)vlan * PSW_BRIDGE_LINE) & (slots - 1);
    return bridge->entries + bridge->lines * PSW_BRIDGE_LINE + port * slots + slot;
}

static uint64_t with_port(uint64_t entry, unsigned port)
{
    return (entry & ~PORT_BITS) | (uint64_t)port << PSW_ENTRY_PORT_SHIFT;
}

static uint64_t with_vlan(uint64_t entry, unsigned vlan)
{
    return with_port(entry, vlan >> 6);
}

/* The bits that tell one host from another, in a shared line and in an own one. */
#define SHARED_KEY PSW_ADDRESS_MASK
#define OWN_KEY (SHARED_KEY | PORT_BITS)

struct place {
    uint64_t *slot; /* NULL if the host is unknown */
    uint64_t entry;
    unsigned port;
    bool own;
};

static inline struct place search(const uint64_t *home, uint64_t wanted, uint64_t key)
{
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++) {
        uint64_t entry = psw_word_load(probe(home, step));
        if ((entry & key) == wanted && entry)
            return (struct place){probe(home, step), entry, psw_entry_port(entry), false};
    }
    return (struct place){0};
}

/* A race may enter a host twice. All look in this one order, so the second entry just ages. */
static inline struct place locate(const struct psw_bridge *bridge, uint64_t address, unsigned vlan)
{
    struct place place = search(psw_bridge_home(bridge, address, vlan), address, SHARED_KEY);
    for (uint64_t ports = psw_word_load(&bridge->spilled); ports && !place.slot;
         ports &= ports - 1) {
        unsigned port = (unsigned)__builtin_ctzll(ports);
        place = search(own_home(bridge, address, vlan, port), with_vlan(address, vlan), OWN_KEY);
        place.port = port;
        place.own = true;
    }
    return place;
}

/* The VLAN is what moved the entry from the line that it would have in VLAN 0. */
struct psw_host psw_bridge_decode(const struct psw_bridge *bridge, size_t slot, uint64_t entry)
{
    struct psw_host host = {.address = entry & PSW_ADDRESS_MASK,
                            .port = psw_entry_port(entry),
                            .is_static = entry & PSW_ENTRY_STATIC};
    const size_t line = slot / PSW_BRIDGE_LINE;
    if (line < bridge->lines) {
        host.vlan =
            (unsigned)((slot ^ psw_bridge_slot(host.address, 0, bridge->shift)) / PSW_BRIDGE_LINE);
        return host;
    }
    host.port = (unsigned)((line - bridge->lines) / bridge->own_lines);
    const size_t home = (size_t)(own_home(bridge, host.address, 0, host.port) - bridge->entries);
    host.vlan = psw_entry_port(entry) << 6 | (unsigned)((slot ^ home) / PSW_BRIDGE_LINE % 64);
    return host;
}

uint64_t psw_bridge_reach(const struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                          uint64_t receivers)
{
    struct place place = locate(bridge, address, vlan);
    if (!place.slot || !(place.entry & PSW_ENTRY_USED || receivers >> place.port & 1))
        return 0;
    if (!(place.entry & PSW_ENTRY_USED))
        psw_word_replace(place.slot, place.entry,
                         (place.entry & ~PSW_ENTRY_EPOCH) | PSW_ENTRY_USED);
    return with_port(place.entry, place.port);
}

uint64_t psw_bridge_find(const struct psw_bridge *bridge, uint64_t address, unsigned vlan)
{
    return psw_bridge_reach(bridge, address, vlan, 0);
}

/* Takes the first slot that has none of the bits of `kept`. */
static bool insert(struct psw_bridge *bridge, uint64_t *home, uint64_t entry, uint64_t key,
                   uint64_t kept)
{
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++) {
        uint64_t *slot = probe(home, step), old = psw_word_load(slot);
        if (!(old & kept) && psw_word_replace(slot, old, entry)) {
            size_t line = (size_t)(home - bridge->entries) / PSW_BRIDGE_LINE;
            psw_word_set(&bridge->occupied[line / 64], line % 64);
            return true;
        }
        /* Another lcore has just learned the same host. */
        if (!(entry & PSW_ENTRY_STATIC) && !((psw_word_load(slot) ^ entry) & key))
            return true;
    }
    return false;
}

/* Whether the entry's port has learned less than half of the line. */
static bool may_share(const uint64_t *home, uint64_t entry)
{
    unsigned count = 0;
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++) {
        const uint64_t other = psw_word_load(probe(home, step));
        count += other && !((other ^ entry) & (PORT_BITS | PSW_ENTRY_STATIC));
    }
    return count < PSW_BRIDGE_LINE / 2;
}

/* Takes the place of a spare entry that agrees with it in the bits of `owner`. */
static bool displace(const uint64_t *home, uint64_t entry, uint64_t owner)
{
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++) {
        const uint64_t old = psw_word_load(probe(home, step));
        if ((old & PSW_ENTRY_SPARE) == PSW_ENTRY_SPARE && !((old ^ entry) & owner) &&
            psw_word_replace(probe(home, step), old, entry))
            return true;
    }
    return false;
}

static bool add(struct psw_bridge *bridge, uint64_t entry, unsigned vlan)
{
    uint64_t address = entry & PSW_ADDRESS_MASK, *home = psw_bridge_home(bridge, address, vlan);
    unsigned port = psw_entry_port(entry);
    if (may_share(home, entry) && insert(bridge, home, entry, SHARED_KEY, UINT64_MAX))
        return true;
    uint64_t *own = own_home(bridge, address, vlan, port);
    if (!insert(bridge, own, with_vlan(entry, vlan), OWN_KEY, UINT64_MAX))
        return displace(home, entry, PORT_BITS) || displace(own, with_vlan(entry, vlan), 0);
    psw_word_set(&bridge->spilled, port);
    return true;
}

static bool note_move(struct psw_bridge *bridge, uint64_t address, unsigned vlan, int from,
                      unsigned to)
{
    const uint32_t second = __atomic_load_n(&bridge->second, __ATOMIC_RELAXED);
    return psw_loops_note(&bridge->loops, (struct psw_move){address, vlan, from, to, second});
}

/*
 * A static address that comes from elsewhere is made silent, so that the next time tells whether
 * its own port has had it meanwhile. One that is just plugged into the wrong port is in no loop.
 */
static bool note_stray(struct psw_bridge *bridge, struct place old, unsigned vlan, unsigned port)
{
    const bool heard = !(old.entry & PSW_ENTRY_SILENT);
    if (heard)
        psw_word_replace(old.slot, old.entry, (old.entry & ~PSW_ENTRY_EPOCH) | PSW_ENTRY_SILENT);
    return note_move(bridge, old.entry & PSW_ADDRESS_MASK, vlan, heard ? (int)old.port : PSW_NONE,
                     port);
}

/* Losing a race is harmless: the host's next packet tries again. */
struct psw_learning psw_bridge_learn(struct psw_bridge *bridge, uint64_t address, unsigned vlan,
                                     unsigned port)
{
    uint64_t entry = address | psw_bridge_seen(bridge, port);
    struct place old = locate(bridge, address, vlan);
    if (!old.slot)
        return (struct psw_learning){.no_room = !add(bridge, entry, vlan)};
    if (old.port == port) {
        entry = old.own ? with_vlan(entry, vlan) : entry | (old.entry & PSW_ENTRY_STATIC);
        if (entry != old.entry)
            psw_word_replace(old.slot, old.entry, entry);
        return (struct psw_learning){0};
    }
    if (old.entry & PSW_ENTRY_STATIC)
        return (struct psw_learning){.looping = note_stray(bridge, old, vlan, port)};
    /* A move is held to the same shares as a new host. */
    bool in_place = !old.own && may_share(old.slot, entry);
    if (!psw_word_replace(old.slot, old.entry, in_place ? entry : 0))
        return (struct psw_learning){0};
    return (struct psw_learning){.moved = true,
                                 .looping = note_move(bridge, address, vlan, (int)old.port, port),
                                 .no_room = !in_place && !add(bridge, entry, vlan),
                                 .from = (uint8_t)old.port};
}

bool psw_bridge_pin(struct psw_bridge *bridge, uint64_t address, unsigned vlan, unsigned port)
{
    uint64_t *home = psw_bridge_home(bridge, address, vlan);
    uint64_t entry =
        with_port(address, port) | PSW_ENTRY_USED | PSW_ENTRY_STATIC | PSW_ENTRY_SILENT;
    struct place old;
    while ((old = locate(bridge, address, vlan)).slot)
        if ((old.entry & PSW_ENTRY_STATIC && old.port == port) ||
            (psw_word_replace(old.slot, old.entry, old.own ? 0 : entry) && !old.own))
            return true;
    if (!insert(bridge, home, entry, SHARED_KEY, UINT64_MAX) &&
        !insert(bridge, home, entry, SHARED_KEY, PSW_ENTRY_STATIC))
        return false;
    /* An lcore may have learned the address meanwhile, in a slot that would be found first. */
    while ((old = locate(bridge, address, vlan)).slot && !(old.entry & PSW_ENTRY_STATIC))
        psw_word_replace(old.slot, old.entry, 0);
    return true;
}

void psw_bridge_forget(struct psw_bridge *bridge, uint64_t address, unsigned vlan)
{
    struct place old;
    while ((old = locate(bridge, address, vlan)).slot)
        psw_word_replace(old.slot, old.entry, 0);
}
