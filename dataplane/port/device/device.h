/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A port that a DPDK driver runs, and the steps that its kinds are made of:
 *   attach.c    finds the device
 *   probe.c     chooses its MTU, mbufs and queues
 *   start.c     configures and starts it
 *   screen.c    keeps from it the frames that it cannot take
 *   nic/        has it sort and stamp reserved packets
 *   counters.c  reads what it has lost
 *   recover.c   follows it through resets, removal and return
 * device.c puts them together for NICs and most virtual devices; memif/ and vhost.c for theirs.
 */
#ifndef PSW_PORT_DEVICE_DEVICE_H
#define PSW_PORT_DEVICE_DEVICE_H

#include "port/device/nic/flows.h"
#include "port/device/nic/stamps.h"
#include "port/device/traits.h"
#include "port/driver.h"
#include "port/gate.h"

#include <pthread.h>

struct psw_device_losses {
    uint64_t missed, damaged, no_mbuf, unsent;
};

/* In port->state, perhaps as the first member of something larger. */
struct psw_device {
    char name[PSW_NAME_SIZE]; /* the port's, for the log */
    char *text;               /* the device string */
    struct psw_traits traits;
    struct psw_port_needs needs;
    uint16_t rx_queues, tx_queues; /* to set up; the port may use fewer */
    bool may_lower_mtu;
    bool promiscuous; /* was granted */

    /* Each is NULL where it is not used. */
    struct psw_rings *rings;
    struct psw_flows *flows;
    struct psw_stamps *stamps;

    struct psw_device_losses seen; /* the driver's figures at the last reading */

    struct psw_queue_gate *gates; /* receive queues, then transmit queues; NULL if never rebuilt */
    atomic_uint events;           /* from the driver's threads */
    bool watched, recovering, has_complained;
    uint64_t retry_at; /* TSC */

    pthread_mutex_t asking; /* for its link, which two threads do */
    atomic_bool up;         /* the last answer */
};

void psw_device_estimate(const struct psw_port_config *config, struct psw_port_needs *needs);

/* Allocates port->state, of `size` zeroed bytes, and probes `text` for it. */
int psw_device_probe(struct psw_port *port, size_t size, const char *text,
                     const struct psw_port_config *config, struct psw_port_needs *needs,
                     struct psw_error *error);

/* Sets port->ethdev, and closes and detaches it. */
int psw_device_attach(struct psw_port *port, struct psw_error *error);
void psw_device_detach(struct psw_port *port);

/* Takes the driver's name and traits, and fits the queues to it. */
void psw_device_meet(struct psw_port *port, const struct rte_eth_dev_info *info);

/* Undoes psw_device_probe and all that followed. */
void psw_device_close(struct psw_port *port);

/* Whether it takes whatever it is given, in any number of pieces. */
bool psw_device_has_no_limits(const char *text);

/* Whether it chains mbufs in both directions, whatever MTU and offloads it reports. */
bool psw_device_has_no_mtu(const char *text);

/* Configures the device and its queues. psw_device_start does that too, and then starts it. */
int psw_device_prepare(struct psw_port *port, struct psw_error *error);
int psw_device_start(struct psw_port *port, struct psw_error *error);

/* Once for the port, and once for its device. */
int psw_device_expect_reserved(struct psw_port *port, struct psw_error *error);
void psw_device_meet_reserved(struct psw_port *port, const struct rte_eth_dev_info *info);

/* After each start, and before each stop, while no burst runs. */
void psw_device_resume_reserved(struct psw_port *port);
void psw_device_pause_reserved(struct psw_port *port);

void psw_device_steer(struct psw_port *port, const struct psw_config *config, unsigned from);

struct psw_port_link psw_device_link(struct psw_port *port);

void psw_device_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT]);

/* Takes the driver's figures as they stand for the start of further counting. */
void psw_device_rebase_counters(struct psw_port *port);

/* Closes or opens every queue's gate. */
void psw_device_move_gates(struct psw_port *port, void (*move)(struct psw_gate *));

/* From these on and up to these, the driver's news of the device is heard. */
void psw_device_watch(struct psw_port *port);
void psw_device_unwatch(struct psw_port *port);

/* Acts on that news. Returns whether the device is in working order, and may be asked things. */
bool psw_device_recover(struct psw_port *port);

/* A line on standard error that begins with the port's name. */
void psw_device_log(const struct psw_port *port, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
