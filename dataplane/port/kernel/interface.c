/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/interface.h"

#include "base/error.h"
#include "port/driver.h"
#include "port/kernel/notes.h"
#include "port/offload/cutter.h"

/* Inspections to let pass after an interface could not be joined. */
#define RETRY_AFTER 10

static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    struct psw_netdev netdev;
    if (!psw_netdev_read(config->interface, &netdev, NULL))
        needs->longest = netdev.mtu + PSW_FRAME_OVERHEAD;
    /* Super-frames between the socket and the cutter. */
    needs->rx_descriptors = PSW_LONGEST_SUPER_FRAME / needs->room + PSW_CUTTER_BURST;
    /* The priority ring's, and the bursts that wait while a class moves between rings. */
    needs->resident = (size_t)(config->queues + 2) * PSW_CUTTER_BURST;
}

static void take_settings(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    port->mtu = RTE_MIN(self->config.mtu, self->netdev.mtu);
    port->longest = self->netdev.mtu + RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN;
    if (self->netdev.rate)
        self->rate = self->netdev.rate;
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    struct psw_netdev netdev;
    const int result = psw_netdev_read(config->interface, &netdev, error);
    if (result && !(result == -ENODEV && config->optional))
        return result;
    if (!result && config->mtu_given && config->mtu > netdev.mtu)
        return psw_fail(error, -EINVAL, "%s has an MTU of %u; run: ip link set %s mtu %u",
                        config->interface, netdev.mtu, config->interface, config->mtu);
    struct psw_kernel_port *self = calloc(1, sizeof(*self));
    if (!self)
        return psw_fail_memory(error);
    self->netdev = netdev;
    self->mirror.ethdev = RTE_MAX_ETHPORTS;
    snprintf(self->name, sizeof(self->name), "%s", config->interface);
    snprintf(self->driver, sizeof(self->driver), "%s", config->driver ? config->driver : "");
    memcpy(self->config.name, config->name, sizeof(config->name));
    self->config.interface = self->name;
    self->config.driver = self->driver;
    self->config.queues = config->queues;
    self->config.rx_descriptors = config->rx_descriptors;
    self->config.mtu = config->mtu;
    port->state = self;
    port->mtu = config->mtu;
    port->stamps = true;
    port->rx_ring = psw_sockets_slots(config);
    if (!result)
        take_settings(port);
    if (port->tx_queues > PSW_MIRROR_QUEUES)
        port->tx_queues = 1;
    needs->tx_queues = port->tx_queues;
    return psw_interface_create_queues(port, error);
}

static void say(const struct psw_kernel_port *self, const char *text)
{
    fprintf(stderr, "port %s: %s\n", self->config.name, text);
}

static void complain(struct psw_kernel_port *self, const struct psw_error *failure)
{
    if (strcmp(failure->message, self->failure.message) != 0)
        say(self, failure->message);
    self->failure = *failure;
}

static void introduce(struct psw_kernel_port *self)
{
    struct psw_error line;
    if (*self->sockets->why_not_xdp.message) {
        psw_error_set(&line, "receives by AF_PACKET; %s", self->sockets->why_not_xdp.message);
        say(self, line.message);
    }
    struct psw_interface_note notes[PSW_MAX_INTERFACE_NOTES];
    const unsigned count = psw_interface_notes(&self->netdev, self->sockets->xdp, notes);
    for (unsigned i = 0; i < count; i++)
        say(self, notes[i].text.message);
}

/* Puts other sockets, or none, in the place of the port's own. */
static void replace_sockets(struct psw_port *port, struct psw_sockets *sockets)
{
    struct psw_kernel_port *self = port->state;
    struct psw_sockets *old = self->sockets;
    if (old) {
        psw_interface_move_gates(port, psw_gate_close);
        psw_port_drops(port, (uint64_t[PSW_DROP_COUNT]){0});
        self->dropped[PSW_DROP_NIC_MISSED] += psw_rings_reset(self->rings);
    }
    self->sockets = sockets;
    self->ordinary_missed = 0;
    psw_interface_publish(port);
    if (sockets)
        psw_interface_move_gates(port, psw_gate_open);
    snprintf(port->driver_name, sizeof(port->driver_name), "%s",
             !sockets       ? "none"
             : sockets->xdp ? "af_xdp"
                            : "af_packet");
    if (!old)
        return;
    /* With XDP off, no more frames come that the count would miss. */
    psw_programs_unlink(&old->programs);
    psw_sockets_add_drops(old, self->dropped);
    for (unsigned queue = 0; queue < old->count; queue++)
        self->dropped[PSW_DROP_NIC_MISSED] += old->receivers[queue]->unread(old->receivers[queue]);
    psw_sockets_close(old);
}

static int join(struct psw_port *port, bool insist, struct psw_error *error)
{
    struct psw_kernel_port *self = port->state;
    struct psw_error line;
    if (self->netdev.merges) {
        const int result = psw_netdev_merge(&self->netdev, false);
        self->unmerged |= !result;
        if (result) {
            psw_error_set(&line,
                          "cannot turn LRO off (%s), so merged frames may be dropped as "
                          "oversize; run: ethtool -K %s lro off",
                          strerror(-result), self->name);
            say(self, line.message);
            self->netdev.merges = false;
        }
    }
    struct psw_sockets *sockets;
    const int result =
        psw_sockets_open(port, &self->config, &self->netdev, insist, &sockets, error);
    if (result)
        return result;
    replace_sockets(port, sockets);
    introduce(self);
    psw_interface_apply_steering(port, NULL);
    return 0;
}

static int start(struct psw_port *port, const struct psw_port_config *config __rte_unused,
                 const struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct psw_kernel_port *self = port->state;
    replace_sockets(port, NULL);
    const int result = self->netdev.index ? join(port, true, error) : 0;
    if (result && result != -ENETDOWN)
        return result;
    psw_mirror_open(&self->mirror, self->name, port);
    port->ethdev = self->mirror.ethdev;
    return 0;
}

static void stop(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    if (!self)
        return;
    psw_sockets_close(self->sockets);
    if (self->unmerged)
        psw_netdev_merge(&self->netdev, true);
    psw_mirror_close(&self->mirror);
    psw_rings_destroy(self->rings);
    free(self->steering);
    free(self->gates);
    free(self);
    port->state = NULL;
}

static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    struct psw_kernel_port *self = port->state;
    memcpy(dropped, self->dropped, sizeof(self->dropped));
    const uint64_t ordinary = self->sockets ? psw_sockets_add_drops(self->sockets, dropped) : 0;
    if (self->steered)
        port->unreserved_missed += ordinary - self->ordinary_missed;
    self->ordinary_missed = ordinary;
    if (dropped[PSW_DROP_OVERSIZE] && !self->met_uncut)
        say(self,
            "dropped a super-frame of a kind that cannot be cut, as oversize; on the host that "
            "sends them, run: ethtool -K NAME tx off");
    self->met_uncut |= dropped[PSW_DROP_OVERSIZE] != 0;
}

static bool xdp_would_do(const struct psw_kernel_port *self)
{
    return psw_sockets_prefer_xdp(&self->config, &self->netdev) &&
           !psw_sockets_xdp_suits(&self->config, &self->netdev, NULL);
}

/* AF_PACKET's sockets suit any settings, but AF_XDP's are made for the ones of their time. */
static bool outdated(const struct psw_kernel_port *self)
{
    const struct psw_netdev *then = &self->sockets->netdev, *now = &self->netdev;
    return self->sockets->xdp && (now->queues != then->queues || now->mtu != then->mtu ||
                                  now->strips_tags != then->strips_tags);
}

static void rejoin(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    if (self->wait && self->wait--)
        return;
    /* A queue takes one AF_XDP socket. Packet sockets can stand ready before the old ones go. */
    if (xdp_would_do(self))
        replace_sockets(port, NULL);
    struct psw_error failure;
    if (join(port, false, &failure)) {
        self->wait = RETRY_AFTER;
        complain(self, &failure);
    } else {
        self->failure = (struct psw_error){0};
    }
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    struct psw_netdev netdev;
    struct psw_error failure;
    const int result = psw_netdev_read(self->name, &netdev, &failure);
    if (result && result != -ENODEV)
        complain(self, &failure);
    /* For want of a descriptor, say, nothing is learned. */
    if (result != -EIO) {
        if (netdev.index != self->netdev.index) {
            replace_sockets(port, NULL);
            self->rate = self->wait = 0;
            self->unmerged = false;
        }
        self->netdev = netdev;
    }
    if (self->netdev.index)
        take_settings(port);
    if (self->netdev.enabled && (!self->sockets || outdated(self)))
        rejoin(port);
    else if (self->netdev.enabled && self->steers_when_up)
        psw_interface_apply_steering(port, NULL);
    if (self->sockets)
        psw_sender_follow(self->sockets->sender, &self->netdev);
    return (struct psw_port_link){.up = self->netdev.up && self->sockets, .rate = self->rate};
}

const struct psw_port_driver psw_interface_driver = {
    .estimate = estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .carrier = psw_interface_carrier,
    .drops = read_drops,
    .descriptor = psw_interface_descriptor,
    .steer = psw_interface_steer,
    .yield_ethdev = psw_interface_yield_ethdev,
};
