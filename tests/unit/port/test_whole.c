/* SPDX-License-Identifier: BSD-3-Clause */
/* How much of a super-frame a configuration lets a port pass in one piece. */
#include "parse.h"
#include "port/offload/whole.h"

#define PORT(name, rest) "{ name = \"" #name "\"; interface = \"" #name "\"; " rest " }"
#define FOUR(a, b, c, d) \
    "ports = (" PORT(a_, a) "," PORT(b_, b) "," PORT(c_, c) "," PORT(d_, d) ");"
#define PLAIN FOUR("", "", "", "")
#define PATCHED(c)                                                                         \
    FOUR("patch = \"b_\"; module = 0;", "module = 1;", "patch = \"d_\";" c, "module = 3;") \
    "fabric = { modules = 4; };"
#define C_TO_D "reservations = ({ from = \"c_\"; to = \"d_\"; rate = \"1M\"; });"

static void each_thing_within_reach_sets_a_limit(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint32_t bytes;
    } cases[] = {
        {PLAIN, 125000},
        {FOUR("rate = \"1M\";", "", "", ""), 125000},
        {FOUR("", "", "rate = \"1G\";", ""), 12500},
        {PATCHED("module = 2; rate = \"1G\";"), 125000},
        {"ports = (" PORT(a_, "") ", { name = \"b_\"; device = \"net_null0\"; });", 0},
        {PLAIN C_TO_D, 0},
        {PATCHED("module = 2;") C_TO_D, 0},
        {PATCHED("module = 2;") C_TO_D "lcores = [ 0, 1, 2, 3 ];", 125000},
        {PATCHED("module = 0;") C_TO_D "lcores = [ 0, 1, 2, 3 ];", 0},
        {PLAIN "ceilings = ({ to = \"d_\"; rate = \"2G\"; });", 25000},
        {PLAIN "ceilings = ({ to = \"d_\"; rate = \"2G\"; burst = 20000; });", 20000},
        {PLAIN "ceilings = ({ to = \"a_\"; rate = \"2G\"; }, { from = \"b_\"; rate = \"1G\"; });",
         125000},
        {PLAIN "fabric = { queue = \"20 us\"; };", 25000},
        {PLAIN "fabric = { queue = 16; buffer = 64; };", 16384},
    };
    for (unsigned i = 0; i < RTE_DIM(cases); i++) {
        struct psw_config *config = parse(cases[i].text);
        if (psw_whole_bytes(config, 0) != cases[i].bytes)
            fail_msg("%u bytes for %s", psw_whole_bytes(config, 0), cases[i].text);
        psw_config_destroy(config);
    }
}

static void during_a_reload_the_limit_suits_both_files(void **state)
{
    (void)state;
    static struct psw_ports ports;
    struct psw_config *fast = parse(PLAIN), *slow = parse(FOUR("", "rate = \"1G\";", "", ""));
    psw_ports_limit_whole(&ports, fast, slow);
    assert_int_equal(ports.port[0].whole_bytes, 12500);
    psw_ports_limit_whole(&ports, slow, fast);
    assert_int_equal(ports.port[0].whole_bytes, 12500);
    psw_ports_limit_whole(&ports, fast, NULL);
    assert_int_equal(ports.port[0].whole_bytes, 125000);
    assert_int_equal(ports.port[4].whole_bytes, 0);
    psw_config_destroy(fast);
    psw_config_destroy(slow);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_thing_within_reach_sets_a_limit),
        cmocka_unit_test(during_a_reload_the_limit_suits_both_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
