/* SPDX-License-Identifier: BSD-3-Clause */
/* One made-up NIC, with the faults that a test gives it. It stands in for all of ethdev. */
#ifndef TESTS_DEVICE_NIC_H
#define TESTS_DEVICE_NIC_H

#include "port/port.h"

#include <rte_dev.h>

/* No host has it. */
#define NIC_ADDRESS "ffff:ff:1f.7"
#define NIC_RING 8

struct nic {
    /* What it is. */
    const char *driver;
    uint16_t max_tx_queues;
    bool absent, needs_scatter, refuses_frames;
    bool named_otherwise, no_flows, fixed_spread;
    unsigned most_flows;
    uint64_t clock_hz; /* 0 if it has no clock to read */
    int pause_result;
    int promiscuous_result, reset_result;
    struct rte_eth_stats stats;
    uint64_t queue_drops;

    /* What was done to it. */
    struct rte_eth_conf settings;
    uint16_t last_spread_queue;
    unsigned flow_count;
    uint16_t rx_queues, tx_queues, rx_descriptors, told_mtu;
    bool started, promiscuous, closed;
    enum rte_eth_fc_mode pause;
    unsigned resets, promiscuous_requests, timer_runs;
    unsigned calls; /* to ask for its link or its figures */
    struct rte_mbuf *sent[NIC_RING];
    unsigned sent_count;

    struct {
        rte_eth_dev_cb_fn function;
        void *argument;
    } listeners[RTE_ETH_EVENT_MAX];
    rte_dev_event_cb_fn bus_listener;
    void *bus_argument;
};

extern struct nic nic;

/* Makes a new NIC, and opens a port on it with `keys`, in a file with `rest`. */
struct psw_port *nic_open(const char *driver, const char *keys, const char *rest);

/* The same in two steps, so that a test can change the NIC, or what the switch holds. */
void nic_make(const char *driver);
struct psw_port *nic_open_holding(const char *keys, const char *rest, unsigned mbufs);

/* As on a reload, with other text for `rest`. */
void nic_steer(const char *rest);

/* In receiving.c. A frame comes from the wire now. Returns the queue that its rules choose. */
unsigned nic_arrive(const void *frame, uint16_t length);

/* For nic.c. */
void nic_set_up_ring(uint16_t queue, struct rte_mempool *pool);
void *nic_rings(void);
uint16_t nic_receive(void *which, struct rte_mbuf **packets, uint16_t room);
void nic_empty_rings(void);

void nic_raise(enum rte_eth_event_type event);

/* What has been written to standard error since the last call, or since nic_make. */
const char *nic_log(void);

/* A frame in `pieces` mbufs of `length` bytes each. */
struct rte_mbuf *nic_frame(unsigned pieces, uint16_t length);

/* Offers one frame, and frees it if it is refused. Returns the reason, or -1 if it was taken. */
int nic_offer(struct rte_mbuf *frame);

/* For cmocka: before all tests, and after each. The second fails on a leak. */
int nic_start_eal(void **state);
int nic_close(void **state);

#endif
