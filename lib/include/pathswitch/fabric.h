/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric, for a program that owns its EAL, ports and lcores. One pass of an lcore is:
 *
 *     for each of its input modules:   psw_fabric_enqueue for each burst, then psw_fabric_cross
 *     for each of its output modules:  psw_fabric_collect, then psw_fabric_dequeue for each port
 *
 * Threads: one at a time for each input module, one at a time for each output module, and one at a
 * time for the control calls. Different modules and the control calls may all run at once. Every
 * module needs passes even when idle. `now` is in ns, and never steps back for a module.
 */
#ifndef PATHSWITCH_FABRIC_H
#define PATHSWITCH_FABRIC_H

#include <pathswitch/plan.h>
#include <pathswitch/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

struct psw_fabric;
struct rte_mbuf;

#define PSW_NEVER UINT64_MAX
#define PSW_MAX_READY 512 /* packets for one port that a peek can show */

struct psw_fabric_options {
    /* Time is the caller's invention, driven by psw_fabric_advance; every packet is timed. */
    bool virtual_clock;
    /* Copied and used in place of planning, or NULL. */
    const struct psw_plan *plan;
};

/* ---- Control ---- */

/* EAL must be running. The configuration must be resolved, and is copied. `options` may be NULL. */
int psw_fabric_create(const struct psw_config *config, const struct psw_fabric_options *options,
                      struct psw_fabric **fabric, struct psw_error *error);
int psw_fabric_create_from_file(const char *path, struct psw_fabric **fabric,
                                struct psw_error *error);

/* Frees the packets inside too. No module may be running, and the ports must be closed. */
void psw_fabric_destroy(struct psw_fabric *fabric);

/*
 * The most mbufs (of 2,048 bytes or more) that a fabric holds for one receive queue of a port.
 * A pool with that many to spare cannot be emptied by a flood. `bounds` come
 * from psw_plan_bounds. Needs no EAL.
 */
unsigned psw_fabric_mbufs_needed(const struct psw_config *config, const struct psw_bound *bounds,
                                 unsigned port);

/* The DPDK heap that a fabric takes, in bytes: none. */
size_t psw_fabric_heap_needed(const struct psw_config *config);

/*
 * Applies a new configuration, without loss or reordering between the ports that stay. Each module
 * takes it up on its next pass. On failure nothing changes. Ports and classes are known by name and
 * keep their numbers; psw_fabric_config shows those of new ones. The caller's pools must cover
 * psw_fabric_mbufs_needed for it, and a port that it removes must no longer be enqueued from.
 * -EAGAIN means that a new port needs the place of a removed one, which not every module has let
 * go of yet: ask again after their passes.
 */
int psw_fabric_reload(struct psw_fabric *fabric, const struct psw_config *config,
                      struct psw_error *error);

/* Whether psw_fabric_reload would succeed. Fills a bound for each reservation, if not NULL. */
int psw_fabric_check_reload(const struct psw_fabric *fabric, const struct psw_config *config,
                            struct psw_bound *bounds, struct psw_error *error);

/* Ages addresses and plans adaptively, off the packet path. Returns when it is next due. */
uint64_t psw_fabric_maintain(struct psw_fabric *fabric, uint64_t now);

/* What is in force. Valid until the next psw_fabric_reload or psw_fabric_maintain. */
const struct psw_config *psw_fabric_config(const struct psw_fabric *fabric);
const struct psw_plan *psw_fabric_plan(const struct psw_fabric *fabric);
const struct psw_bound *psw_fabric_bounds(const struct psw_fabric *fabric);

/* Readable while packets flow. `traffic_class` may be PSW_NONE for all classes together. */
void psw_fabric_pair_stats(const struct psw_fabric *fabric, unsigned from, unsigned to,
                           int traffic_class, struct psw_pair_stats *stats);
/* The traffic of one reservation toward one of its ports, and that of one ceiling, by index. */
void psw_fabric_reservation_stats(const struct psw_fabric *fabric, size_t reservation, unsigned to,
                                  struct psw_pair_stats *stats);
void psw_fabric_ceiling_stats(const struct psw_fabric *fabric, size_t ceiling,
                              struct psw_ceiling_stats *stats);
void psw_fabric_port_stats(const struct psw_fabric *fabric, unsigned port,
                           struct psw_port_stats *stats);
void psw_fabric_stats(const struct psw_fabric *fabric, struct psw_fabric_stats *stats);

/* Packets inside, those ready to be dequeued included. Exact once the modules are at rest. */
uint64_t psw_fabric_backlog(const struct psw_fabric *fabric);

/* Counts packets that a port lost before the fabric saw them, as received and as dropped. */
void psw_fabric_count_lost(struct psw_fabric *fabric, unsigned port, enum psw_drop reason,
                           uint64_t count);

/* Drops all packets inside as PSW_DROP_SHUTDOWN. No module may be running, then or afterwards. */
void psw_fabric_flush(struct psw_fabric *fabric);

/* ---- Input modules: psw_config_input_module names the module of a port's queue ---- */

/*
 * Forwards a burst that one queue of a port received. The fabric takes every packet; one that it
 * refuses is freed and counted. A packet is charged by pkt_len, and read only within data_len.
 */
void psw_fabric_enqueue(struct psw_fabric *fabric, unsigned port, unsigned queue,
                        struct rte_mbuf **packets, unsigned count, uint64_t now);

/* The same, where the caller has chosen each packet's output port. Classes still apply. */
void psw_fabric_enqueue_to(struct psw_fabric *fabric, unsigned port, unsigned queue,
                           struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                           uint64_t now);

/* Ends the module's pass: its packets enter the central rings. Returns how many moved on. */
unsigned psw_fabric_cross(struct psw_fabric *fabric, unsigned module, uint64_t now);

/* When the module next has work if nothing arrives, or PSW_NEVER. For lcores that sleep. */
uint64_t psw_fabric_input_due(const struct psw_fabric *fabric, unsigned module);

/* ---- Output modules ---- */

/* Drains the central rings, and returns a bit for each of the module's ports with packets ready. */
uint64_t psw_fabric_collect(struct psw_fabric *fabric, unsigned module, uint64_t now);

/* Hands over up to `room` ready packets. Flooded ones are shared: do not write to them. */
unsigned psw_fabric_dequeue(struct psw_fabric *fabric, unsigned port, struct rte_mbuf **packets,
                            unsigned room);

/*
 * Dequeueing in two steps, for a device that may accept less than it is offered: peek shows some of
 * the ready packets, and commit hands over the first `count`. While some remain, the port's other
 * packets wait in their queues, reserved ones first.
 */
unsigned psw_fabric_peek(struct psw_fabric *fabric, unsigned port, struct rte_mbuf ***packets);
void psw_fabric_commit(struct psw_fabric *fabric, unsigned port, unsigned count);

/* Frees the first `count` packets that peek showed, and counts them as dropped. */
void psw_fabric_discard(struct psw_fabric *fabric, unsigned port, unsigned count,
                        enum psw_drop reason);

/* As psw_fabric_input_due. Pacing, ceilings and meters all wait on this side. */
uint64_t psw_fabric_output_due(const struct psw_fabric *fabric, unsigned module);

/* ---- Clocks ---- */

/* The TSC in ns. Reading it once for each pass is enough. */
uint64_t psw_fabric_now(const struct psw_fabric *fabric);

/* Owns the packet, whose last bit leaves `port` at `departure`. */
typedef void psw_sink(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure);

/*
 * Drives a virtual clock from one thread: makes every pass and does all maintenance that falls due
 * up to `until`, skipping idle time. Advance to each arrival, enqueue it with that time, and at
 * the end advance to PSW_NEVER, which empties the fabric.
 */
void psw_fabric_advance(struct psw_fabric *fabric, uint64_t until, psw_sink *sink, void *context);

#ifdef __cplusplus
}
#endif

#endif
