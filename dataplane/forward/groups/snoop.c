/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/groups/snoop.h"

#include "forward/groups/queriers.h"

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
#define MOVE_UNITS (PSW_SNOOP_BUDGET / 4)

struct message {
    struct psw_snooper *snooper;
    const uint8_t *bytes;
    unsigned length, address_size;
    bool ipv6;
};

static const struct psw_group_key no_source;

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

static uint64_t key_of(const struct psw_snooper *snooper, struct psw_group_key group)
{
    return psw_join_key(PSW_JOIN_MEMBER, snooper->vlan, group);
}

static struct psw_member member_of(const struct psw_snooper *snooper, uint64_t flags,
                                   struct psw_group_key source)
{
    return (struct psw_member){snooper->port, snooper->host | flags, source};
}

static void join(struct psw_snooper *snooper, struct psw_group_key group, uint64_t flags,
                 struct psw_group_key source)
{
    if (spend(snooper, 1))
        psw_joins_add(snooper->joins, key_of(snooper, group), group,
                      member_of(snooper, flags, source),
                      psw_join_seconds(snooper->joins, snooper->vlan, group.kind));
}

static void keep_only(struct psw_snooper *snooper, struct psw_group_key group,
                      const struct psw_sources *kept, enum psw_leave with_querier)
{
    const bool querier = psw_has_querier(snooper->joins, snooper->vlan, group);
    psw_joins_leave(snooper->joins, key_of(snooper, group), member_of(snooper, 0, no_source), kept,
                    querier ? with_querier : PSW_LEAVE_UNASKED);
}

/* A host that has joined for any source says what it does not want, and others what they do. */
static void follow_source(struct psw_snooper *snooper, struct psw_group_key group,
                          struct psw_group_key source, bool wanted, bool from_any)
{
    const uint64_t mode = from_any ? PSW_JOIN_EXCEPT : PSW_JOIN_ONLY;
    if (wanted != from_any)
        join(snooper, group, mode, source);
    else if (spend(snooper, 1))
        psw_joins_drop(snooper->joins, key_of(snooper, group), member_of(snooper, mode, source));
}

/* IS_INCLUDE may answer a query about some sources only, so it is not all that the host wants. */
static void follow_record(const struct message *message, const uint8_t *record, unsigned count)
{
    struct psw_snooper *snooper = message->snooper;
    const struct psw_group_key group = psw_group_at(record + 4, message->ipv6);
    const enum record type = record[0];
    if (type < IS_INCLUDE || type > BLOCK || !psw_group_is_snooped(group))
        return;
    const bool excluding = type == IS_EXCLUDE || type == TO_EXCLUDE;
    const struct psw_sources sources = {excluding ? PSW_JOIN_EXCEPT : PSW_JOIN_ONLY,
                                        record + 4 + message->address_size, count};
    if (excluding)
        join(snooper, group, 0, no_source);
    const bool from_any =
        excluding || (type != TO_INCLUDE && psw_joins_has(snooper->joins, key_of(snooper, group),
                                                          member_of(snooper, 0, no_source)));
    for (size_t index = 0; index < count && snooper->budget > 0; index++)
        follow_source(
            snooper, group,
            psw_group_at(sources.addresses + index * message->address_size, message->ipv6),
            !excluding && type != BLOCK, from_any);
    if (excluding ? snooper->budget > 0
                  : (type == TO_INCLUDE || (type == IS_INCLUDE && !count)) && spend(snooper, 1))
        keep_only(snooper, group, &sources, PSW_LEAVE_ASKED);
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
        const struct psw_group_key family = {.kind = ip->ipv6 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4};
        psw_joins_add(snooper->joins, psw_join_key(PSW_JOIN_ROUTER, snooper->vlan, family), family,
                      (struct psw_member){.port = snooper->port}, PSW_ROUTER_SECONDS);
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
        psw_follow_query(snooper->joins, snooper->port, snooper->vlan, ip->ipv6, message.bytes,
                         message.length);
        return PSW_MESSAGE_OTHER;
    }
    struct psw_group_key group = psw_group_at(message.bytes + group_at, ip->ipv6);
    if (!psw_group_is_snooped(group))
        return PSW_MESSAGE_REPORT;
    /* An old report is for any source, whatever the host said before. */
    const struct psw_sources none = {meaning == REPORT ? PSW_JOIN_EXCEPT : PSW_JOIN_ONLY, NULL, 0};
    if (meaning == REPORT)
        join(snooper, group, PSW_JOIN_SHARED, no_source);
    if (spend(snooper, 1))
        keep_only(snooper, group, &none, meaning == REPORT ? PSW_LEAVE_ASKED : PSW_LEAVE_QUIET);
    return PSW_MESSAGE_REPORT;
}

void psw_snoop_move(struct psw_snooper *snooper, unsigned from)
{
    if (snooper->budget < MOVE_UNITS || !psw_word_load(&snooper->joins->of[from].members))
        return;
    snooper->budget -= MOVE_UNITS;
    psw_joins_move(snooper->joins, snooper->vlan, snooper->host, from, snooper->port);
}
