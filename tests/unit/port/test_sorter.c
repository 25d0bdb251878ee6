/* SPDX-License-Identifier: BSD-3-Clause */
/* The BPF that sorts packets into rings, run by the kernel, against the switch's own forwarding. */
#include "base/random.h"
#include "forward/forward.h"
#include "parse.h"
#include "port/bpf/programs.h"
#include "port/offload/headers.h"

#include <bpf/bpf.h>
#include <rte_hexdump.h>
#include <rte_ip.h>
#include <rte_mbuf.h>
#include <unistd.h>

#define PORTS                                                                                      \
    "ports = ({ name = \"a\"; vlan = 5; trunk = [ 6, 7 ]; }, { name = \"b\"; vlan = 5; trunk = [ " \
    "6, 7 ]; });"
#define FROM_A "from = \"a\"; rate = \"100k\";"

static struct psw_random dice;
static uint8_t frame[512];
static unsigned length;

static unsigned roll(unsigned sides)
{
    return (unsigned)psw_random_below(&dice, sides);
}

#define PICK(list) (list)[roll(RTE_DIM(list))]

static void add(unsigned bytes, uint64_t value)
{
    while (bytes--)
        frame[length++] = bytes < 8 ? (uint8_t)(value >> 8 * bytes) : 0;
}

static void add_tags(void)
{
    static const uint16_t types[] = {0x8100, 0x8100, 0x88a8, 0x9100}, vlans[] = {0, 5, 6, 7};
    while (!roll(3) && length < 30) {
        add(2, PICK(types));
        add(2, roll(4) << 13 | PICK(vlans));
    }
}

/* A first fragment returns where its offset is. */
static unsigned add_ipv4(unsigned protocol, bool group)
{
    const unsigned start = length, words = roll(6) ? 5 : 6, fragment = !roll(6);
    add(2, 0x4000 | words << 8 | roll(4) * 23 % 64 << 2);
    add(2, 4 * words + 20);
    add(2, roll(65536));
    add(2, fragment ? 0x2000 : 0);
    add(2, 64 << 8 | protocol);
    add(2, 0);
    add(4, 0x0a000000 | roll(2) << 8 | roll(3));
    add(4, !group ? 0x0a000000 | roll(2) << 8 | roll(3) : 0xef010101);
    add(4 * (words - 5), 0);
    const uint16_t sum = (uint16_t)~rte_raw_cksum(frame + start, (size_t)4 * words);
    memcpy(frame + start + 10, &sum, sizeof(sum));
    frame[start + 11] += !roll(8);
    return fragment ? start + 6 : 0;
}

static unsigned add_ipv6(unsigned protocol, bool group)
{
    static const uint8_t extensions[] = {IPPROTO_HOPOPTS, IPPROTO_ROUTING, IPPROTO_DSTOPTS,
                                         IPPROTO_AH, IPPROTO_FRAGMENT};
    const unsigned start = length;
    unsigned next = start + 6, fragment = 0;
    add(8, (uint64_t)(0x600 | roll(4) * 23 % 64 << 2) << 52);
    for (unsigned i = 0; i < 2; i++) {
        add(8, i && group ? UINT64_C(0xff05) << 48 : UINT64_C(0xfd00) << 48 | roll(2));
        add(8, roll(3));
    }
    while (!roll(3) && length < 300 && !fragment) {
        const unsigned kind = frame[next] = PICK(extensions), more = roll(2);
        next = length;
        fragment = kind == IPPROTO_FRAGMENT ? length + 2 : 0;
        add(8, fragment ? UINT64_C(1) << 32 | roll(65536) : (uint64_t)more << 48);
        add(fragment ? 0 : more * (kind == IPPROTO_AH ? 4 : 8), 0);
    }
    frame[next] = (uint8_t)protocol;
    psw_put16(frame + start + 4, length - start - 40 + (roll(8) ? 20 : 4));
    return fragment;
}

/* Few values in each field, so that rules are often met and often nearly. */
static unsigned draw_frame(void)
{
    static const uint8_t protocols[] = {IPPROTO_UDP, IPPROTO_UDP, IPPROTO_TCP, IPPROTO_ICMP};
    length = 0;
    add(6, roll(4) ? UINT64_C(0x020000000000) | roll(3) : UINT64_C(0x010ccd040001));
    add(6, UINT64_C(0x020000000000) | roll(3));
    add_tags();
    const bool hsr = !roll(6);
    if (hsr) {
        add(6, UINT64_C(0x892f) << 32);
        add_tags();
    }
    const unsigned kind = roll(3), wrapping = roll(6);
    const bool group = frame[0] & 1 && !hsr && wrapping > 1 && roll(4);
    if (kind && wrapping == 0) {
        add(8, UINT64_C(0x88641100) << 32);
        add(1 + roll(2), kind == 1 ? 0x21 : 0x57);
    } else if (wrapping == 1) {
        add(2, 0x8847 + roll(2));
        for (unsigned labels = 1 + roll(3); labels--;)
            add(4, roll(3) << 9 | !labels << 8);
    } else {
        add(2, kind == 1 ? 0x0800 : kind == 2 ? 0x86dd : 0x88b8 + roll(4));
    }
    const unsigned fragment = kind == 1 ? add_ipv4(PICK(protocols), group)
                              : kind    ? add_ipv6(PICK(protocols), group)
                                        : 0;
    add(4, (100 + roll(4)) << 16 | (100 + roll(4)));
    add(kind ? 16 : 42, 0);
    return fragment;
}

/* The first ones are for classes too. */
static const char *const keys[][3] = {
    {"dscp = 23;", "dscp = [ 46, 5 ];", "dscp = 0;"},
    {"vlan_priority = 1;", "vlan_priority = [ 0, 3 ];", "vlan_priority = 2;"},
    {"mpls_traffic_class = 1;", "mpls_traffic_class = [ 0, 2 ];", "mpls_traffic_class = 2;"},
    {"ethertype = 0x88ba;", "ethertype = [ 0x0800, 0x88b8 ];", "ethertype = [ 0x8864, 0x892f ];"},
    {"udp_port = 100;", "udp_port = \"101-102\"; tcp_port = 103;", "tcp_port = [ 100, 102 ];"},
    {"mac = \"02:00:00:00:00:01\";", "mac = \"01:0c:cd:04:00:01\";",
     "mac = \"02:00:00:00:00:02\";"},
    {"prefix = \"10.0.1.0/24\";", "prefix = [ \"10.0.0.2/32\", \"fd00::2/127\" ];",
     "prefix = \"fd00:0:0:1::/64\";"},
    {"source_mac = \"02:00:00:00:00:01\";", "source_mac = \"02:00:00:00:00:00\";",
     "source_mac = [ \"02:00:00:00:00:00\", \"02:00:00:00:00:02\" ];"},
    {"source_prefix = \"10.0.0.0/31\";", "source_prefix = [ \"::/0\", \"10.0.1.1/32\" ];",
     "source_prefix = \"fd00::1/128\";"},
    {"source_port = 101;", "source_port = \"102-200\";", "source_port = [ 100, 103 ];"},
    {"vlan = 5;", "vlan = [ 6, 7 ];", "vlan = 7;"},
};

#define CLASS_KEYS 7

static void write_keys(FILE *text, unsigned kinds)
{
    const unsigned one = roll(kinds), other = roll(kinds);
    fprintf(text, "%s %s", PICK(keys[one]), one == other ? "" : PICK(keys[other]));
}

static void write_configuration(FILE *text)
{
    static const char *const groups[] = {"239.1.1.1", "ff05::1", "01:0c:cd:04:00:01"};
    static const char *const classes[] = {"default", "c1", "c2", "c3"};
    fputs(PORTS "classes = (", text);
    for (unsigned i = 1; i < RTE_DIM(classes); i++) {
        const bool all = roll(2);
        fprintf(text, "%s{ name = \"c%u\"; %s", i > 1 ? "," : "", i, all ? "all = ({" : "");
        write_keys(text, CLASS_KEYS);
        fputs(all ? "}); }" : "}", text);
    }
    fputs("); reservations = ({" FROM_A "to = \"b\"; match = {", text);
    write_keys(text, RTE_DIM(keys));
    fputs("}; }", text);
    for (unsigned i = 0; i < RTE_DIM(classes); i++)
        if (!roll(i ? 3 : 8))
            fprintf(text, ",{" FROM_A "to = \"b\"; class = \"%s\"; }", classes[i]);
    for (unsigned i = 0; i < RTE_DIM(groups); i++) {
        if (roll(3))
            continue;
        fprintf(text, ",{" FROM_A "to = [ \"b\" ]; group = \"%s\";", groups[i]);
        if (roll(2))
            fprintf(text, "class = \"%s\";", PICK(classes));
        fputs("}", text);
    }
    fputs(");", text);
}

static unsigned many;

static void write_many_streams(FILE *text)
{
    fputs(PORTS "reservations = (", text);
    for (unsigned i = 0; i < many; i++)
        fprintf(text,
                "%s{" FROM_A "to = \"b\"; match = { source_mac = \"02:00:00:00:%02x:%02x\"; "
                "ethertype = [ 0x%x ]; }; }",
                i ? "," : "", 2 * i >> 8, 2 * i & 255, 0x88b8 + i % 2);
    fputs(");", text);
}

static int load_for_xdp(struct psw_sorting sorting)
{
    struct psw_bpf bpf = {0};
    EMIT(&bpf, MOVE(PSW_BPF_PACKET, 1), STORE_VALUE(BPF_DW, 10, PSW_BPF_TAG, -1));
    const struct psw_sorter_maps maps = psw_bpf_sort(&bpf, sorting, true);
    EMIT(&bpf, MOVE(0, PSW_BPF_RING), EXIT);
    const int program = psw_bpf_load(&bpf, BPF_PROG_TYPE_XDP, 0);
    psw_sorter_maps_close(maps);
    return program;
}

static unsigned run(int program)
{
    LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = length);
    assert_int_equal(bpf_prog_test_run_opts(program, &options), 0);
    return options.retval;
}

struct tally {
    unsigned reserved, extra, coarse;
};

/* The rules stand second, behind others that take nothing, as in the middle of a reload. */
static void compare(void (*write)(FILE *), bool coarse, unsigned frames, struct tally *tally)
{
    char *text = NULL;
    struct psw_config *config;
    /* A file whose keys contradict each other is refused. */
    for (unsigned tries = 0; !text || psw_config_parse(text, strlen(text), "", &config, NULL);
         tries++) {
        assert_true(tries < 20);
        free(text);
        size_t size;
        FILE *file = open_memstream(&text, &size);
        write(file);
        fclose(file);
    }
    struct psw_forwarding *forwarding;
    assert_int_equal(psw_forwarding_create(config, &forwarding, NULL), 0);
    struct psw_steering *steering = psw_steering_create(config, 0, coarse);
    const int socket =
        psw_fanout_load((struct psw_sorting){steering, steering, PSW_RING_TRANSIT}, 1);
    const int xdp = load_for_xdp((struct psw_sorting){NULL, steering, PSW_RING_TRANSIT});
    if (socket < 0 || xdp < 0)
        fail_msg("the kernel says %d and %d to %.2000s", socket, xdp, text);
    for (unsigned i = 0, fragment = 0; i < frames; i++) {
        if (fragment) {
            psw_put16(frame + fragment, 8);
            memset(frame + length - 20, 0, 4);
            fragment = 0;
        } else {
            fragment = draw_frame();
        }
        struct rte_mbuf packet = {
            .buf_addr = frame, .data_len = (uint16_t)length, .pkt_len = length, .nb_segs = 1};
        const bool reserved = psw_forward_is_reserved(forwarding, 0, &packet);
        const unsigned ring = run(socket);
        assert_int_equal(run(xdp), ring ? PSW_RING_TRANSIT : PSW_RING_ORDINARY);
        if (reserved ? ring != PSW_RING_PRIORITY : ring && !steering->coarse) {
            rte_hexdump(stderr, "frame", frame, length);
            fail_msg("ring %u under %.2000s", ring, text);
        }
        tally->reserved += reserved;
        tally->extra += ring && !reserved;
    }
    tally->coarse += steering->coarse;
    close(socket);
    close(xdp);
    free(steering);
    psw_forwarding_destroy(forwarding);
    psw_config_destroy(config);
    free(text);
}

static void needs_root(void)
{
    dice = (struct psw_random){1};
    if (geteuid())
        skip();
}

static void exactly_the_reserved_packets_are_steered(void **state __rte_unused)
{
    needs_root();
    struct tally tally = {0};
    for (unsigned round = 0; round < 60; round++)
        compare(write_configuration, false, 600, &tally);
    assert_in_range(tally.reserved, 60 * 600 / 10, 60 * 600 * 9 / 10);
    assert_int_equal(tally.coarse, 0);
}

static void coarse_rules_take_at_least_those(void **state __rte_unused)
{
    needs_root();
    struct tally tally = {0};
    for (unsigned round = 0; round < 20; round++)
        compare(write_configuration, true, 600, &tally);
    assert_true(tally.extra > 0);
}

static void a_thousand_streams_are_exact_and_more_are_joined(void **state __rte_unused)
{
    needs_root();
    struct tally tally = {0};
    many = PSW_STEERING_RANGES / 2;
    compare(write_many_streams, false, 2000, &tally);
    assert_true(tally.reserved > 0 && !tally.coarse);
    many++;
    compare(write_many_streams, false, 2000, &tally);
    assert_true(tally.coarse);
    assert_in_range(tally.extra, 1, 2000 / 4);
}

static void a_whole_pair_leaves_nothing_to_steer_by(void **state __rte_unused)
{
    struct psw_config *config =
        parse(PORTS "reservations = ({" FROM_A "to = \"b\"; match = { vlan = 6; }; }, {" FROM_A
                    "to = \"b\"; });");
    for (unsigned port = 0; port < 2; port++) {
        struct psw_steering *steering = psw_steering_create(config, port, false);
        assert_false(psw_steers(steering));
        free(steering);
    }
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exactly_the_reserved_packets_are_steered),
        cmocka_unit_test(coarse_rules_take_at_least_those),
        cmocka_unit_test(a_thousand_streams_are_exact_and_more_are_joined),
        cmocka_unit_test(a_whole_pair_leaves_nothing_to_steer_by),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
