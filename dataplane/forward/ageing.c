/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's walks over the bridge's table: ageing, forgetting a port, and counting. */
#include "forward/bridge.h"

#include "forward/groups/joins.h"
#include "forward/words.h"

#define EPOCHS_TO_AGE 8
#define SECOND UINT64_C(1000000000)

/* Where a port's own lines begin; for PSW_MAX_PORTS, where all lines end. */
static size_t first_own_line(const struct psw_bridge *bridge, unsigned port)
{
    return bridge->lines + port * bridge->own_lines;
}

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

static size_t count_line(const struct psw_bridge *bridge, size_t line)
{
    size_t count = 0;
    for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++)
        count += psw_word_load(&bridge->entries[at]) != 0;
    return count;
}

/* Forgets the learned hosts of `ports`, and those older than `oldest` epochs. */
static void sweep_lines(struct psw_bridge *bridge, size_t line, size_t end, uint64_t ports,
                        uint8_t oldest)
{
    for (; (line = next_occupied(bridge, line, end)) < end; line++) {
        for (size_t at = line * PSW_BRIDGE_LINE; at < (line + 1) * PSW_BRIDGE_LINE; at++) {
            uint64_t entry = psw_word_load(&bridge->entries[at]);
            uint8_t age = (uint8_t)((bridge->epoch >> PSW_ENTRY_EPOCH_SHIFT) -
                                    (entry >> PSW_ENTRY_EPOCH_SHIFT));
            if (entry && !(entry & PSW_ENTRY_STATIC) &&
                (age > oldest || ports >> psw_entry_port(entry) & 1))
                psw_word_replace(&bridge->entries[at], entry, 0);
        }
        if (count_line(bridge, line))
            continue;
        /* Clear, then look again: an lcore may be learning into this line. */
        psw_word_clear(&bridge->occupied[line / 64], line % 64);
        if (count_line(bridge, line))
            psw_word_set(&bridge->occupied[line / 64], line % 64);
    }
}

static void sweep(struct psw_bridge *bridge, uint64_t ports, uint8_t oldest)
{
    sweep_lines(bridge, 0, bridge->lines, ports, oldest);
    for (uint64_t left = psw_word_load(&bridge->spilled); left; left &= left - 1) {
        unsigned port = (unsigned)__builtin_ctzll(left);
        size_t first = first_own_line(bridge, port), end = first_own_line(bridge, port + 1);
        sweep_lines(bridge, first, end, ports >> port & 1 ? UINT64_MAX : 0, oldest);
        if (next_occupied(bridge, first, end) < end)
            continue;
        psw_word_clear(&bridge->spilled, port);
        if (next_occupied(bridge, first, end) < end)
            psw_word_set(&bridge->spilled, port);
    }
}

void psw_bridge_forget_port(struct psw_bridge *bridge, unsigned port)
{
    sweep(bridge, UINT64_C(1) << port, UINT8_MAX);
    psw_joins_forget_port(bridge->joins, port);
}

/* How many whole periods have passed since `*begun`, which moves on by as many. */
static uint64_t periods(uint64_t *begun, uint64_t length, uint64_t now)
{
    if (!length || now < *begun)
        *begun = now;
    uint64_t passed = length ? (now - *begun) / length : 0;
    *begun += passed * length;
    return passed;
}

uint64_t psw_bridge_age(struct psw_bridge *bridge, uint64_t ageing, uint64_t now)
{
    /* Joins come first, because they ask who has been heard in the epoch that may now end. */
    uint64_t seconds = periods(&bridge->second_at, SECOND, now);
    if (seconds)
        psw_joins_age(bridge, seconds, !ageing);

    uint64_t length = (ageing + EPOCHS_TO_AGE - 1) / EPOCHS_TO_AGE;
    uint64_t epochs = periods(&bridge->epoch_at, length, now);
    if (epochs) {
        /* However long the gap, the epoch moves only as far as ages everyone, and cannot wrap. */
        uint64_t step = RTE_MIN(epochs, (uint64_t)EPOCHS_TO_AGE + 1) << PSW_ENTRY_EPOCH_SHIFT;
        __atomic_store_n(&bridge->epoch, bridge->epoch + step, __ATOMIC_RELAXED);
        sweep(bridge, 0, EPOCHS_TO_AGE);
    }
    uint64_t due = length ? bridge->epoch_at + length : UINT64_MAX;
    return bridge->snooping ? RTE_MIN(due, bridge->second_at + SECOND) : due;
}

size_t psw_bridge_count(const struct psw_bridge *bridge)
{
    size_t count = 0, end = first_own_line(bridge, PSW_MAX_PORTS);
    for (size_t line = 0; (line = next_occupied(bridge, line, end)) < end; line++)
        count += count_line(bridge, line);
    return count;
}
