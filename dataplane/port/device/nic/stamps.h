/* SPDX-License-Identifier: BSD-3-Clause */
/* How long packets have waited in a NIC, by its own timestamps and its clock. */
#ifndef PSW_PORT_DEVICE_NIC_STAMPS_H
#define PSW_PORT_DEVICE_NIC_STAMPS_H

#include "port/port.h"

struct psw_stamps;

/* Whether the device stamps packets by a clock that can be read. */
bool psw_stamps_offered(uint16_t ethdev, const struct rte_eth_dev_info *info);

/* For so many receive queues; the caller frees it. Returns NULL on failure. */
struct psw_stamps *psw_stamps_create(unsigned queues);

/* Compares its clock with the TSC. Call it after each start, and then a few times a second. */
void psw_stamps_calibrate(struct psw_stamps *stamps, uint16_t ethdev, bool restarted);

/* As rte_eth_rx_burst. A packet without a credible stamp has waited since the queue was empty. */
unsigned psw_stamps_receive(struct psw_stamps *stamps, uint16_t ethdev, unsigned queue,
                            struct rte_mbuf **packets, unsigned room);

#endif
