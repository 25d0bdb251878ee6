/* SPDX-License-Identifier: BSD-3-Clause */
/* A burst's frames, found once so that the later passes need not read an mbuf or check a length. */
#ifndef PSW_FORWARD_HEADS_H
#define PSW_FORWARD_HEADS_H

#include "forward/ip.h"
#include "forward/routes.h"

#include <pathswitch/config.h>
#include <rte_mbuf.h>
#include <smmintrin.h>

/* Ethernet, a tag, IPv4 and two ports. */
#define PSW_FRAME_HEAD (RTE_ETHER_HDR_LEN + PSW_TAG_SIZE + PSW_IPV4_SIZE + 4)

/*
 * Each head has PSW_FRAME_HEAD bytes. A shorter packet has a stand-in that no short way accepts,
 * being from a group address and of no known type.
 */
struct psw_frames {
    struct rte_mbuf **packets;
    unsigned count;
    uint64_t too_short; /* bits by packet */
    const uint8_t *heads[PSW_ROUTES_BURST];
};

/* Turns four mbufs' lengths into their wire bytes, and returns a bit for each that is too short. */
static __rte_always_inline unsigned psw_frames_measure(const uint64_t *lengths, uint32_t *wire)
{
    const __m128 two = _mm_loadu_ps((const float *)lengths),
                 more = _mm_loadu_ps((const float *)&lengths[2]);
    const __m128i whole = _mm_castps_si128(_mm_shuffle_ps(two, more, 0x88));
    const __m128i first =
        _mm_castps_si128(_mm_shuffle_ps(two, more, 0xdd)) & _mm_set1_epi32(UINT16_MAX);
    const int added = (int)psw_wire_bytes(RTE_ETHER_MIN_LEN) - RTE_ETHER_MIN_LEN;
    const __m128i padded = _mm_max_epu32(whole, _mm_set1_epi32((int)psw_wire_bytes(0) - added));
    _mm_storeu_si128((__m128i_u *)wire, _mm_add_epi32(padded, _mm_set1_epi32(added)));
    return (unsigned)_mm_movemask_ps(
        _mm_castsi128_ps(_mm_sub_epi32(first, _mm_set1_epi32(PSW_FRAME_HEAD))));
}

/* Also gives each packet's wire bytes. `needed` says that the heads will be read. */
static __rte_always_inline void psw_frames_find(struct psw_frames *frames,
                                                struct rte_mbuf **packets, size_t count,
                                                uint32_t *wire, bool needed)
{
    _Static_assert(offsetof(struct rte_mbuf, data_len) == offsetof(struct rte_mbuf, pkt_len) + 4,
                   "both lengths are read as one word");
    static const uint8_t stand_in[PSW_FRAME_HEAD] = {[RTE_ETHER_ADDR_LEN] = RTE_ETHER_GROUP_ADDR};
    uint64_t lengths[PSW_ROUTES_BURST], too_short = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const struct rte_mbuf *packet = packets[i];
        memcpy(&lengths[i], (const char *)packet + offsetof(struct rte_mbuf, pkt_len),
               sizeof(lengths[i]));
        /* A device has just written it, so it is in no near cache. */
        if (needed)
            __builtin_prefetch(frames->heads[i] = rte_pktmbuf_mtod(packet, const uint8_t *));
    }
    size_t done = 0;
    for (; done + 4 <= count; done += 4)
        too_short |= (uint64_t)psw_frames_measure(&lengths[done], &wire[done]) << done;
    for (; done < count; done++) {
        wire[done] = psw_wire_bytes(packets[done]->pkt_len);
        too_short |= (uint64_t)(packets[done]->data_len < PSW_FRAME_HEAD) << done;
    }
    frames->packets = packets;
    frames->count = (unsigned)count;
    frames->too_short = too_short;
    for (; unlikely(too_short); too_short &= too_short - 1)
        frames->heads[__builtin_ctzll(too_short)] = stand_in;
}

#endif
