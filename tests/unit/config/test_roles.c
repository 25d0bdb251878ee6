/* SPDX-License-Identifier: BSD-3-Clause */
/* Bonds, mirrors, and what else a port can be given. */
#include "config/align.h"
#include "support.h"

#include <stdio.h>

#define PORTS(b, c)                                                             \
    "ports = ({ name = \"a\"; }, { name = \"b\"; rate = \"1G\"; mtu = 1500; " b \
    " }, { name = \"c\"; " c " });\n"
#define BOND(mode, keys) \
    "bonds = { name = \"up\"; mode = \"" mode "\"; ports = [ \"c\", \"b\" ]; " keys " };\n"
#define RESERVE(to) "reservations = { from = \"a\"; to = \"" to "\"; rate = \"1M\"; };\n"

static void a_bond_has_the_rate_that_outlasts_a_member(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t rate, mtu, updelay_ns;
    } cases[] = {
        {PORTS("", "") BOND("PRP", ""), 892000000, 1494, 0},
        {PORTS("", "") BOND("backup", ""), 999000000, 1500, 1000000000},
        {PORTS("", "") BOND("backup", "updelay = \"0 s\";"), 999000000, 1500, 0},
        {PORTS("", "") BOND("lacp", ""), 10989000000, 1500, 0},
        {PORTS("", "") BOND("lacp", "") RESERVE("up"), 999000000, 1500, 0},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct psw_config *config = parse(cases[i].text);
        assert_int_equal(psw_config_resolve(config, NULL), 0);
        const struct psw_port_config *bond = &config->ports[3];
        assert_int_equal(bond->rate, cases[i].rate);
        assert_int_equal(bond->mtu, cases[i].mtu);
        assert_int_equal(bond->updelay_ns, cases[i].updelay_ns);
        assert_memory_equal(bond->members, "\2\1", 2);
        psw_config_destroy(config);
    }
}

static void members_share_the_module_and_have_no_vlan(void **state)
{
    (void)state;
    struct psw_config *config = parse(PORTS("", "") BOND("prp", "trunk = 5; module = 1;"));
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    assert_int_equal(config->ports[0].vlan, 1);
    for (unsigned member = 1; member <= 2; member++) {
        assert_true(config->ports[member].bonded);
        assert_int_equal(config->ports[member].module, 1);
        assert_int_equal(config->ports[member].vlan, 0);
    }
    psw_config_destroy(config);
}

static void aligning_renumbers_all_that_names_a_port(void **state)
{
    (void)state;
    struct psw_config *old = parse(
        "ports = ({ name = \"w\"; }, { name = \"c\"; }, { name = \"x\"; }, { name = \"a\"; });");
    struct psw_config *next = parse(
        "ports = ({ name = \"a\"; }, { name = \"b\"; }, { name = \"c\"; }, { name = \"w\"; mirror "
        "= \"a, up\"; });" BOND("prp", "") "groups = { group = \"239.1.1.1\"; to = \"up\"; }; "
                                           "filters = { from = \"a\"; match = { vlan = 1; }; };");
    for (int round = 0; round < 2; round++) {
        assert_int_equal(psw_config_align(old, next, NULL), 0);
        assert_memory_equal(next->ports[5].members, "\1\4", 2);
        assert_int_equal(next->ports[1].module, next->ports[5].module);
        assert_int_equal(next->ports[4].module, next->ports[5].module);
        assert_int_equal(next->ports[0].mirror, 1 << 3 | 1 << 5);
        assert_int_equal(next->groups[0].ports, 1 << 5);
        assert_int_equal(next->filters[0].from, 3);
    }
    psw_config_destroy(old);
    psw_config_destroy(next);
}

static struct psw_config *with_ports(unsigned count, const char *rest)
{
    char text[1024] = "ports = (";
    for (unsigned i = 0; i < count; i++)
        snprintf(text + strlen(text), 32, "{ name = \"p%u\"; },", i);
    snprintf(text + strlen(text), 256, ");%s", rest);
    return parse(text);
}

static void a_reload_models_the_central_links_just_where_a_start_would(void **state)
{
    (void)state;
    static const char *const fabrics[] = {"", "fabric = { modules = 3; };",
                                          "fabric = { central = 2; };"};
    for (unsigned turn = 0; turn < 3 * 4; turn++) {
        struct psw_config *old = with_ports(turn & 1 ? 9 : 3, fabrics[turn / 4]);
        struct psw_config *next = with_ports(turn & 2 ? 9 : 3, fabrics[turn / 4]);
        const bool narrow = next->fabric.narrow;
        assert_int_equal(narrow, turn / 4 == 2 || (turn / 4 == 1 && !(turn & 2)));
        assert_int_equal(psw_config_align(old, next, NULL), 0);
        assert_int_equal(next->fabric.narrow, narrow);
        psw_config_destroy(old);
        psw_config_destroy(next);
    }
    struct psw_config *roomy = with_ports(2, "parts = \"absent\"; fabric = { modules = 4; };");
    assert_false(roomy->fabric.narrow);
    psw_config_destroy(roomy);
}

static void costs_sockets_and_priorities(void **state)
{
    (void)state;
    struct psw_config *original =
        parse(PORTS("cost = \"1.2 us\"; socket_mode = 0660;",
                    "device = \"net_vhost0,iface=x\"; socket_owner = \"qemu:kvm\"; socket_mode = "
                    "\"600\";") "realtime = true;");
    struct psw_config *config = psw_config_copy(original);
    psw_config_destroy(original);
    assert_int_equal(config->ports[1].cost_ns, 1200);
    assert_int_equal(config->ports[1].socket_mode, 0660);
    assert_int_equal(config->ports[2].socket_mode, 0600);
    assert_string_equal(config->ports[2].socket_owner, "qemu:kvm");
    assert_int_equal(config->realtime, 10);
    psw_config_destroy(config);
}

static void refusals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {PORTS("", "") BOND("prp", "") RESERVE("b"),
         "x:3: a reservation names port 'b', which belongs to a bond; name 'up' instead"},
        {PORTS("", "") BOND("prp", "patch = \"b\";"), "a patch names port 'b'"},
        {PORTS("", "") BOND("prp", "") "ceilings = { to = \"c\"; rate = \"1M\"; };",
         "name 'up' instead"},
        {PORTS("", "") BOND("prp", "") "groups = { group = \"239.1.1.1\"; to = \"c\"; };",
         "name 'up' instead"},
        {PORTS("", "") BOND("prp", "") "filters = { from = \"c\"; match = { vlan = 1; }; };",
         "name 'up' instead"},
        {PORTS("vlan = 3;", "") BOND("prp", ""),
         "x:1: port 'b' belongs to bond 'up'; move its 'vlan' to the bond"},
        {PORTS("module = 0;", "") BOND("prp", ""), "move its 'module'"},
        {PORTS("queues = 2;", "") BOND("lacp", ""), "remove its 'queues'"},
        {PORTS("", "") BOND("hsr", ""), "write one of \"prp\", \"backup\", \"lacp\""},
        {PORTS("", "") BOND("lacp", "updelay = \"1 s\";"), "only a backup bond"},
        {PORTS("", "") "bonds = { name = \"a\"; mode = \"prp\"; ports = \"b,c\"; };",
         "duplicate port name 'a'"},
        {PORTS("", "") "bonds = { name = \"x\"; mode = \"prp\"; ports = \"a,b,c\"; };",
         "two ports for PRP"},
        {PORTS("", "") "bonds = { name = \"x\"; mode = \"lacp\"; ports = \"b\"; };",
         "2 to 8 ports"},
        {PORTS("", "") "bonds = { name = \"x\"; mode = \"lacp\"; ports = \"b,b\"; };", "twice"},
        {PORTS("", "") "bonds = { name = \"x\"; mode = \"lacp\"; ports = \"b,x\"; };",
         "'x' is a bond"},
        {PORTS("", "") "bonds = ({ name = \"x\"; mode = \"lacp\"; ports = \"a,b\"; }, { name = "
                       "\"y\"; mode = \"lacp\"; ports = \"b,c\"; });",
         "in both 'x' and 'y'"},
        {PORTS("mirror = \"a\";", "") RESERVE("b"), "which is a mirror"},
        {PORTS("mirror = \"a\";", "mirror = \"b\";"), "a mirror names port 'b'"},
        {PORTS("mirror = \"b\";", ""), "mirrors itself"},
        {PORTS("mirror = \"a\"; trunk = 2;", ""), "remove its 'trunk'"},
        {PORTS("cost = 5;", ""), "cost needs a unit"},
        {PORTS("socket_mode = 0680;", ""), "three octal digits"},
        {PORTS("socket_mode = \"rw\";", ""), "three octal digits"},
        {PORTS("socket_owner = \"qemu:\";", ""), "\"USER:GROUP\""},
        {PORTS("interface = \"x\"; socket_mode = 660;", ""), "no vhost-user socket"},
        {PORTS("", "") "realtime = 100;", "from 0 to 99"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bond_has_the_rate_that_outlasts_a_member),
        cmocka_unit_test(members_share_the_module_and_have_no_vlan),
        cmocka_unit_test(aligning_renumbers_all_that_names_a_port),
        cmocka_unit_test(a_reload_models_the_central_links_just_where_a_start_would),
        cmocka_unit_test(costs_sockets_and_priorities),
        cmocka_unit_test(refusals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
