/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Preloaded, it makes the veth called "a" answer as another kind of interface. The file that
 * $DISGUISE names has: driver, bus address or "-", Mbit/s, and flags. Flag l: LRO is on, and
 * turning it off leaves the file $DISGUISE.off; x: the link is lost once AF_XDP is bound; g:
 * sockets join a group only while the interface is up.
 */
#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

struct disguise {
    char driver[32], bus[32], speed[16], flags[8], off[4096];
};

static bool xdp_bound;

static struct disguise read_disguise(void)
{
    struct disguise disguise = {0};
    const char *path = getenv("DISGUISE");
    FILE *file = path ? fopen(path, "r") : NULL;
    if (!file || fscanf(file, "%31s %31s %15s %7s", disguise.driver, disguise.bus, disguise.speed,
                        disguise.flags) < 3)
        abort();
    fclose(file);
    snprintf(disguise.off, sizeof(disguise.off), "%s.off", path);
    return disguise;
}

static void answer(void *question)
{
    const struct disguise disguise = read_disguise();
    const bool lost = xdp_bound && strchr(disguise.flags, 'x');
    struct ethtool_value *value = question;
    if (value->cmd == ETHTOOL_GDRVINFO) {
        struct ethtool_drvinfo *info = question;
        memcpy(info->driver, disguise.driver, sizeof(info->driver));
        memcpy(info->bus_info, disguise.bus + (*disguise.bus == '-'), sizeof(info->bus_info) - 1);
    } else if (value->cmd == ETHTOOL_GSET) {
        ethtool_cmd_speed_set(question, lost ? SPEED_UNKNOWN : strtol(disguise.speed, NULL, 10));
    } else if (value->cmd == ETHTOOL_GLINK) {
        value->data &= !lost;
    } else if (value->cmd == ETHTOOL_GFLAGS) {
        value->data = strchr(disguise.flags, 'l') && access(disguise.off, F_OK) ? ETH_FLAG_LRO : 0;
    }
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list rest;
    va_start(rest, request);
    struct ifreq *about = va_arg(rest, struct ifreq *);
    va_end(rest);
    const bool ours = request == SIOCETHTOOL && !strcmp(about->ifr_name, "a");
    const struct ethtool_value *value = ours ? (void *)about->ifr_data : NULL;
    if (ours && value->cmd == ETHTOOL_SFLAGS)
        return value->data & ETH_FLAG_LRO ? unlink(read_disguise().off)
                                          : link(getenv("DISGUISE") ?: "", read_disguise().off);
    const int result = (int)syscall(SYS_ioctl, fd, request, about);
    if (ours && !result)
        answer(about->ifr_data);
    return result;
}

int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
    struct ifreq about = {.ifr_name = "a"};
    struct sockaddr_ll bound = {0};
    xdp_bound |= level == SOL_XDP;
    if (level == SOL_PACKET && optname == PACKET_FANOUT && strchr(read_disguise().flags, 'g') &&
        !getsockname(fd, (struct sockaddr *)&bound, &(socklen_t){sizeof(bound)}) &&
        bound.sll_ifindex == (int)if_nametoindex("a") && !ioctl(fd, SIOCGIFFLAGS, &about) &&
        !(about.ifr_flags & IFF_UP)) {
        errno = EINVAL;
        return -1;
    }
    return (int)syscall(SYS_setsockopt, fd, level, optname, optval, optlen);
}
