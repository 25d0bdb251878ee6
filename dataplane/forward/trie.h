/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which of many ranges hold a key of up to 16 bytes. The first two bytes index a table, and each
 * further byte a node, for only as long as the answer is open. Read-only once built.
 */
#ifndef PSW_FORWARD_TRIE_H
#define PSW_FORWARD_TRIE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PSW_TRIE_ROOT 65536
#define PSW_TRIE_NODE 0x8000U

/* A key stands at the top of the 128 bits; below it, `first` has zeros and `last` has ones. */
struct psw_range {
    unsigned __int128 first, last;
    uint64_t bits;
};

struct psw_trie {
    uint16_t *entries; /* PSW_TRIE_NODE + a node, or an answer's place; NULL without ranges */
    uint64_t *answers;
    uint64_t otherwise;
};

/*
 * A key's answer will be the bits of all ranges that hold it, with those of `otherwise` inverted.
 * False when out of memory or of nodes. Release the trie either way.
 */
bool psw_trie_build(struct psw_trie *trie, const struct psw_range *ranges, size_t count,
                    uint64_t otherwise);
void psw_trie_release(struct psw_trie *trie);

/* `head` is the key's first two bytes, and `rest` the others, if it has more. */
static inline uint64_t psw_trie_find(const struct psw_trie *trie, unsigned head,
                                     const uint8_t *rest)
{
    const uint16_t *entries = trie->entries;
    if (!entries)
        return trie->otherwise;
    size_t entry = entries[head];
    while (rest && entry >= PSW_TRIE_NODE)
        entry = entries[PSW_TRIE_ROOT + (entry - PSW_TRIE_NODE) * 256 + *rest++];
    return trie->answers[entry];
}

#endif
