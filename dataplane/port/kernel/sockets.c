/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/sockets.h"

#include "base/error.h"
#include "port/driver.h"
#include "port/kernel/packet_socket.h"

#include <unistd.h>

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

int psw_sockets_add_ring(struct psw_sockets *sockets)
{
    struct psw_socket_receiver_options *options = &sockets->options;
    struct psw_socket_receiver **receiver = &sockets->receivers[sockets->count];
    const bool ordinary = sockets->count < options->port->queues, xdp = ordinary && sockets->xdp;
    options->queue = ordinary ? sockets->count : 0;
    const int result = (xdp ? psw_af_xdp_open : psw_af_packet_open)(options, receiver);
    /* Older kernels let no socket join a group while its interface is down. */
    if (result)
        return !xdp && result == -EINVAL && !psw_netdev_enabled(options->netdev) ? -ENETDOWN
                                                                                 : result;
    sockets->count++;
    if (!xdp && !options->first)
        options->first = *receiver;
    return 0;
}

static int open_receivers(struct psw_sockets *sockets, bool xdp)
{
    sockets->xdp = xdp;
    int result = 0;
    while (!result && sockets->count < sockets->options.port->queues)
        result = psw_sockets_add_ring(sockets);
    return result;
}

static int open_xdp(struct psw_sockets *sockets, const struct psw_port_config *config,
                    struct psw_error *error)
{
    int result = psw_sockets_xdp_suits(config, &sockets->netdev, error);
    if (result)
        return result;
    result = open_receivers(sockets, true);
    const bool cannot_lock = result == -ENOBUFS;
    if (!result) {
        int descriptors[PSW_MAX_INPUTS];
        for (unsigned queue = 0; queue < sockets->count; queue++)
            descriptors[queue] = sockets->receivers[queue]->socket;
        result = psw_xdp_attach(&sockets->programs, &sockets->netdev, descriptors,
                                sockets->netdev.veth ? psw_xdp_find_tag_reader() : 0);
    }
    if (!result)
        return 0;
    close_receivers(sockets);
    if (cannot_lock)
        return psw_fail(error, -ENOBUFS,
                        "AF_XDP locks %zu KiB for each queue of %s, and the memlock limit is "
                        "spent: raise it (ulimit -l), grant CAP_IPC_LOCK, or lower rx_descriptors",
                        psw_af_xdp_memory(&sockets->options) >> 10, config->interface);
    return psw_fail(error, -EIO, "cannot use AF_XDP on %s: %s", config->interface,
                    strerror(-result));
}

static int open_packet(struct psw_sockets *sockets, const struct psw_port_config *config,
                       struct psw_error *error)
{
    /* A group keeps its kind, so one that may have to sort later spreads flows by a program too. */
    const int program =
        config->queues > 1 ? psw_fanout_load((struct psw_sorting){0}, config->queues) : -1;
    sockets->options.by_program = config->queues == 1 || program >= 0;
    int result = open_receivers(sockets, false);
    if (program >= 0 && result)
        close(program);
    else if (program >= 0)
        result = psw_packet_socket_deal(sockets->receivers[0]->socket, program);
    if (result)
        return psw_fail(error, result == -ENETDOWN ? result : -EIO, "cannot receive on %s: %s",
                        config->interface, strerror(-result));
    if (asks_for(config, "af_xdp") || (sockets->netdev.veth && !asks_for(config, "af_packet")))
        psw_shield_attach(&sockets->programs, &sockets->netdev);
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
    sockets->options = (struct psw_socket_receiver_options){
        .port = port,
        .netdev = &sockets->netdev,
        .slots = psw_sockets_slots(config),
        .by_program = true,
    };
    if (psw_sockets_prefer_xdp(config, &sockets->netdev) &&
        !open_xdp(sockets, config, &sockets->why_not_xdp))
        return 0;
    if (insist && asks_for(config, "af_xdp"))
        return psw_fail(error, -ENOTSUP, "%s; without `driver` it takes AF_PACKET",
                        sockets->why_not_xdp.message);
    return open_packet(sockets, config, error);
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

uint64_t psw_sockets_add_drops(struct psw_sockets *sockets, uint64_t dropped[PSW_DROP_COUNT])
{
    dropped[PSW_DROP_NIC_MISSED] += psw_xdp_strays(&sockets->programs);
    const uint64_t before = dropped[PSW_DROP_NIC_MISSED];
    uint64_t ordinary = 0;
    for (unsigned ring = 0; ring < sockets->count; ring++) {
        sockets->receivers[ring]->add_drops(sockets->receivers[ring], dropped);
        if (ring < sockets->options.port->queues)
            ordinary = dropped[PSW_DROP_NIC_MISSED] - before;
    }
    return ordinary;
}

void psw_sockets_close(struct psw_sockets *sockets)
{
    if (!sockets)
        return;
    close_receivers(sockets);
    psw_sender_close(sockets->sender);
    free(sockets);
}
