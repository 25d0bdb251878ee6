/* SPDX-License-Identifier: BSD-3-Clause */
/* Reservations by match and period, static groups, filters, and the groups that the bridge passes.
 */
#include "config/label.h"
#include "config/match.h"
#include "support.h"

#include <stdio.h>
#include <stdlib.h>

#define PORTS "ports = ({ name = \"a\"; mtu = 1500; }, { name = \"b\"; }, { name = \"c\"; });\n"
#define STREAM(keys) PORTS "reservations = { from = \"a\"; to = \"b\"; " keys " };"
#define MATCH(keys) STREAM("rate = \"1M\"; match = { " keys " };")

static void assert_match(const struct psw_match *match, const char *expected)
{
    char *text = psw_match_text(match);
    assert_string_equal(text, expected);
    free(text);
}

static void a_period_stands_for_rate_and_burst(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t rate;
        uint32_t burst;
    } cases[] = {
        {STREAM("period = \"1 ms\"; size = 78;"), 816000, 102},
        {STREAM("period = \"250 µs\"; size = \"120 B\"; frames = 3;"), 13824000, 432},
        {STREAM("period = \"1 s\"; size = 14;"), 672, 84},
        {STREAM("period = \"9 ms\"; size = 60;"), 74667, 84}, /* rounded up */
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct psw_config *config = parse(cases[i].text);
        assert_int_equal(psw_config_resolve(config, NULL), 0);
        assert_int_equal(config->reservations[0].rate, cases[i].rate);
        assert_int_equal(config->reservations[0].burst, cases[i].burst);
        psw_config_destroy(config);
    }
}

static void a_match_is_the_same_however_it_is_written(void **state)
{
    (void)state;
    struct psw_config *one = parse(MATCH("vlan = \"300, 7-9\"; source_mac = \"0200.0000.000A\"; "
                                         "dscp = [ \"EF\", 46, 1 ]; udp_port = 5004;"
                                         "source_prefix = [ \"10.0.0.1\", \"10.0.0.1/32\" ]; "
                                         "source_port = \"1-2\"; ethertype = \"0X0800\";"));
    const char *canonical =
        "dscp = [ 1, 46 ]; ethertype = 0x0800; udp_port = 5004; source_mac = "
        "\"02:00:00:00:00:0a\"; "
        "source_prefix = \"10.0.0.1\"; source_port = \"1-2\"; vlan = [ \"7-9\", 300 ];";
    assert_match(one->reservations[0].match, canonical);
    char text[1024];
    snprintf(text, sizeof(text), MATCH("%s"), canonical);
    struct psw_config *other = parse(text), *copy = psw_config_copy(other);
    psw_config_destroy(other);
    assert_true(psw_same_match(one->reservations[0].match, copy->reservations[0].match));
    psw_config_destroy(copy);
    psw_config_destroy(one);
}

static void a_stream_has_receivers_a_name_or_a_group(void **state)
{
    (void)state;
    struct psw_config *config = parse(
        PORTS
        "reservations = ("
        "{ from = \"a\"; to = [ \"c\", \"b\" ]; group = \"ff3e::1\"; match = { vlan = 2; }; rate = "
        "\"1M\"; },"
        "{ name = \"trip\"; from = \"a\"; to = \"b\"; match = { vlan = 2; }; rate = \"1M\"; },"
        "{ from = \"a\"; to = \"b\"; rate = \"1M\"; });");
    const struct psw_reservation *all = config->reservations;
    assert_int_equal(all[0].to, 2);
    assert_int_equal(all[0].receivers, 6);
    assert_int_equal(all[0].group.kind, PSW_GROUP_NONE);
    assert_int_equal(all[1].receivers, 0);
    assert_string_equal(psw_reservation_label(config, &all[0]).text,
                        "from 'a' to 2 ports matching { prefix = \"ff3e::1\"; vlan = 2; }");
    assert_string_equal(psw_reservation_label(config, &all[1]).text, "'trip' from 'a' to 'b'");
    psw_config_destroy(config);
}

static void a_pair_may_have_thousands_of_streams(void **state)
{
    (void)state;
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(PORTS "reservations = (", out);
    for (unsigned i = 0; i < 5000; i++)
        fprintf(out,
                "{ name = \"s%u\"; from = \"a\"; to = \"b\"; match = { udp_port = %u; }; rate = "
                "1000; },",
                i, i);
    fputs("); ceilings = { to = \"b\"; rate = \"5M\"; };", out);
    fclose(out);
    struct psw_config *config = parse(text);
    assert_int_equal(config->reservations[4999].match->values[0].first, 4999);
    config->ceilings[0].rate--;
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    psw_config_destroy(config);
    free(text);
}

static void a_ceiling_on_a_class_covers_the_streams_that_may_be_in_it(void **state)
{
    (void)state;
    static const struct {
        const char *class, *match;
        bool covered;
    } cases[] = {
        {"dscp = 8;", "ethertype = 0x88ba;", false},
        {"dscp = 8;", "udp_port = 5;", true},
        {"dscp = 8;", "dscp = 46;", false},
        {"tcp_port = 5;", "udp_port = 5;", false},
        {"udp_port = \"1-9\";", "udp_port = \"9-12\";", true},
        {"prefix = \"10.0.0.0/9\";", "prefix = \"10.128.0.1\";", false},
        {"prefix = \"10.0.0.0/9\";", "prefix = \"10.127.0.1\";", true},
        {"vlan_priority = 1; dscp = 8;", "ethertype = 0x88ba;", true},
        {"all = { vlan_priority = 1; dscp = 8; };", "ethertype = 0x88ba;", false},
        {"all = { vlan_priority = 1; dscp = 8; };", "vlan = 1;", true},
        {"ethertype = 0x892f;", "ethertype = 0x88ba;", true}, /* sampled values in HSR */
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        char text[512];
        snprintf(text, sizeof(text),
                 MATCH("%s") "classes = { name = \"x\"; %s }; ceilings = { class = \"x\"; rate = "
                             "\"1k\"; };",
                 cases[i].match, cases[i].class);
        if (cases[i].covered)
            assert_refused(text, "narrow its match");
        else
            psw_config_destroy(parse(text));
    }
}

static void groups_are_merged_and_filters_kept_in_order(void **state)
{
    (void)state;
    struct psw_config *config =
        parse(PORTS "groups = ({ group = \"239.1.1.1\"; to = \"a\"; }, { group = "
                    "\"01-0C-CD-04-00-01\"; to = \"b, c\"; },"
                    "{ group = \"239.1.1.1\"; to = \"c\"; });"
                    "filters = ({ from = \"b\"; match = { ethertype = 0x88f7; }; }, { match = { "
                    "vlan = 9; }; });"
                    "bridge = { pass = [ \"01:80:c2:00:00:0e\", \"0180.C200.0003\" ]; };");
    assert_int_equal(config->group_count, 2);
    assert_int_equal(config->groups[0].ports, 6);
    assert_int_equal(config->groups[1].ports, 5);
    assert_int_equal(config->filters[0].from, 1);
    assert_int_equal(config->filters[1].from, PSW_NONE);
    assert_match(config->filters[1].match, "vlan = 9;");
    assert_int_equal(config->pass, 0x4008);
    psw_config_destroy(config);
}

static void refusals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {STREAM(""), "x:2: a reservation needs the key 'rate', or 'period' and 'size'"},
        {STREAM("period = \"1 ms\";"), "needs the key 'size'"},
        {STREAM("period = 1; size = 60;"), "period needs a unit"},
        {STREAM("period = \"1 ms\"; size = 60; rate = \"1M\";"), "remove 'rate'"},
        {STREAM("period = \"1 ms\"; size = 60; burst = 900;"),
         "remove 'burst', and raise 'frames'"},
        {STREAM("rate = \"1M\"; frames = 2;"), "'frames' goes with a 'period'"},
        {STREAM("period = \"1 ms\"; size = 1523;"), "do not fit the mtu of port 'a', 1500"},
        {STREAM("period = \"1 ns\"; size = 1500; frames = 65536;"), "lengthen 'period'"},
        {STREAM("rate = \"1M\"; ethertype = 0x88ba;"),
         "unknown key 'ethertype' in a reservation; it belongs in 'match'"},
        {STREAM("rate = \"1M\"; match = \"udp\";"), "write a match in braces"},
        {STREAM("rate = \"1M\"; class = \"default\"; match = { vlan = 1; };"), "remove 'class'"},
        {STREAM("rate = \"1M\"; group = \"239.1.1.1\"; match = { prefix = \"239.0.0.0/8\"; };"),
         "keep one"},
        {MATCH(""), "a match is empty"},
        {MATCH("vlan = [];"), "vlan is empty"},
        {MATCH("vlan = 4095;"), "from 0 to 4094"},
        {MATCH("src_mac = 1;"), "source_mac"},
        {MATCH("all = { vlan = 1; };"), "without 'all'"},
        {MATCH("ethertype = 0x88ba; source_port = 1;"), "not IP's"},
        {MATCH("prefix = \"::1\"; source_prefix = \"10.0.0.1\";"), "one prefix is IPv4"},
        {PORTS "reservations = ({ name = \"s\"; from = \"a\"; to = \"b\"; rate = \"1M\"; },\n"
               "{ name = \"s\"; from = \"b\"; to = \"a\"; rate = \"1M\"; });",
         "x:3: there is already a reservation named 's', on line 2"},
        {PORTS "groups = { group = \"239.1.1.1\"; to = []; };", "'to' is empty"},
        {PORTS "filters = { from = \"a\"; };", "a filter needs the key 'match'"},
        {PORTS "bridge = { pass = \"01:80:c2:00:00:10\"; };", "not a link-local group"},
        {PORTS "bridge = { pass = \"01:80:c2:00:00:01\"; };", "PAUSE"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_period_stands_for_rate_and_burst),
        cmocka_unit_test(a_match_is_the_same_however_it_is_written),
        cmocka_unit_test(a_stream_has_receivers_a_name_or_a_group),
        cmocka_unit_test(a_pair_may_have_thousands_of_streams),
        cmocka_unit_test(a_ceiling_on_a_class_covers_the_streams_that_may_be_in_it),
        cmocka_unit_test(groups_are_merged_and_filters_kept_in_order),
        cmocka_unit_test(refusals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
