/* SPDX-License-Identifier: BSD-3-Clause */
/* Two words that stand for a packet in a queue, so that no later stage has to read its mbuf. */
#ifndef PSW_FABRIC_PARTS_ENTRY_H
#define PSW_FABRIC_PARTS_ENTRY_H

#include <stdint.h>

/* `word` is a pointer under marks: to the mbuf while it waits, and to its flow as it leaves. */
struct psw_entry {
    uint64_t word;
    uint64_t time_and_size; /* its arrival in ns, wrapping after 73 minutes, and its wire bytes */
};

#define PSW_POINTER_MASK ((UINT64_C(1) << 48) - 1)
#define PSW_BUFFERS_SHIFT 48 /* 7 bits: the mbufs that it counts for in its input's buffer */
#define PSW_MOST_BUFFERS 127U
#define PSW_STALE (UINT64_C(1) << 55)      /* it waited longer to be received than was planned */
#define PSW_TIMED (UINT64_C(1) << 56)      /* its delay goes into the histograms */
#define PSW_SAMPLED (UINT64_C(1) << 57)    /* and stands for PSW_SAMPLE packets there */
#define PSW_CONFORMING (UINT64_C(1) << 58) /* it has its reservation's promise */
#define PSW_GRANTED (UINT64_C(1) << 59)    /* it waits by its due time, and not in its VOQ */
#define PSW_GROWTH_SHIFT 60                /* signed: the wire bytes that a VLAN tag has added */

#define PSW_SAMPLE 512
#define PSW_SIZE_BITS 22

static inline void *psw_entry_pointer(struct psw_entry entry)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): user addresses have 47 bits. */
    return (void *)(uintptr_t)(entry.word & PSW_POINTER_MASK);
}

static inline struct psw_entry psw_entry_with(struct psw_entry entry, const void *pointer)
{
    entry.word = (entry.word & ~PSW_POINTER_MASK) | (uintptr_t)pointer;
    return entry;
}

static inline uint32_t psw_entry_wire(struct psw_entry entry)
{
    return entry.time_and_size & ((1U << PSW_SIZE_BITS) - 1);
}

static inline unsigned psw_entry_buffers(struct psw_entry entry)
{
    return entry.word >> PSW_BUFFERS_SHIFT & PSW_MOST_BUFFERS;
}

static inline void psw_entry_set_buffers(struct psw_entry *entry, unsigned buffers)
{
    entry->word &= ~((uint64_t)PSW_MOST_BUFFERS << PSW_BUFFERS_SHIFT);
    entry->word |= (uint64_t)(buffers < PSW_MOST_BUFFERS ? buffers : PSW_MOST_BUFFERS)
                   << PSW_BUFFERS_SHIFT;
}

static inline int psw_entry_growth(struct psw_entry entry)
{
    return (int)((int64_t)entry.word >> PSW_GROWTH_SHIFT);
}

static inline void psw_entry_set_wire(struct psw_entry *entry, uint32_t wire)
{
    entry->time_and_size = entry->time_and_size >> PSW_SIZE_BITS << PSW_SIZE_BITS | wire;
}

/* The ns from its arrival to `time`; 0 if another lcore's clock has put that later. */
static inline uint64_t psw_entry_age(struct psw_entry entry, uint64_t time)
{
    const int64_t age = (int64_t)((time - (entry.time_and_size >> PSW_SIZE_BITS)) << PSW_SIZE_BITS);
    return age > 0 ? (uint64_t)age >> PSW_SIZE_BITS : 0;
}

#endif
