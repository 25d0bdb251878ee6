/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's walks over the bridge's table: ageing, forgetting, counting and listing. */
#include "forward/bridge.h"

#include "forward/groups/joins.h"
#include "forward/words.h"

#define EPOCHS_TO_AGE 32
#define EPOCHS_TO_SWEEP 4
#define SECOND UINT64_C(1000000000)

/* Where hosts do not age, their silence is still measured this far. */
#define SILENCE_MEASURED (300 * SECOND)

/* Gives what is to stand in an entry's place. */
typedef uint64_t judge(const struct psw_bridge *bridge, const struct psw_host *host, uint64_t entry,
                       void *context);

/* The next line from `line` on that may have entries, or `end`, which is a multiple of 64. */
static size_t next_occupied(const struct psw_bridge *bridge, size_t line, size_t end)
{
    for (; line < end; line = (line | 63) + 1) {
        uint64_t bits = psw_word_load(&bridge->occupied[line / 64]) >> line % 64;
        if (bits)
            return line + (size_t)__builtin_ctzll(bits);
    }
    return end;
}

/* Where a port's own lines begin; for PSW_MAX_PORTS, where all lines end. */
static size_t first_own_line(const struct psw_bridge *bridge, unsigned port)
{
    return bridge->lines + port * bridge->own_lines;
}

static size_t count_line(const struct psw_bridge *bridge, size_t line)
{
    size_t count = 0;
    for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++)
        count += psw_word_load(&bridge->entries[at]) != 0;
    return count;
}

static unsigned epochs_since(const struct psw_bridge *bridge, uint64_t entry)
{
    if (entry & PSW_ENTRY_SILENT)
        return EPOCHS_TO_AGE + 1;
    return ((bridge->epoch - (entry & PSW_ENTRY_EPOCH)) & PSW_ENTRY_EPOCH) >> PSW_ENTRY_EPOCH_SHIFT;
}

static struct psw_host host_at(const struct psw_bridge *bridge, size_t slot, uint64_t entry)
{
    struct psw_host host = psw_bridge_decode(bridge, slot, entry);
    host.silent = epochs_since(bridge, entry) > EPOCHS_TO_AGE;
    host.age_ns = RTE_MIN(epochs_since(bridge, entry), (unsigned)EPOCHS_TO_AGE) * bridge->epoch_ns;
    return host;
}

static void sweep_lines(struct psw_bridge *bridge, size_t line, size_t end, judge *verdict,
                        void *context)
{
    for (; (line = next_occupied(bridge, line, end)) < end; line++) {
        for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++) {
            const uint64_t entry = psw_word_load(&bridge->entries[at]);
            if (!entry)
                continue;
            const struct psw_host host = host_at(bridge, at, entry);
            const uint64_t new = verdict(bridge, &host, entry, context);
            if (new != entry)
                psw_word_replace(&bridge->entries[at], entry, new);
        }
        if (count_line(bridge, line))
            continue;
        /* Clear, then look again: an lcore may be learning into this line. */
        psw_word_clear(&bridge->occupied[line / 64], line % 64);
        if (count_line(bridge, line))
            psw_word_set(&bridge->occupied[line / 64], line % 64);
    }
}

static void sweep(struct psw_bridge *bridge, judge *verdict, void *context)
{
    sweep_lines(bridge, 0, bridge->lines, verdict, context);
    for (uint64_t left = psw_word_load(&bridge->spilled); left; left &= left - 1) {
        unsigned port = (unsigned)__builtin_ctzll(left);
        size_t first = first_own_line(bridge, port), end = first_own_line(bridge, port + 1);
        sweep_lines(bridge, first, end, verdict, context);
        if (next_occupied(bridge, first, end) < end)
            continue;
        psw_word_clear(&bridge->spilled, port);
        if (next_occupied(bridge, first, end) < end)
            psw_word_set(&bridge->spilled, port);
    }
}

static uint64_t silenced(uint64_t entry)
{
    return (entry & ~PSW_ENTRY_EPOCH) | PSW_ENTRY_SILENT;
}

static uint64_t unless_of_port(const struct psw_bridge *bridge __rte_unused,
                               const struct psw_host *host, uint64_t entry, void *port)
{
    return host->port != *(unsigned *)port ? entry : host->is_static ? silenced(entry) : 0;
}

void psw_bridge_forget_port(struct psw_bridge *bridge, unsigned port)
{
    sweep(bridge, unless_of_port, &port);
    psw_joins_park(bridge->joins, port);
}

static uint64_t unless_left(const struct psw_bridge *bridge __rte_unused,
                            const struct psw_host *host, uint64_t entry, void *ports)
{
    return !host->is_static && ((uint64_t *)ports)[host->vlan] >> host->port & 1 ? 0 : entry;
}

void psw_bridge_forget_vlans(struct psw_bridge *bridge, uint64_t ports[PSW_VLANS])
{
    sweep(bridge, unless_left, ports);
    psw_joins_forget(bridge->joins, ports);
}

static uint64_t unless_aged(const struct psw_bridge *bridge, const struct psw_host *host,
                            uint64_t entry, void *ageing)
{
    if (!host->silent)
        return entry;
    if (host->is_static || !*(uint64_t *)ageing)
        return silenced(entry) | PSW_ENTRY_USED;
    if (!(bridge->receivers >> host->port & 1))
        return 0;
    return entry & PSW_ENTRY_USED ? silenced(entry) ^ PSW_ENTRY_USED : entry | PSW_ENTRY_SPARE;
}

/* How many whole periods have passed since `*begun`, which moves on by as many. */
static uint64_t periods(uint64_t *begun, uint64_t length, uint64_t now)
{
    *begun = RTE_MIN(*begun, now);
    uint64_t passed = (now - *begun) / length;
    *begun += passed * length;
    return passed;
}

uint64_t psw_bridge_age(struct psw_bridge *bridge, uint64_t ageing, uint64_t now)
{
    uint64_t seconds = periods(&bridge->second_at, SECOND, now);
    if (seconds) {
        __atomic_store_n(&bridge->second, bridge->second + (uint32_t)seconds, __ATOMIC_RELAXED);
        psw_joins_age(bridge, seconds);
    }
    bridge->epoch_ns = ((ageing ?: SILENCE_MEASURED) + EPOCHS_TO_AGE - 1) / EPOCHS_TO_AGE;
    /* However long the gap, the epoch moves only as far as ages everyone, and cannot wrap. */
    const uint64_t passed = periods(&bridge->epoch_at, bridge->epoch_ns, now);
    const uint64_t epochs = RTE_MIN(passed, (uint64_t)EPOCHS_TO_AGE + 1);
    if (epochs)
        __atomic_store_n(&bridge->epoch,
                         (bridge->epoch + (epochs << PSW_ENTRY_EPOCH_SHIFT)) & PSW_ENTRY_EPOCH,
                         __ATOMIC_RELAXED);
    if ((bridge->unswept += (unsigned)epochs) >= EPOCHS_TO_SWEEP) {
        bridge->unswept = 0;
        sweep(bridge, unless_aged, &ageing);
    }
    const uint64_t due = bridge->epoch_at + bridge->epoch_ns;
    return bridge->snooping ? RTE_MIN(due, bridge->second_at + SECOND) : due;
}

size_t psw_bridge_hosts(const struct psw_bridge *bridge, struct psw_host *hosts, size_t room)
{
    size_t count = 0, end = first_own_line(bridge, PSW_MAX_PORTS);
    for (size_t line = 0; (line = next_occupied(bridge, line, end)) < end; line++)
        for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++) {
            const uint64_t entry = psw_word_load(&bridge->entries[at]);
            if (entry && count < room)
                hosts[count] = host_at(bridge, at, entry);
            count += entry != 0;
        }
    return count;
}
