/* SPDX-License-Identifier: BSD-3-Clause */
/* Where a driver departs from what ethdev says of it, as read in DPDK 22.11's source. */
#ifndef PSW_PORT_DEVICE_TRAITS_H
#define PSW_PORT_DEVICE_TRAITS_H

#include <stdbool.h>
#include <stdint.h>

enum psw_tx_queues {
    PSW_TX_QUEUES_ANY,    /* as many as it offers */
    PSW_TX_QUEUES_PAIRED, /* each opens a receive queue too, and frames are steered to that */
    PSW_TX_QUEUES_ONE,    /* a second one may be read by nobody */
};

struct psw_traits {
    enum psw_tx_queues tx_queues;
    uint16_t shortest;      /* it never takes a shorter frame, or stops its queue at one */
    uint16_t padded;        /* it pads shorter frames in their mbuf, even a shared one */
    uint16_t smallest_ring; /* with fewer descriptors it never refills them */
    bool splits_ring;       /* each frame takes the descriptors of the longest, in a power of two */
    bool no_wire;           /* a hypervisor makes it up, and it knows no PAUSE */
    bool never_full;        /* it sends by a system call, so a refusal is for good */
    bool counts_refusals;   /* oerrors includes the frames that it left with the caller */
    bool drops_by_queue;    /* a full queue's drops are in rx_qN_errors, and not in imissed */
    bool hides_queue_drops; /* with several queues, they are in neither */
    bool peer_drops;        /* a full ring is its peer's problem, and is not counted here */
    bool drops_for_mbufs;   /* rx_nombuf counts lost packets; elsewhere, refills to be retried */
    bool needs_mtu;         /* it acts on the MTU only when that is set by itself */
    bool needs_timers;      /* its watchdog runs from rte_timer_manage */
};

/* `driver` is rte_eth_dev_info's name for it. */
struct psw_traits psw_traits_of(const char *driver, bool physical);

#endif
