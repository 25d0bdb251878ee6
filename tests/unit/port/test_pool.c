/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/eal.h"
#include "port/port.h"

#include <setjmp.h>

#include <cmocka.h>

static void ports_share_a_pool_only_with_those_of_their_lcore(void **state)
{
    (void)state;
    static const char text[] = "ports = ({ name = \"a\"; device = \"net_null0\"; module = 0; },\n"
                               "  { name = \"b\"; device = \"net_null1\"; module = 0; },\n"
                               "  { name = \"c\"; device = \"net_null2\"; module = 1; });\n"
                               "lcores = [ 0, 1 ];\n";
    const unsigned held[] = {64, 64, 64};
    struct psw_config *config;
    struct psw_ports *ports;
    assert_int_equal(psw_config_parse(text, sizeof(text) - 1, "test.cfg", &config, NULL), 0);
    assert_int_equal(psw_eal_start_offline(psw_ports_memory(config, held), false, NULL), 0);
    assert_int_equal(psw_ports_open(config, held, &ports, NULL), 0);
    assert_ptr_equal(ports->port[0].pool, ports->port[1].pool);
    assert_ptr_not_equal(ports->port[0].pool, ports->port[2].pool);
    psw_ports_close(ports);
    psw_eal_stop();
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ports_share_a_pool_only_with_those_of_their_lcore),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
