/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/duplicates.h"

#include "forward/headers.h"

#include <sys/mman.h>

#define LEAST_ENTRIES (1U << 18)
#define MOST_ENTRIES (1U << 22) /* enough for 70 Gbit/s of the shortest frames */
#define SHORTEST_BITS (84 * 8)
#define AGEING_STEP 32

/* No sender restarts, and comes to the same sequence number again, within this time. */
#define MOMENT UINT64_C(10000000)

#define HALF_LAP 0x8000U
#define WITNESSES 8 /* frames that is_lapped looks for, since the LANs may have lost some */

/* A way is a LAN, and whether the trailer named it. Joined LANs bring each frame in all four. */
#define WAYS_OF_LAN(lan) (3U << 2 * (lan))

struct entry {
    uint64_t key, time;
    uint32_t older; /* the number of the next in its chain */
    uint32_t digest : 28, ways : 4;
};

/* Entries are numbered as they come, so one leaves its chain just by falling before `oldest`. */
struct psw_duplicates {
    uint32_t oldest, next, mask;
    uint64_t seed;
    psw_duplicates_miss *miss;
    void *context;
    uint32_t *chains;
    struct entry entries[];
};

static size_t size_for(size_t entries)
{
    return sizeof(struct psw_duplicates) + entries * (sizeof(struct entry) + sizeof(uint32_t));
}

struct psw_duplicates *psw_duplicates_create(uint64_t rate, uint64_t seed,
                                             psw_duplicates_miss *miss, void *context)
{
    const uint64_t needed = 2 * (rate / SHORTEST_BITS) * PSW_DUPLICATES_SKEW / 1000000000;
    uint32_t count = LEAST_ENTRIES;
    while (count < needed && count < MOST_ENTRIES)
        count *= 2;
    /* Populated, so that no packet waits for a page. */
    struct psw_duplicates *table = mmap(NULL, size_for(count), PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (table == MAP_FAILED)
        return NULL;
    *table = (struct psw_duplicates){
        .oldest = 1, .next = 1, .mask = count - 1, .seed = seed, .miss = miss, .context = context};
    table->chains = (uint32_t *)(table->entries + count);
    return table;
}

void psw_duplicates_destroy(struct psw_duplicates *table)
{
    if (table)
        munmap(table, size_for(table->mask + 1));
}

static bool holds(const struct psw_duplicates *table, uint32_t number)
{
    return number - table->oldest < table->next - table->oldest;
}

/* The chains of one source's frames lie side by side, and so are in the cache. */
static uint32_t *chain_of(struct psw_duplicates *table, uint64_t key)
{
    return &table->chains[(psw_mix(0, psw_mix(table->seed, key >> 16)) + (uint16_t)key) &
                          table->mask];
}

/* The link that leads to the key's entry, or NULL. */
static uint32_t *find(struct psw_duplicates *table, uint64_t key)
{
    for (uint32_t *link = chain_of(table, key); holds(table, *link);) {
        struct entry *entry = &table->entries[*link & table->mask];
        if (entry->key == key)
            return link;
        link = &entry->older;
    }
    return NULL;
}

static void forget_oldest(struct psw_duplicates *table, uint64_t now)
{
    const unsigned ways = table->entries[table->oldest++ & table->mask].ways;
    for (unsigned lan = 0; lan < 2; lan++)
        if (!(ways & WAYS_OF_LAN(lan)))
            table->miss(table->context, lan, now);
}

bool psw_duplicates_age(struct psw_duplicates *table, uint64_t now)
{
    for (unsigned step = 0; step < AGEING_STEP; step++) {
        if (table->oldest == table->next ||
            table->entries[table->oldest & table->mask].time + PSW_DUPLICATES_FORGET > now)
            return false;
        forget_oldest(table, now);
    }
    return true;
}

/* Whether its source has since sent frames from the far side of the circle of numbers. */
static bool is_lapped(struct psw_duplicates *table, uint32_t number, uint64_t key)
{
    for (unsigned ahead = HALF_LAP; ahead < HALF_LAP + WITNESSES; ahead++) {
        const uint32_t *later = find(table, key >> 16 << 16 | (uint16_t)(key + ahead));
        if (later && table->next - *later < table->next - number)
            return true;
    }
    return false;
}

/*
 * A number comes again when it wraps, or when a sender restarts without the standard's pause. Each
 * way brings a frame once, and a LAN seldom changes one, so those tell a new frame from a copy.
 */
static bool is_same_frame(struct psw_duplicates *table, uint32_t number, const struct entry *copy)
{
    const struct entry *entry = &table->entries[number & table->mask];
    const uint64_t age = copy->time - RTE_MIN(copy->time, entry->time);
    const bool alike = entry->digest == copy->digest;
    const bool too_soon_for_another = age < MOMENT && table->next - number < HALF_LAP / 2;
    if (entry->ways & copy->ways)
        return alike && too_soon_for_another;
    if (!alike)
        return too_soon_for_another;
    return age < MOMENT || (age < PSW_DUPLICATES_FORGET && !is_lapped(table, number, copy->key));
}

bool psw_duplicates_seen(struct psw_duplicates *table, struct psw_prp_copy copy, uint64_t now)
{
    struct entry fresh = {
        .key = copy.key,
        .time = now,
        .digest = copy.digest >> 4,
        .ways = 1U << (2 * copy.lan + copy.wrong_lan),
    };
    uint32_t *link = find(table, copy.key);
    if (link) {
        struct entry *entry = &table->entries[*link & table->mask];
        if (is_same_frame(table, *link, &fresh)) {
            entry->ways |= fresh.ways;
            return true;
        }
        /* Or a source that repeats one number would make a long chain for others to walk. */
        *link = entry->older;
    }
    if (table->next - table->oldest > table->mask)
        forget_oldest(table, now);
    uint32_t *chain = chain_of(table, copy.key);
    fresh.older = holds(table, *chain) ? *chain : table->oldest - 1;
    *chain = table->next++;
    table->entries[*chain & table->mask] = fresh;
    return false;
}
