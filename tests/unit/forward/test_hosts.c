/* SPDX-License-Identifier: BSD-3-Clause */
/* Which silent hosts are kept, what a reload keeps, and what is taken for a loop. */
#include "base/random.h"
#include "rig.h"

#define TO_B "reservations = { from = 'p0'; to = 'p1'; rate = '1M'; %s };"

static void a_reservation_reaches_a_receiver_that_has_long_been_silent(void **state)
{
    (void)state;
    static const struct {
        const char *keys;
        bool kept;
    } cases[] = {{"", true},
                 {"match = { ethertype = 0x88b5; };", true},
                 {"match = { mac = '01:0c:cd:04:00:01'; };", false},
                 {"group = '239.1.1.1';", false}};
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        struct rig *rig = rig_create(switch_of(3, "", formatted(TO_B, cases[index].keys)));
        plain(rig, B, BROADCAST, HOST(2));
        plain(rig, C, BROADCAST, HOST(3));
        for (unsigned round = 0; round < 4; round++) {
            pass_seconds(rig, round % 2 ? 5000 : 400);
            assert_int_equal(plain(rig, C, HOST(2), HOST(4)), A | B);
            assert_int_equal(plain(rig, A, HOST(3), HOST(1)), B | C);
            assert_int_equal(plain(rig, A, HOST(2), HOST(1)), cases[index].kept ? B : B | C);
        }
        pass_seconds(rig, 400);
        plain(rig, C, BROADCAST, HOST(2));
        assert_int_equal(plain(rig, A, HOST(2), HOST(1)), C);
        rig_destroy(rig);
    }
}

static unsigned refused_of(struct rig *rig, struct psw_random *random, unsigned count)
{
    unsigned refused = 0;
    while (count--)
        refused += psw_bridge_learn(rig->bridge, HOST(psw_random_next(random) >> 24), 0, 1).no_room;
    return refused;
}

static void silent_hosts_give_way_to_new_ones_unless_a_stream_goes_to_them(void **state)
{
    (void)state;
    struct rig *rig =
        rig_create(switch_of(3, "", formatted("bridge = { hosts = 4096; };" TO_B, "")));
    struct psw_random random = {1};
    plain(rig, B, BROADCAST, HOST(2));
    for (unsigned round = 0; round < 3; round++) {
        assert_int_equal(refused_of(rig, &random, 4096), 0);
        assert_int_not_equal(refused_of(rig, &random, 100000), 0);
        for (unsigned second = 0; second < 380; second += 10) {
            assert_int_equal(plain(rig, A, HOST(2), HOST(1)), B);
            pass_seconds(rig, 10);
        }
    }
    rig_reload(rig, switch_of(3, "", "bridge = { hosts = 4096; };"));
    pass_seconds(rig, 340);
    assert_int_equal(psw_bridge_count(rig->bridge), 0);
    rig_destroy(rig);
}

static void a_hosts_age_is_listed_even_where_hosts_stay(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(2, "vlan = 7;|vlan = 7;", "bridge = { ageing = 0; };"));
    plain(rig, B, BROADCAST, HOST(2));
    for (uint64_t seconds = 0; seconds < 3000; seconds += 50) {
        struct psw_host host;
        assert_int_equal(psw_bridge_hosts(rig->bridge, &host, 1), 1);
        assert_true(host.address == HOST(2) && host.port == 1 && host.vlan == 7);
        assert_in_range(RTE_MIN(seconds, UINT64_C(300)) - host.age_ns / SECOND, 0, 10);
        assert_int_equal(host.silent, seconds > 300);
        pass_seconds(rig, 50);
    }
    assert_int_equal(plain(rig, A, HOST(2), HOST(1)), B);
    assert_false(rig->unknown);
    rig_destroy(rig);
}

static void a_reload_forgets_hosts_only_in_the_vlans_that_their_port_leaves(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(2, "trunk = [10, 20];|trunk = [10, 20];", ""));
    for (unsigned at = 0; at < 4; at++)
        offer(rig, 1U << at % 2, ethernet(BROADCAST, HOST(at), at < 2 ? 10 : 20, 0x806));
    rig_reload(rig, switch_of(2, "trunk = [10, 20, 30];|vlan = 10; trunk = 30;", ""));
    for (unsigned at = 0; at < 4; at++)
        assert_int_equal(psw_bridge_find(rig->bridge, HOST(at), at < 2 ? 10 : 20) != 0, at != 3);
    rig_destroy(rig);
}

static unsigned looping_ports(const struct rig *rig)
{
    unsigned ports = 0;
    for (unsigned port = 0; port < 4; port++)
        ports |= (unsigned)(rig->bridge->loops.moves[port] != 0) << port;
    return ports;
}

static void an_address_that_keeps_moving_shows_the_ports_of_a_loop(void **state)
{
    (void)state;
    static const struct {
        const char *keys, *arrivals;
        unsigned gap, ports;
    } cases[] = {
        {"", "abcbcbcbcbcabcbc", 0, B | C},
        {"", "bcbcbcbcbc", 1, B | C},
        {"", "adadadadad", 0, A | D},
        {"macs = '020000000001';", "abcbcbcbcbcabcbc", 0, B | C},
        {"macs = '020000000001';", "abababababababababab", 0, A | B},
        {"macs = '020000000001';", "abbbbbbbbbbbbbbbbbbbb", 0, 0},
        {"", "abababababababababab", 6, 0},
        {"", "ababbbbbbbbbbbbbbbbb", 0, 0},
    };
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        struct rig *rig = rig_create(switch_of(4, cases[index].keys, ""));
        for (const char *port = cases[index].arrivals; *port; port++) {
            plain(rig, 1U << (*port - 'a'), BROADCAST, HOST(1));
            rig->now += cases[index].gap * SECOND;
            pass_seconds(rig, 0);
        }
        assert_int_equal(looping_ports(rig), cases[index].ports);
        rig_destroy(rig);
    }
}

static void many_hosts_neither_feign_a_loop_nor_hide_one(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(4, "", ""));
    for (unsigned round = 0; round < 10; round++) {
        for (unsigned host = 1; host < 20000; host++)
            psw_bridge_learn(rig->bridge, HOST(host), 0, round % 2);
        assert_int_equal(looping_ports(rig), round < PSW_LOOP_MOVES ? 0 : A | B);
    }
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reservation_reaches_a_receiver_that_has_long_been_silent),
        cmocka_unit_test(silent_hosts_give_way_to_new_ones_unless_a_stream_goes_to_them),
        cmocka_unit_test(a_hosts_age_is_listed_even_where_hosts_stay),
        cmocka_unit_test(a_reload_forgets_hosts_only_in_the_vlans_that_their_port_leaves),
        cmocka_unit_test(an_address_that_keeps_moving_shows_the_ports_of_a_loop),
        cmocka_unit_test(many_hosts_neither_feign_a_loop_nor_hide_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
