/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A value for every key of 128 bits, given as intervals. Each node of the tree indexes only the
 * bits in which its intervals' starts differ, so memory follows their number however they lie.
 * Read-only once built.
 */
#ifndef PSW_FORWARD_RANGES_H
#define PSW_FORWARD_RANGES_H

#include <rte_common.h>
#include <stdbool.h>

/* In a slot, beside a node's number. Values are below it. */
#define PSW_RANGES_NODE 0x80000000U

/* It lasts until the next one starts. */
struct psw_interval {
    unsigned __int128 start;
    uint32_t value;
};

struct psw_ranges {
    struct psw_ranges_node {
        uint64_t first, last; /* a shifted key is held between them */
        uint32_t slots;       /* where that of `first` is */
        uint8_t shift;
        bool low; /* it reads the key's low half */
    } * nodes;    /* NULL until built */
    uint32_t *slots;
};

/* The starts ascend from zero. False when out of memory. Release them whatever this returns. */
bool psw_ranges_init(struct psw_ranges *ranges, const struct psw_interval *intervals, size_t count);
void psw_ranges_release(struct psw_ranges *ranges);

static inline uint32_t psw_ranges_find(const struct psw_ranges *ranges, uint64_t high, uint64_t low)
{
    uint32_t slot = PSW_RANGES_NODE;
    do {
        const struct psw_ranges_node *node = &ranges->nodes[slot - PSW_RANGES_NODE];
        const uint64_t key = (node->low ? low : high) >> node->shift;
        const uint64_t held = RTE_MAX(key, node->first);
        slot = ranges->slots[node->slots + (RTE_MIN(held, node->last) - node->first)];
    } while (slot >= PSW_RANGES_NODE);
    return slot;
}

/* Keys from `first` to `last`. */
struct psw_span {
    unsigned __int128 first, last;
};

/* The addresses that share `length` bits with these 16 bytes. */
struct psw_span psw_span_of(const uint8_t *address, unsigned length);

/* Makes room for `count` items in an array from malloc. False when out of memory. */
bool psw_make_room(void *array, size_t *room, size_t count, size_t item_size);

#endif
