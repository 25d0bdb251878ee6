/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/sockets.h"

#include "base/error.h"
#include "port/driver.h"

#define SLOTS 4096
#define FEWEST_SLOTS 64U

unsigned psw_sockets_slots(const struct psw_port_config *config)
{
    const unsigned slots = config->rx_descriptors ? config->rx_descriptors : SLOTS;
    return rte_align32pow2(RTE_MAX(slots, FEWEST_SLOTS));
}

static bool asks_for(const struct psw_port_config *config, const char *driver)
{
    return config->driver && !strcmp(config->driver, driver);
}

/* Where a host is at the other end, only AF_PACKET lets it hand over super-frames. */
bool psw_sockets_prefer_xdp(const struct psw_port_config *config, const struct psw_netdev *netdev)
{
    return asks_for(config, "af_xdp") || (netdev->nic && !asks_for(config, "af_packet"));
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
    return 0;
}

static void close_receivers(struct psw_sockets *sockets)
{
    psw_programs_detach(&sockets->programs);
    while (sockets->count) {
        struct psw_socket_receiver *receiver = sockets->receivers[--sockets->count];
        receiver->close(receiver);
    }
}

static int open_receivers(struct psw_sockets *sockets, struct psw_socket_receiver_options options,
                          bool xdp)
{
    sockets->xdp = xdp;
    for (; options.queue < options.port->queues; options.queue++) {
        struct psw_socket_receiver **receiver = &sockets->receivers[options.queue];
        int result = (xdp ? psw_af_xdp_open : psw_af_packet_open)(&options, receiver);
        if (result)
            return result;
        sockets->count++;
        options.first = sockets->receivers[0];
    }
    return 0;
}

static int open_xdp(struct psw_sockets *sockets, const struct psw_port_config *config,
                    struct psw_socket_receiver_options options, struct psw_error *error)
{
    int result = psw_sockets_xdp_suits(config, options.netdev, error);
    if (result)
        return result;
    result = open_receivers(sockets, options, true);
    const bool cannot_lock = result == -ENOBUFS;
    if (!result) {
        int descriptors[PSW_MAX_INPUTS];
        for (unsigned queue = 0; queue < sockets->count; queue++)
            descriptors[queue] = sockets->receivers[queue]->socket;
        result = psw_xdp_attach(&sockets->programs, options.netdev, descriptors,
                                options.netdev->veth ? psw_xdp_find_tag_reader() : 0);
    }
    if (!result)
        return 0;
    close_receivers(sockets);
    if (cannot_lock)
        return psw_fail(error, -ENOBUFS,
                        "AF_XDP locks %zu KiB for each queue of %s, and the memlock limit is "
                        "spent: raise it (ulimit -l), grant CAP_IPC_LOCK, or lower rx_descriptors",
                        psw_af_xdp_memory(&options) >> 10, config->interface);
    return psw_fail(error, -EIO, "cannot use AF_XDP on %s: %s", config->interface,
                    strerror(-result));
}

static int open_packet(struct psw_sockets *sockets, const struct psw_port_config *config,
                       struct psw_socket_receiver_options options, struct psw_error *error)
{
    const int result = open_receivers(sockets, options, false);
    /* Older kernels let no socket join a group while its interface is down. */
    if (result)
        return psw_fail(error, result == -EINVAL && !options.netdev->enabled ? -ENETDOWN : -EIO,
                        "cannot receive on %s: %s", config->interface, strerror(-result));
    if (asks_for(config, "af_xdp") || (options.netdev->veth && !asks_for(config, "af_packet")))
        psw_shield_attach(&sockets->programs, options.netdev);
    return 0;
}

static int open_all(struct psw_sockets *sockets, const struct psw_port *port,
                    const struct psw_port_config *config, bool insist, struct psw_error *error)
{
    const int result =
        psw_sender_open(&sockets->netdev, RTE_MAX(port->tx_queues, 1U), &sockets->sender);
    if (result)
        return psw_fail(error, -EIO, "cannot open %s: %s%s", config->interface, strerror(-result),
                        result == -EPERM ? "; run as root, or with CAP_NET_RAW" : "");
    const struct psw_socket_receiver_options options = {
        .port = port,
        .netdev = &sockets->netdev,
        .slots = psw_sockets_slots(config),
    };
    if (psw_sockets_prefer_xdp(config, options.netdev) &&
        !open_xdp(sockets, config, options, &sockets->why_not_xdp))
        return 0;
    if (insist && asks_for(config, "af_xdp"))
        return psw_fail(error, -ENOTSUP, "%s; without `driver` it takes AF_PACKET",
                        sockets->why_not_xdp.message);
    return open_packet(sockets, config, options, error);
}

int psw_sockets_open(const struct psw_port *port, const struct psw_port_config *config,
                     const struct psw_netdev *netdev, bool insist, struct psw_sockets **result,
                     struct psw_error *error)
{
    struct psw_sockets *sockets = calloc(1, sizeof(*sockets));
    if (!sockets)
        return psw_fail_memory(error);
    sockets->netdev = *netdev;
    sockets->programs = PSW_NO_PROGRAMS;
    const int status = open_all(sockets, port, config, insist, error);
    if (status)
        psw_sockets_close(sockets);
    else
        *result = sockets;
    return status;
}

void psw_sockets_add_drops(struct psw_sockets *sockets, uint64_t dropped[PSW_DROP_COUNT])
{
    for (unsigned queue = 0; queue < sockets->count; queue++)
        sockets->receivers[queue]->add_drops(sockets->receivers[queue], dropped);
    dropped[PSW_DROP_NIC_MISSED] += psw_xdp_strays(&sockets->programs);
}

void psw_sockets_close(struct psw_sockets *sockets)
{
    if (!sockets)
        return;
    close_receivers(sockets);
    psw_sender_close(sockets->sender);
    free(sockets);
}
