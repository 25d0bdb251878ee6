/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/bridge.h"

#include <pathswitch/config.h>
#include <rte_bitops.h>

#define EPOCH_SHIFT 56
#define EPOCHS_TO_AGE 8
#define HEADER_SIZE 128

static uint64_t load(const uint64_t *word)
{
    return __atomic_load_n(word, __ATOMIC_RELAXED);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it. */
static bool replace(uint64_t *slot, uint64_t old, uint64_t new)
{
    return __atomic_compare_exchange_n(slot, &old, new, false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}

/* With a line for each host, about one host in a million finds its line full. */
static size_t lines_for(unsigned hosts)
{
    return rte_align32pow2(RTE_MAX(hosts, (unsigned)PSW_VLANS));
}

size_t psw_bridge_size(unsigned hosts)
{
    return HEADER_SIZE + lines_for(hosts) * (PSW_BRIDGE_LINE * sizeof(uint64_t)) +
           lines_for(hosts) / 8;
}

struct psw_bridge *psw_bridge_init(void *memory, unsigned hosts)
{
    struct psw_bridge *bridge = memory;
    bridge->lines = lines_for(hosts);
    bridge->shift = 64 - (unsigned)__builtin_ctzll(bridge->lines * PSW_BRIDGE_LINE);
    bridge->entries = RTE_PTR_ADD(memory, HEADER_SIZE);
    bridge->occupied = bridge->entries + bridge->lines * PSW_BRIDGE_LINE;
    bridge->epoch_at = UINT64_MAX;
    return bridge;
}

/* The slots of a line, beginning at home. */
static uint64_t *probe(const uint64_t *home, unsigned step)
{
    return (uint64_t *)((uintptr_t)home ^ step * sizeof(*home));
}

static uint64_t *locate(const uint64_t *home, uint64_t address, uint64_t *entry)
{
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++)
        if (psw_entry_holds(*entry = load(probe(home, step)), address))
            return probe(home, step);
    *entry = 0;
    return NULL;
}

uint64_t psw_bridge_find(const uint64_t *home, uint64_t address)
{
    uint64_t entry;
    locate(home, address, &entry);
    return entry;
}

static void mark_occupied(struct psw_bridge *bridge, size_t line)
{
    __atomic_fetch_or(&bridge->occupied[line / 64], UINT64_C(1) << line % 64, __ATOMIC_SEQ_CST);
}

/* Takes the first slot that has none of the bits of `kept`. */
static bool insert(struct psw_bridge *bridge, uint64_t *home, uint64_t entry, uint64_t kept)
{
    for (unsigned step = 0; step < PSW_BRIDGE_LINE; step++) {
        uint64_t *slot = probe(home, step), old = load(slot);
        if (!(old & kept) && replace(slot, old, entry)) {
            mark_occupied(bridge, (size_t)(home - bridge->entries) / PSW_BRIDGE_LINE);
            return true;
        }
        /* Another lcore has just learned the same host. */
        if (!(entry & PSW_ENTRY_STATIC) && psw_entry_holds(load(slot), entry & PSW_ADDRESS_MASK))
            return true;
    }
    return false;
}

bool psw_bridge_learn(struct psw_bridge *bridge, uint64_t *home, uint64_t address, uint64_t seen)
{
    if (address & PSW_ADDRESS_GROUP)
        return true;
    uint64_t old, *slot = locate(home, address, &old);
    if (!slot)
        return insert(bridge, home, address | seen, PSW_ENTRY_USED);
    uint64_t new = address | seen | (old & PSW_ENTRY_STATIC);
    /* Losing a race is harmless: the host's next packet tries again. */
    if (new != old && (!(old & PSW_ENTRY_STATIC) || psw_entry_port(old) == psw_entry_port(new)))
        replace(slot, old, new);
    return true;
}

bool psw_bridge_pin(struct psw_bridge *bridge, uint64_t address, unsigned vlan, unsigned port)
{
    uint64_t *home = psw_bridge_home(bridge, address, vlan), *slot, old;
    uint64_t entry = address | psw_bridge_seen(bridge, port) | PSW_ENTRY_STATIC;
    while ((slot = locate(home, address, &old)))
        if (replace(slot, old, entry))
            return true;
    if (!insert(bridge, home, entry, PSW_ENTRY_USED) &&
        !insert(bridge, home, entry, PSW_ENTRY_STATIC))
        return false;
    /* An lcore may have learned the address meanwhile, in a slot that would be found first. */
    while ((slot = locate(home, address, &old)) && !(old & PSW_ENTRY_STATIC))
        replace(slot, old, 0);
    return true;
}

void psw_bridge_forget(struct psw_bridge *bridge, uint64_t address, unsigned vlan)
{
    uint64_t *slot, old;
    while ((slot = locate(psw_bridge_home(bridge, address, vlan), address, &old)))
        replace(slot, old, 0);
}

/* The next line from `line` on that may have entries, or the number of lines. */
static size_t next_occupied(const struct psw_bridge *bridge, size_t line)
{
    for (; line < bridge->lines; line = (line | 63) + 1) {
        uint64_t bits = load(&bridge->occupied[line / 64]) >> line % 64;
        if (bits)
            return line + (size_t)__builtin_ctzll(bits);
    }
    return bridge->lines;
}

static size_t count_line(const struct psw_bridge *bridge, size_t line)
{
    size_t count = 0;
    for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++)
        count += __atomic_load_n(&bridge->entries[at], __ATOMIC_SEQ_CST) != 0;
    return count;
}

static void sweep(struct psw_bridge *bridge, uint64_t ports, uint8_t oldest)
{
    for (size_t line = next_occupied(bridge, 0); line < bridge->lines;
         line = next_occupied(bridge, line + 1)) {
        for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++) {
            uint64_t entry = load(&bridge->entries[at]);
            uint8_t age = (uint8_t)((bridge->epoch >> EPOCH_SHIFT) - (entry >> EPOCH_SHIFT));
            if (entry && !(entry & PSW_ENTRY_STATIC) &&
                (age > oldest || ports >> psw_entry_port(entry) & 1))
                replace(&bridge->entries[at], entry, 0);
        }
        if (count_line(bridge, line))
            continue;
        /* Clear, then look again: an lcore may be learning into this line. */
        __atomic_fetch_and(&bridge->occupied[line / 64], ~(UINT64_C(1) << line % 64),
                           __ATOMIC_SEQ_CST);
        if (count_line(bridge, line))
            mark_occupied(bridge, line);
    }
}

void psw_bridge_forget_port(struct psw_bridge *bridge, unsigned port)
{
    sweep(bridge, UINT64_C(1) << port, UINT8_MAX);
}

uint64_t psw_bridge_age(struct psw_bridge *bridge, uint64_t ageing, uint64_t now)
{
    uint64_t length = (ageing + EPOCHS_TO_AGE - 1) / EPOCHS_TO_AGE;
    if (!length || now < bridge->epoch_at)
        bridge->epoch_at = now;
    if (!length)
        return UINT64_MAX;
    uint64_t passed = (now - bridge->epoch_at) / length;
    if (passed) {
        /* However long the gap, the epoch moves only as far as ages everyone, and cannot wrap. */
        uint64_t step = RTE_MIN(passed, (uint64_t)EPOCHS_TO_AGE + 1) << EPOCH_SHIFT;
        __atomic_store_n(&bridge->epoch, bridge->epoch + step, __ATOMIC_RELAXED);
        bridge->epoch_at += passed * length;
        sweep(bridge, 0, EPOCHS_TO_AGE);
    }
    return bridge->epoch_at + length;
}

size_t psw_bridge_count(const struct psw_bridge *bridge)
{
    size_t count = 0;
    for (size_t line = next_occupied(bridge, 0); line < bridge->lines;
         line = next_occupied(bridge, line + 1))
        count += count_line(bridge, line);
    return count;
}
