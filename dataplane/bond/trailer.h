/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * PRP's redundancy control trailer (IEC 62439-3): a sequence number, four bits that name the LAN,
 * twelve for the frame's length behind its header, and 0x88fb.
 */
#ifndef PSW_BOND_TRAILER_H
#define PSW_BOND_TRAILER_H

#include <rte_mbuf.h>
#include <stdbool.h>

#define PSW_PRP_TYPE 0x88fb
#define PSW_TRAILER_SIZE 6

struct psw_trailer {
    uint16_t sequence;
    unsigned lan; /* 0 for A, 1 for B */
};

/* Cuts the trailer off a packet with a whole Ethernet header. Returns false if it has none. */
bool psw_trailer_take(struct rte_mbuf *packet, struct psw_trailer *trailer);

/* Writes to `end` what follows a frame of `length`: padding and the trailer. Returns their size. */
uint16_t psw_trailer_write(const uint8_t *header, uint32_t length, struct psw_trailer trailer,
                           uint8_t *end);

/* The same frame with a trailer. It shares the packet's bytes. NULL if the pool is empty. */
struct rte_mbuf *psw_trailer_add(struct rte_mbuf *packet, struct psw_trailer trailer,
                                 struct rte_mempool *pool);

#endif
