/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/groups/queriers.h"

/* RFC 3376, section 8. */
#define ROBUSTNESS 2
#define QUERY_INTERVAL 125
#define RESPONSE_MS 10000

struct timing {
    unsigned robustness, interval, response_ms;
};

/* RFC 3376, 4.1.1, and RFC 3810, 5.1.3: a large value has an exponent of three bits. */
static unsigned decode(unsigned code, unsigned mantissa_bits)
{
    const unsigned one = 1U << mantissa_bits;
    return code < 8 * one ? code : (code % one + one) << (code / one % 8 + 3);
}

/* The older versions announce only the time to respond, and IGMPv1 not even that. */
static struct timing timing_of(const uint8_t *query, unsigned length, bool ipv6)
{
    const unsigned at = ipv6 ? 24 : 8, code = ipv6 ? psw_read16(query + 4) : query[1];
    const bool announced = length >= at + 4;
    const unsigned response = announced ? decode(code, ipv6 ? 12 : 4) : code;
    return (struct timing){
        .robustness = announced && query[at] % 8 ? query[at] % 8U : ROBUSTNESS,
        .interval = announced && query[at + 1] ? decode(query[at + 1], 4) : QUERY_INTERVAL,
        .response_ms = ipv6 || announced || code ? response * (ipv6 ? 1 : 100) : RESPONSE_MS};
}

/* Without a query to spare, it allows for the first second, which may be nearly over. */
static unsigned lifetime(struct timing timing, unsigned response_ms)
{
    const unsigned seconds =
        timing.robustness * timing.interval + (response_ms + 999) / 1000 + (timing.robustness == 1);
    return RTE_MIN(seconds, PSW_JOIN_TIME_MASK);
}

uint64_t psw_ports_for_every_group(struct psw_joins *joins, unsigned vlan,
                                   struct psw_group_key family)
{
    struct psw_querying *querying = psw_querying_of(joins, vlan, family.kind);
    if (!psw_has_querier(joins, vlan, family)) {
        psw_word_set(&querying->unknown_members, 0);
        return UINT64_MAX;
    }
    return psw_word_load(&joins->second) < psw_word_load(&querying->answered_by)
               ? UINT64_MAX
               : psw_router_ports(joins, vlan, family);
}

unsigned psw_join_seconds(struct psw_joins *joins, unsigned vlan, enum psw_group_kind family)
{
    return (unsigned)psw_word_load(&psw_querying_of(joins, vlan, family)->join_seconds)
               ?: PSW_JOIN_SECONDS;
}

void psw_follow_query(struct psw_joins *joins, unsigned port, unsigned vlan, bool ipv6,
                      const uint8_t *query, unsigned length)
{
    const struct psw_group_key group = psw_group_at(query + (ipv6 ? 8 : 4), ipv6);
    const struct psw_group_key family = {.kind = group.kind};
    struct psw_querying *querying = psw_querying_of(joins, vlan, group.kind);
    const struct timing timing = timing_of(query, length, ipv6);
    const unsigned presence = lifetime(timing, timing.response_ms / 2);
    const struct psw_member sender = {.port = port};
    psw_joins_add(joins, psw_join_key(PSW_JOIN_ROUTER, vlan, family), family, sender,
                  RTE_MAX(presence, (unsigned)PSW_ROUTER_SECONDS));
    /* A query about one group brings no reports for the others. */
    if (group.high || group.low)
        return;
    psw_word_store(&querying->join_seconds, lifetime(timing, timing.response_ms));
    if (__atomic_exchange_n(&querying->unknown_members, 0, __ATOMIC_SEQ_CST))
        psw_word_store(&querying->answered_by,
                       psw_word_load(&joins->second) + (timing.response_ms + 999) / 1000 + 1);
    psw_joins_add(joins, psw_join_key(PSW_JOIN_QUERIER, vlan, family), family, sender, presence);
}
