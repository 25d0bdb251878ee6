/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/ranges.h"

#include "forward/headers.h"

#include <stdlib.h>

/* A node may always have this many, which bounds the tree's depth. */
#define FEWEST_SLOTS 16

typedef unsigned __int128 wide;

struct builder {
    struct psw_ranges *ranges;
    size_t nodes, node_room, slots, slot_room;
};

bool psw_make_room(void *array, size_t *room, size_t count, size_t item_size)
{
    if (count <= *room)
        return true;
    void *items;
    memcpy(&items, array, sizeof(items));
    if (!(items = reallocarray(items, 2 * count, item_size)))
        return false;
    memcpy(array, &items, sizeof(items));
    *room = 2 * count;
    return true;
}

struct psw_span psw_span_of(const uint8_t *address, unsigned length)
{
    const wide key = (wide)psw_read64(address) << 64 | psw_read64(address + 8);
    const wide rest = length < 128 ? ~(wide)0 >> length : 0;
    return (struct psw_span){key & ~rest, key | rest};
}

/* Where a start lies in a node: at a key of the half that it reads, or past that key's beginning.
 */
struct position {
    uint64_t key;
    bool inside;
};

static struct position position_of(wide start, bool low, unsigned shift)
{
    const uint64_t key = (uint64_t)(low ? start : start >> 64);
    return (struct position){key >> shift,
                             key & ((UINT64_C(1) << shift) - 1) || (!low && (uint64_t)start)};
}

/* Its first slot has keys below all the starts, and its last has keys from the last start on. */
static struct psw_ranges_node lay_out(const struct psw_interval *begin,
                                      const struct psw_interval *end, bool low)
{
    if (begin == end)
        return (struct psw_ranges_node){0};
    uint64_t bits = UINT64_C(1) << 63;
    for (const struct psw_interval *interval = begin; interval < end; interval++) {
        const struct position position = position_of(interval->start, low, 0);
        bits |= position.key | position.inside;
    }
    uint64_t first = position_of(begin->start, low, 0).key;
    uint64_t last = position_of(end[-1].start, low, 0).key;
    first -= first != 0;
    last += last != UINT64_MAX && position_of(end[-1].start, low, 0).inside;
    const size_t most = RTE_MAX(2 * (size_t)(end - begin), (size_t)FEWEST_SLOTS);
    unsigned shift = (unsigned)__builtin_ctzll(bits);
    while ((last >> shift) - (first >> shift) >= most)
        shift++;
    return (struct psw_ranges_node){first >> shift, last >> shift, 0, (uint8_t)shift, low};
}

/* Adds the node that tells these intervals apart, and the one before them. */
static bool add_node(struct builder *builder, const struct psw_interval *next,
                     const struct psw_interval *end, bool low)
{
    struct psw_ranges *ranges = builder->ranges;
    struct psw_ranges_node node = lay_out(next, end, low);
    node.slots = (uint32_t)builder->slots;
    builder->slots += node.last - node.first + 1;
    if (builder->slots >= PSW_RANGES_NODE ||
        !psw_make_room(&ranges->nodes, &builder->node_room, builder->nodes + 1, sizeof(node)) ||
        !psw_make_room(&ranges->slots, &builder->slot_room, builder->slots, sizeof(uint32_t)))
        return false;
    ranges->nodes[builder->nodes++] = node;
    for (uint64_t slot = 0; slot <= node.last - node.first; slot++) {
        const struct psw_interval *inside = next;
        for (; next < end; next++) {
            const struct position position = position_of(next->start, low, node.shift);
            if (position.key != node.first + slot)
                break;
            inside += !position.inside;
        }
        ranges->slots[node.slots + slot] =
            inside == next ? next[-1].value : PSW_RANGES_NODE + (uint32_t)builder->nodes;
        if (inside != next && !add_node(builder, inside, next, low || !node.shift))
            return false;
    }
    return true;
}

bool psw_ranges_init(struct psw_ranges *ranges, const struct psw_interval *intervals, size_t count)
{
    *ranges = (struct psw_ranges){0};
    return add_node(&(struct builder){.ranges = ranges}, intervals + 1, intervals + count, false);
}

void psw_ranges_release(struct psw_ranges *ranges)
{
    free(ranges->nodes);
    free(ranges->slots);
}
