/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Live ports: DPDK devices and kernel interfaces, with their mbuf pools.
 *
 * Threads: one at a time for each receive queue, one at a time for each transmit queue, and one
 * at a time for all the rest, which may run beside them.
 */
#ifndef PSW_PORT_PORT_H
#define PSW_PORT_PORT_H

#include "plan/memory.h"

#include <pathswitch/stats.h>
#include <rte_ethdev.h>

/* In place of a reason to drop: the port is only full, so offer the packet again later. */
#define PSW_PORT_BUSY PSW_DROP_COUNT

struct psw_port_driver;

/* Read it freely; only this folder writes it. */
struct psw_port {
    /* NULL where the device's own burst function is all that it takes. */
    unsigned (*receive)(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room);
    unsigned (*transmit)(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal);
    /* NULL but for a bond. The lcore that sends calls it in each pass, and sleeps on the second. */
    void (*tend)(struct psw_port *port);
    int tend_descriptor;
    uint16_t ethdev;          /* RTE_MAX_ETHPORTS for a kernel interface that has none */
    unsigned queues;          /* receive queues */
    unsigned tx_queues;       /* one for each lcore, or else all share queue 0; 0 counts as 1 */
    uint32_t mtu;             /* in force; under the configuration's only if that gave none */
    uint32_t longest;         /* the longest frame that it sends */
    struct rte_mempool *pool; /* of its first queue; callers may allocate from it */
    char driver_name[32];     /* "net_ixgbe", "af_xdp", "af_packet" … */
    uint16_t segments;        /* the longest chain that the device takes without a copy */
    uint16_t shortest;
    uint16_t padded; /* the driver writes to shorter frames, and so is given a copy */
    bool physical;
    /*
     * Receive queue number `queues` exists, and gets all packets of the port's reservations. The
     * lcore of queue 0 polls it. psw_ports_steer sets this, and it stays set.
     */
    bool priority_ring;
    bool stamps;            /* psw_port_waited knows each packet's time in the ring */
    unsigned least_burst;   /* smaller requests get nothing; 0 or 1 where any works */
    unsigned rx_ring;       /* the most that one receive queue holds; 0 if packets cannot wait */
    bool hides_ring_losses; /* a full ring costs packets that psw_port_drops never sees */
    uint64_t unsent;        /* taken, and then lost by the device; psw_port_drops updates it */
    /* The part of nic_missed that may have been reserved packets; psw_port_drops updates it. */
    uint64_t reserved_missed;
    uint64_t unreserved_missed; /* the rest, as far as the driver can tell them apart */
    uint32_t whole_bytes;       /* of a super-frame that may stay together; see offload/whole.h */
    uint32_t full_frame;        /* the length that the configuration's MTU allows for */
    uint64_t window_from, window_until; /* see kernel/window.h; both 0 where it takes all */
    const struct psw_port_driver *driver;
    void *state;
    struct psw_port *members[PSW_MAX_MEMBERS];        /* of a bond, in the file's order */
    uint64_t dropped[PSW_DROP_COUNT];                 /* as psw_port_drops last saw them */
    struct rte_mempool *queue_pools[PSW_MAX_MODULES]; /* what each receive queue fills */
};

/* What a port takes from the pools. */
struct psw_port_needs {
    int node;                                /* NUMA */
    uint32_t room;                           /* data bytes in one mbuf */
    uint32_t longest;                        /* the longest frame that it receives */
    unsigned rx_descriptors, tx_descriptors; /* of each queue */
    unsigned tx_queues;
    size_t resident; /* mbufs that it takes for good: the frames of a looped capture */
    bool few_mbufs;  /* the switch holds so few that each may be as large as a jumbo frame */
    bool hash;       /* some port queues by flow, and can use this one's RSS hash */
    bool reserved;   /* reservations lead from it, or from its bond */
    bool steered;    /* and they can have a ring of their own */
    bool dma;        /* something outside this process reads and writes its mbufs */
};

/* Receive queues that agree in all of this share a pool. */
struct psw_pool_use {
    int cpu, node;
    uint32_t room;
};

/* A place that is vacant, or not open, is all zero. */
struct psw_ports {
    struct psw_port port[PSW_MAX_PORTS]; /* in the configuration's order */
    struct psw_port_needs needs[PSW_MAX_PORTS];
    unsigned count; /* of places */
    struct rte_mempool *pools[PSW_MAX_INPUTS];
    struct psw_pool_use uses[PSW_MAX_INPUTS];
    unsigned pool_count;
    bool private_mbufs; /* some are in memory that no device can reach */
    struct psw_memif_guard *guard;
};

/*
 * `held` is the most mbufs that the caller keeps. Descriptors and caches are added here.
 * Returns the bytes for psw_eal_options.heap, and needs no EAL.
 */
size_t psw_ports_memory(const struct psw_config *config, const struct psw_mbufs *held);

/* Opens and starts every port of a configuration. An error names the file and the port's line. */
int psw_ports_open(const struct psw_config *config, const struct psw_mbufs *held,
                   struct psw_ports **result, struct psw_error *error);

/*
 * Opens the ports whose bits are in `places`, all or none, while the others run. It also sizes the
 * pools for `config` and `held`, even if `places` is 0.
 */
int psw_ports_add(struct psw_ports *ports, const struct psw_config *config,
                  const struct psw_mbufs *held, uint64_t places, struct psw_error *error);

/*
 * Gives the reserved traffic of each port a receive ring of its own, where the device allows. Call
 * it at the start and before each reload takes effect; lcores may run meanwhile.
 */
void psw_ports_steer(struct psw_ports *ports, const struct psw_config *config);

/* Closes the ports whose bits are in `places`, and gives their devices back. No burst may run. */
void psw_ports_remove(struct psw_ports *ports, uint64_t places);

/* Stops the devices, which gives back the mbufs in their rings. No burst may run or follow. */
void psw_ports_stop(struct psw_ports *ports);

/* Over all pools. After psw_ports_stop, any that the caller does not hold have leaked. */
unsigned psw_ports_mbufs_in_use(const struct psw_ports *ports);

/* Stops if need be, and frees the pools: destroy the fabric first. */
void psw_ports_close(struct psw_ports *ports);

/* Ask for `least_burst` or more. Only a call that returns nothing shows that the ring is empty. */
static inline unsigned psw_port_receive(struct psw_port *port, unsigned queue,
                                        struct rte_mbuf **packets, unsigned room)
{
    if (port->receive)
        return port->receive(port, queue, packets, room);
    return rte_eth_rx_burst(port->ethdev, (uint16_t)queue, packets, (uint16_t)room);
}

/* On a port with `stamps`: the ns that a packet had waited when the receive call began. */
static inline uint32_t psw_port_waited(const struct rte_mbuf *packet)
{
    return packet->hash.fdir.hi;
}

/* For the ports themselves. */
static inline void psw_set_waited(struct rte_mbuf *packet, int64_t ns)
{
    packet->hash.fdir.hi = ns < 0 ? 0 : ns > UINT32_MAX ? UINT32_MAX : (uint32_t)ns;
}

/*
 * Takes the first packets, and returns how many. It never blocks or writes to a packet. If some
 * are left, `*refusal` is PSW_PORT_BUSY, or the reason why the caller must drop the first of them.
 */
static inline unsigned psw_port_transmit(struct psw_port *port, unsigned queue,
                                         struct rte_mbuf **packets, unsigned count,
                                         enum psw_drop *refusal)
{
    *refusal = PSW_PORT_BUSY;
    if (port->transmit)
        return port->transmit(port, queue, packets, count, refusal);
    return rte_eth_tx_burst(port->ethdev, (uint16_t)queue, packets, (uint16_t)count);
}

struct psw_port_link {
    bool up;
    uint64_t rate; /* bit/s, or 0 where the link has no speed of its own, as with a veth */
};

/*
 * The rate to pace a link at, where the configuration gives none. The link's oscillator and the
 * host's may each be 100 ppm off, and a sender that is any faster than the wire fills the NIC.
 */
static inline uint64_t psw_link_rate(struct psw_port_link link)
{
    return link.rate - link.rate / 2000;
}

/*
 * Makes system calls: ask a few times a second, on the main lcore, even while the link is down. It
 * also resets a device that asks for that, lets go of one that is removed, and takes it again.
 */
struct psw_port_link psw_port_link(struct psw_port *port);

/* For memif and vhost-user alone, whose drivers answer from memory, so that any lcore may ask. */
bool psw_port_has_peer(struct psw_port *port);

/* Whether the link is up at this moment. One more thread may ask, each millisecond if need be. */
bool psw_port_carrier(struct psw_port *port);

/* Packets lost on receipt since the port opened, by reason. Off the packet path too. */
void psw_port_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT]);

/*
 * Polls readable when a queue has packets, or is -1 for a device that can only be asked. Sleep on
 * it only after a receive that returned nothing.
 */
int psw_port_descriptor(const struct psw_port *port, unsigned queue);

#endif
