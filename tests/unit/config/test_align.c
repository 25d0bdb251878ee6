/* SPDX-License-Identifier: BSD-3-Clause */
/* A new configuration takes its numbers from the one that runs, and means what it meant. */
#include "base/random.h"
#include "config/align.h"

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* One port for each letter, then the rest of a file. */
static struct psw_config *parse(const char *letters, const char *rest)
{
    char text[4096] = "ports = (";
    for (const char *at = letters; *at; at++)
        snprintf(text + strlen(text), sizeof(text) - strlen(text), "{ name = \"%c\"; },", *at);
    snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%s", *rest == '{' ? "" : ");",
             rest);
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "x.cfg", &config, &error))
        fail_msg("%s", error.message);
    return config;
}

/* Destroys `old`. */
static struct psw_config *follow(struct psw_config *old, struct psw_config *next)
{
    struct psw_error error;
    if (psw_config_align(old, next, &error))
        fail_msg("%s", error.message);
    struct psw_config *once = malloc(sizeof(*once));
    memcpy(once, next, sizeof(*once));
    assert_int_equal(psw_config_align(old, next, NULL), 0);
    assert_memory_equal(once, next, sizeof(*once));
    free(once);
    psw_config_destroy(old);
    return next;
}

static void assert_places(const struct psw_config *config, const char *letters)
{
    char places[PSW_MAX_PORTS + 1] = "";
    for (unsigned i = 0; i < config->port_count; i++)
        places[i] = (char)(config->ports[i].vacant ? '-' : config->ports[i].name[0]);
    assert_string_equal(places, letters);
}

static void a_place_is_vacant_for_one_reload_before_it_is_taken(void **state)
{
    (void)state;
    struct psw_config *config = follow(parse("abc", ""), parse("dca", ""));
    assert_places(config, "a-cd");
    assert_places(config = follow(config, parse("eafc", "")), "aec-f");
    assert_places(config = follow(config, parse("ca", "")), "a-c--");
    psw_config_destroy(config);
}

static void everything_that_names_a_port_or_class_follows_it(void **state)
{
    (void)state;
    struct psw_config *config = follow(
        parse("abcd", "classes = ({ name = \"x\"; dscp = 1; }, { name = \"y\"; dscp = 2; });"),
        parse("dcb",
              "{ name = \"a\"; patch = \"c\"; });"
              "classes = ({ name = \"z\"; dscp = 3; }, { name = \"x\"; dscp = 1; });"
              "reservations = ({ from = \"d\"; to = \"b\"; class = \"z\"; rate = \"1M\"; },"
              " { from = \"b\"; to = [\"d\", \"c\"]; group = \"239.1.1.1\"; rate = \"1M\"; });"
              "traffic = ({ from = \"b\"; to = \"d\"; rate = \"1M\"; });"
              "ceilings = ({ from = \"d\"; class = \"x\"; rate = \"5M\"; },"
              " { to = \"b\"; rate = \"5M\"; });"));
    assert_places(config, "abcd");
    const struct psw_reservation *pair = config->reservations, *group = pair + 1;
    assert_true(pair->from == 3 && pair->to == 1 && pair->traffic_class == 3);
    assert_true(group->from == 1 && psw_reservation_ports(group) == 0xc);
    assert_int_equal(group->traffic_class, PSW_NONE);
    assert_true(config->traffic[0].from == 1 && config->traffic[0].to == 3);
    const struct psw_ceiling *ceilings = config->ceilings;
    assert_true(ceilings[0].from == 3 && ceilings[0].to == PSW_NONE && ceilings[1].to == 1);
    assert_int_equal(ceilings[0].traffic_class, 1);
    assert_true(config->ports[0].patch == 2 && config->ports[2].patch == 0);
    assert_true(config->classes[2].vacant);
    assert_string_equal(config->classes[3].name, "z");
    assert_true(config->classes[3].rank < config->classes[1].rank);
    psw_config_destroy(config);
}

static struct psw_config *with_classes(const char *letters)
{
    char text[1024] = "classes = (";
    for (const char *at = letters; *at; at++)
        snprintf(text + strlen(text), sizeof(text) - strlen(text),
                 "{ name = \"%c\"; dscp = %d; }%s", *at, *at - 'a', at[1] ? "," : ");");
    return parse("ab", text);
}

static void a_class_follows_another_at_once_only_in_a_full_list(void **state)
{
    (void)state;
    struct psw_config *config = follow(with_classes("abcdef"), with_classes("xyacdef"));
    assert_string_equal(config->classes[2].name, "x");
    assert_string_equal(config->classes[7].name, "y");
    psw_config_destroy(config);
}

static void a_switch_of_two_ports_grows_within_its_modules(void **state)
{
    (void)state;
    const char *lcores = "lcores = [1, 2];";
    struct psw_config *config = follow(parse("ab", lcores), parse("zyxwvutsrqponmba", lcores));
    assert_int_equal(config->fabric.modules, 2);
    assert_int_equal(config->fabric.central, 16);
    assert_true(config->ports[0].module == 0 && config->ports[1].module == 1);
    assert_true(config->placement[1].input == 2 && config->placement[2].input == PSW_NONE);

    struct psw_config *wider = parse("ab", "{ name = \"c\"; queues = 3; }); lcores = [1, 2];");
    struct psw_error error;
    assert_int_equal(psw_config_align(config, wider, &error), -EINVAL);
    assert_non_null(strstr(error.message, "port 'c' needs more modules than the 2"));
    psw_config_destroy(wider);
    psw_config_destroy(config);
}

static void what_the_file_states_is_left_as_stated(void **state)
{
    (void)state;
    struct psw_config *config = follow(
        parse("abcd", "lcores = [1, 2];"),
        parse("bcd", "{ name = \"a\"; module = 1; }); lcores = [1, 2];"
                     "fabric = { central = 9; }; placement = ({ module = 0; input = 2; });"));
    assert_true(config->ports[0].module == 1 && config->ports[1].module == 0);
    assert_int_equal(config->fabric.central, 9);
    assert_true(config->placement[0].input == 2 && config->placement[0].output == 2);
    config = follow(config, parse("abcd", "fabric = { modules = 4; };"));
    assert_int_equal(config->fabric.modules, 4);
    psw_config_destroy(config);
}

static void ports_that_stay_keep_place_and_module_through_any_changes(void **state)
{
    (void)state;
    struct psw_config *config = parse("abcdefghi", "");
    struct psw_random random = {1};
    for (unsigned round = 0; round < 200; round++) {
        char letters[] = "abcdefghijklmnopqrstuvwxyz";
        for (unsigned i = 25; i; i--) {
            const char last = letters[i];
            const unsigned other = psw_random_below(&random, i + 1);
            letters[i] = letters[other];
            letters[other] = last;
        }
        letters[2 + psw_random_below(&random, 24)] = '\0';
        struct psw_config *old = config;
        config = follow(psw_config_copy(old), parse(letters, ""));
        size_t present = 0;
        for (unsigned i = 0; i < config->port_count; i++) {
            if (config->ports[i].vacant)
                continue;
            present++;
            const int before = psw_config_find_port(old, config->ports[i].name);
            if (before == PSW_NONE)
                assert_true(i >= old->port_count || old->ports[i].vacant);
            else
                assert_true(before == (int)i && config->ports[i].module == old->ports[i].module);
        }
        assert_int_equal(present, strlen(letters));
        assert_int_equal(config->fabric.modules, 3);
        psw_config_destroy(old);
    }
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_place_is_vacant_for_one_reload_before_it_is_taken),
        cmocka_unit_test(everything_that_names_a_port_or_class_follows_it),
        cmocka_unit_test(a_class_follows_another_at_once_only_in_a_full_list),
        cmocka_unit_test(a_switch_of_two_ports_grows_within_its_modules),
        cmocka_unit_test(what_the_file_states_is_left_as_stated),
        cmocka_unit_test(ports_that_stay_keep_place_and_module_through_any_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
