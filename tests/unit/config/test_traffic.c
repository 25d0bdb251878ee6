/* SPDX-License-Identifier: BSD-3-Clause */
/* Groups, deadlines, ceilings and queues: what they mean, and which of them contradict. */
#include "support.h"

#define PORTS                                                                        \
    "ports = ({ name = \"a\"; mtu = 1500; }, { name = \"b\"; }, { name = \"c\"; });" \
    "classes = ({ name = \"voice\"; dscp = 46; }, { name = \"bulk\"; dscp = 8; });\n"
#define FROM_A(keys) "{ from = \"a\"; rate = \"200M\"; " keys " }"
#define RESERVE(entries) PORTS "reservations = (" entries ");\n"
#define GROUP(address) FROM_A("to = [\"c\", \"b\"]; group = \"" address "\";")
#define CAP(keys) "ceilings = ({ " keys " });"

static void a_group_has_an_address_and_receivers(void **state)
{
    (void)state;
    struct psw_config *config = parse(
        RESERVE(GROUP("239.1.1.1") "," GROUP("FF3E::1") "," GROUP("01-0C-CD-04-00-01") "," FROM_A(
            "to = [\"c\"]; deadline = \"20 us\";") "," FROM_A("to = \"b\"; group = \"239.1.1.1\"; "
                                                              "class = \"voice\";")));
    const struct psw_reservation *all = config->reservations;
    assert_true(all[0].to == 2 && all[0].receivers == 6 && all[0].group.kind == PSW_GROUP_IPV4);
    assert_memory_equal(all[0].group.address, "\xef\1\1\1\0", 5);
    assert_true(all[1].group.kind == PSW_GROUP_IPV6 && all[1].group.address[15] == 1);
    assert_true(all[2].group.kind == PSW_GROUP_MAC && all[2].group.address[2] == 0xcd);
    assert_true(all[3].to == 2 && !all[3].receivers && all[3].deadline_ns == 20000);
    assert_true(all[4].receivers == 2 && !all[4].deadline_ns);
    psw_config_destroy(config);
}

static void an_input_has_any_number_of_groups_once_each(void **state)
{
    (void)state;
    struct psw_config *config = parse(PORTS);
    for (unsigned i = 0; i < 4096; i++)
        psw_config_add_reservation(config, 0, 1, 1000)->group =
            (struct psw_group){PSW_GROUP_IPV4, {239, 0, (uint8_t)(i >> 8), (uint8_t)i}};
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    config->reservations[0].group = config->reservations[4095].group;
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    config->reservations[0].from = 2;
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    psw_config_destroy(config);
}

static void a_ceiling_bursts_two_frames_or_a_millisecond(void **state)
{
    (void)state;
    struct psw_config *config = parse(
        PORTS "ceilings = ({ from = \"a\"; rate = \"1M\"; }, { to = \"a\"; rate = \"1M\"; },"
              "{ rate = \"8G\"; }, { class = \"bulk\"; rate = \"1G\"; burst = \"64 kB\"; });");
    const struct psw_ceiling *all = config->ceilings;
    assert_true(all[0].from == 0 && all[0].to == PSW_NONE && all[0].traffic_class == PSW_NONE);
    assert_int_equal(all[0].burst, 2 * 1546);
    assert_int_equal(all[1].burst, 2 * 9046);
    assert_int_equal(all[2].burst, 1000000);
    assert_true(all[3].burst == 64000 && all[3].traffic_class == 2);
    psw_config_destroy(config);
}

static void a_ceiling_must_hold_exactly_the_reservations_that_it_covers(void **state)
{
    (void)state;
    static const struct {
        int from, to, class;
        uint64_t megabits;
    } cases[] = {
        {0, 1, PSW_NONE, 1 + 2 + 8},
        {0, 1, 1, 2 + 8}, /* voice has its own, so it never fills the pair's other one */
        {0, 1, 2, 1 + 8},
        {0, 2, 0, 8},
        {0, PSW_NONE, PSW_NONE, 1 + 2 + 2 * 8},
        {PSW_NONE, 1, 2, 1 + 4 + 8},
        {2, PSW_NONE, PSW_NONE, 4},
        {PSW_NONE, PSW_NONE, PSW_NONE, 1 + 2 + 4 + 2 * 8},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct psw_config *config = parse(
            RESERVE("{ from = \"a\"; to = \"b\"; rate = 1e6; },"
                    "{ from = \"a\"; to = \"b\"; rate = 2e6; class = \"voice\"; },"
                    "{ from = \"c\"; to = \"b\"; rate = 4e6; class = \"bulk\"; },"
                    "{ from = \"a\"; to = [\"b\", \"c\"]; rate = 8e6; group = \"239.1.1.1\"; }"));
        struct psw_ceiling *ceiling =
            psw_config_add_ceiling(config, cases[i].from, cases[i].to, cases[i].megabits * 1000000);
        ceiling->traffic_class = cases[i].class;
        assert_int_equal(psw_config_resolve(config, NULL), 0);
        ceiling->rate--;
        assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
        psw_config_destroy(config);
    }
}

static void queue_is_a_count_or_a_time(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        unsigned queue, buffer;
        uint64_t ns;
    } cases[] = {
        {PORTS "fabric = { queue = 1; };", 1, 4096, 0},
        {PORTS "fabric = { queue = \"10us\"; };", 2048, 4096, 10000},
        {PORTS "fabric = { queue = \"672 us\"; };", 10000, 20000, 672000},
        {PORTS "fabric = { queue = \"5 ms\"; };", 16384, 32768, 5000000},
        {PORTS "fabric = { queue = \"5 ms\"; buffer = 1; };", 1, 1, 5000000},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct psw_config *config = parse(cases[i].text);
        assert_int_equal(psw_config_resolve(config, NULL), 0);
        assert_int_equal(config->fabric.queue, cases[i].queue);
        assert_int_equal(config->fabric.buffer, cases[i].buffer);
        assert_int_equal(config->fabric.queue_ns, cases[i].ns);
        psw_config_destroy(config);
    }
}

static void a_vacant_place_is_not_validated_and_cannot_be_named(void **state)
{
    (void)state;
    struct psw_config *config = parse(PORTS);
    config->ports[2] = (struct psw_port_config){.name = "a", .vacant = true, .rate = PSW_MAX_RATE};
    config->classes[1] = (struct psw_class_config){.vacant = true, .dscp = 1 << 8};
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    assert_int_equal(config->ports[0].patch, PSW_NONE);
    assert_int_equal(psw_config_central_rate(config), 10000000000);
    struct psw_reservation *reservation = psw_config_add_reservation(config, 0, 2, 1000);
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    *reservation = (struct psw_reservation){.to = 1, .rate = 1000, .traffic_class = 1};
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    psw_config_destroy(config);
}

static void the_queues_of_a_port_are_on_different_lcores(void **state)
{
    (void)state;
    for (unsigned lcores = 2; lcores <= 4; lcores++) {
        for (unsigned ports = 2; ports <= 32; ports++) {
            struct psw_config *config = psw_config_create();
            for (unsigned i = 0; i < ports; i++)
                psw_config_add_port(config,
                                    (char[]){'p', (char)('a' + i / 8), (char)('a' + i % 8), 0}, 0)
                    ->queues = lcores;
            for (; config->lcore_count < lcores; config->lcore_count++)
                config->lcores[config->lcore_count] = config->lcore_count;
            assert_int_equal(psw_config_resolve(config, NULL), 0);
            for (unsigned i = 0; i < ports; i++) {
                unsigned used = 0;
                for (unsigned queue = 0; queue < lcores; queue++)
                    used |=
                        1U << config->placement[psw_config_input_module(config, i, queue)].input;
                assert_int_equal(used, (1U << lcores) - 1);
            }
            psw_config_destroy(config);
        }
    }
}

static void switches_of_ports_and_the_bridge(void **state)
{
    (void)state;
    struct psw_config *config =
        parse("ports = ({ name = \"a\"; aqm = \"fq_codel\"; optional = true; },"
              "{ name = \"b\"; aqm = \"none\"; multicast_router = true; }); bridge = { snooping = "
              "true; };");
    assert_true(config->ports[0].aqm == PSW_AQM_FQ_CODEL && config->ports[0].optional);
    assert_true(config->ports[1].aqm == PSW_AQM_NONE && !config->ports[1].optional);
    assert_true(config->snooping && config->ports[1].multicast_router);
    psw_config_destroy(config);
}

static void refusals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {RESERVE(GROUP("10.1.1.1")), "x:2: 10.1.1.1 is not a group address"},
        {RESERVE(GROUP("fe80::1")), "x:2: fe80::1 is not a group address"},
        {RESERVE(GROUP("02:00:00:00:00:01")), "x:2: 02:00:00:00:00:01 is not a group address"},
        {RESERVE(GROUP("239.1.1.0/24")), "x:2: \"239.1.1.0/24\" is not a group"},
        {RESERVE(GROUP("239.1.1.1") ",\n" GROUP("239.1.1.1")),
         "x:3: there is already a reservation from 'a' for the group 239.1.1.1"},
        {RESERVE(FROM_A("to = [\"b\", \"c\"];")), "x:2: only a group's reservation"},
        {RESERVE(FROM_A("to = [];")), "x:2: 'to' is empty"},
        {RESERVE(FROM_A("to = [\"b\", \"b\"]; group = \"ff02::5\";")), "lists port 'b' twice"},
        {RESERVE(FROM_A("to = [\"b\", \"a\"]; group = \"ff02::5\";")), "from port 'a' to itself"},
        {RESERVE(FROM_A("to = \"b\"; deadline = 20;")), "x:2: deadline needs a unit"},
        {RESERVE(FROM_A("to = \"b\"; deadline = \"0 us\";")), "x:2: deadline is 0"},
        {RESERVE(FROM_A("to = \"b\";")) CAP("to = \"b\"; rate = \"100M\";"),
         "x:3: the ceiling of 100M on traffic to 'b' is below the 200M promised by the reservation "
         "from 'a' to 'b' on line 2"},
        {RESERVE(FROM_A("to = \"b\";")) CAP("class = \"bulk\"; rate = \"100M\";"),
         "give that reservation a class"},
        {RESERVE(GROUP("239.1.1.1")) CAP("from = \"a\"; rate = \"300M\";"),
         "400M promised by the reservation from 'a' to the group 239.1.1.1 on line 2 (once for"},
        {PORTS CAP("rate = 1e6; },\n{ rate = 2e6;"), "x:3: there is already a ceiling on all"},
        {PORTS CAP("from = \"a\"; to = \"a\"; rate = 1e6;"), "from port 'a' to itself"},
        {PORTS CAP("from = \"a\";"), "x:2: a ceiling needs the key 'rate'"},
        {PORTS "fabric = { queue = 0; };", "x:2: queue is 0"},
        {PORTS "fabric = { queue = \"5\"; };", "x:2: write queue as a number of packets"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_group_has_an_address_and_receivers),
        cmocka_unit_test(an_input_has_any_number_of_groups_once_each),
        cmocka_unit_test(a_ceiling_bursts_two_frames_or_a_millisecond),
        cmocka_unit_test(a_ceiling_must_hold_exactly_the_reservations_that_it_covers),
        cmocka_unit_test(queue_is_a_count_or_a_time),
        cmocka_unit_test(a_vacant_place_is_not_validated_and_cannot_be_named),
        cmocka_unit_test(the_queues_of_a_port_are_on_different_lcores),
        cmocka_unit_test(switches_of_ports_and_the_bridge),
        cmocka_unit_test(refusals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
