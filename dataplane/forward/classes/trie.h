/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which of many ranges hold a key of up to 16 bytes. The first two bytes index a table, and each
 * further byte a node, for only as long as the answer is open. Read-only once built.
 */
#ifndef PSW_FORWARD_CLASSES_TRIE_H
#define PSW_FORWARD_CLASSES_TRIE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PSW_TRIE_RANGES 2048
#define PSW_TRIE_ROOT 65536
#define PSW_TRIE_NODE 0x8000U

/* A key stands at the top of the 128 bits; below it, `first` has zeros and `last` has ones. */
struct psw_key_range {
    unsigned __int128 first, last;
    uint64_t bits;
};

struct psw_trie {
    uint64_t answers[2 * PSW_TRIE_RANGES + 1];
    /* The root and then the nodes. Each is PSW_TRIE_NODE + a node, or the place of an answer. */
    uint16_t entries[];
};

/*
 * A key's answer will be the bits of all ranges that hold it, with those of `inverted` inverted.
 * NULL when out of memory, of ranges or of nodes. The caller frees it.
 */
struct psw_trie *psw_trie_create(const struct psw_key_range *ranges, size_t count,
                                 uint64_t inverted);

/* `head` is the key's first two bytes, and `rest` the others, if it has more. */
static inline uint64_t psw_trie_find(const struct psw_trie *trie, unsigned head,
                                     const uint8_t *rest)
{
    size_t entry = trie->entries[head];
    while (rest && entry >= PSW_TRIE_NODE)
        entry = trie->entries[PSW_TRIE_ROOT + (entry - PSW_TRIE_NODE) * 256 + *rest++];
    return trie->answers[entry];
}

#endif
