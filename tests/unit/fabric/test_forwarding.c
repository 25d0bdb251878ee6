/* SPDX-License-Identifier: BSD-3-Clause */
/* Which ports a frame leaves by, and with which bytes. */
#include "base/random.h"
#include "support.h"

#include <arpa/inet.h>

#define BROADCAST UINT64_C(0xffffffffffff)
#define HOST(number) (UINT64_C(0x020000000000) + (number))
#define NO_TAG (-1)
#define A 1U
#define B 2U
#define C 4U
#define D 8U

struct frame {
    uint8_t bytes[512];
    unsigned length;
};

struct bench {
    struct rte_mempool *pool;
    struct psw_fabric *fabric;
    uint64_t now;
    unsigned ports;
    struct frame out[4];
    const void *buffers[4];
};

static void put(struct frame *frame, uint64_t value, unsigned bytes)
{
    while (bytes--)
        frame->bytes[frame->length++] = (uint8_t)(value >> 8 * bytes);
}

/* With an IPv4 or IPv6 header if `ip` names a destination. */
static struct frame frame_of(uint64_t to, uint64_t from, int tag, const char *ip)
{
    struct frame frame = {0};
    bool ipv6 = ip && strchr(ip, ':');
    put(&frame, to, 6);
    put(&frame, from, 6);
    if (tag != NO_TAG)
        put(&frame, 0x81000000U | (unsigned)tag, 4);
    put(&frame, ipv6 ? 0x86dd : ip ? 0x0800 : 0x88b5, 2);
    uint8_t *payload = frame.bytes + frame.length;
    for (unsigned i = 0; i < 280; i++)
        put(&frame, i < 2 ? 0 : i, 1);
    if (ip)
        assert_int_equal(inet_pton(ipv6 ? AF_INET6 : AF_INET, ip, payload + (ipv6 ? 24 : 16)), 1);
    return frame;
}

static void receive(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    struct bench *bench = context;
    struct frame *frame = &bench->out[port];
    assert_false(bench->ports >> port & 1);
    bench->ports |= 1U << port;
    bench->now = RTE_MAX(bench->now, departure);
    *frame = (struct frame){0};
    for (const struct rte_mbuf *part = packet; part; part = part->next) {
        memcpy(frame->bytes + frame->length, rte_pktmbuf_mtod(part, void *), part->data_len);
        frame->length += part->data_len;
        bench->buffers[port] = part->buf_addr;
    }
    assert_int_equal(frame->length, packet->pkt_len);
    rte_pktmbuf_free(packet);
}

/* Returns the ports by which it left. */
static unsigned offer(struct bench *bench, unsigned port_bit, struct frame frame)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(bench->pool);
    memcpy(rte_pktmbuf_append(packet, frame.length), frame.bytes, frame.length);
    bench->ports = 0;
    psw_fabric_advance(bench->fabric, bench->now, receive, bench);
    psw_fabric_enqueue(bench->fabric, __builtin_ctz(port_bit), 0, &packet, 1, bench->now);
    psw_fabric_advance(bench->fabric, PSW_NEVER, receive, bench);
    return bench->ports;
}

static unsigned plain(struct bench *bench, unsigned port_bit, uint64_t to, uint64_t from)
{
    return offer(bench, port_bit, frame_of(to, from, NO_TAG, NULL));
}

static void assert_left_as(const struct bench *bench, unsigned port_bit, struct frame frame)
{
    assert_memory_equal(&bench->out[__builtin_ctz(port_bit)], &frame, sizeof(frame));
}

static struct psw_config *four(const char *a, const char *b, const char *c, const char *d,
                               const char *rest)
{
    return parse("ports = ({ name = \"a\"; %s }, { name = \"b\"; %s }, { name = \"c\"; %s },"
                 "{ name = \"d\"; %s }); %s\n",
                 a, b, c, d, rest);
}

static struct bench start(void **state, struct psw_config *config)
{
    struct bench bench = {.pool = *state, .fabric = virtual_fabric(config)};
    psw_config_destroy(config);
    return bench;
}

static void the_bridge_floods_learns_filters_and_follows(void **state)
{
    struct bench bench = start(state, four("", "", "", "", ""));
    assert_int_equal(plain(&bench, A, HOST(2), HOST(1)), B | C | D);
    assert_ptr_equal(bench.buffers[1], bench.buffers[3]);
    assert_int_equal(plain(&bench, B, HOST(1), HOST(2)), A);
    assert_int_equal(plain(&bench, A, HOST(2), HOST(1)), B);
    assert_int_equal(plain(&bench, A, HOST(1), HOST(3)), 0);
    assert_int_equal(totals(bench.fabric).dropped[PSW_DROP_SAME_PORT], 1);
    assert_int_equal(plain(&bench, D, HOST(1), HOST(2)), A);
    assert_int_equal(plain(&bench, A, HOST(2), HOST(1)), D);
    assert_int_equal(plain(&bench, C, 0, BROADCAST), 0);
    assert_int_equal(plain(&bench, B, BROADCAST, 0), 0);
    assert_int_equal(totals(bench.fabric).dropped[PSW_DROP_BAD_SOURCE], 2);
    assert_int_equal(plain(&bench, C, 0, HOST(4)), A | B | D);

    struct frame tagged = frame_of(HOST(2), HOST(1), 0x2064, NULL);
    assert_int_equal(offer(&bench, A, tagged), D);
    assert_left_as(&bench, D, tagged);
    tagged.length = 13;
    assert_int_equal(offer(&bench, A, tagged), 0);
    assert_int_equal(totals(bench.fabric).dropped[PSW_DROP_RUNT], 1);
    assert_int_equal(totals(bench.fabric).bytes_in, 9 * 318 + 322 + 84);
    finish(bench.fabric, bench.pool);
}

static void learned_hosts_age_and_static_ones_stay(void **state)
{
    const char *pinned = "macs = [\"02:00:00:00:00:09\"];";
    struct bench bench = start(state, four("", "", pinned, "", ""));
    plain(&bench, B, BROADCAST, HOST(2));
    plain(&bench, D, BROADCAST, HOST(4));
    plain(&bench, D, BROADCAST, HOST(9));
    bench.now = 299 * SECOND;
    assert_int_equal(plain(&bench, D, HOST(2), HOST(4)), B);
    bench.now = 340 * SECOND;
    assert_int_equal(plain(&bench, A, HOST(2), HOST(1)), B | C | D);
    assert_int_equal(plain(&bench, A, HOST(4), HOST(1)), D);
    /* Exactly 256 epochs, which an epoch counter of 8 bits would not notice. */
    bench.now += 32 * (300 * SECOND);
    assert_int_equal(plain(&bench, A, HOST(4), HOST(1)), B | C | D);
    assert_int_equal(plain(&bench, A, HOST(9), HOST(1)), C);
    reload(bench.fabric, four("", pinned, "", "", ""));
    assert_int_equal(plain(&bench, A, HOST(9), HOST(1)), B);
    reload(bench.fabric, four("", "", "", "", ""));
    assert_int_equal(plain(&bench, A, HOST(9), HOST(1)), B | C | D);
    finish(bench.fabric, bench.pool);
}

static void a_full_table_floods_counts_and_recovers(void **state)
{
    struct bench bench = start(state, four("", "", "", "", "bridge = { hosts = 4096; };"));
    struct psw_random random = {1};
    plain(&bench, B, BROADCAST, HOST(2));
    uint64_t refused = 0;
    while (totals(bench.fabric).unlearned < 1000) {
        uint64_t before = totals(bench.fabric).unlearned;
        uint64_t host = HOST(psw_random_next(&random) >> 24);
        assert_int_equal(plain(&bench, A, HOST(2), host), B);
        refused = totals(bench.fabric).unlearned > before ? host : refused;
    }
    assert_int_equal(plain(&bench, B, refused, HOST(2)), A | C | D);
    bench.now += 400 * SECOND;
    plain(&bench, A, BROADCAST, refused);
    assert_int_equal(plain(&bench, B, refused, HOST(2)), A);
    struct psw_fabric_stats stats;
    psw_fabric_stats(bench.fabric, &stats);
    assert_int_equal(stats.hosts, 2);
    finish(bench.fabric, bench.pool);
}

static void vlans_stay_apart_and_are_tagged_as_each_port_wants(void **state)
{
    struct bench bench =
        start(state, four("vlan = 10;", "vlan = 10;", "vlan = 20;", "trunk = [10, 20];", ""));
    assert_int_equal(plain(&bench, A, BROADCAST, HOST(1)), B | D);
    assert_left_as(&bench, B, frame_of(BROADCAST, HOST(1), NO_TAG, NULL));
    assert_left_as(&bench, D, frame_of(BROADCAST, HOST(1), 10, NULL));
    assert_ptr_equal(bench.buffers[1], bench.buffers[3]);
    assert_int_equal(plain(&bench, C, BROADCAST, HOST(1)), D);

    assert_int_equal(offer(&bench, D, frame_of(HOST(1), HOST(4), 10, NULL)), A);
    assert_left_as(&bench, A, frame_of(HOST(1), HOST(4), NO_TAG, NULL));
    assert_int_equal(offer(&bench, D, frame_of(HOST(1), HOST(4), 20, NULL)), C);
    assert_int_equal(offer(&bench, A, frame_of(HOST(4), HOST(1), 0xa000, NULL)), D);
    assert_left_as(&bench, D, frame_of(HOST(4), HOST(1), 0xa00a, NULL));

    assert_int_equal(offer(&bench, A, frame_of(BROADCAST, HOST(1), 20, NULL)), 0);
    assert_int_equal(offer(&bench, D, frame_of(BROADCAST, HOST(4), 30, NULL)), 0);
    assert_int_equal(plain(&bench, D, BROADCAST, HOST(4)), 0);
    assert_int_equal(totals(bench.fabric).dropped[PSW_DROP_VLAN], 3);
    finish(bench.fabric, bench.pool);
}

static void patched_ports_are_a_wire_outside_the_bridge(void **state)
{
    struct bench bench = start(state, four("patch = \"c\";", "", "", "", ""));
    assert_int_equal(plain(&bench, A, BROADCAST, HOST(1)), C);
    assert_int_equal(plain(&bench, C, HOST(7), HOST(3)), A);
    assert_int_equal(plain(&bench, B, HOST(1), HOST(2)), D);
    finish(bench.fabric, bench.pool);
}

static void the_longest_prefix_wins_and_the_rest_is_bridged(void **state)
{
    struct bench bench = start(state, four("", "prefixes = [\"10.0.0.0/8\", \"2001:db8::/32\"];",
                                           "prefixes = [\"10.1.2.128/25\", \"2001:db8::7/128\"];",
                                           "prefixes = [\"::/0\"];", ""));
    static const struct {
        const char *ip;
        unsigned ports;
    } cases[] = {{"10.1.2.127", B},      {"10.1.2.128", C},      {"11.0.0.1", B | C | D},
                 {"2001:db8::6", B},     {"2001:db8::7", C},     {"2002::1", D},
                 {"fe80::1", B | C | D}, {"ff02::1", B | C | D}, {NULL, B | C | D}};
    for (unsigned index = 0; index < 2 * RTE_DIM(cases); index++)
        assert_int_equal(
            offer(&bench, A,
                  frame_of(HOST(9), HOST(1), index % 2 ? 5 : NO_TAG, cases[index / 2].ip)),
            cases[index / 2].ports);
    assert_int_equal(offer(&bench, A, frame_of(BROADCAST, HOST(1), NO_TAG, "10.255.255.255")),
                     B | C | D);
    reload(bench.fabric, four("", "", "prefixes = [\"0.0.0.0/0\"];", "", ""));
    assert_int_equal(offer(&bench, A, frame_of(HOST(9), HOST(1), NO_TAG, "10.1.2.127")), C);
    finish(bench.fabric, bench.pool);
}

static void classes_follow_dscp_vlan_priority_and_mpls(void **state)
{
    struct bench bench = start(state, four("patch = \"b\";", "", "", "",
                                           "classes = ({ name = \"x\"; dscp = [46]; },"
                                           "{ name = \"y\"; vlan_priority = [5]; },"
                                           "{ name = \"z\"; mpls_traffic_class = [6]; });"));
    static const struct {
        int tag;
        uint64_t type_and_header;
        int traffic_class;
    } cases[] = {
        {NO_TAG, 0x080045b80000, 1}, {NO_TAG, 0x080045bb0000, 1}, {NO_TAG, 0x080045b40000, 0},
        {NO_TAG, 0x86dd6b800000, 1}, {0x0001, 0x080045b80000, 1}, {0xa001, 0x080045000000, 2},
        {0xa001, 0x080045b80000, 1}, {NO_TAG, 0x884700001d40, 3}, {0xa001, 0x884700001d40, 2},
        {NO_TAG, 0x884700001b40, 0}, {NO_TAG, 0x080645b80000, 0},
    };
    static struct psw_pair_stats stats;
    uint64_t counts[4] = {0};
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        struct frame frame = frame_of(HOST(2), HOST(1), cases[index].tag, NULL);
        frame.length -= 282;
        put(&frame, cases[index].type_and_header, 6);
        offer(&bench, A, frame);
        psw_fabric_pair_stats(bench.fabric, 0, 1, cases[index].traffic_class, &stats);
        assert_int_equal(stats.packets_out, ++counts[cases[index].traffic_class]);
    }
    finish(bench.fabric, bench.pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bridge_floods_learns_filters_and_follows),
        cmocka_unit_test(learned_hosts_age_and_static_ones_stay),
        cmocka_unit_test(a_full_table_floods_counts_and_recovers),
        cmocka_unit_test(vlans_stay_apart_and_are_tagged_as_each_port_wants),
        cmocka_unit_test(patched_ports_are_a_wire_outside_the_bridge),
        cmocka_unit_test(the_longest_prefix_wins_and_the_rest_is_bridged),
        cmocka_unit_test(classes_follow_dscp_vlan_priority_and_mpls),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
