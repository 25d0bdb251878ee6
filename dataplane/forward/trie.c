/* SPDX-License-Identifier: BSD-3-Clause */
/* The ranges' ends cut the keys into intervals, within each of which the answer is the same. */
#include "forward/trie.h"

#include <stdlib.h>

typedef unsigned __int128 wide;

struct builder {
    struct psw_trie *trie;
    wide *starts; /* of the intervals, in order */
    size_t intervals, current, nodes;
};

static int compare_keys(const void *one, const void *other)
{
    wide a = *(const wide *)one, b = *(const wide *)other;
    return (a > b) - (a < b);
}

static size_t cut(const struct psw_range *ranges, size_t count, wide *starts)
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
        uint16_t *entries =
            builder->nodes < PSW_TRIE_NODE
                ? reallocarray(builder->trie->entries, child + 256, sizeof(*entries))
                : NULL;
        if (!entries)
            return false;
        builder->trie->entries = entries;
        entries[at] = (uint16_t)(PSW_TRIE_NODE + builder->nodes++);
        if (!fill(builder, child, 256, first, shift - 8))
            return false;
    }
    return true;
}

bool psw_trie_build(struct psw_trie *trie, const struct psw_range *ranges, size_t count,
                    uint64_t otherwise)
{
    *trie = (struct psw_trie){.otherwise = otherwise};
    if (!count)
        return true;
    struct builder builder = {.trie = trie, .starts = calloc(2 * count + 1, sizeof(wide))};
    trie->answers = calloc(2 * count + 1, sizeof(*trie->answers));
    trie->entries = calloc(PSW_TRIE_ROOT, sizeof(*trie->entries));
    bool built = builder.starts && trie->answers && trie->entries && 2 * count < PSW_TRIE_NODE;
    if (built)
        builder.intervals = cut(ranges, count, builder.starts);
    for (size_t interval = 0; interval < builder.intervals; interval++) {
        wide key = builder.starts[interval];
        for (const struct psw_range *range = ranges; range < ranges + count; range++)
            trie->answers[interval] |= range->first <= key && key <= range->last ? range->bits : 0;
        trie->answers[interval] ^= otherwise;
    }
    built = built && fill(&builder, 0, PSW_TRIE_ROOT, 0, 112);
    free(builder.starts);
    return built;
}

void psw_trie_release(struct psw_trie *trie)
{
    free(trie->entries);
    free(trie->answers);
}
