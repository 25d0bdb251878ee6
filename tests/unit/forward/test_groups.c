/* SPDX-License-Identifier: BSD-3-Clause */
/* Static groups, group reservations and snooping. Snooping's tests run for IPv4 and for IPv6. */
#include "base/random.h"
#include "forward/groups/joins.h"
#include "forward/hosts/saved.h"
#include "messages.h"
#include "rig.h"

#include <pthread.h>

#define SNOOPING "bridge = { snooping = true; };"

static uint64_t send_to(struct rig *rig, uint64_t port, const char *group, unsigned udp_port)
{
    return offer(rig, port,
                 to_port((struct datagram){GROUP_MAC, HOST(1000 + port), .destination = group}, 1,
                         udp_port));
}

/* Port A has a querier of each family. */
static struct rig *queried(struct rig *rig)
{
    offer(rig, A, query(&families[0], false));
    offer(rig, A, query(&families[1], false));
    return rig;
}

static size_t members(const struct rig *rig, unsigned port)
{
    return rig->bridge->joins->of[port].members;
}

/* Who gets a group from port A. */
static uint64_t receivers(struct rig *rig, const struct family *family, unsigned group)
{
    return send_to(rig, A, numbered(family->group, group).text, 9);
}

static uint64_t from_source(struct rig *rig, const struct family *family, unsigned group,
                            unsigned source)
{
    const struct text to = numbered(family->group, group), from = numbered(family->source, source);
    return offer(rig, A,
                 to_port((struct datagram){GROUP_MAC, HOST(1000 + A), .source = from.text,
                                           .destination = to.text},
                         1, 9));
}

static void a_packet_gets_the_reservation_of_its_group_and_class(void **state)
{
    (void)state;
    for (unsigned snooping = 0; snooping < 2; snooping++) {
        struct psw_config *config =
            switch_of(4, "",
                      "classes = ({ name = 'x'; udp_port = 1; }); reservations = ("
                      "{ from = 'p0'; to = 'p1'; rate = '1M'; },"
                      "{ from = 'p0'; to = 'p1'; group = '239.1.1.1'; class = 'x'; rate = '1M'; },"
                      "{ from = 'p0'; to = ['p1', 'p2']; group = '239.1.1.1'; rate = '1M'; },"
                      "{ from = 'p0'; to = 'p3'; group = 'ff0e::1'; class = 'x'; rate = '1M'; },"
                      "{ from = 'p1'; to = 'p2'; group = '01:00:5e:01:01:01'; rate = '1M'; },"
                      "{ from = 'p1'; to = 'p3'; group = '239.1.1.1'; rate = '1M'; });");
        config->snooping = snooping;
        struct rig *rig = queried(rig_create(config));
        static const struct {
            unsigned port;
            const char *group;
            unsigned udp_port, snooped;
            int reservation;
        } cases[] = {{A, "239.1.1.1", 1, B | C, 1},    {A, "239.1.1.1", 2, B | C, 2},
                     {A, "238.1.1.1", 1, 0, PSW_NONE}, {A, "ff0e::1", 1, D, 3},
                     {A, "ff0e::1", 2, D, PSW_NONE},   {A, "ff0e:1::1", 1, 0, PSW_NONE},
                     {B, "238.1.1.1", 1, C, 4},        {B, "239.1.1.1", 1, C | D, 5},
                     {C, "239.1.1.1", 1, 0, PSW_NONE}};
        for (unsigned index = 0; index < RTE_DIM(cases); index++) {
            assert_int_equal(
                send_to(rig, cases[index].port, cases[index].group, cases[index].udp_port),
                snooping ? (cases[index].snooped | A) & ~cases[index].port
                         : 15 ^ cases[index].port);
            assert_int_equal(rig->reservation, cases[index].reservation);
        }
        assert_int_equal(plain(rig, B, GROUP_MAC, HOST(2)), A | C | D);
        assert_int_equal(rig->reservation, 4);
        rig_destroy(rig);
    }
}

static void a_static_group_goes_to_its_ports_and_nowhere_else(void **state)
{
    (void)state;
    for (unsigned snooping = 0; snooping < 2; snooping++) {
        struct psw_config *config = switch_of(
            4, "|||multicast_router = true;",
            "groups = ({ group = '01:00:5e:01:01:01'; to = ['p0', 'p1']; },"
            "{ group = '239.1.0.1'; to = 'p2'; }, { group = 'ff0e::1'; to = ['p1', 'p2']; });"
            "reservations = { from = 'p0'; to = 'p2'; group = '239.1.0.1'; rate = '1M'; };");
        config->snooping = snooping;
        struct rig *rig = rig_create(config);
        offer(rig, B, old_message(families, families->report, 2, 1));
        assert_int_equal(send_to(rig, A, "239.1.0.1", 1), C);
        assert_int_equal(rig->reservation, 0);
        assert_int_equal(send_to(rig, A, "239.1.0.2", 1), B);
        assert_int_equal(send_to(rig, D, "ff0e::1", 1), B | C);
        assert_int_equal(plain(rig, C, GROUP_MAC, HOST(3)), A | B);
        assert_int_equal(plain(rig, C, GROUP_MAC + 1, HOST(3)), A | B | D);
        assert_int_equal(send_to(rig, C, "239.1.0.1", 1), 0);
        assert_int_equal(rig->drop, PSW_DROP_NO_MEMBER);
        rig_destroy(rig);
    }
}

static void a_patch_carries_a_groups_reservation(void **state)
{
    (void)state;
    struct rig *rig = rig_create(
        switch_of(3, "patch = 'p2';",
                  "reservations = { from = 'p0'; to = 'p2'; group = '239.1.1.1'; rate = '1M'; };"));
    assert_int_equal(send_to(rig, A, "239.1.1.1", 1), C);
    assert_int_equal(rig->reservation, 0);
    assert_int_equal(send_to(rig, A, "239.1.1.2", 1), C);
    assert_int_equal(rig->reservation, PSW_NONE);
    rig_destroy(rig);
}

static void the_links_own_groups_are_flooded(void **state)
{
    (void)state;
    static const char *const flooded[] = {"224.0.0.1", "224.0.0.251", "10.0.0.1",         "ff02::1",
                                          "ff02::fb",  "ff02::1:2",   "ff02::1:ff12:3456"};
    static const char *const snooped[] = {"224.0.1.1", "239.0.0.1", "ff02::1234", "ff05::1"};
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    for (unsigned index = 0; index < RTE_DIM(flooded); index++)
        assert_int_equal(send_to(rig, A, flooded[index], 1), B | C);
    for (unsigned index = 0; index < RTE_DIM(snooped); index++) {
        assert_int_equal(send_to(rig, A, snooped[index], 1), 0);
        assert_int_equal(rig->drop, PSW_DROP_NO_MEMBER);
    }
    rig_destroy(rig);
}

static void members_and_routers_get_a_group_and_routers_its_reports(void **state)
{
    const struct family *family = *state;
    struct rig *rig = rig_create(switch_of(5, "||||multicast_router = true;", SNOOPING));
    const unsigned listed = 16;
    assert_int_equal(offer(rig, B, old_message(family, family->report, 2, 1)), A | C | D | listed);
    assert_int_equal(offer(rig, D, query(family, true)), A | B | C | listed);
    assert_int_equal(receivers(rig, family, 1), B | D | listed);
    assert_int_equal(receivers(rig, family, 2), D | listed);
    assert_int_equal(offer(rig, C, records(family, TO_EXCLUDE, 3, 1, 2, NO_SOURCE)), D | listed);
    assert_int_equal(receivers(rig, family, 1), B | C | D | listed);
    assert_int_equal(receivers(rig, family, 2), C | D | listed);
    assert_int_equal(receivers(rig, &families[!family->ipv6], 2), B | C | D | listed);

    struct psw_join joins[5];
    assert_int_equal(psw_bridge_joins(rig->bridge, NULL, 0), 5);
    psw_bridge_joins(rig->bridge, joins, 5);
    struct frame address = {0};
    put_address(&address, numbered(family->group, 2).text);
    assert_memory_equal(joins[2].group.address, address.bytes, 16);
    assert_int_equal(joins[2].port, 2);
    assert_int_equal(joins[2].seconds, 260);
    assert_int_equal(joins[3].kind, PSW_JOIN_ROUTER);
    assert_int_equal(joins[4].kind, PSW_JOIN_QUERIER);

    psw_bridge_forget_port(rig->bridge, 3);
    psw_bridge_forget_port(rig->bridge, 1);
    queried(rig);
    assert_int_equal(receivers(rig, family, 1), C | listed);
    struct datagram hello = {.from = HOST(2), .destination = family->all_hosts};
    offer(rig, D, sealed(family, hello, old_body(family, family->advertisement, family->nobody)));
    hello.protocol = IPPROTO_PIM;
    offer(rig, B, sealed(family, hello, old_body(family, 0x20, family->nobody)));
    assert_int_equal(receivers(rig, family, 3), B | D | listed);

    rig_reload(rig, switch_of(5, "", ""));
    assert_int_equal(psw_bridge_joins(rig->bridge, NULL, 0), 0);
    rig_destroy(rig);
}

static void a_join_holds_in_its_own_vlan(void **state)
{
    const struct family *family = *state;
    struct rig *rig =
        rig_create(switch_of(4, "vlan = 10;|vlan = 20;|trunk = [10, 20];|vlan = 10;", SNOOPING));
    struct text group = numbered(family->group, 1);
    offer(rig, C,
          sealed(family,
                 (struct datagram){.from = HOST(3), .tags = {20}, .destination = group.text},
                 old_body(family, family->report, group.text)));
    queried(rig);
    offer(rig, B, query(family, false));
    assert_int_equal(send_to(rig, A, group.text, 1), 0);
    assert_int_equal(send_to(rig, B, group.text, 1), C);
    assert_int_equal(rig->tagged, C);
    rig_destroy(rig);
}

static void a_port_gets_a_group_until_its_last_host_leaves(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    offer(rig, B, old_message(family, family->report, 1, 1));
    offer(rig, B, records(family, TO_EXCLUDE, 2, 1, 1, NO_SOURCE));
    offer(rig, B, records(family, ALLOW, 3, 1, 1, 1));
    offer(rig, B, records(family, IS_INCLUDE, 3, 1, 1, 2));
    offer(rig, C, old_message(family, family->leave, 5, 1));
    const struct frame leaves[] = {
        old_message(family, family->leave, 4, 1), old_message(family, family->leave, 1, 1),
        records(family, BLOCK, 2, 1, 1, 1),       records(family, TO_INCLUDE, 2, 1, 1, NO_SOURCE),
        records(family, BLOCK, 3, 1, 1, 1),       records(family, BLOCK, 3, 1, 1, 2)};
    for (unsigned index = 0; index < RTE_DIM(leaves); index++) {
        assert_int_equal(from_source(rig, family, 1, 2), B);
        offer(rig, B, leaves[index]);
        pass_seconds(rig, 3);
    }
    assert_int_equal(members(rig, 1), 0);

    psw_bridge_forget_port(rig->bridge, 0);
    for (unsigned host = 0; host < 40; host++)
        offer(rig, B, records(family, TO_EXCLUDE, host, 1, 1, NO_SOURCE));
    for (unsigned host = 1; host < 40; host++)
        offer(rig, B, records(family, TO_INCLUDE, (host + 7) % 40, 1, 1, NO_SOURCE));
    pass_seconds(rig, 10);
    offer(rig, A, query(family, false));
    assert_int_equal(receivers(rig, family, 1), B);
    offer(rig, B, records(family, TO_INCLUDE, 7, 1, 1, NO_SOURCE));
    pass_seconds(rig, 3);
    assert_int_equal(receivers(rig, family, 1), 0);
    rig_destroy(rig);
}

static void hosts_that_kept_quiet_have_time_to_answer_the_querier(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    offer(rig, A, query(family, false));
    offer(rig, B, old_message(family, family->report, 1, 1));
    for (unsigned host = 1; host <= 2; host++) {
        assert_int_equal(offer(rig, B, old_message(family, family->leave, host, 1)), A);
        pass_seconds(rig, 2);
        assert_int_equal(receivers(rig, family, 1), B);
        if (host == 1)
            offer(rig, B, old_message(family, family->report, 2, 1));
        pass_seconds(rig, 1);
        assert_int_equal(receivers(rig, family, 1), host == 1 ? B : 0);
    }
    rig_destroy(rig);
}

static void joins_and_routers_lapse(void **state)
{
    const struct family *family = *state;
    struct rig *rig = rig_create(switch_of(4, "", SNOOPING));
    offer(rig, B, old_message(family, family->report, 2, 1));
    for (unsigned second = 0; second < 270; second += 10) {
        offer(rig, D, query(family, false));
        plain(rig, B, BROADCAST, HOST(2));
        assert_int_equal(receivers(rig, family, 1), second < 260 ? B | D : D);
        pass_seconds(rig, 10);
    }
    pass_seconds(rig, 245);
    assert_int_equal(psw_bridge_joins(rig->bridge, NULL, 0), 0);
    rig_destroy(rig);
}

static void without_a_querier_groups_are_flooded_until_hosts_have_answered_one(void **state)
{
    const struct family *family = *state;
    for (unsigned flowing = 0; flowing < 2; flowing++) {
        struct rig *rig = rig_create(switch_of(3, "", SNOOPING));
        offer(rig, B, old_message(family, family->report, 2, 1));
        if (flowing)
            assert_int_equal(receivers(rig, family, 1), B | C);
        pass_seconds(rig, flowing ? 1 : 600);
        offer(rig, A, timed_query(family, 2, 125));
        pass_seconds(rig, 10);
        assert_int_equal(receivers(rig, family, 1), B | C);
        offer(rig, B, old_message(family, family->report, 2, 1));
        pass_seconds(rig, 1);
        offer(rig, A, timed_query(family, 2, 125));
        assert_int_equal(receivers(rig, family, 1), B);
        pass_seconds(rig, 255);
        assert_int_equal(receivers(rig, family, 1), B | C);
        rig_destroy(rig);
    }
}

static void joins_last_as_long_as_the_querier_announces(void **state)
{
    const struct family *family = *state;
    /* The code 0x93 stands for 304 s. */
    static const unsigned cases[][3] = {{2, 0x93, 618}, {3, 20, 70}, {0, 0, 260}, {1, 60, 71}};
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        struct rig *rig = rig_create(switch_of(3, "", SNOOPING));
        const struct frame frame = timed_query(family, cases[index][0], cases[index][1]);
        offer(rig, A, frame);
        offer(rig, B, records(family, IS_EXCLUDE, 2, 1, 1, NO_SOURCE));
        pass_seconds(rig, cases[index][2] - 6);
        assert_int_equal(receivers(rig, family, 1), B);
        offer(rig, A, frame);
        pass_seconds(rig, 5);
        assert_int_equal(receivers(rig, family, 1), B);
        pass_seconds(rig, 1);
        assert_int_equal(receivers(rig, family, 1), 0);
        rig_destroy(rig);
    }
}

/* Each of two hosts behind one port wants a set of three sources, and of all the others. */
static void a_port_gets_just_the_sources_that_its_hosts_want(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    struct psw_random random = {1};
    unsigned wanted[2] = {0};
    for (unsigned round = 0; round < 5000; round++) {
        const unsigned host = psw_random_below(&random, 2), source = psw_random_below(&random, 3);
        const enum record type = IS_INCLUDE + psw_random_below(&random, 6);
        const unsigned named = source ? 1U << source : 0;
        offer(rig, B, records(family, type, host + 1, 1, 1, source));
        wanted[host] = type == IS_EXCLUDE || type == TO_EXCLUDE               ? ~named
                       : type == TO_INCLUDE || (type == IS_INCLUDE && !named) ? named
                       : type == BLOCK ? wanted[host] & ~named
                                       : wanted[host] | named;
        for (unsigned sender = 1; sender <= 3; sender++)
            assert_int_equal(from_source(rig, family, 1, sender),
                             (wanted[0] | wanted[1]) >> sender & 1 ? B : 0);
    }
    rig_destroy(rig);
}

static void joins_follow_a_host_that_moves(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(4, "", SNOOPING)));
    offer(rig, B, records(family, ALLOW, 2, 1, 1, 1));
    offer(rig, B, old_message(family, family->report, 2, 2));
    offer(rig, B, records(family, IS_EXCLUDE, 3, 3, 1, NO_SOURCE));
    plain(rig, C, BROADCAST, HOST(2));
    assert_int_equal(from_source(rig, family, 1, 1), C);
    assert_int_equal(from_source(rig, family, 1, 2), 0);
    /* Another host may have kept quiet on hearing the old report. */
    assert_int_equal(receivers(rig, family, 2), B | C);
    assert_int_equal(receivers(rig, family, 3), B);

    for (unsigned round = 0; round < 2; round++) {
        psw_bridge_forget_port(rig->bridge, round ? 3 : 2);
        pass_seconds(rig, 5);
        assert_int_equal(from_source(rig, family, 1, 1), 0);
        plain(rig, D, BROADCAST, HOST(2));
        pass_seconds(rig, 1);
        assert_int_equal(from_source(rig, family, 1, 1), D);
        assert_int_equal(receivers(rig, family, 2), B | D);
    }
    rig_destroy(rig);
}

static void a_reload_or_a_successor_keeps_the_joins_of_vlans_that_stay(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "vlan = 1;|vlan = 1;|vlan = 1;", SNOOPING)));
    offer(rig, B, records(family, ALLOW, 2, 1, 1, 1));
    offer(rig, C, records(family, ALLOW, 3, 1, 1, 1));
    rig_reload(rig, switch_of(3, "vlan = 1;|trunk = [1, 2];|vlan = 2;", SNOOPING));
    assert_int_equal(members(rig, 2), 0);
    struct rig *next = rig_create(psw_config_copy(rig->config));
    json_t *saved = psw_bridge_save(rig->bridge, rig->config);
    psw_bridge_restore(next->bridge, next->config, saved);
    json_decref(saved);
    for (unsigned round = 0; round < 2; round++, rig = next) {
        assert_int_equal(from_source(rig, family, 1, 1), B);
        assert_int_equal(from_source(rig, family, 1, 2), 0);
        assert_int_equal(plain(rig, A, HOST(2), HOST(1)), B);
        assert_false(rig->unknown);
        rig_destroy(rig);
    }
}

static void a_ports_joins_are_limited_and_cost_the_others_nothing(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    for (unsigned group = 0; group < 4000; group += 50)
        offer(rig, B, records(family, IS_EXCLUDE, 2, group, 50, NO_SOURCE));
    assert_int_equal(members(rig, 1), PSW_JOINS_PER_PORT);
    assert_int_equal(psw_bridge_joins_refused(rig->bridge, 1), 4000 - PSW_JOINS_PER_PORT);
    for (unsigned group = 1000; group < 2000; group += 50)
        offer(rig, C, records(family, IS_EXCLUDE, 3, group, 50, NO_SOURCE));
    for (unsigned group = 0; group < 2100; group++)
        assert_int_equal(receivers(rig, family, group),
                         (group < PSW_JOINS_PER_PORT ? B : 0) | (group / 1000 == 1 ? C : 0));

    /* A second host of a group is not cut off by the first, although it has no slot. */
    offer(rig, B, records(family, IS_EXCLUDE, 4, 0, 1, NO_SOURCE));
    offer(rig, B, records(family, TO_INCLUDE, 2, 0, 2, NO_SOURCE));
    offer(rig, B, records(family, IS_EXCLUDE, 2, 3000, 1, NO_SOURCE));
    assert_int_equal(receivers(rig, family, 0), B);
    assert_int_equal(receivers(rig, family, 1), 0);
    assert_int_equal(receivers(rig, family, 3000), B);
    rig_destroy(rig);
}

static void one_burst_of_reports_has_a_bounded_cost(void **state)
{
    const struct family *family = *state;
    struct rig *rig = queried(rig_create(switch_of(3, "", SNOOPING)));
    struct frame frame = records(family, IS_EXCLUDE, 2, 0, 50, NO_SOURCE);
    struct rte_mbuf *packets[PSW_ROUTES_BURST], *packet = wrap(&frame);
    struct psw_routes routes;
    for (unsigned i = 0; i < PSW_ROUTES_BURST; i++)
        packets[i] = packet;
    psw_forward(rig->forwarding, rig->bridge, 1, packets, 21, &routes);
    assert_int_equal(psw_bridge_joins_refused(rig->bridge, 1), 0);
    psw_forward(rig->forwarding, rig->bridge, 1, packets, PSW_ROUTES_BURST, &routes);
    assert_in_range(psw_bridge_joins_refused(rig->bridge, 1), 24, 43);
    unwrap(packet);
    rig_destroy(rig);
}

static void a_damaged_message_teaches_nothing(void **state)
{
    const struct family *family = *state;
    struct rig *rig = rig_create(switch_of(3, "", SNOOPING));
    const struct frame frames[] = {records(family, ALLOW, 2, 1, 2, 1), query(family, false),
                                   old_message(family, family->report, 2, 1)};
    for (unsigned index = 0; index < RTE_DIM(frames); index++) {
        struct frame frame = frames[index];
        frame.bytes[frame.length - 3] ^= 1;
        assert_int_equal(offer(rig, B, frame), A | C);
        frame = frames[index];
        for (frame.length -= 3; frame.length; frame.length--)
            offer(rig, B, frame);
    }
    assert_int_equal(psw_bridge_joins(rig->bridge, NULL, 0), 0);
    rig_destroy(rig);
}

#define CHURNED_GROUPS 200

struct churner {
    struct psw_joins *joins;
    uint64_t host;
};

static uint64_t key_of(unsigned number, struct psw_group_key *group)
{
    *group = (struct psw_group_key){PSW_GROUP_IPV4, (UINT64_C(0xef000000) + number) << 32, 0};
    return psw_join_key(PSW_JOIN_MEMBER, 0, *group);
}

static void *churn(void *argument)
{
    const struct churner *churner = argument;
    struct psw_group_key group;
    for (unsigned round = 0; round < 400 * CHURNED_GROUPS; round++) {
        uint64_t key = key_of(round % CHURNED_GROUPS, &group);
        struct psw_member member = {.port = 1, .host = churner->host};
        if (round / CHURNED_GROUPS % 2)
            psw_joins_leave(churner->joins, key, member,
                            &(struct psw_sources){.mode = PSW_JOIN_ONLY}, PSW_LEAVE_UNASKED);
        else
            psw_joins_add(churner->joins, key, group, member, PSW_JOIN_SECONDS);
    }
    return NULL;
}

static void lcores_that_join_and_leave_never_hide_a_steady_member(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(2, "", SNOOPING));
    struct psw_joins *joins = rig->bridge->joins;
    struct churner churners[] = {{joins, HOST(1)}, {joins, HOST(2)}};
    struct psw_group_key group;
    pthread_t threads[2];
    for (unsigned number = 0; number < CHURNED_GROUPS; number += 2) {
        uint64_t key = key_of(number, &group);
        psw_joins_add(joins, key, group, (struct psw_member){.port = 1, .host = HOST(3)},
                      PSW_JOIN_SECONDS);
    }
    for (unsigned index = 0; index < 2; index++)
        assert_int_equal(pthread_create(&threads[index], NULL, churn, &churners[index]), 0);
    unsigned hidden = 0;
    for (unsigned round = 0; round < 200000; round++) {
        hidden += psw_joins_ports(joins, key_of(2 * round % CHURNED_GROUPS, &group)) != B;
        if (round % 1000 == 0)
            pass_seconds(rig, 1);
    }
    for (unsigned index = 0; index < 2; index++)
        pthread_join(threads[index], NULL);
    assert_int_equal(hidden, 0);
    assert_int_equal(psw_bridge_joins(rig->bridge, NULL, 0), CHURNED_GROUPS / 2);
    assert_int_equal(joins->of[1].members, CHURNED_GROUPS / 2);
    rig_destroy(rig);
}

/* clang-format off */
#define IN_BOTH(test) \
    {#test "_ipv4", test, NULL, NULL, &families[0]}, \
    {#test "_ipv6", test, NULL, NULL, &families[1]}
/* clang-format on */

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packet_gets_the_reservation_of_its_group_and_class),
        cmocka_unit_test(a_static_group_goes_to_its_ports_and_nowhere_else),
        cmocka_unit_test(a_patch_carries_a_groups_reservation),
        cmocka_unit_test(the_links_own_groups_are_flooded),
        IN_BOTH(members_and_routers_get_a_group_and_routers_its_reports),
        IN_BOTH(a_join_holds_in_its_own_vlan),
        IN_BOTH(a_port_gets_a_group_until_its_last_host_leaves),
        IN_BOTH(hosts_that_kept_quiet_have_time_to_answer_the_querier),
        IN_BOTH(joins_and_routers_lapse),
        IN_BOTH(without_a_querier_groups_are_flooded_until_hosts_have_answered_one),
        IN_BOTH(joins_last_as_long_as_the_querier_announces),
        IN_BOTH(a_port_gets_just_the_sources_that_its_hosts_want),
        IN_BOTH(joins_follow_a_host_that_moves),
        IN_BOTH(a_reload_or_a_successor_keeps_the_joins_of_vlans_that_stay),
        IN_BOTH(a_ports_joins_are_limited_and_cost_the_others_nothing),
        IN_BOTH(one_burst_of_reports_has_a_bounded_cost),
        IN_BOTH(a_damaged_message_teaches_nothing),
        cmocka_unit_test(lcores_that_join_and_leave_never_hide_a_steady_member),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
