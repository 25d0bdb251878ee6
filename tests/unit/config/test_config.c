/* SPDX-License-Identifier: BSD-3-Clause */
/* What a configuration means, and how a wrong one is refused. */
#include "support.h"

#include <stdio.h>

#define TWO "ports = ({ name = \"a\"; }, { name = \"b\"; });\n"
#define PORT_A(keys) "ports = (\n{ name = \"a\"; " keys " },\n{ name = \"b\"; });\n"
#define RESERVE(keys) TWO "reservations = ({ from = \"a\"; to = \"b\"; " keys " });"

static void defaults(void **state)
{
    (void)state;
    struct psw_config *config = parse(RESERVE("rate = \"4G\";"));
    assert_int_equal(config->ports[1].rate, 10000000000);
    assert_false(config->ports[1].rate_given);
    assert_int_equal(config->ports[1].vlan, 0);
    assert_int_equal(config->fabric.modules, 1);
    assert_int_equal(config->fabric.central, 4);
    assert_int_equal(config->fabric.buffer, 4096);
    assert_true(config->fabric.deflection);
    assert_int_equal(config->reservations[0].burst, 2 * (9000 + 22 + 24));
    assert_int_equal(config->reservations[0].traffic_class, PSW_NONE);
    assert_int_equal(config->placement[0].input, PSW_NONE);
    psw_config_destroy(config);
}

static void every_key_survives_a_copy(void **state)
{
    (void)state;
    struct psw_config *original = parse(
        "name = \"edge\"; idle = \"poll\"; lcores = [\"2-3\", 7];\n"
        "ports = ({ name = \"eth0.100\"; device = \"0000:3b:00.0\"; rate = \"25G\"; mtu = 1500;\n"
        "  queues = 2; rx_descriptors = 2048; tx_descriptors = 512; trunk = [5, \"8-9\"]; },\n"
        " { name = \"uplink 1\"; interface = \"veth0\"; driver = \"af_packet\"; vlan = 5;\n"
        "  macs = \"0200.0000.00aB\"; prefixes = [\"10.0.0.0/8\", \"::/0\"]; patch = \"c\"; },\n"
        " { name = \"c\"; module = 0; });\n"
        "classes = ({ name = \"voice\"; dscp = [\"EF\", \"af41\", 63]; vlan_priority = 5;\n"
        "  mpls_traffic_class = [\"6-7\"]; });\n"
        "reservations = ({ from = \"c\"; to = \"eth0.100\"; rate = 1e6; burst = \"4 KiB\";\n"
        "  class = \"voice\"; }, { from = \"c\"; to = \"eth0.100\"; rate = \"1G\"; });\n"
        "traffic = ({ from = \"eth0.100\"; to = \"c\"; rate = \"2G\"; });\n"
        "fabric = { frame = 64; rounding_error = 1; quantum = 256; scheduler = \"WF2Q\";\n"
        "  allocator = \"optimal\"; plan = \"p.json\"; deflection = false; hops = 3;\n"
        "  queue = 1024; adaptive = true; adapt_interval = \"20ms\"; catch_up = \"50 µs\"; };\n"
        "bridge = { ageing = 1.5; hosts = 99; };\n"
        "placement = ({ module = 1; input = 7; output = 2; });\n");
    struct psw_config *config = psw_config_copy(original);
    psw_config_destroy(original);
    assert_int_equal(psw_config_resolve(config, NULL), 0);

    const struct psw_port_config *ports = config->ports;
    assert_string_equal(config->name, "edge");
    assert_true(config->poll && ports[0].rate_given && ports[0].mtu_given && !ports[1].mtu_given);
    assert_string_equal(ports[0].device, "0000:3b:00.0");
    assert_string_equal(ports[1].driver, "af_packet");
    assert_int_equal(ports[0].rx_descriptors + ports[0].tx_descriptors, 2560);
    assert_memory_equal(ports[0].trunk, "\x20\x03\0", 3);
    assert_true(ports[0].vlan == 0 && ports[1].vlan == 5 && ports[2].vlan == 1);
    assert_memory_equal(ports[1].macs, "\2\0\0\0\0\xab", 6);
    assert_true(ports[1].prefix_count == 2 && ports[1].prefixes[1].ipv6);
    assert_true(ports[1].patch == 2 && ports[2].patch == 1 && ports[0].patch == PSW_NONE);
    assert_int_equal(config->classes[1].dscp, 1ULL << 46 | 1ULL << 34 | 1ULL << 63);
    assert_int_equal(config->classes[1].vlan_priority, 0x20);
    assert_int_equal(config->classes[1].mpls_traffic_class, 0xc0);
    assert_true(config->reservations[0].burst == 4096 && config->reservations[0].rate == 1000000);
    assert_int_equal(config->reservations[0].traffic_class, 1);
    assert_int_equal(config->traffic[0].rate, 2000000000);
    assert_true(config->fabric.modules == 3 && config->fabric.central == 4);
    assert_true(config->fabric.rounding_error == 1 && config->fabric.buffer == 6144);
    assert_int_equal(config->fabric.scheduler, PSW_SCHEDULER_WF2Q);
    assert_string_equal(config->fabric.plan, "etc/p.json");
    assert_int_equal(config->fabric.adapt_interval_ns + config->fabric.catch_up_ns, 20050000);
    assert_true(config->ageing_ns == 1500000000 && config->hosts == 99);
    assert_true(config->placement[0].output == 2 && config->placement[2].input == 7);
    assert_true(config->placement[1].input == 7 && config->placement[1].output == 2);
    psw_config_destroy(config);
}

static void libconfig_traps_give_the_intended_value(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t rate;
    } cases[] = {
        {PORT_A("rate = 10000000000;"), 10000000000},
        {PORT_A("rate = 4000000000;"), 4000000000},
        {PORT_A("rate = 4000000000L;"), 4000000000},
        {PORT_A("rate = 0x2540BE400;"), 10000000000},
        {PORT_A("rate = 0100000;"), 100000},
        {PORT_A("rate = 1e9;"), 1000000000},
        {PORT_A("rate : 2.5E+9, mtu = 1.5e3"), 2500000000},
        {PORT_A("rate = \"1\" \"G\"; trunk = [1, 2.0, \"3\",];"), 1000000000},
        {PORT_A("rate = /* \" 5 */ 20000// \"\n;"), 20000},
        {"\xef\xbb\xbf" PORT_A("rate\xc2\xa0= \"1G\";") "# no newline", 1000000000},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct psw_config *config = parse(cases[i].text);
        assert_int_equal(config->ports[0].rate, cases[i].rate);
        psw_config_destroy(config);
    }
    struct psw_config *config = parse("ports = ({ name = \"#10 [x]\" }, { name = \"b\" },);");
    assert_string_equal(config->ports[0].name, "#10 [x]");
    psw_config_destroy(config);
}

static void commas_in_a_string_make_a_list(void **state)
{
    (void)state;
    struct psw_config *config = parse(PORT_A(
        "trunk = [1, \"3,5 , 8-9,\"]; prefixes = \"10.0.0.0/8, ::/0\";") "lcores = \"1,3-4\";");
    assert_memory_equal(config->ports[0].trunk, "\x2a\x03\0", 3);
    assert_int_equal(config->ports[0].prefix_count, 2);
    assert_true(config->lcore_count == 3 && config->lcores[1] == 3);
    psw_config_destroy(config);
}

static void refusals_name_the_line_and_the_cure(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "x: the configuration needs the key 'ports'"},
        {TWO "reservation = ();", "x:2: unknown key 'reservation' in the configuration; did you "
                                  "mean 'reservations'?"},
        {TWO "\nhosts = 5;",
         "x:3: unknown key 'hosts' in the configuration; it belongs in 'bridge'"},
        {PORT_A("rtae = 1;"), "x:2: unknown key 'rtae' in a port; did you mean 'rate'?"},
        {PORT_A("rate = 10G;"), "x:2: text needs double quotes: write \"10G\""},
        {PORT_A("rate = 10 G;"), "x:2: 'G' is not part of the value"},
        {PORT_A("rate = 2,5;"), "x:2: '5' is not part of the value"},
        {PORT_A("rate = '1G';"), "x:2: write text between plain double quotes"},
        {PORT_A("rate = 10;"), "x:2: rate is 10 bit/s"},
        {PORT_A("rate = -4000000000;"), "x:2: rate is -4000000000 bit/s"},
        {PORT_A("rate = 18446744083709551616;"), "x:2: rate is 9.2"},
        {PORT_A("rate = \"fast\";"), "x:2: \"fast\" is not a rate"},
        {PORT_A("rate = \"1G;"), "x:2: a quotation mark is missing"},
        {PORT_A("mtu = 4294968796;"), "x:2: mtu is 4294968796, but must be from 68"},
        {PORT_A("mtu = 1500.5;"), "x:2: mtu must be a whole number"},
        {PORT_A("mtu = 1500; mtu = 9000;"), "x:2: a key on this line is set twice"},
        {PORT_A("macs = [\n\"zz\"\n\n];"), "x:3: \"zz\" is not a MAC address"},
        {PORT_A("macs = [\"ff:ff:ff:ff:ff:ff\"];"), "x:2: ff:ff:ff:ff:ff:ff is a group address"},
        {PORT_A("interface = \"e0,qpairs=9\";"), "x:2: \"e0,qpairs=9\" cannot be an interface"},
        {PORT_A("interface = \"e\"; device = \"d\";"), "x:2: port 'a' has both"},
        {PORT_A("patch = \"a\";"), "x:2: the patch of port 'a' must name another"},
        {PORT_A("trunk = \"1-4095\";"), "x:2: trunk is 4095"},
        {PORT_A("trunk = \"10,,20\";"), "x:2: \"\" in trunk is neither"},
        {PORT_A("trunk = [5,\n\"10,5000\"];"), "x:3: trunk is 5000"},
        {PORT_A("module = 2;") "fabric = { modules = 2; };", "x:2: port 'a' is in module 2"},
        {"ports = ({ name = \"a\"; },\n{ name = \"a\"; });", "x:2: duplicate port name 'a'"},
        {"ports = ({ name = \"a\"; },\n{ name = \"../b\"; });",
         "x:2: the name '../b' begins with '.'"},
        {"ports = ({ name = \"a\"; }\n{ name = \"b\"; });", "x:2: a comma is missing"},
        {"ports = (\"a\", \"b\");", "x:1: write a port in braces"},
        {"ports = ({ name = \"a\"; });", "x:1: a switch has 2 to 64 ports"},
        {"\nports = ({ name = \"a\"; }\n\n", "x:2: a bracket on this line is never closed"},
        {"ports = ({ name = \"a\"; prefixes = \"::/0\"; },\n{ name = \"b\"; prefixes = \"::/0\"; "
         "})",
         "x:2: ::/0 is on both port 'a' and port 'b'"},
        {TWO "@include \"/\"", "x:2: @include is not supported"},
        {TWO "lcores =\nidle = \"poll\";", "x:3: the setting before 'idle' has no value"},
        {PORT_A("rate = \"1\xfc\xe6\x9d\xb1\xe6\";"), "x:2: \"1?東?\" is not a rate"},
        {TWO "/* open", "x:2: this comment never ends"},
        {TWO "lcores = [1, 0.5];", "x:2: lcores must be a whole number"},
        {TWO "lcores = [1, 1];", "x:2: lcores lists CPU 1 twice"},
        {TWO "lcores = 1;\nplacement = { module = 0; input = 2; };", "x:3: module 0 is placed on"},
        {TWO "fabric = { catch_up = 250; };", "x:2: catch_up needs a unit"},
        {TWO "fabric = { scheduler = \"hur\"; };", "x:2: unknown scheduler \"hur\"; write one of"},
        {TWO "classes = ({ name = \"v\"; dscp = 46; },\n{ name = \"w\"; dscp = \"EF\"; });",
         "x:3: dscp 46 is in both 'v' and 'w'"},
        {TWO "traffic = ({ from = \"a\"; to = \"bb\"; rate = 1e6; });",
         "x:2: unknown port 'bb'; did you mean 'b'?"},
        {RESERVE(""), "x:2: a reservation needs the key 'rate'"},
        {RESERVE("rate = 300;"), "is a unit missing?"},
        {RESERVE("rate = 1e6; class = \"voice\";"), "x:2: unknown class \"voice\""},
        {RESERVE("rate = 1e6; },\n{ from = \"a\"; to = \"b\"; rate = 2e6;"),
         "x:3: there is already a reservation from 'a' to 'b'"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

static void ports_fill_modules_evenly_and_modules_fill_lcores(void **state)
{
    (void)state;
    for (unsigned count = 2; count <= PSW_MAX_PORTS; count++) {
        struct psw_config *config = psw_config_create();
        for (unsigned i = 0; i < count; i++) {
            char name[16];
            snprintf(name, sizeof(name), "p%u", i);
            assert_non_null(psw_config_add_port(config, name, 0));
        }
        config->lcores[config->lcore_count++] = 4;
        config->lcores[config->lcore_count++] = 6;
        assert_int_equal(psw_config_resolve(config, NULL), 0);
        unsigned modules = config->fabric.modules, held[PSW_MAX_MODULES] = {0};
        for (unsigned i = 0; i < count; i++) {
            assert_true(!i || config->ports[i].module >= config->ports[i - 1].module);
            held[config->ports[i].module]++;
        }
        for (unsigned module = 0; module < modules; module++) {
            assert_in_range(held[module], count / modules, (count + modules - 1) / modules);
            assert_int_equal(config->placement[module].output, 2 * module < modules ? 4 : 6);
        }
        assert_int_equal(config->fabric.central, 2 * ((count + modules - 1) / modules));
        psw_config_destroy(config);
    }
}

static void a_program_is_held_to_the_same_limits(void **state)
{
    (void)state;
    struct psw_config *config = parse(TWO);
    config->fabric.quantum = 0;
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    config->fabric.quantum = 64;
    psw_config_add_reservation(config, 0, 2, 1000000);
    assert_int_equal(psw_config_resolve(config, NULL), -EINVAL);
    config->reservations[0].to = 1;
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults),
        cmocka_unit_test(every_key_survives_a_copy),
        cmocka_unit_test(libconfig_traps_give_the_intended_value),
        cmocka_unit_test(commas_in_a_string_make_a_list),
        cmocka_unit_test(refusals_name_the_line_and_the_cure),
        cmocka_unit_test(ports_fill_modules_evenly_and_modules_fill_lcores),
        cmocka_unit_test(a_program_is_held_to_the_same_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
