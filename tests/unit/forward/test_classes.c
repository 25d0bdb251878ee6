/* SPDX-License-Identifier: BSD-3-Clause */
/* Which class a packet is in. */
#include "base/random.h"
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

static struct rig *with_classes(const char *classes)
{
    char *text;
    assert_true(asprintf(&text, "classes = (%s);", classes) > 0);
    struct rig *rig = rig_create(switch_of(3, "patch = 'p2';|patch = 'p2';|patch = 'p0';", text));
    free(text);
    return rig;
}

static unsigned class_of(struct rig *rig, struct frame frame)
{
    assert_int_equal(offer(rig, A, frame), C);
    return rig->traffic_class;
}

static void each_key_matches_through_tags_wrappings_and_extension_headers(void **state)
{
    (void)state;
    struct rig *rig = with_classes(
        "{ name = 'trip'; ethertype = [0x88b8, '0x88ba']; },"
        "{ name = 'media'; udp_port = [5004, '16384-16484']; tcp_port = '554, 8554'; },"
        "{ name = 'plc'; mac = '02:00:00:00:00:07'; prefix = ['10.7.0.0/23', '2001:db8:7::/48']; "
        "}");
    static const struct {
        const char *destination;
        unsigned host, protocol, port, traffic_class;
    } cases[] = {
        {"10.0.0.1", 1, IPPROTO_UDP, 5004, 2},   {"10.0.0.1", 1, IPPROTO_TCP, 5004, 0},
        {"10.0.0.1", 1, IPPROTO_SCTP, 5004, 0},  {"10.0.0.1", 1, IPPROTO_TCP, 8554, 2},
        {"10.0.0.1", 1, IPPROTO_UDP, 16383, 0},  {"10.0.0.1", 1, IPPROTO_UDP, 16384, 2},
        {"2001::1", 1, IPPROTO_UDP, 16484, 2},   {"2001::1", 1, IPPROTO_UDP, 16485, 0},
        {"10.7.1.255", 1, IPPROTO_UDP, 9, 3},    {"10.7.2.0", 1, IPPROTO_UDP, 9, 0},
        {"2001:db8:7::9", 1, IPPROTO_TCP, 9, 3}, {"2001:db8:8::", 1, IPPROTO_TCP, 9, 0},
        {"a07::1", 1, IPPROTO_UDP, 9, 0},        {"10.7.0.1", 7, IPPROTO_TCP, 554, 2},
        {"10.0.0.1", 7, IPPROTO_UDP, 9, 3},      {"10.0.0.1", 0x10007, IPPROTO_UDP, 9, 0},
    };
    for (unsigned index = 0; index < RTE_DIM(cases); index++)
        for (unsigned shape = 0; shape < 18 * WRAPPINGS; shape++) {
            struct datagram datagram = {.to = HOST(cases[index].host),
                                        .tags = {shape % 3, shape % 3 / 2},
                                        .destination = cases[index].destination,
                                        .protocol = cases[index].protocol,
                                        .options = shape % 18 / 3};
            struct frame frame = to_port(datagram, 5004, cases[index].port);
            assert_int_equal(class_of(rig, wrapped(frame, shape / 18)), cases[index].traffic_class);
        }
    assert_int_equal(class_of(rig, ethernet(HOST(7), HOST(1), NO_TAG, 0x88b8)), 1);
    assert_int_equal(class_of(rig, ethernet(HOST(2), HOST(1), 0x8000, 0x88ba)), 1);
    assert_int_equal(class_of(rig, ethernet(HOST(7), HOST(1), NO_TAG, 0x88b9)), 3);
    assert_int_equal(class_of(rig, ethernet(HOST(2), HOST(1), NO_TAG, 0x88b9)), 0);

    struct frame cut = to_port((struct datagram){.destination = "2001::1", .options = 2}, 1, 5004);
    for (; cut.length >= 14; cut.length--)
        assert_int_equal(class_of(rig, cut), cut.length >= 14 + 40 + 32 + 4 ? 2 : 0);
    rig_destroy(rig);
}

static void a_wrapped_frame_has_both_its_types_and_marks(void **state)
{
    (void)state;
    struct rig *rig = with_classes("{ name = 'w'; ethertype = 0x88ba; }, "
                                   "{ name = 'x'; all = { ethertype = 0x892f; dscp = 46; }; }, "
                                   "{ name = 'y'; mpls_traffic_class = 5; }, "
                                   "{ name = 'z'; ethertype = 0x8864; }");
    struct datagram voice = {.destination = "10.0.0.1", .traffic_class = 46 << 2};
    static const unsigned expected[WRAPPINGS] = {0, 2, 2, 4, 4, 3, 2};
    for (enum wrapping wrapping = 0; wrapping < WRAPPINGS; wrapping++)
        assert_int_equal(class_of(rig, wrapped(to_port(voice, 1, 1), wrapping)),
                         expected[wrapping]);
    assert_int_equal(class_of(rig, wrapped(ethernet(HOST(2), HOST(1), 5, 0x88ba), HSR)), 1);
    rig_destroy(rig);
}

static void later_fragments_follow_the_first(void **state)
{
    (void)state;
    struct rig *rig = with_classes("{ name = 'x'; udp_port = 5004; }, { name = 'y'; dscp = 1; }");
    for (unsigned round = 0; round < 2000; round++) {
        struct datagram first = {.destination = round % 2 ? "10.0.0.1" : "2001::1",
                                 .traffic_class = 4,
                                 .options = round % 3,
                                 .id = round},
                        later = first;
        first.more = true;
        later.offset = 32;
        /* Its payload looks like the port, and its first fragment has not come. */
        assert_int_equal(class_of(rig, to_port(later, 1, 5004)), 2);
        assert_int_equal(class_of(rig, to_port(first, 1, 5004)), 1);
        for (struct datagram other = first; round < 2 && other.id < 5000; other.id++)
            offer(rig, B, to_port(other, 1, 9));
        assert_int_equal(class_of(rig, to_port(later, 0, 0)), 1);
        assert_int_equal(class_of(rig, to_port(first, 1, 9)), 2);
        assert_int_equal(class_of(rig, to_port(later, 1, 5004)), 2);
    }
    rig_destroy(rig);
}

static void precedence_goes_by_rank_and_a_vacant_class_matches_nothing(void **state)
{
    (void)state;
    struct rig *rig = with_classes("{ name = 'x'; udp_port = 1; }, { name = 'y'; dscp = 0; },"
                                   "{ name = 'z'; prefix = '0.0.0.0/0'; }");
    struct frame frame = to_port((struct datagram){.destination = "10.0.0.1"}, 1, 1);
    assert_int_equal(class_of(rig, frame), 1);
    for (unsigned expected = 3; expected; expected--) {
        struct psw_config *config = psw_config_copy(rig->config);
        for (unsigned index = 1; index <= 3; index++) {
            config->classes[index].rank = 4 - index;
            config->classes[index].vacant = index > expected;
        }
        rig_reload(rig, config);
        assert_int_equal(class_of(rig, frame), expected);
    }
    rig_destroy(rig);
}

/* In the model each key has one of eight values, and a rule a mask of them for each. */
enum key {
    PRIORITY,
    MAC,
    DSCP,
    PREFIX,
    PORT,
    KEYS
};

struct rule {
    uint8_t masks[KEYS];
    bool all;
    unsigned traffic_class;
};

static const char *const addresses[] = {"10.0.0.255", "10.0.1.0",  "10.1.0.0", "255.255.255.255",
                                        "::",         "2001::1:0", "2001::ff", "ffff::1"};
static const char *const prefixes[] = {"10.0.0.128/25", "10.0.1.0/24", "10.1.0.0/16",
                                       "128.0.0.0/1",   "::/128",      "2001::1:0/112",
                                       "2001::80/121",  "ff80::/9"};

static void write_key(FILE *out, enum key key, unsigned mask)
{
    static const char *const names[] = {"vlan_priority", "mac", "dscp", "prefix", "udp_port"};
    for (unsigned part = 0; part < 2; part++) {
        unsigned values = key == PORT ? mask & 15 << 4 * part : part ? 0 : mask;
        if (values)
            fprintf(out, " %s = '", part ? "tcp_port" : names[key]);
        for (; values; values &= values - 1) {
            unsigned value = __builtin_ctz(values);
            if (key == MAC)
                fprintf(out, "02:00:00:%02x:00:%02x", value / 2, value % 2);
            else if (key == PREFIX)
                fputs(prefixes[value], out);
            else if (key == PORT)
                fprintf(out, "%u-%u", value % 4 * 16384, value % 4 * 16384 + 16383);
            else
                fprintf(out, "%u", value);
            fputs(values & (values - 1) ? "," : "';", out);
        }
    }
}

static struct rule write_rule(FILE *out, struct psw_random *random, unsigned traffic_class,
                              bool all)
{
    struct rule rule = {.all = all, .traffic_class = traffic_class};
    unsigned keys = 1 + psw_random_below(random, (1 << KEYS) - 1);
    for (enum key key = 0; key < KEYS; key++) {
        /* A mark of a class's own belongs to that class alone. */
        unsigned own = key == PRIORITY || key == DSCP ? traffic_class : psw_random_below(random, 8);
        if (keys >> key & 1 && (all || keys >> key == 1))
            rule.masks[key] = all ? 1 + psw_random_below(random, 255) : 1U << own;
        write_key(out, key, rule.masks[key]);
    }
    return rule;
}

/* A value of 8 is a field that the packet lacks. */
static bool meets(const struct rule *rule, const unsigned *values)
{
    for (enum key key = 0; key < KEYS; key++)
        if (rule->masks[key] && (rule->masks[key] >> values[key] & 1) != rule->all)
            return !rule->all;
    return rule->all;
}

static struct frame random_frame(struct psw_random *random, unsigned *values)
{
    for (enum key key = 0; key < KEYS; key++)
        values[key] = psw_random_below(random, key == DSCP ? 8 : 9);
    uint64_t to = HOST(values[MAC] / 2 << 16 | values[MAC] % 2);
    unsigned tag = values[PRIORITY] < 8 ? values[PRIORITY] << 13 | 1 : 0;
    if (values[PREFIX] == 8) {
        values[DSCP] = values[PORT] = 8;
        return ethernet(to, HOST(1), tag ? (int)tag : NO_TAG, 0x88b5);
    }
    static const uint8_t protocols[] = {IPPROTO_UDP, IPPROTO_TCP, IPPROTO_GRE};
    return to_port((struct datagram){.to = to,
                                     .tags = {tag},
                                     .destination = addresses[values[PREFIX]],
                                     .traffic_class = values[DSCP] << 2,
                                     .protocol = protocols[values[PORT] / 4],
                                     .options = psw_random_below(random, 2)},
                   0, values[PORT] % 4 * 16384 + 16383 * psw_random_below(random, 2));
}

static void random_rules_agree_with_a_plain_reading_of_them(void **state)
{
    (void)state;
    unsigned seen = 0;
    for (unsigned seed = 0; seed < 40; seed++) {
        struct psw_random random = {seed};
        struct rule rules[63];
        unsigned count = 0;
        char *text;
        size_t size;
        FILE *out = open_memstream(&text, &size);
        for (unsigned class = 1; class < PSW_MAX_CLASSES; class ++) {
            fprintf(out, "%s{ name = 'c%u';", class > 1 ? "," : "", class);
            rules[count++] = write_rule(out, &random, class, false);
            fputs(" all = (", out);
            for (unsigned left = seed % 10 ? psw_random_below(&random, 3) : 8; left; left--) {
                fputs("{", out);
                rules[count++] = write_rule(out, &random, class, true);
                fputs(left > 1 ? "}," : "}", out);
            }
            fputs("); }", out);
        }
        fclose(out);
        struct rig *rig = with_classes(text);
        free(text);
        for (unsigned round = 0; round < 500; round++) {
            unsigned values[KEYS], rule = 0;
            struct frame frame = random_frame(&random, values);
            while (rule < count && !meets(&rules[rule], values))
                rule++;
            assert_int_equal(class_of(rig, frame), rule < count ? rules[rule].traffic_class : 0);
            seen |= 1U << rig->traffic_class;
        }
        rig_destroy(rig);
    }
    assert_int_equal(seen, 255);
}

static void expect_refusal(const char *keys, const char *reason)
{
    char *text;
    int size = asprintf(&text,
                        "ports = ({ name = \"a\"; }, { name = \"b\"; });\n"
                        "classes = ({ name = \"x\"; %s });",
                        keys);
    struct psw_config *config;
    struct psw_error error;
    assert_int_not_equal(psw_config_parse(text, (size_t)size, "f", &config, &error), 0);
    if (strncmp(error.message, "f:2: ", 5) != 0 || !strstr(error.message, reason))
        fail_msg("%s", error.message);
    free(text);
}

static void keys_that_cannot_work_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"udp_port = 65536;", "from 0 to 65535"},
        {"tcp_port = \"9-5\";", "neither a number nor a range"},
        {"ethertype = 800;", "from 1536 to 65535"},
        {"ethertype = 0x8100;", "vlan_priority"},
        {"mac = \"02:00\";", "02:00"},
        {"prefix = \"10.0.0.0/33\";", "10.0.0.0/33"},
        {"udp_port = [];", "no packet would be in class 'x'"},
        {"all = true;", "in braces"},
        {"all = {};", "is empty"},
        {"all = { dscp = []; udp_port = 1; };", "dscp is empty"},
        {"all = { udp_prot = 1; };", "did you mean 'udp_port'"},
        {"all = { all = { dscp = 1; }; };", "unknown key 'all'"},
        {"all = { ethertype = 0x88b8; udp_port = 1; };", "not IP's"},
    };
    for (unsigned index = 0; index < RTE_DIM(cases); index++)
        expect_refusal(cases[index][0], cases[index][1]);
}

static char *repeated(const char *head, const char *format, unsigned count, const char *tail)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (unsigned index = 0; index < count; index++) {
        fputs(index ? "," : head, out);
        fprintf(out, format, index);
    }
    fputs(tail, out);
    fclose(out);
    return text;
}

/* Host addresses that part at once make the most nodes. */
static void the_limits_can_be_reached_and_not_passed(void **state)
{
    (void)state;
    char *texts[] = {
        repeated("{ name = 'x'; prefix = [", "'%x:1:1:1:1:1:1:1'", PSW_MAX_MATCH_VALUES, "]; }"),
        repeated("udp_port = [", "%u", PSW_MAX_MATCH_VALUES + 1, "];"),
        repeated("all = (", "{ udp_port = %u; }", PSW_MAX_MATCH_RULES + 1, ");")};
    struct rig *rig = with_classes(texts[0]);
    for (unsigned last = 0; last < 2; last++) {
        struct datagram datagram = {.destination =
                                        last ? "7ff:1:1:1:1:1:1:1" : "7ff:1:1:1:1:1:1:0"};
        assert_int_equal(class_of(rig, to_port(datagram, 1, 1)), last);
    }
    rig_destroy(rig);
    expect_refusal(texts[1], "2048 values");
    expect_refusal(texts[2], "56 groups");
    for (unsigned index = 0; index < RTE_DIM(texts); index++)
        free(texts[index]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_key_matches_through_tags_wrappings_and_extension_headers),
        cmocka_unit_test(a_wrapped_frame_has_both_its_types_and_marks),
        cmocka_unit_test(later_fragments_follow_the_first),
        cmocka_unit_test(precedence_goes_by_rank_and_a_vacant_class_matches_nothing),
        cmocka_unit_test(random_rules_agree_with_a_plain_reading_of_them),
        cmocka_unit_test(keys_that_cannot_work_are_refused),
        cmocka_unit_test(the_limits_can_be_reached_and_not_passed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
