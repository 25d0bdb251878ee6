/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/netdev.h"

#include "base/error.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool ask_ethtool(int control, struct ifreq request, void *question)
{
    request.ifr_data = question;
    return !ioctl(control, SIOCETHTOOL, &request);
}

static void read_driver(int control, struct ifreq request, struct psw_netdev *netdev)
{
    struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    struct ethtool_value flags = {.cmd = ETHTOOL_GFLAGS}, carrier = {.cmd = ETHTOOL_GLINK};
    struct ethtool_cmd link = {.cmd = ETHTOOL_GSET};
    ask_ethtool(control, request, &driver);
    ask_ethtool(control, request, &channels);
    ask_ethtool(control, request, &flags);
    /* The interface's flags follow its carrier up to a second late. */
    if (ask_ethtool(control, request, &carrier))
        netdev->up = netdev->enabled && carrier.data;
    netdev->veth = !strcmp(driver.driver, "veth");
    netdev->strips_tags = flags.data & ETH_FLAG_RXVLAN;
    netdev->queues = channels.rx_count + channels.combined_count;
    if (!netdev->queues)
        netdev->queues = 1;
    /* Only a device on a bus has a real speed: a veth claims 10G, and a tap 10M. */
    if (strchr(driver.bus_info, ':') && ask_ethtool(control, request, &link) &&
        ethtool_cmd_speed(&link) != (uint32_t)SPEED_UNKNOWN)
        netdev->rate = ethtool_cmd_speed(&link) * 1000000ULL;
}

static int read_interface(int control, const char *name, struct psw_netdev *netdev,
                          struct psw_error *error)
{
    struct ifreq request = {0};
    const size_t length = strlen(name);
    /* The kernel would cut a name short, or at a colon, and so find another interface. */
    if (length < IFNAMSIZ && !strchr(name, ':'))
        memcpy(request.ifr_name, name, length);
    if (ioctl(control, SIOCGIFINDEX, &request))
        return psw_fail(error, -ENODEV, "there is no interface \"%s\"; ip link lists them", name);
    netdev->index = (unsigned)request.ifr_ifindex;
    if (ioctl(control, SIOCGIFHWADDR, &request) || request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
        return psw_fail(error, -EINVAL, "%s is not an Ethernet interface; use a NIC, veth or tap",
                        name);
    if (!ioctl(control, SIOCGIFMTU, &request))
        netdev->mtu = (uint32_t)request.ifr_mtu;
    if (!ioctl(control, SIOCGIFFLAGS, &request)) {
        netdev->enabled = request.ifr_flags & IFF_UP;
        netdev->up = request.ifr_flags & IFF_RUNNING;
    }
    read_driver(control, request, netdev);
    return 0;
}

int psw_netdev_read(const char *name, struct psw_netdev *netdev, struct psw_error *error)
{
    *netdev = (struct psw_netdev){0};
    int control = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (control < 0)
        return psw_fail(error, -EIO, "cannot open a socket: %s", strerror(errno));
    int result = read_interface(control, name, netdev, error);
    close(control);
    return result;
}
