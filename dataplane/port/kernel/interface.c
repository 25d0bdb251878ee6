/* SPDX-License-Identifier: BSD-3-Clause */
/* Ports on kernel interfaces. One that is deleted and made again, with its container, is rejoined.
 */
#include "base/counter.h"
#include "base/error.h"
#include "port/driver.h"
#include "port/gate.h"
#include "port/kernel/mirror.h"
#include "port/kernel/sender.h"
#include "port/kernel/sockets.h"

#include <net/if.h>
#include <sys/socket.h>

struct interface {
    struct psw_gate gate; /* closed while there are no sockets */
    struct psw_sockets sockets;
    struct psw_mirror mirror;
    atomic_int descriptors[PSW_MAX_INPUTS];
    struct psw_netdev netdev;
    struct psw_port_config config; /* only what the sockets need */
    char name[IFNAMSIZ], driver[16];
    uint64_t dropped[PSW_DROP_COUNT]; /* by the kernel, and by sockets that have been closed */
};

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    struct interface *self = port->state;
    if (!psw_gate_enter(&self->gate))
        return 0;
    struct psw_receiver *receiver = self->sockets.receivers[queue];
    const unsigned count = receiver->receive(receiver, packets, room);
    psw_gate_leave(&self->gate);
    psw_mirror_received(&self->mirror, queue, packets, count);
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue __rte_unused,
                         struct rte_mbuf **packets, unsigned count, enum psw_drop *refusal)
{
    struct interface *self = port->state;
    if (!psw_gate_enter(&self->gate)) {
        *refusal = PSW_DROP_LINK_DOWN;
        return 0;
    }
    const unsigned sent = psw_sender_send(self->sockets.sender, packets, count, refusal);
    psw_gate_leave(&self->gate);
    psw_mirror_sent(&self->mirror, packets, sent);
    return sent;
}

static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    struct psw_netdev netdev;
    if (!psw_netdev_read(config->interface, &netdev, NULL))
        needs->longest = netdev.mtu + PSW_FRAME_OVERHEAD;
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct psw_netdev netdev;
    int result = psw_netdev_read(config->interface, &netdev, error);
    if (result)
        return result;
    if (config->mtu_given && config->mtu > netdev.mtu)
        return psw_fail(error, -EINVAL, "%s has an MTU of %u; run: ip link set %s mtu %u",
                        config->interface, netdev.mtu, config->interface, config->mtu);
    struct interface *self = calloc(1, sizeof(*self));
    if (!self)
        return psw_fail_memory(error);
    psw_gate_close(&self->gate);
    self->netdev = netdev;
    self->mirror.ethdev = RTE_MAX_ETHPORTS;
    snprintf(self->name, sizeof(self->name), "%s", config->interface);
    snprintf(self->driver, sizeof(self->driver), "%s", config->driver ? config->driver : "");
    self->config.interface = self->name;
    self->config.driver = self->driver;
    self->config.queues = config->queues;
    self->config.rx_descriptors = config->rx_descriptors;
    port->state = self;
    port->mtu = RTE_MIN(config->mtu, netdev.mtu);
    port->longest = netdev.mtu + RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN;
    return 0;
}

static int join(struct interface *self, struct rte_mempool *pool, struct psw_error *error)
{
    int result = psw_sockets_open(&self->sockets, &self->config, &self->netdev, pool, error);
    if (result)
        return result;
    for (unsigned queue = 0; queue < self->sockets.count; queue++)
        self->descriptors[queue] = self->sockets.receivers[queue]->socket;
    psw_gate_open(&self->gate);
    return 0;
}

static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    struct interface *self = port->state;
    struct psw_receiver **receivers = self->sockets.receivers;
    for (unsigned queue = 0; queue < self->sockets.count; queue++)
        self->dropped[PSW_DROP_NIC_MISSED] += receivers[queue]->missed(receivers[queue]);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++) {
        uint64_t sum = self->dropped[reason];
        for (unsigned queue = 0; queue < self->sockets.count; queue++)
            sum += psw_counter_read(&receivers[queue]->dropped[reason]);
        dropped[reason] = sum;
    }
}

static void leave(struct psw_port *port)
{
    struct interface *self = port->state;
    if (!self->sockets.driver)
        return;
    psw_gate_close(&self->gate);
    for (unsigned queue = 0; queue < self->sockets.count; queue++)
        self->descriptors[queue] = -1;
    read_drops(port, self->dropped);
    psw_sockets_close(&self->sockets);
}

static int start(struct psw_port *port, const struct psw_port_config *config __rte_unused,
                 const struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct interface *self = port->state;
    int result = join(self, port->pool, error);
    if (result)
        return result;
    psw_mirror_open(&self->mirror, self->name, port->queues, port->pool);
    snprintf(port->driver_name, sizeof(port->driver_name), "%s", self->sockets.driver);
    port->ethdev = self->mirror.ethdev;
    port->receive = receive;
    port->transmit = transmit;
    return 0;
}

static void stop(struct psw_port *port)
{
    struct interface *self = port->state;
    if (!self)
        return;
    leave(port);
    psw_mirror_close(&self->mirror);
    free(self);
    port->state = NULL;
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct interface *self = port->state;
    const unsigned before = self->netdev.index;
    const bool present = !psw_netdev_read(self->name, &self->netdev, NULL);
    if (self->netdev.index != before)
        leave(port);
    if (present && self->netdev.up && !self->sockets.driver)
        join(self, port->pool, NULL);
    /* A socket whose interface went down wakes every poll, and fails a read, until it is asked. */
    for (unsigned queue = 0; queue < self->sockets.count; queue++)
        getsockopt(self->sockets.receivers[queue]->socket, SOL_SOCKET, SO_ERROR, &(int){0},
                   &(socklen_t){sizeof(int)});
    if (self->sockets.driver)
        getsockopt(self->sockets.sender, SOL_SOCKET, SO_ERROR, &(int){0},
                   &(socklen_t){sizeof(int)});
    return (struct psw_port_link){self->netdev.up && self->sockets.driver, self->netdev.rate};
}

static int descriptor(const struct psw_port *port, unsigned queue)
{
    const struct interface *self = port->state;
    return self->descriptors[queue];
}

const struct psw_port_driver psw_interface_driver = {
    .estimate = estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .drops = read_drops,
    .descriptor = descriptor,
};
