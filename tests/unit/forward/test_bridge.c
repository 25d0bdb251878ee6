/* SPDX-License-Identifier: BSD-3-Clause */
/* What the bridge refuses, what it forgets, and what one port can do to another's hosts. */
#include "base/random.h"
#include "forward/vlan.h"
#include "rig.h"

#include <pthread.h>
#include <stdlib.h>

#define BPDU UINT64_C(0x0180c2000000)
#define SMALL "bridge = { hosts = 4096; };"

static void link_local_frames_stop_at_a_bridge(void **state)
{
    (void)state;
    static const char *const switches[] = {"", "vlan = 5;|vlan = 5;|trunk = 5;"};
    for (unsigned round = 0; round < 4; round++) {
        struct rig *rig = rig_create(
            switch_of(3, switches[round & 1], round & 2 ? "bridge = { snooping = true; };" : ""));
        /* The first comes from an unknown host, the others from a known one. */
        assert_int_equal(plain(rig, A, BPDU + 2, HOST(1)), 0);
        for (unsigned last = 0; last <= 16; last++) {
            assert_int_equal(plain(rig, A, BPDU + last, HOST(1)), last % 16 ? 0 : B | C);
            assert_int_equal(rig->drop, last % 16 ? PSW_DROP_LINK_LOCAL : PSW_NONE);
        }
        rig_destroy(rig);
    }
}

static void link_local_frames_that_pass_stay_untagged_on_trunks(void **state)
{
    (void)state;
    struct rig *rig = rig_create(
        switch_of(5, "trunk = [10, 20];|trunk = [10, 30];|vlan = 20;|vlan = 30;|vlan = 40;",
                  "bridge = { pass = ['01:80:c2:00:00:0e']; };"
                  "groups = ({ group = '01:80:c2:00:00:03'; to = ['p1', 'p4']; });"));
    for (unsigned round = 0; round < 4; round++) {
        const uint64_t group = round % 2 ? BPDU + 14 : BPDU;
        assert_int_equal(plain(rig, A, group, HOST(1)), B | C);
        assert_int_equal(rig->tagged, 0);
        assert_int_equal(plain(rig, C, group, HOST(3)), A);
        assert_int_equal(rig->tagged, 0);
        assert_int_equal(offer(rig, A, ethernet(group, HOST(1), 10, 0x88f7)), B);
        assert_int_equal(rig->tagged, B);
        assert_int_equal(offer(rig, A, ethernet(group, HOST(1), 30, 0x88f7)), 0);
    }
    assert_int_equal(plain(rig, A, BPDU + 3, HOST(1)), B);
    assert_int_equal(plain(rig, A, BPDU + 2, HOST(1)), 0);
    assert_int_equal(plain(rig, A, BROADCAST, HOST(1)), 0);
    assert_int_equal(rig->drop, PSW_DROP_VLAN);
    rig_destroy(rig);
}

static void mirrors_and_members_of_bonds_are_left_out(void **state)
{
    (void)state;
    struct rig *rig =
        rig_create(switch_of(4, "|mirror = ['p0'];",
                             "bonds = ({ name = 'up'; mode = 'backup'; ports = ['p2', 'p3']; });"));
    assert_int_equal(plain(rig, A, BROADCAST, HOST(1)), 16);
    assert_int_equal(plain(rig, 16, BPDU, HOST(5)), A);
    assert_int_equal(plain(rig, B, HOST(1), HOST(5)), 0);
    assert_int_equal(rig->drop, PSW_DROP_FILTERED);
    assert_int_equal(plain(rig, A, HOST(5), HOST(1)), 16);
    rig_destroy(rig);
}

static void bad_sources_are_dropped_and_not_learned(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(3, "", ""));
    static const uint64_t sources[] = {0, BROADCAST, UINT64_C(0x01005e000001)};
    plain(rig, B, BROADCAST, HOST(2));
    for (unsigned index = 0; index < 2 * RTE_DIM(sources); index++) {
        assert_int_equal(plain(rig, A, index % 2 ? HOST(2) : BROADCAST, sources[index / 2]), 0);
        assert_int_equal(rig->drop, PSW_DROP_BAD_SOURCE);
    }
    assert_int_equal(psw_bridge_count(rig->bridge), 1);
    assert_int_equal(plain(rig, B, 0, HOST(2)), A | C);
    assert_true(rig->unknown);
    rig_destroy(rig);
}

static void a_patch_passes_everything(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(2, "patch = 'p1';", ""));
    assert_int_equal(plain(rig, A, BPDU + 1, HOST(1)), B);
    assert_int_equal(plain(rig, A, HOST(2), 0), B);
    assert_int_equal(plain(rig, A, HOST(2), BROADCAST), B);
    rig_destroy(rig);
}

static void moves_are_counted_and_a_port_can_be_forgotten(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(3, "|macs = '02:00:00:00:00:09';", ""));
    plain(rig, B, BROADCAST, HOST(2));
    plain(rig, C, BROADCAST, HOST(9));
    assert_int_equal(rig->moved, 0);
    plain(rig, C, BROADCAST, HOST(2));
    plain(rig, C, BROADCAST, HOST(2));
    assert_int_equal(rig->moved, 1);
    assert_int_equal(plain(rig, A, HOST(2), HOST(1)), C);
    plain(rig, B, BROADCAST, HOST(2));
    assert_int_equal(rig->moved, 2);

    psw_bridge_forget_port(rig->bridge, 1);
    assert_int_equal(plain(rig, C, HOST(2), HOST(3)), A | B);
    assert_int_equal(plain(rig, C, HOST(9), HOST(3)), B);
    assert_int_equal(plain(rig, C, HOST(1), HOST(3)), A);
    rig_destroy(rig);
}

static void a_reload_forgets_just_the_static_addresses_that_it_removes(void **state)
{
    (void)state;
    struct rig *rig =
        rig_create(switch_of(3, "|macs = '020000000007, 020000000008, 020000000009';", ""));
    rig_reload(rig, switch_of(3, "|macs = '020000000009';|macs = '020000000007';", ""));
    assert_int_equal(plain(rig, A, HOST(7), HOST(1)), C);
    assert_int_equal(plain(rig, A, HOST(8), HOST(1)), B | C);
    assert_int_equal(plain(rig, A, HOST(9), HOST(1)), B);
    rig_destroy(rig);
}

static void a_vacant_port_gets_nothing(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(4, "", ""));
    plain(rig, C, BROADCAST, HOST(3));
    struct psw_config *config = switch_of(4, "", "");
    config->ports[2].vacant = true;
    rig_reload(rig, config);
    assert_int_equal(psw_bridge_count(rig->bridge), 0);
    assert_int_equal(plain(rig, A, HOST(3), HOST(1)), B | D);

    struct frame frame = ethernet(BPDU + 1, 0, NO_TAG, 0x8808);
    struct rte_mbuf *packet = wrap(&frame), *packets[] = {packet, packet, packet, packet};
    struct psw_routes routes;
    psw_forward_between(rig->forwarding, 0, packets, (const uint8_t[]){3, 2, 4, 65}, 4, &routes);
    for (unsigned i = 0; i < 4; i++)
        assert_int_equal(routes.targets[i], i ? PSW_TARGET_DROP | PSW_DROP_NO_PORT : 3);
    unwrap(packet);
    rig_destroy(rig);
}

static uint64_t random_host(struct psw_random *random)
{
    return HOST(psw_random_next(random) >> 24);
}

static unsigned port_of(const struct rig *rig, uint64_t address, unsigned vlan)
{
    uint64_t entry = psw_bridge_find(rig->bridge, address, vlan);
    return entry ? psw_entry_port(entry) : PSW_MAX_PORTS;
}

/* Filling every slot that they can is the most that any choice of addresses could do. */
static void all_other_ports_together_cannot_take_a_ports_share(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(64, "", SMALL));
    struct psw_random random = {1}, hosts = {2};
    for (unsigned round = 0; round < 500000; round++)
        psw_bridge_learn(rig->bridge, random_host(&random), 0, 1 + round % 63);
    for (size_t slot = 0; slot < rig->bridge->lines * PSW_BRIDGE_LINE; slot++)
        assert_int_not_equal(rig->bridge->entries[slot], 0);

    for (unsigned host = 0; host < 512; host++) {
        uint64_t address = random_host(&hosts);
        plain(rig, A, BROADCAST, address);
        /* A thief takes the address away, and has its slot's worth of others sent after it. */
        psw_bridge_learn(rig->bridge, address, 0, 1 + host % 63);
        psw_bridge_learn(rig->bridge, random_host(&random), 0, 1 + host % 63);
        plain(rig, A, BROADCAST, address);
    }
    assert_int_equal(rig->unlearned, 0);
    hosts.state = 2;
    for (unsigned host = 0; host < 512; host++)
        assert_int_equal(plain(rig, B, random_host(&hosts), HOST(1)), A);

    psw_bridge_forget_port(rig->bridge, 0);
    hosts.state = 2;
    assert_int_equal(port_of(rig, random_host(&hosts), 0), PSW_MAX_PORTS);
    pass_seconds(rig, 340);
    assert_int_equal(psw_bridge_count(rig->bridge), 0);
    assert_int_equal(rig->bridge->spilled, 0);
    rig_destroy(rig);
}

/* So the others' hosts stay where they are found soonest. */
static void one_port_leaves_half_of_every_line_even_by_stealing(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(2, "", SMALL));
    struct psw_random random = {1};
    for (unsigned round = 0; round < 200000; round++) {
        uint64_t address = random_host(&random);
        assert_false(psw_bridge_learn(rig->bridge, address, 0, 0).no_room);
        assert_true(psw_bridge_learn(rig->bridge, address, 0, 1).moved);
    }
    assert_int_equal(rig->bridge->spilled, B);
    assert_int_equal(psw_bridge_count(rig->bridge), 4096 * 4 + 512 * 8);
    rig_destroy(rig);
}

static void an_address_is_apart_in_every_vlan_of_a_full_table(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(4, "", SMALL));
    struct psw_random random = {1};
    for (unsigned round = 0; round < 200000; round++)
        psw_bridge_learn(rig->bridge, random_host(&random), 0, 2 + round % 2);
    for (unsigned vlan = 0; vlan < PSW_VLANS; vlan += 3)
        psw_bridge_learn(rig->bridge, HOST(1), vlan, vlan % 2);
    assert_true(psw_bridge_pin(rig->bridge, HOST(1), 3, 3));
    for (unsigned vlan = 0; vlan < PSW_VLANS; vlan++)
        assert_int_equal(port_of(rig, HOST(1), vlan), vlan == 3  ? 3
                                                      : vlan % 3 ? PSW_MAX_PORTS
                                                                 : vlan % 2);

    const size_t count = psw_bridge_count(rig->bridge);
    struct psw_host *hosts = calloc(count, sizeof(*hosts));
    assert_int_equal(psw_bridge_hosts(rig->bridge, hosts, count), count);
    for (const struct psw_host *host = hosts; host < hosts + count; host++)
        assert_int_equal(port_of(rig, host->address, host->vlan), host->port);
    free(hosts);
    rig_destroy(rig);
}

/* A frame from a host that the bridge has just forgotten takes the long way, and again the short.
 */
static void the_short_way_agrees_with_the_long_one(void **state)
{
    (void)state;
    static const int tags[] = {NO_TAG, NO_TAG, 10, 20, 30, 0xa000, 0x200a};
    struct rig *rig = rig_create(switch_of(
        5, "vlan = 10;|vlan = 10;|trunk = [10, 20];|vlan = 20; trunk = 10;|vlan = 20;", ""));
    struct psw_random random = {1};
    unsigned retagged = 0;
    for (unsigned round = 0; round < 20000; round++) {
        unsigned port = psw_random_below(&random, 5), to = psw_random_below(&random, 7);
        struct frame frame = ethernet(to == 6 ? BROADCAST : HOST(to), HOST(port),
                                      tags[psw_random_below(&random, RTE_DIM(tags))], 0x0800);
        frame.length = round % 8 ? frame.length : 12 + psw_random_below(&random, 8);
        psw_bridge_forget(rig->bridge, HOST(port), 10);
        psw_bridge_forget(rig->bridge, HOST(port), 20);
        uint64_t ports = offer(rig, 1U << port, frame);
        struct rig first = *rig;
        assert_int_equal(offer(rig, 1U << port, frame), ports);
        assert_int_equal(rig->drop, first.drop);
        assert_int_equal(rig->tagged, first.tagged);
        assert_int_equal(rig->unknown, first.unknown);
        assert_memory_equal(&rig->left, &first.left, sizeof(first.left));
        retagged += rig->left.length != frame.length;
    }
    assert_true(retagged > 500);
    rig_destroy(rig);
}

static struct frame random_frame(struct psw_random *random, unsigned port)
{
    static const unsigned tags[] = {0, 0, 10, 10, 20, 30, 0xa000, 0xa00a};
    const uint64_t bits = psw_random_next(random);
    const unsigned to = psw_random_below(random, 42);
    const struct datagram datagram = {.to = to == 41   ? BPDU + bits % 2
                                            : to == 40 ? BROADCAST
                                                       : HOST(to) ^ (bits % 64 ? 0 : 0x400000000),
                                      .from = HOST(port) ^ (bits >> 8 & 63 ? 0 : 0x400000000),
                                      .tags = {tags[bits >> 16 & 7], !(bits >> 20 & 7)},
                                      .destination = bits >> 24 & 7 ? "10.0.0.1" : "2001::1",
                                      .traffic_class = (uint8_t)((bits >> 32 & 15) - 4)};
    struct frame frame = to_port(datagram, 1, 1);
    frame.length = bits >> 40 & 15 ? frame.length : 12 + psw_random_below(random, 40);
    return frame;
}

static void assert_same_route(const struct psw_routes *routes, unsigned i, struct rte_mbuf *one,
                              struct rte_mbuf *other)
{
    const struct frame left[] = {unwrap(one), unwrap(other)};
    assert_memory_equal(&left[0], &left[1], sizeof(left[0]));
    assert_int_equal(routes[0].targets[i], routes[1].targets[i]);
    assert_int_equal(routes[0].wire[i], psw_wire_bytes(left[0].length));
    if (routes[0].targets[i] & PSW_TARGET_COPY)
        assert_int_equal(routes[0].copies[i].ports, routes[1].copies[i].ports);
}

static void vectors_route_and_class_a_burst_as_the_plain_loop_does(void **state)
{
    (void)state;
    static const char *const kinds[] = {"vlan = 10;|", "trunk = [10, 20];|",
                                        "vlan = 20; trunk = 10;|", "|"};
    for (unsigned seed = 0; seed < 4; seed++) {
        char keys[1024] = "";
        for (unsigned port = 0; seed % 2 && port < 40; port++)
            strncat(keys, kinds[port % 4], sizeof(keys) - strlen(keys) - 1);
        const char *classes = seed / 2 ? "classes = ({ name = 'x'; dscp = [1, 63]; },"
                                         "{ name = 'y'; vlan_priority = 5; });"
                                       : "";
        struct rig *rigs[] = {rig_create(switch_of(40, keys, classes)),
                              rig_create(switch_of(40, keys, classes))};
        const bool avx2 = rigs[0]->forwarding->avx2;
        rigs[1]->forwarding->avx2 = false;
        struct psw_random random = {seed};
        for (unsigned round = 0; avx2 && round < 1000; round++) {
            const unsigned port = psw_random_below(&random, 40),
                           count = 1 + round % PSW_ROUTES_BURST;
            struct rte_mbuf *packets[2][PSW_ROUTES_BURST];
            struct psw_routes routes[2];
            for (unsigned i = 0; i < count; i++) {
                const struct frame frame = random_frame(&random, port);
                packets[0][i] = wrap(&frame);
                packets[1][i] = wrap(&frame);
            }
            for (unsigned way = 0; way < 2; way++) {
                psw_forward(rigs[way]->forwarding, rigs[way]->bridge, port, packets[way], count,
                            &routes[way]);
                /* As a reload could leave it: a host in a VLAN that its port is not in. */
                psw_bridge_learn(rigs[way]->bridge, HOST(port), round % 4 * 10, port);
            }
            assert_int_equal(routes[0].retagged, routes[1].retagged);
            for (unsigned i = 0; i < count; i++)
                assert_same_route(routes, i, packets[0][i], packets[1][i]);
        }
        rig_destroy(rigs[0]);
        rig_destroy(rigs[1]);
        if (!avx2)
            skip();
    }
}

static void a_tag_moves_the_headers_that_offloads_point_to(void **state)
{
    (void)state;
    struct frame frame = ethernet(HOST(1), HOST(2), NO_TAG, 0x0800);
    struct rte_mbuf *packet = wrap(&frame);
    packet->ol_flags = RTE_MBUF_F_TX_TCP_SEG;
    packet->l2_len = 14;
    assert_true(psw_vlan_retag(packet, 7));
    assert_int_equal(packet->l2_len, 18);
    assert_true(psw_vlan_retag(packet, 0));
    assert_int_equal(packet->l2_len, 14);
    assert_memory_equal(unwrap(packet).bytes, frame.bytes, frame.length);
}

#define SHARED_HOSTS 15000

struct learner {
    struct psw_bridge *bridge;
    unsigned port, rounds;
};

static void *learn_hosts(void *argument)
{
    const struct learner *learner = argument;
    for (unsigned round = 0; round < learner->rounds; round++) {
        struct psw_random random = {1};
        for (unsigned host = 0; host < SHARED_HOSTS; host++)
            psw_bridge_learn(learner->bridge, random_host(&random), 0, learner->port);
    }
    return NULL;
}

static void lcores_that_fight_over_hosts_leave_a_sound_table(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(3, "", "bridge = { hosts = 8192; };"));
    struct learner learners[] = {{rig->bridge, 0, 20}, {rig->bridge, 1, 20}, {rig->bridge, 2, 3}};
    pthread_t threads[2];
    for (unsigned index = 0; index < 2; index++)
        assert_int_equal(pthread_create(&threads[index], NULL, learn_hosts, &learners[index]), 0);
    for (unsigned round = 0; round < 50; round++)
        psw_bridge_forget_port(rig->bridge, round % 2);
    for (unsigned index = 0; index < 2; index++)
        pthread_join(threads[index], NULL);

    learn_hosts(&learners[2]);
    struct psw_random random = {1};
    for (unsigned host = 0; host < SHARED_HOSTS; host++)
        assert_int_equal(port_of(rig, random_host(&random), 0), 2);
    pass_seconds(rig, 340);
    for (size_t slot = 0; &rig->bridge->entries[slot] < rig->bridge->occupied; slot++)
        assert_int_equal(rig->bridge->entries[slot], 0);
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(link_local_frames_stop_at_a_bridge),
        cmocka_unit_test(link_local_frames_that_pass_stay_untagged_on_trunks),
        cmocka_unit_test(mirrors_and_members_of_bonds_are_left_out),
        cmocka_unit_test(bad_sources_are_dropped_and_not_learned),
        cmocka_unit_test(a_patch_passes_everything),
        cmocka_unit_test(moves_are_counted_and_a_port_can_be_forgotten),
        cmocka_unit_test(a_reload_forgets_just_the_static_addresses_that_it_removes),
        cmocka_unit_test(a_vacant_port_gets_nothing),
        cmocka_unit_test(all_other_ports_together_cannot_take_a_ports_share),
        cmocka_unit_test(one_port_leaves_half_of_every_line_even_by_stealing),
        cmocka_unit_test(an_address_is_apart_in_every_vlan_of_a_full_table),
        cmocka_unit_test(the_short_way_agrees_with_the_long_one),
        cmocka_unit_test(vectors_route_and_class_a_burst_as_the_plain_loop_does),
        cmocka_unit_test(a_tag_moves_the_headers_that_offloads_point_to),
        cmocka_unit_test(lcores_that_fight_over_hosts_leave_a_sound_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
