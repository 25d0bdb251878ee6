/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/groups/snoop.h"

#include <rte_ip.h>

/* What a message says, in either protocol. */
enum meaning {
    UNKNOWN,
    QUERY,
    REPORT,  /* IGMPv1 and v2, MLDv1 */
    LEAVE,   /* likewise */
    RECORDS, /* IGMPv3, MLDv2 */
    ROUTER   /* a PIM hello, or an advertisement of RFC 4286 */
};

/* RFC 3376, section 4.2.12. */
enum record {
    IS_INCLUDE = 1,
    IS_EXCLUDE,
    TO_INCLUDE,
    TO_EXCLUDE,
    ALLOW,
    BLOCK
};

#define PIM_HELLO 0x20
#define SHORTEST_MESSAGE 8
#define BYTES_PER_UNIT 64

struct message {
    struct psw_snooper *snooper;
    const uint8_t *bytes;
    unsigned length, address_size;
    bool ipv6;
};

static enum meaning meaning_of(const struct psw_ip *ip)
{
    static const uint8_t igmp[256] = {[0x11] = QUERY, [0x12] = REPORT,  [0x16] = REPORT,
                                      [0x17] = LEAVE, [0x22] = RECORDS, [0x30] = ROUTER};
    static const uint8_t mld[256] = {
        [130] = QUERY, [131] = REPORT, [132] = LEAVE, [143] = RECORDS, [151] = ROUTER};
    if (ip->length && ip->protocol == IPPROTO_PIM)
        return ip->transport[0] == PIM_HELLO ? ROUTER : UNKNOWN;
    if (!ip->length || ip->protocol != (ip->ipv6 ? IPPROTO_ICMPV6 : IPPROTO_IGMP))
        return UNKNOWN;
    return (ip->ipv6 ? mld : igmp)[ip->transport[0]];
}

static bool is_intact(const struct psw_ip *ip)
{
    if (ip->fragment != PSW_FRAGMENT_NONE || ip->declared < SHORTEST_MESSAGE ||
        (unsigned)ip->declared > ip->length)
        return false;
    uint32_t sum = rte_be_to_cpu_16(rte_raw_cksum(ip->transport, (size_t)ip->declared));
    if (ip->ipv6)
        sum += rte_be_to_cpu_16(rte_raw_cksum(ip->source, 32)) + ip->declared + ip->protocol;
    return sum && sum % 0xffff == 0;
}

static bool spend(struct psw_snooper *snooper, unsigned units)
{
    if (snooper->budget > 0) {
        snooper->budget -= (int)units;
        return true;
    }
    __atomic_fetch_add(&snooper->joins->of[snooper->port].refused, 1, __ATOMIC_RELAXED);
    return false;
}

static uint64_t key_of(const struct message *message, enum psw_join_kind kind)
{
    struct psw_group_key family = {.kind = message->ipv6 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4};
    return psw_join_key(kind, message->snooper->vlan, family);
}

static void note_port(const struct message *message, enum psw_join_kind kind)
{
    psw_joins_add(message->snooper->joins, key_of(message, kind), (struct psw_group_key){0},
                  (struct psw_member){.port = message->snooper->port});
}

static void join(const struct message *message, struct psw_group_key group, int source)
{
    struct psw_snooper *snooper = message->snooper;
    if (psw_group_is_snooped(group) && spend(snooper, 1))
        psw_joins_add(snooper->joins, psw_join_key(PSW_JOIN_MEMBER, snooper->vlan, group), group,
                      (struct psw_member){snooper->port, snooper->host, source});
}

static void leave(const struct message *message, struct psw_group_key group, int source,
                  enum psw_leave with_querier)
{
    struct psw_snooper *snooper = message->snooper;
    if (!psw_group_is_snooped(group) || !spend(snooper, 1))
        return;
    bool querier = psw_joins_ports(snooper->joins, key_of(message, PSW_JOIN_QUERIER), UINT64_MAX);
    psw_joins_leave(snooper->joins, psw_join_key(PSW_JOIN_MEMBER, snooper->vlan, group),
                    (struct psw_member){snooper->port, snooper->host, source},
                    querier ? with_querier : PSW_LEAVE_UNASKED);
}

/* Sources are followed only to know when a host wants none; a member gets the group from all. */
static void follow_record(const struct message *message, const uint8_t *record, unsigned sources)
{
    struct psw_group_key group = psw_group_at(record + 4, message->ipv6);
    enum record type = record[0];
    if (type < IS_INCLUDE || type > BLOCK || !psw_group_is_snooped(group))
        return;
    if (type == IS_EXCLUDE || type == TO_EXCLUDE)
        return join(message, group, PSW_ANY_SOURCE);
    const uint8_t *address = record + 4;
    for (unsigned index = 0; index < sources && message->snooper->budget > 0; index++) {
        address += message->address_size;
        int source = (int)(psw_ip_mix(0, address, message->ipv6) % UINT16_MAX) + 1;
        if (type == BLOCK)
            leave(message, group, source, PSW_LEAVE_ASKED);
        else
            join(message, group, source);
    }
    if (type == TO_INCLUDE || (type == IS_INCLUDE && !sources))
        leave(message, group, sources ? PSW_ANY_SOURCE : PSW_ALL_SOURCES, PSW_LEAVE_ASKED);
}

static void follow_records(const struct message *message)
{
    unsigned at = SHORTEST_MESSAGE, head = 4 + message->address_size;
    for (unsigned left = psw_read16(message->bytes + 6); left && at + head <= message->length;
         left--) {
        const uint8_t *record = message->bytes + at;
        unsigned sources = psw_read16(record + 2);
        at += head + sources * message->address_size + record[1] * 4;
        if (at > message->length || !spend(message->snooper, 0))
            return;
        follow_record(message, record, sources);
    }
}

/* A switch that queries for want of a router does so from no address (RFC 4541, 2.1.1). */
static void follow_query(const struct message *message, const struct psw_ip *ip)
{
    struct psw_group_key sender = psw_group_at(ip->source, ip->ipv6);
    note_port(message, PSW_JOIN_QUERIER);
    if (sender.high || sender.low)
        note_port(message, PSW_JOIN_ROUTER);
}

enum psw_message psw_snoop(struct psw_snooper *snooper, const struct psw_ip *ip)
{
    enum meaning meaning = meaning_of(ip);
    if (meaning == UNKNOWN)
        return !ip->ipv6 && ip->protocol == IPPROTO_IGMP ? PSW_MESSAGE_OTHER : PSW_MESSAGE_NONE;
    if (!spend(snooper, 1 + ip->length / BYTES_PER_UNIT) || !is_intact(ip))
        return PSW_MESSAGE_OTHER;
    struct message message = {snooper, ip->transport, (unsigned)ip->declared, ip->ipv6 ? 16 : 4,
                              ip->ipv6};
    if (meaning == ROUTER) {
        note_port(&message, PSW_JOIN_ROUTER);
        return PSW_MESSAGE_OTHER;
    }
    if (meaning == RECORDS) {
        follow_records(&message);
        return PSW_MESSAGE_REPORT;
    }
    unsigned group_at = ip->ipv6 ? 8 : 4;
    if (message.length < group_at + message.address_size)
        return PSW_MESSAGE_OTHER;
    if (meaning == QUERY) {
        follow_query(&message, ip);
        return PSW_MESSAGE_OTHER;
    }
    struct psw_group_key group = psw_group_at(message.bytes + group_at, ip->ipv6);
    if (meaning == REPORT)
        join(&message, group, PSW_ANY_SOURCE);
    else
        leave(&message, group, PSW_ALL_SOURCES, PSW_LEAVE_QUIET);
    return PSW_MESSAGE_REPORT;
}
