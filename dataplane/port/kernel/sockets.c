/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/sockets.h"

#include "base/error.h"
#include "port/driver.h"
#include "port/kernel/sender.h"
#include "port/kernel/xdp_program.h"

#include <unistd.h>

#define SLOTS 4096
#define FEWEST_SLOTS 64U

static bool asks_for(const struct psw_port_config *config, const char *driver)
{
    return config->driver && !strcmp(config->driver, driver);
}

int psw_sockets_xdp_suits(const struct psw_port_config *config, const struct psw_netdev *netdev,
                          struct psw_error *error)
{
    const char *name = config->interface;
    if (netdev->mtu + PSW_FRAME_OVERHEAD > PSW_AF_XDP_LONGEST)
        return psw_fail(error, -ENOTSUP, "AF_XDP takes an MTU of at most %d, and %s has %u",
                        PSW_AF_XDP_LONGEST - PSW_FRAME_OVERHEAD, name, netdev->mtu);
    if (netdev->queues != config->queues)
        return psw_fail(
            error, -ENOTSUP, "AF_XDP needs queues = %u, as %s has, or: ethtool -L %s %s %u",
            netdev->queues, name, name, netdev->veth ? "rx" : "combined", config->queues);
    if (!netdev->veth && netdev->strips_tags)
        return psw_fail(error, -ENOTSUP,
                        "AF_XDP would lose VLAN tags until you run: ethtool -K %s rxvlan off",
                        name);
    /* A tap's writer may hand it super-frames, and those go past XDP. */
    if (!netdev->veth && !netdev->rate && netdev->up && !asks_for(config, "af_xdp"))
        return psw_fail(error, -ENOTSUP, "%s is neither a NIC nor a veth", name);
    return 0;
}

static void close_receivers(struct psw_sockets *sockets)
{
    if (sockets->program >= 0)
        close(sockets->program);
    sockets->program = -1;
    while (sockets->count) {
        struct psw_receiver *receiver = sockets->receivers[--sockets->count];
        receiver->close(receiver);
    }
}

static int open_receivers(struct psw_sockets *sockets, struct psw_receiver_options options,
                          bool xdp)
{
    sockets->driver = xdp ? "af_xdp" : "af_packet";
    for (; options.queue < options.queues; options.queue++) {
        struct psw_receiver **receiver = &sockets->receivers[options.queue];
        int result = (xdp ? psw_af_xdp_open : psw_af_packet_open)(&options, receiver);
        if (result)
            return result;
        sockets->count++;
        options.first = sockets->receivers[0];
    }
    return 0;
}

static int open_xdp(struct psw_sockets *sockets, const struct psw_port_config *config,
                    struct psw_receiver_options options, struct psw_error *error)
{
    int result = psw_sockets_xdp_suits(config, options.netdev, error);
    if (result)
        return result;
    const int tag_reader = options.netdev->veth ? psw_xdp_find_tag_reader() : 0;
    if (options.netdev->veth && !tag_reader && !asks_for(config, "af_xdp"))
        return psw_fail(error, -ENOTSUP, "this kernel hides a veth's VLAN tags from XDP");
    result = open_receivers(sockets, options, true);
    if (!result) {
        int descriptors[PSW_MAX_INPUTS];
        for (unsigned queue = 0; queue < sockets->count; queue++)
            descriptors[queue] = sockets->receivers[queue]->socket;
        result = sockets->program = psw_xdp_attach(options.netdev, descriptors, tag_reader);
    }
    if (result >= 0)
        return 0;
    close_receivers(sockets);
    return psw_fail(error, -EIO, "cannot use AF_XDP on %s: %s", config->interface,
                    strerror(-result));
}

static int open_any(struct psw_sockets *sockets, const struct psw_port_config *config,
                    struct psw_receiver_options options, struct psw_error *error)
{
    struct psw_error reason;
    if (!asks_for(config, "af_packet") && !open_xdp(sockets, config, options, &reason))
        return 0;
    if (asks_for(config, "af_xdp"))
        return psw_fail(error, -ENOTSUP, "%s; without `driver` it takes AF_PACKET", reason.message);
    int result = open_receivers(sockets, options, false);
    if (result)
        return psw_fail(error, -EIO, "cannot receive on %s: %s", config->interface,
                        strerror(-result));
    return 0;
}

int psw_sockets_open(struct psw_sockets *sockets, const struct psw_port_config *config,
                     const struct psw_netdev *netdev, struct rte_mempool *pool,
                     struct psw_error *error)
{
    const int sender = psw_sender_open(netdev->index);
    if (sender < 0)
        return psw_fail(error, -EIO, "cannot open %s: %s%s", config->interface, strerror(-sender),
                        sender == -EPERM ? "; run as root, or with CAP_NET_RAW" : "");
    *sockets = (struct psw_sockets){.driver = "", .sender = sender, .program = -1};
    const unsigned slots = config->rx_descriptors ? config->rx_descriptors : SLOTS;
    const struct psw_receiver_options options = {
        .netdev = netdev,
        .queues = config->queues,
        .slots = rte_align32pow2(RTE_MAX(slots, FEWEST_SLOTS)),
        .pool = pool,
    };
    int result = open_any(sockets, config, options, error);
    if (result)
        psw_sockets_close(sockets);
    return result;
}

void psw_sockets_close(struct psw_sockets *sockets)
{
    if (!sockets->driver)
        return;
    close_receivers(sockets);
    close(sockets->sender);
    sockets->driver = NULL;
}
