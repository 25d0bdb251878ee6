/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Settles the offloads of one receive queue's packets. What comes out is a finished frame with no
 * flag, or a TCP super-frame that the port may pass whole (see whole.h): that has
 * RTE_MBUF_F_TX_TCP_SEG, its lengths, its headers in the first mbuf, and in its checksum field the
 * sum of the pseudo-header with the whole length, as Linux and virtio have it.
 *
 * What goes in may be chained, and has its transport header at l2_len + l3_len (0 if unknown).
 * RTE_MBUF_F_TX_TCP_SEG asks for segments of tso_segsz, of TCP or UDP as that header is, and one of
 * RTE_MBUF_F_TX_L4_MASK for a checksum. RTE_MBUF_F_RX_LRO with a tso_segsz, as from vhost, asks
 * for segments if the packet is TCP. Segments inherit hash.fdir.
 */
#ifndef PSW_PORT_OFFLOAD_CUTTER_H
#define PSW_PORT_OFFLOAD_CUTTER_H

#include "port/port.h"

#define PSW_CUTTER_BURST 32U

/* About the most bytes that one receive call copies, so that other queues get their turn. */
#define PSW_CUTTER_BUDGET (128U << 10)

/* Beside RTE_MBUF_F_TX_TCP_SEG: the sender does not ask for CWR to be on the first segment alone.
 */
#define PSW_CUTTER_KEEP_CWR RTE_MBUF_F_LAST_FREE

/* The kernel's GSO_MAX_SIZE, rounded up. */
#define PSW_LONGEST_SUPER_FRAME (512U << 10)

struct psw_cutter;

/* It takes mbufs from the queue's pool. Returns NULL when out of memory. */
struct psw_cutter *psw_cutter_create(const struct psw_port *port, unsigned queue);
void psw_cutter_destroy(struct psw_cutter *cutter);

/* While it is busy with earlier packets, give it no more. */
bool psw_cutter_busy(const struct psw_cutter *cutter);

/* Takes `count` packets, at most PSW_CUTTER_BURST, and puts up to `room` in their place. */
unsigned psw_cutter_run(struct psw_cutter *cutter, struct rte_mbuf **packets, unsigned count,
                        unsigned room);

/*
 * A super-frame that is sure to be cut needs no mbufs. While the cutter is not busy, write it to
 * this buffer of PSW_LONGEST_SUPER_FRAME bytes. `like` has its flags, lengths and hash.
 */
uint8_t *psw_cutter_buffer(struct psw_cutter *cutter);
void psw_cutter_begin(struct psw_cutter *cutter, uint8_t *frame, const struct rte_mbuf *like);

/* As psw_finish_checksum, for one that the flags cannot describe. Not while it is busy. */
void psw_cutter_finish(struct psw_cutter *cutter, struct rte_mbuf *packet, uint32_t start,
                       uint32_t offset);

/* From any thread. */
void psw_cutter_add_drops(const struct psw_cutter *cutter, uint64_t dropped[PSW_DROP_COUNT]);

#endif
