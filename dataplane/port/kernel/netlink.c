/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/netlink.h"

#include <linux/rtnetlink.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>

struct attributes {
    const void *start;
    int length;
};

struct number {
    struct rtattr header;
    int32_t value;
};

/* Returns what the attribute holds, which is nothing if it is absent. */
static struct attributes find(struct attributes list, unsigned type)
{
    for (const struct rtattr *each = list.start; RTA_OK(each, list.length);
         each = RTA_NEXT(each, list.length))
        if ((each->rta_type & NLA_TYPE_MASK) == type)
            return (struct attributes){RTA_DATA(each), (int)RTA_PAYLOAD(each)};
    return (struct attributes){0};
}

static int32_t find_number(struct attributes list, unsigned type, int32_t otherwise)
{
    const struct attributes found = find(list, type);
    if (found.length == sizeof(otherwise))
        memcpy(&otherwise, found.start, sizeof(otherwise));
    return otherwise;
}

struct psw_netlink_facts psw_netlink_ask(int socket, struct psw_netlink_place place)
{
    struct question {
        struct nlmsghdr header;
        struct ifinfomsg link;
        struct number parts, netns;
    } question = {
        .header = {.nlmsg_len =
                       place.netns < 0 ? offsetof(struct question, netns) : sizeof(question),
                   .nlmsg_type = RTM_GETLINK,
                   .nlmsg_flags = NLM_F_REQUEST},
        .link = {.ifi_index = place.index},
        .parts = {{sizeof(struct number), IFLA_EXT_MASK}, RTEXT_FILTER_SKIP_STATS},
        .netns = {{sizeof(struct number), IFLA_TARGET_NETNSID}, place.netns},
    };
    struct {
        struct nlmsghdr header;
        struct ifinfomsg link;
        uint8_t attributes[16384];
    } answer;
    /* The kernel has answered by the time that `send` returns. */
    ssize_t length = send(socket, &question, question.header.nlmsg_len, 0) < 0
                         ? -1
                         : recv(socket, &answer, sizeof(answer), MSG_DONTWAIT);
    length -= (ssize_t)(sizeof(answer) - sizeof(answer.attributes));
    if (length < 0 || answer.header.nlmsg_type != RTM_NEWLINK)
        return (struct psw_netlink_facts){0};
    const struct attributes all = {answer.attributes, (int)length};
    const struct attributes discipline = find(all, IFLA_QDISC);
    const struct attributes of_kind = find(find(all, IFLA_LINKINFO), IFLA_INFO_DATA);
    return (struct psw_netlink_facts){
        .mtu = (uint32_t)find_number(all, IFLA_MTU, 0),
        .no_queue =
            discipline.length && !strncmp(discipline.start, "noqueue", (size_t)discipline.length),
        .mode = (uint32_t)find_number(of_kind, IFLA_MACVLAN_MODE, 0),
        .linked = {find_number(all, IFLA_LINK, 0), find_number(all, IFLA_LINK_NETNSID, -1)},
    };
}
