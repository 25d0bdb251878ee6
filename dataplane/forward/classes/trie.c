/* SPDX-License-Identifier: BSD-3-Clause */
/* The ranges' ends cut the keys into intervals, within each of which the answer is the same. */
#include "forward/classes/trie.h"

#include <stdlib.h>

typedef unsigned __int128 wide;

struct builder {
    struct psw_trie *trie;
    wide *starts; /* of the intervals, in order */
    size_t intervals, current;
    size_t nodes, room;
};

static size_t size_with(size_t entries)
{
    return sizeof(struct psw_trie) + entries * sizeof(uint16_t);
}

static bool grow(struct builder *builder)
{
    builder->room = builder->room ? 2 * builder->room : 16;
    struct psw_trie *trie =
        builder->room <= PSW_TRIE_NODE
            ? realloc(builder->trie, size_with(PSW_TRIE_ROOT + builder->room * 256))
            : NULL;
    builder->trie = trie ? trie : builder->trie;
    return trie;
}

static int compare_keys(const void *one, const void *other)
{
    wide a = *(const wide *)one, b = *(const wide *)other;
    return (a > b) - (a < b);
}

static size_t cut(const struct psw_key_range *ranges, size_t count, wide *starts)
{
    for (size_t index = 0; index < count; index++) {
        starts[2 * index + 1] = ranges[index].first;
        starts[2 * index + 2] = ranges[index].last + 1;
    }
    qsort(starts, 2 * count + 1, sizeof(*starts), compare_keys);
    size_t kept = 1;
    for (size_t index = 1; index <= 2 * count; index++)
        if (starts[index] != starts[kept - 1])
            starts[kept++] = starts[index];
    return kept;
}

/* Fills `size` entries from `at`, for the keys from `first`; each stands for 2^shift of them. */
static bool fill(struct builder *builder, size_t at, size_t size, wide first, unsigned shift)
{
    for (wide span = (wide)1 << shift; size--; at++, first += span) {
        const wide *next = &builder->starts[builder->current + 1];
        const wide *end = builder->starts + builder->intervals;
        for (; next < end && *next <= first; next++)
            builder->current++;
        if (next == end || *next - first >= span) {
            builder->trie->entries[at] = (uint16_t)builder->current;
            continue;
        }
        size_t child = PSW_TRIE_ROOT + builder->nodes * 256;
        if (builder->nodes == builder->room && !grow(builder))
            return false;
        builder->trie->entries[at] = (uint16_t)(PSW_TRIE_NODE + builder->nodes++);
        if (!fill(builder, child, 256, first, shift - 8))
            return false;
    }
    return true;
}

struct psw_trie *psw_trie_create(const struct psw_key_range *ranges, size_t count,
                                 uint64_t inverted)
{
    struct builder builder = {.trie = calloc(1, size_with(PSW_TRIE_ROOT)),
                              .starts = calloc(2 * count + 1, sizeof(wide))};
    if (builder.trie && builder.starts && count <= PSW_TRIE_RANGES)
        builder.intervals = cut(ranges, count, builder.starts);
    for (size_t interval = 0; interval < builder.intervals; interval++) {
        wide key = builder.starts[interval];
        uint64_t bits = 0;
        for (const struct psw_key_range *range = ranges; range < ranges + count; range++)
            bits |= range->first <= key && key <= range->last ? range->bits : 0;
        builder.trie->answers[interval] = bits ^ inverted;
    }
    if (!builder.intervals || !fill(&builder, 0, PSW_TRIE_ROOT, 0, 112)) {
        free(builder.trie);
        builder.trie = NULL;
    }
    free(builder.starts);
    return builder.trie;
}
