/* SPDX-License-Identifier: BSD-3-Clause */
/* Each reason for which a reservation can carry nothing, beside the nearest file in which it can.
 */
#include "plan/void/void.h"
#include "plan/warnings.h"
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PORTS(a, b, c) \
    "ports = ({ name = \"a\"; " a " }, { name = \"b\"; " b " }, { name = \"c\"; " c " });\n"
#define PLAIN PORTS("", "", "")
#define FROM_A(to, keys) "{ from = \"a\"; to = " to "; rate = \"1M\"; " keys " }"
#define TO_B(keys) FROM_A("\"b\"", keys)
#define STREAM(keys) TO_B("match = { " keys " };")
#define STREAM_TO_C(keys) FROM_A("\"c\"", "match = { " keys " };")
#define LIST(entries) "reservations = (" entries ");\n"
#define GROUP(address) "group = \"" address "\";"
#define FILTERS(entries) "filters = (" entries ");\n"
#define CLASSES(x, y) "classes = ({ name = \"x\"; " x " }, { name = \"y\"; " y " });\n"
#define IN_Y LIST(TO_B("class = \"y\";"))
#define STATIC(address, to) "groups = ({ " GROUP(address) " to = [" to "]; });\n"
#define HOST "\"02:00:00:00:00:07\""
#define SAMPLES "mac = \"01:0c:cd:04:00:01\";"

/* The last reservation of the file gets the warning; with none, all are sound. */
static const struct {
    const char *file, *warning;
} cases[] = {
    {PLAIN LIST(TO_B(GROUP("01:80:c2:00:00:0e"))), "pass = [ \"01:80:c2:00:00:0e\" ]"},
    {PLAIN LIST(STREAM("mac = [\"01:80:c2:00:00:02\", \"01:80:c2:00:00:0e\"];")), "link-local"},
    {PLAIN LIST(STREAM("mac = [\"01:1b:19:00:00:00\", \"01:80:c2:00:00:0e\"];")), NULL},
    {PLAIN "bridge = { pass = [\"01:80:c2:00:00:0e\"]; };" LIST(TO_B(GROUP("01:80:c2:00:00:0e"))),
     NULL},
    {PLAIN STATIC("01:80:c2:00:00:0e", "\"b\"") LIST(TO_B(GROUP("01:80:c2:00:00:0e"))), NULL},
    {PLAIN LIST(TO_B(GROUP("01:80:c2:00:00:00"))), NULL},

    {PLAIN STATIC("239.1.1.1", "\"c\"") LIST(TO_B(GROUP("239.1.1.1"))), "add 'b' there"},
    {PLAIN STATIC("01:00:5e:01:01:01", "\"c\"") LIST(STREAM("prefix = \"239.1.1.1\";")),
     "'groups'"},
    {PLAIN STATIC("239.1.1.1", "\"b\"") LIST(FROM_A("[\"b\", \"c\"]", GROUP("239.1.1.1"))),
     "to 1 of its ports"},
    {PLAIN STATIC("239.1.1.1", "\"c\"") LIST(STREAM("prefix = \"239.1.1.0/24\";")), NULL},

    {PLAIN FILTERS("{ match = { ethertype = 0x88f7; }; }")
         LIST(STREAM("ethertype = 0x88f7; vlan = 2;")),
     "the filter on line 2"},
    {PLAIN FILTERS("{ from = \"c\"; match = { ethertype = 0x88f7; }; }")
         LIST(STREAM("ethertype = 0x88f7;")),
     NULL},
    {PLAIN FILTERS("{ match = { ethertype = 0x88f7; vlan = 2; }; }")
         LIST(STREAM("ethertype = 0x88f7;")),
     NULL},
    {PLAIN FILTERS("{ match = { udp_port = 319; }; }, { match = { udp_port = \"320-330\"; }; }")
         LIST(STREAM("udp_port = [319, 320];")),
     "the filter"},
    {PLAIN FILTERS("{ match = { udp_port = 319; }; }")
         LIST(STREAM("udp_port = 319; tcp_port = 319;")),
     NULL},
    {PLAIN FILTERS("{ match = { prefix = \"224.0.0.0/4\"; }; }") LIST(TO_B(GROUP("239.1.1.1"))),
     "the filter"},
    {PLAIN FILTERS("{ match = { ethertype = 0x86dd; }; }") LIST(TO_B(GROUP("ff05::9"))),
     "the filter"},
    {PLAIN CLASSES("dscp = 1;", "dscp = [2, 3];") FILTERS("{ match = { dscp = [2, 3]; }; }") IN_Y,
     "the filter"},
    {PLAIN CLASSES("dscp = 1;", "dscp = [2, 3];") FILTERS("{ match = { dscp = 2; }; }") IN_Y, NULL},

    {PLAIN LIST(
         STREAM("ethertype = 0x8892;") ",\n" STREAM("ethertype = 0x8892; source_mac = " HOST ";")),
     "on line 2 matches its packets first"},
    {PLAIN LIST(
         STREAM("ethertype = 0x8892; source_mac = " HOST ";") "," STREAM("ethertype = 0x8892;")),
     NULL},
    {PLAIN LIST(STREAM("source_mac = " HOST ";") "," STREAM("source_mac = " HOST ";")),
     "packets first"},
    {PLAIN LIST(STREAM_TO_C("ethertype = 0x8892;") "," STREAM("ethertype = 0x8892; vlan = 1;")),
     NULL},
    {PLAIN LIST(STREAM_TO_C(SAMPLES) "," STREAM(SAMPLES)), NULL},
    {PLAIN LIST(STREAM_TO_C(SAMPLES) "," STREAM(SAMPLES " vlan = 1;")), "packets first"},
    {PLAIN LIST(STREAM(SAMPLES) "," TO_B(GROUP("01:0c:cd:04:00:01"))), "narrow that match"},

    {PLAIN LIST(STREAM("source_mac = \"01:0c:cd:04:00:01\";")), "source_mac"},
    {PORTS("", "", "macs = [" HOST "];") LIST(STREAM("mac = " HOST ";")), "in the macs of 'c'"},
    {PORTS("", "macs = [" HOST "];", "") LIST(STREAM("mac = " HOST ";")), NULL},
    {PORTS("", "", "prefixes = [\"10.0.0.0/8\"];") LIST(STREAM("prefix = \"10.1.0.0/16\";")),
     "the prefixes of 'c'"},
    {PORTS("", "prefixes = [\"10.1.2.0/24\"];", "prefixes = [\"10.0.0.0/8\"];")
         LIST(STREAM("prefix = \"10.1.0.0/16\";")),
     NULL},
    {PORTS("", "", "prefixes = [\"10.1.2.0/24\"];") LIST(STREAM("prefix = \"10.1.0.0/16\";")),
     NULL},

    {PLAIN CLASSES("udp_port = \"5000-6000\";", "udp_port = 5004;") IN_Y,
     "in the class 'y', whose"},
    {PLAIN CLASSES("dscp = 46;", "all = { dscp = 46; udp_port = 5004; };") IN_Y,
     "in the class 'y', whose"},
    {PLAIN CLASSES("udp_port = 5004;", "udp_port = \"5000-6000\";") IN_Y, NULL},
    {PLAIN LIST(TO_B("class = \"default\";") "," TO_B("")), "each class of the pair"},

    {PORTS("vlan = 1;", "vlan = 2;", "vlan = 1;") LIST(TO_B("")), "share no VLAN"},
    {PORTS("trunk = [1, 2];", "trunk = [1, 3];", "vlan = 2;") LIST(STREAM("vlan = [2, 3];")),
     "the VLAN that it matches"},
    {PORTS("trunk = [1, 2];", "vlan = 2;", "vlan = 2;") LIST(STREAM("vlan = [2, 3];")), NULL},
    {PORTS("patch = \"c\";", "", "") LIST(TO_B("")), "'a' is patched to 'c'"},
    {PORTS("patch = \"b\";", "", "") LIST(STREAM("mac = \"01:80:c2:00:00:0e\";")), NULL},
};

static void keep(void *last, const char *message)
{
    psw_error_set(last, "%s", message);
}

static void each_reason_is_found_and_named(void **state)
{
    (void)state;
    for (size_t index = 0; index < sizeof(cases) / sizeof(*cases); index++) {
        struct psw_config *config = parse_switch(cases[index].file);
        struct psw_plan *plan = plan_of(config, NULL);
        struct psw_void *voids = psw_find_void(config);
        struct psw_error last = {""};
        psw_plan_warnings(config, plan, keep, &last);
        for (size_t entry = 0; entry < config->reservation_count; entry++)
            if (!voids[entry].ports !=
                !(cases[index].warning && entry + 1 == config->reservation_count))
                fail_msg("%s gives \"%s\"", cases[index].file, last.message);
        assert_says(&last, cases[index].warning ? cases[index].warning : "");
        free(voids);
        psw_plan_destroy(plan);
        psw_config_destroy(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_reason_is_found_and_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
