/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/netdev.h"

#include "base/error.h"
#include "port/kernel/netlink.h"

#include <linux/ethtool.h>
#include <linux/if_link.h>
#include <linux/netlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Any socket takes the interface ioctls. */
static int open_control(void)
{
    return socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
}

static bool ask_ethtool(int control, struct ifreq request, void *question)
{
    request.ifr_data = question;
    return !ioctl(control, SIOCETHTOOL, &request);
}

static bool is_among(const char *name, const char *const *names)
{
    while (*names && strcmp(name, *names) != 0)
        names++;
    return *names;
}

static void read_kind(int control, struct ifreq request, struct psw_netdev *netdev)
{
    /* A hypervisor's NICs, and interfaces that stand for other ones. */
    static const char *const paravirtual[] = {"virtio_net", "hv_netvsc", "vif", NULL};
    static const char *const stacked[] = {"bonding", "team", "802.1Q VLAN Support", NULL};
    struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
    struct ethtool_cmd link = {.cmd = ETHTOOL_GSET};
    ask_ethtool(control, request, &driver);
    const struct psw_netlink_facts facts =
        psw_netlink_ask(control, (struct psw_netlink_place){(int)netdev->index, -1});
    netdev->no_queue = facts.no_queue;
    netdev->veth = !strcmp(driver.driver, "veth");
    if (netdev->veth && facts.linked.index)
        netdev->peer_mtu = psw_netlink_ask(control, facts.linked).mtu;
    netdev->own_unicast = !strcmp(driver.driver, "ipvlan") || (!strcmp(driver.driver, "macvlan") &&
                                                               facts.mode != MACVLAN_MODE_PASSTHRU);
    /* Where a device has its address on a bus, these have a word. */
    static const char *const no_bus[] = {"", "N/A", "tap", NULL};
    const bool hosted = is_among(driver.driver, paravirtual);
    netdev->nic = !hosted && !is_among(driver.bus_info, no_bus);
    /* The rest make a speed up: a veth claims 10G, and a tap 10M. */
    if ((netdev->nic || hosted || is_among(driver.driver, stacked)) &&
        ask_ethtool(control, request, &link) && ethtool_cmd_speed(&link) != (uint32_t)SPEED_UNKNOWN)
        netdev->rate = ethtool_cmd_speed(&link) * 1000000ULL;
}

static void read_settings(int control, struct ifreq request, struct psw_netdev *netdev)
{
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    struct ethtool_value flags = {.cmd = ETHTOOL_GFLAGS}, carrier = {.cmd = ETHTOOL_GLINK};
    struct ethtool_value segments = {.cmd = ETHTOOL_GTSO};
    ask_ethtool(control, request, &channels);
    ask_ethtool(control, request, &flags);
    ask_ethtool(control, request, &segments);
    /* The interface's flags follow its carrier up to a second late. */
    if (ask_ethtool(control, request, &carrier))
        netdev->up = netdev->enabled && carrier.data;
    netdev->strips_tags = flags.data & ETH_FLAG_RXVLAN;
    netdev->merges = flags.data & ETH_FLAG_LRO;
    netdev->segments = segments.data;
    netdev->queues = channels.rx_count + channels.combined_count;
    if (!netdev->queues)
        netdev->queues = 1;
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
    const unsigned index = (unsigned)request.ifr_ifindex;
    if (ioctl(control, SIOCGIFHWADDR, &request) || request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
        return psw_fail(error, -EINVAL, "%s is not an Ethernet interface; use a NIC, veth or tap",
                        name);
    memcpy(netdev->name, request.ifr_name, sizeof(netdev->name));
    netdev->index = index;
    if (!ioctl(control, SIOCGIFMTU, &request))
        netdev->mtu = (uint32_t)request.ifr_mtu;
    read_kind(control, request, netdev);
    if (!ioctl(control, SIOCGIFFLAGS, &request)) {
        netdev->enabled = request.ifr_flags & IFF_UP;
        netdev->up = netdev->running = request.ifr_flags & IFF_RUNNING;
    }
    read_settings(control, request, netdev);
    return 0;
}

int psw_netdev_read(const char *name, struct psw_netdev *netdev, struct psw_error *error)
{
    *netdev = (struct psw_netdev){0};
    int control = open_control();
    if (control < 0)
        return psw_fail(error, -EIO, "cannot open a socket: %s", strerror(errno));
    int result = read_interface(control, name, netdev, error);
    close(control);
    return result;
}

bool psw_netdev_enabled(const struct psw_netdev *netdev)
{
    struct psw_netdev now;
    return !psw_netdev_read(netdev->name, &now, NULL) && now.enabled;
}

bool psw_netdev_carrier(int control, const char *name)
{
    struct ifreq request = {0};
    memcpy(request.ifr_name, name, strnlen(name, IFNAMSIZ - 1));
    struct ethtool_value carrier = {.cmd = ETHTOOL_GLINK};
    if (ask_ethtool(control, request, &carrier))
        return carrier.data;
    return !ioctl(control, SIOCGIFFLAGS, &request) && request.ifr_flags & IFF_RUNNING;
}

int psw_netdev_merge(const struct psw_netdev *netdev, bool on)
{
    const int control = open_control();
    struct ifreq request = {.ifr_ifindex = (int)netdev->index};
    struct ethtool_value flags = {.cmd = ETHTOOL_GFLAGS};
    bool done = control >= 0 && !ioctl(control, SIOCGIFNAME, &request) &&
                ask_ethtool(control, request, &flags);
    flags.cmd = ETHTOOL_SFLAGS;
    flags.data = on ? flags.data | ETH_FLAG_LRO : flags.data & ~(uint32_t)ETH_FLAG_LRO;
    done = done && ask_ethtool(control, request, &flags);
    const int result = done ? 0 : -errno;
    if (control >= 0)
        close(control);
    return result;
}
