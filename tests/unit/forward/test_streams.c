/* SPDX-License-Identifier: BSD-3-Clause */
/* Which matched reservation takes a packet, and which packets are filtered. */
#include "base/random.h"
#include "messages.h"
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

#define STREAM(to, keys) "{ from = 'p0'; to = " to "; rate = '1M'; match = { " keys " }; }"

static bool is_reserved(const struct rig *rig, struct frame frame)
{
    struct rte_mbuf *packet = wrap(&frame);
    const bool reserved = psw_forward_is_reserved(rig->forwarding, 0, packet);
    unwrap(packet);
    return reserved;
}

/* In the model each key has one of eight values, and a rule a mask of them for each. */
enum key {
    MAC,
    SOURCE_MAC,
    VLAN,
    PRIORITY,
    DSCP,
    PREFIX,
    SOURCE_PREFIX,
    SOURCE_PORT,
    PORT,
    KEYS
};

#define ABSENT 8

struct rule {
    uint8_t masks[KEYS];
    uint64_t ports;
};

/* The first four are IPv4's. */
static const char *const addresses[] = {"0.0.0.0", "10.0.1.0",  "10.1.0.0", "255.255.255.255",
                                        "::",      "2001::1:0", "2001::ff", "ffff::1"};
static const char *const prefixes[] = {"0.0.0.0/25", "10.0.1.0/24",   "10.1.0.0/16",  "128.0.0.0/1",
                                       "::/128",     "2001::1:0/112", "2001::80/121", "ff80::/9"};

static void write_key(FILE *out, enum key key, unsigned mask, bool exact)
{
    static const char *const names[] = {"mac",           "source_mac",  "vlan",
                                        "vlan_priority", "dscp",        "prefix",
                                        "source_prefix", "source_port", "udp_port"};
    const char *before = formatted(" %s = [", names[key]);
    for (; mask; mask &= mask - 1, before = ",") {
        const unsigned value = __builtin_ctz(mask);
        fputs(before, out);
        if (key <= SOURCE_MAC)
            fprintf(out, "'02:00:00:00:%02x:%02x'", key, value);
        else if (key == PREFIX || key == SOURCE_PREFIX)
            fprintf(out, "'%s'", exact ? addresses[value] : prefixes[value]);
        else if (key >= SOURCE_PORT)
            fprintf(out, "'%u-%u'", value * 8192, value * 8192 + (exact ? 0 : 8191));
        else
            fprintf(out, "%u", value + (key == VLAN));
        fputs(mask & (mask - 1) ? "" : "];", out);
    }
}

static struct rule write_rule(FILE *out, struct psw_random *random, unsigned among, bool exact)
{
    struct rule rule = {.ports = 2 + 2 * psw_random_below(random, 3)};
    static const char *const ports[] = {"'p1'", "'p2'", "['p1', 'p2']"};
    fprintf(out, "{ from = 'p0'; to = %s; rate = '10k'; match = {", ports[rule.ports / 2 - 1]);
    const uint64_t draw = psw_random_next(random);
    const unsigned keys = (draw | draw >> 32) & among ?: among;
    const unsigned family = psw_random_below(random, 2) ? 0x0f : 0xf0;
    for (enum key key = 0; key < KEYS; key++) {
        const unsigned one = 1U << psw_random_below(random, 4);
        const unsigned values = one * 17 | 1U << psw_random_below(random, 8);
        if (keys >> key & 1)
            rule.masks[key] = values & (key < PREFIX || key > SOURCE_PREFIX ? 0xff : family);
        write_key(out, key, rule.masks[key], exact);
    }
    fputs("}; }", out);
    return rule;
}

static int first_met(const struct rule *rules, unsigned count, const unsigned *values,
                     uint64_t ports)
{
    for (unsigned index = 0; index < count; index++) {
        bool met = rules[index].ports & ports;
        for (enum key key = 0; met && key < KEYS; key++)
            met = !rules[index].masks[key] || rules[index].masks[key] >> values[key] & 1;
        if (met)
            return (int)index;
    }
    return PSW_NONE;
}

static struct frame random_frame(struct psw_random *random, unsigned *values)
{
    for (enum key key = 0; key < KEYS; key++)
        values[key] = psw_random_below(random, key == VLAN || key == PREFIX || key == PORT ? 9 : 8);
    values[PRIORITY] = values[VLAN] == ABSENT ? ABSENT : values[PRIORITY];
    values[SOURCE_PREFIX] = values[SOURCE_PREFIX] % 4 + values[PREFIX] / 4 * 4;
    const unsigned tag = values[VLAN] == ABSENT ? 0 : values[PRIORITY] << 13 | (values[VLAN] + 1);
    const uint64_t to = HOST(values[MAC]), from = HOST(256 + values[SOURCE_MAC]);
    if (values[PREFIX] == ABSENT) {
        for (enum key key = DSCP; key < KEYS; key++)
            values[key] = ABSENT;
        struct frame frame = ethernet(to, from, tag ? (int)tag : NO_TAG, 0x88b5);
        frame.length = psw_random_below(random, 2) ? 60 : 18;
        return frame;
    }
    const struct datagram datagram = {to,
                                      from,
                                      {tag},
                                      addresses[values[SOURCE_PREFIX]],
                                      addresses[values[PREFIX]],
                                      values[DSCP] << 2,
                                      .protocol = values[PORT] == ABSENT ? IPPROTO_TCP : 0,
                                      .options = !psw_random_below(random, 8)};
    const struct frame frame =
        to_port(datagram, values[SOURCE_PORT] * 8192, values[PORT] % 8 * 8192);
    return wrapped(frame, psw_random_below(random, 2) ? BARE : psw_random_below(random, WRAPPINGS));
}

/* Returns how many packets a stream took. Some go to each port, and some to both. */
static unsigned check_burst(struct rig *rig, struct psw_random *random, const struct rule *rules,
                            unsigned count)
{
    unsigned values[PSW_ROUTES_BURST][KEYS], taken = 0;
    struct rte_mbuf *packets[PSW_ROUTES_BURST];
    for (unsigned i = 0; i < PSW_ROUTES_BURST; i++) {
        const struct frame frame = random_frame(random, values[i]);
        packets[i] = wrap(&frame);
        assert_int_equal(is_reserved(rig, frame), first_met(rules, count, values[i], B | C) >= 0);
    }
    struct psw_routes routes;
    psw_forward(rig->forwarding, rig->bridge, 0, packets, PSW_ROUTES_BURST, &routes);
    for (unsigned i = 0; i < PSW_ROUTES_BURST; i++) {
        const unsigned host = values[i][MAC];
        const int stream = routes.targets[i] & PSW_TARGET_STREAM ? routes.streams[i] : PSW_NONE;
        assert_int_equal(stream,
                         first_met(rules, count, values[i], host < 6 ? B << host % 2 : B | C));
        for (unsigned port = 1; host >= 6 && port <= 2; port++)
            assert_int_equal(psw_stream_toward(&routes, i, port),
                             first_met(rules, count, values[i], 1U << port));
        taken += stream != PSW_NONE;
        unwrap(packets[i]);
    }
    return taken;
}

static void random_streams_agree_with_a_plain_reading_of_them(void **state)
{
    (void)state;
    static struct rule rules[2 * PSW_MATCHER_RULES + 100];
    unsigned taken = 0;
    for (unsigned seed = 0; seed < 120; seed++) {
        struct psw_random random = {seed};
        const unsigned count =
            !seed ? RTE_DIM(rules) : 1 + psw_random_below(&random, seed % 3 ? 300 : 8);
        const unsigned some = seed % 2 ? psw_random_below(&random, 1 << KEYS) : UINT_MAX;
        const unsigned among =
            (some & (seed ? psw_random_next(&random) : UINT_MAX)) % (1 << KEYS) ?: 3;
        char *text;
        size_t size;
        FILE *out = open_memstream(&text, &size);
        for (unsigned index = 0; index < count; index++) {
            fputs(index ? "," : "reservations = (", out);
            rules[index] = write_rule(out, &random, among, seed % 4 < 2);
        }
        fputs(");", out);
        fclose(out);
        struct rig *rig = rig_create(switch_of(3, "", text));
        free(text);
        for (unsigned host = 0; host < 6; host++)
            psw_bridge_learn(rig->bridge, HOST(host), 0, 1 + host % 2);
        for (unsigned round = 0; round < 4; round++)
            taken += check_burst(rig, &random, rules, count);
        rig_destroy(rig);
    }
    assert_in_range(taken, 120 * 256 / 4, 120 * 256 * 3 / 4);
}

static void a_stream_sees_the_frame_as_it_came(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(
        3, "vlan = 5; trunk = 6;|trunk = 5; vlan = 6;|vlan = 5;",
        "reservations = (" STREAM("'p1'", "vlan = 6; vlan_priority = 4;") "," STREAM(
            "'p1'", "vlan = 5; ethertype = 0x88ba;") "," STREAM("'p1'",
                                                                "ethertype = 0x892f;") ");"));
    offer(rig, B, ethernet(BROADCAST, HOST(2), 5, 0x806));
    offer(rig, B, ethernet(BROADCAST, HOST(2), NO_TAG, 0x806));
    static const int cases[][4] = {{0x8006, 0x88ba, BARE, 0}, {6, 0x88ba, BARE, PSW_NONE},
                                   {NO_TAG, 0x88ba, BARE, 1}, {0x8000, 0x88ba, BARE, 1},
                                   {5, 0x88ba, HSR, 1},       {5, 0x88b8, HSR, 2}};
    for (unsigned index = 0; index < 2 * RTE_DIM(cases); index++) {
        const int *each = cases[index / 2];
        assert_int_equal(
            offer(rig, A, wrapped(ethernet(HOST(2), HOST(1), each[0], each[1]), each[2])), B);
        assert_int_equal(rig->stream, each[3]);
    }
    rig_destroy(rig);
}

static void patches_and_known_outputs_have_streams_and_fragments_follow(void **state)
{
    (void)state;
    struct rig *rig = rig_create(
        switch_of(3, "patch = 'p2';",
                  "reservations = (" STREAM("'p2'", "udp_port = 7; source_port = 8;") ");"));
    struct datagram first = {.destination = "10.0.0.1", .id = 3, .more = true}, later = first;
    later.offset = 32;
    offer(rig, A, to_port(later, 8, 7));
    assert_int_equal(rig->stream, PSW_NONE);
    for (unsigned round = 0; round < 2; round++) {
        assert_int_equal(offer(rig, A, round ? to_port(later, 0, 0) : to_port(first, 8, 7)), C);
        assert_int_equal(rig->stream, 0);
    }
    const struct frame frame = to_port(first, 8, 7);
    struct rte_mbuf *packet = wrap(&frame), *packets[] = {packet, packet};
    struct psw_routes routes;
    psw_forward_between(rig->forwarding, 0, packets, (const uint8_t[]){1, 2}, 2, &routes);
    assert_int_equal(routes.targets[0], 1);
    assert_int_equal(routes.targets[1], PSW_TARGET_STREAM | 2);
    unwrap(packet);
    rig_destroy(rig);
}

static void the_receivers_of_a_stream_need_not_join_its_group(void **state)
{
    (void)state;
    struct rig *rig = rig_create(switch_of(
        4, "",
        "bridge = { snooping = true; }; classes = { name = 'x'; dscp = 1; }; reservations = "
        "(" STREAM("'p1'",
                   "prefix = '239.1.1.1';") ","
                                            "{ from = 'p0'; to = 'p3'; rate = '1M'; class = 'x'; "
                                            "}," STREAM(
                                                "'p2'",
                                                "prefix = '239.1.1.1';") ","
                                                                         "{ from = 'p0'; to = "
                                                                         "'p3'; rate = '1M'; group "
                                                                         "= '239.1.1.2'; });"));
    offer(rig, A, query(families, false));
    struct datagram datagram = {GROUP_MAC, HOST(1), .destination = "239.1.1.1"};
    assert_int_equal(offer(rig, A, to_port(datagram, 1, 1)), B | C);
    assert_int_equal(rig->stream, 0);

    datagram.destination = "239.1.1.2";
    assert_true(is_reserved(rig, to_port(datagram, 1, 1)));
    datagram.destination = "239.1.1.3";
    assert_false(is_reserved(rig, to_port(datagram, 1, 1)));
    datagram.traffic_class = 4;
    assert_true(is_reserved(rig, to_port(datagram, 1, 1)));
    rig_destroy(rig);
}

static void a_filtered_packet_is_dropped_and_teaches_nothing(void **state)
{
    (void)state;
    struct rig *rig =
        rig_create(switch_of(5, "vlan = 1;|trunk = 1;|vlan = 1;|patch = 'p4';",
                             "filters = ({ from = 'p0'; match = { ethertype = 0x88f7; }; }, { "
                             "match = { udp_port = 319; }; });"
                             "reservations = (" STREAM("'p1'", "mac = '020000000002';") ");"));
    offer(rig, B, ethernet(BROADCAST, HOST(2), 1, 0x806));
    const struct frame ptp = ethernet(HOST(2), HOST(1), NO_TAG, 0x88f7);
    const struct frame udp =
        to_port((struct datagram){HOST(2), HOST(1), .destination = "::1"}, 1, 319);
    for (unsigned round = 0; round < 2; round++) {
        assert_int_equal(offer(rig, A, ptp) | offer(rig, A, udp) | offer(rig, C, udp), 0);
        assert_int_equal(rig->drop, PSW_DROP_FILTERED);
        assert_int_equal(psw_bridge_count(rig->bridge), 1 + round);
        assert_int_equal(plain(rig, A, HOST(2), HOST(1)), B);
        assert_int_equal(rig->stream, 0);
    }
    assert_int_equal(offer(rig, C, ptp), B);
    assert_int_equal(offer(rig, D, ptp), 16);
    assert_int_equal(offer(rig, D, udp), 0);
    assert_int_equal(rig->drop, PSW_DROP_FILTERED);
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_streams_agree_with_a_plain_reading_of_them),
        cmocka_unit_test(a_stream_sees_the_frame_as_it_came),
        cmocka_unit_test(patches_and_known_outputs_have_streams_and_fragments_follow),
        cmocka_unit_test(the_receivers_of_a_stream_need_not_join_its_group),
        cmocka_unit_test(a_filtered_packet_is_dropped_and_teaches_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
