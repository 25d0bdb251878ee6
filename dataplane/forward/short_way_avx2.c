/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The short way for eight frames at once. The tables are read by single loads, since a gather is no
 * faster on AMD's processors, and far slower on those of Intel that are patched against Downfall.
 */
#define PSW_WANTS_AVX /* see compat/sse */

#include "forward/burst.h"
#include "forward/vlan.h"

#include <immintrin.h>

/* An aligned load of eight bytes is atomic, which the thread sanitizer cannot tell from these. */
#define AVX2 __attribute__((target("avx2"), no_sanitize("thread")))
#define INLINE static __rte_always_inline AVX2

typedef uint32_t lanes __attribute__((vector_size(32)));

/* Eight words of 64 bits, by their halves. */
struct words {
    lanes low, high;
};

struct headers {
    struct words destination, source;
    lanes type, after_type; /* 16 bits each */
};

/* What one pass over the burst leaves for the next. Short passes overlap better than a long one. */
struct eight {
    struct headers headers;
    lanes tagged, vlan_word; /* where the VLAN's ports are, in words */
    lanes source_slot, destination_slot, marks;
};

#define UPPER(bits) ((uint32_t)((bits) >> 32))

INLINE __m256i load_two(const uint8_t *const *heads)
{
    const __m256i order = _mm256_setr_epi8(5, 4, 3, 2, 11, 10, 9, 8, 1, 0, 7, 6, 15, 14, 13, 12, 5,
                                           4, 3, 2, 11, 10, 9, 8, 1, 0, 7, 6, 15, 14, 13, 12);
    return _mm256_shuffle_epi8(
        _mm256_loadu2_m128i((const __m128i_u *)heads[4], (const __m128i_u *)heads[0]), order);
}

INLINE struct headers read_headers(const uint8_t *const *heads)
{
    const __m256i a = load_two(heads), b = load_two(heads + 1);
    const __m256i c = load_two(heads + 2), d = load_two(heads + 3);
    const __m256i lows[] = {_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d)};
    const __m256i rests[] = {_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d)};
    const lanes highs = (lanes)_mm256_unpacklo_epi64(rests[0], rests[1]);
    const lanes types = (lanes)_mm256_unpackhi_epi64(rests[0], rests[1]);
    return (struct headers){{(lanes)_mm256_unpacklo_epi64(lows[0], lows[1]), highs & UINT16_MAX},
                            {(lanes)_mm256_unpackhi_epi64(lows[0], lows[1]), highs >> 16},
                            types >> 16,
                            types & UINT16_MAX};
}

/* The four bytes that follow a tag, as they lie in memory. */
INLINE lanes read_behind_tags(const uint8_t *const *heads)
{
    uint32_t words[8];
#pragma GCC unroll 8
    for (unsigned at = 0; at < 8; at++)
        memcpy(&words[at], heads[at] + PSW_TYPE_OFFSET + PSW_TAG_SIZE, sizeof(words[at]));
    return (lanes){words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7]};
}

INLINE __m128 load_pair(const uint64_t *table, const uint32_t *indexes)
{
    return _mm_loadh_pi(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i_u *)&table[indexes[0]])),
                        (const __m64 *)&table[indexes[1]]);
}

INLINE struct words look_up(const uint64_t *table, const lanes *indexes)
{
    const uint32_t *at = (const uint32_t *)indexes;
    const __m256 even = _mm256_set_m128(load_pair(table, at + 4), load_pair(table, at));
    const __m256 odd = _mm256_set_m128(load_pair(table, at + 6), load_pair(table, at + 2));
    return (struct words){(lanes)_mm256_shuffle_ps(even, odd, 0x88),
                          (lanes)_mm256_shuffle_ps(even, odd, 0xdd)};
}

INLINE lanes home_slots(struct words address, lanes vlan, unsigned shift)
{
    const lanes hash = address.low * PSW_BRIDGE_LOW_FACTOR + address.high * PSW_BRIDGE_HIGH_FACTOR;
    return hash >> shift ^ vlan * PSW_BRIDGE_LINE;
}

/* These take and give truth in a lane's top bit. A shift by 32 or more leaves nothing. */
INLINE lanes has_bit(struct words words, lanes bit)
{
    return (lanes)_mm256_sllv_epi32((__m256i)words.low, (__m256i)(31 - bit)) |
           (lanes)_mm256_sllv_epi32((__m256i)words.high, (__m256i)(63 - bit));
}

INLINE uint8_t bits_of(lanes truths)
{
    return (uint8_t)_mm256_movemask_ps((__m256)truths);
}

INLINE lanes choose(lanes truths, lanes if_so, lanes if_not)
{
    return (lanes)_mm256_blendv_ps((__m256)if_not, (__m256)if_so, (__m256)truths);
}

/* Each byte of `unclassed`, and of all of `left`, is for eight frames. */
INLINE void read_marks(const struct psw_burst *burst, struct eight *eights, size_t count,
                       uint8_t *unclassed)
{
    for (size_t at = 0; at < count; at++) {
        const struct headers *headers = &eights[at].headers;
        const lanes tagged = (lanes)(headers->type == RTE_ETHER_TYPE_VLAN);
        lanes ipv4 = (lanes)(headers->type == RTE_ETHER_TYPE_IPV4);
        lanes marks = PSW_UNTAGGED << 8 | (headers->after_type & UINT8_MAX);
        if (bits_of(tagged)) {
            const lanes inner = read_behind_tags(&burst->frames.heads[8 * at]);
            ipv4 |= tagged & (lanes)((inner & UINT16_MAX) == RTE_BE16(RTE_ETHER_TYPE_IPV4));
            marks = choose(tagged, headers->after_type >> 13 << 8 | inner >> 24, marks);
        }
        eights[at].marks = marks;
        unclassed[at] = (uint8_t)~bits_of(ipv4);
    }
}

INLINE void give_classes(const struct psw_burst *burst, const struct eight *eights, size_t count,
                         uint64_t unclassed)
{
    const uint16_t *table = (const uint16_t *)burst->forwarding->classes.by_marks;
    uint16_t *targets = burst->routes->targets;
    for (size_t at = 0; at < count; at++)
#pragma GCC unroll 8
        for (size_t lane = 0; lane < 8; lane++)
            targets[8 * at + lane] = table[((const volatile uint32_t *)&eights[at].marks)[lane]];
    for (; unlikely(unclassed); unclassed &= unclassed - 1)
        targets[__builtin_ctzll(unclassed)] = 0;
}

INLINE struct words spread(uint64_t word)
{
    return (struct words){(lanes){0} + (uint32_t)word, (lanes){0} + (uint32_t)(word >> 32)};
}

INLINE void find_slots(const struct psw_burst *burst, struct eight *eights, size_t count,
                       bool vlans)
{
    const unsigned shift = burst->bridge->shift;
    const lanes native = (lanes){0} + (vlans ? burst->forwarding->native_vlan[burst->port] : 0);
    for (size_t at = 0; at < count; at++) {
        const struct headers headers = eights[at].headers =
            read_headers(&burst->frames.heads[8 * at]);
        lanes vlan = native;
        if (vlans) {
            eights[at].tagged = (lanes)((headers.type | 0x1000) == RTE_ETHER_TYPE_QINQ1) |
                                (lanes)(headers.type == RTE_ETHER_TYPE_QINQ);
            vlan = choose(eights[at].tagged, headers.after_type & PSW_VLAN_MASK, native);
            eights[at].vlan_word = vlan * (uint32_t)(sizeof(struct psw_vlan) / 8);
        }
        eights[at].source_slot = home_slots(headers.source, vlan, shift);
        eights[at].destination_slot = home_slots(headers.destination, vlan, shift);
    }
}

INLINE void route(const struct psw_burst *burst, const struct eight *eights, size_t count,
                  struct psw_left *left, bool vlans)
{
    const struct psw_vlan *table = burst->forwarding->vlans;
    const uint64_t *entries = burst->bridge->entries;
    const lanes self = (lanes){0} + burst->port;
    const struct words untagged = spread(psw_untagged_ports(burst));
    const uint32_t seen = UPPER(psw_bridge_seen(burst->bridge, burst->port) | PSW_ENTRY_STATIC);
    __m128i *targets = (__m128i *)burst->routes->targets;
    for (size_t at = 0; at < count; at++) {
        const struct eight *eight = &eights[at];
        const struct words source = eight->headers.source, destination = eight->headers.destination;
        const struct words from = look_up(entries, &eight->source_slot);
        lanes known = (lanes)(from.low == source.low) &
                      (lanes)(((from.high ^ source.high) | UPPER(PSW_ENTRY_STATIC)) == seen);
        const struct words to = look_up(entries, &eight->destination_slot);
        const lanes port = to.high >> (PSW_ENTRY_PORT_SHIFT - 32) & 63;
        const lanes in_use = to.high << __builtin_clzll(PSW_ENTRY_USED);
        const lanes found =
            in_use &
            (lanes)(((to.low ^ destination.low) | (to.high ^ destination.high) << 16) == 0);
        lanes as_it_is = has_bit(untagged, port);
        if (vlans && bits_of(eight->tagged)) {
            const struct words ports = look_up(&table->tagged, &eight->vlan_word);
            known &= ~eight->tagged | has_bit(ports, self);
            as_it_is = choose(eight->tagged, has_bit(ports, port), as_it_is);
        }
        const lanes leaving = known & found & (lanes)(port != self);
        lanes routed = leaving & as_it_is;
        if (vlans && bits_of(leaving & ~as_it_is)) {
            const struct words members = look_up(&table->members, &eight->vlan_word);
            routed = leaving & has_bit(members, port) & has_bit(members, self);
            ((uint8_t *)&left->to_retag)[at] = bits_of(routed & ~as_it_is);
        }
        ((uint8_t *)&left->unrouted)[at] = bits_of(known & ~found);
        ((uint8_t *)&left->strangers)[at] = (uint8_t)~bits_of(routed | (known & ~found));
        const __m256i target = (__m256i)choose(routed, port, (lanes){0});
        targets[at] |=
            _mm_packus_epi32(_mm256_castsi256_si128(target), _mm256_extracti128_si256(target, 1));
    }
}

AVX2 void psw_short_way_avx2(struct psw_burst *burst, bool marks, struct psw_left *left)
{
    struct eight eights[PSW_ROUTES_BURST / 8];
    const size_t count = (burst->frames.count + 7) / 8;
    const uint64_t all = UINT64_MAX >> (64 - burst->frames.count);
    const bool vlans = burst->forwarding->vlan_aware;
    for (unsigned i = burst->frames.count; i % 8; i++)
        burst->frames.heads[i] = burst->frames.heads[0];
    vlans ? find_slots(burst, eights, count, true) : find_slots(burst, eights, count, false);
    if (marks) {
        read_marks(burst, eights, count, (uint8_t *)&left->unclassed);
        give_classes(burst, eights, count, left->unclassed &= all);
    }
    vlans ? route(burst, eights, count, left, true) : route(burst, eights, count, left, false);
    left->strangers &= all;
    left->unrouted &= all;
    left->to_retag &= all;
}
