/* SPDX-License-Identifier: BSD-3-Clause */
/* What groups and added tags are charged, and the warnings about reservations. */
#include "plan/admit/admission.h"
#include "plan/deadlines.h"
#include "plan/void/void.h"
#include "plan/warnings.h"
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct warnings {
    unsigned count;
    struct psw_error list[8];
};

static void keep_warning(void *context, const char *message)
{
    struct warnings *warnings = context;
    assert_in_range(warnings->count, 0, 7);
    snprintf(warnings->list[warnings->count++].message, sizeof(struct psw_error), "%s", message);
}

static struct warnings warnings_of(struct psw_config *config)
{
    struct warnings warnings = {0};
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(psw_plan_bounds(config, plan, NULL, NULL), 0);
    psw_plan_warnings(config, plan, keep_warning, &warnings);
    psw_plan_destroy(plan);
    return warnings;
}

static struct psw_reservation *reserve_group(struct psw_config *config, unsigned from,
                                             uint64_t receivers, uint64_t rate)
{
    struct psw_reservation *group = reserve(config, from, __builtin_ctzll(receivers), rate);
    group->group = (struct psw_group){PSW_GROUP_IPV4, {239, 1, 1, (uint8_t)group->line}};
    group->receivers = receivers;
    return group;
}

static void a_group_is_charged_once_to_each_path_and_port(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(64, 8, 16);
    struct psw_admission admission;
    struct psw_deadlines *deadlines;
    struct psw_bound bounds[2];
    reserve_group(config, 0, ~1ULL, 200 * MEGABIT);
    reserve(config, 9, 63, 800 * MEGABIT);
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(psw_admit(config, &admission, NULL), 0);
    for (unsigned path = 0; path < 15; path++)
        assert_int_equal(admission.reserved[path], path < 8 ? 200 * MEGABIT : 0);
    assert_int_equal(psw_plan_deadlines(config, plan, bounds, &deadlines, NULL), 0);
    /* Only p63 has the other reservation's burst to wait for: two jumbo frames at 1G. */
    assert_int_equal(bounds[0].delay_ns, psw_deadlines_bound(config, deadlines, 0, 63));
    assert_int_equal(bounds[0].delay_ns - psw_deadlines_bound(config, deadlines, 0, 62),
                     2 * 9046 * 8);

    config->reservations[0].rate++;
    assert_refused(config, "output port 'p63' is overbooked by 1", "lower");
    free(deadlines);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

static void a_group_counts_at_its_module_for_each_path(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(4, 4, 1);
    reserve_group(config, 0, 0xe, 400 * MEGABIT);
    assert_refused(config, "input module 0 ('p0') is overbooked by 200M", "central to 2");
    psw_config_destroy(config);
}

/* p0 and p1 are access ports of VLAN 10, and p2 and p3 trunks. */
static struct psw_config *tagging_switch(unsigned central)
{
    struct psw_config *config = make_switch(4, 2, central);
    config->ports[0].vlan = config->ports[1].vlan = 10;
    config->ports[2].trunk[1] = config->ports[3].trunk[1] = 1 << 2;
    return config;
}

static void an_added_tag_is_charged_where_it_leaves(void **state)
{
    (void)state;
    struct psw_config *config = tagging_switch(4);
    struct psw_admission admission;
    struct psw_deadlines *deadlines;
    reserve(config, 0, 2, 840 * MEGABIT)->burst = 84000;
    reserve(config, 2, 0, GIGABIT)->burst = 84000;
    reserve(config, 3, 2, 120 * MEGABIT)->burst = 10000;
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(warnings_of(config).count, 0);
    assert_int_equal(psw_admit(config, &admission, NULL), 0);
    assert_int_equal(admission.reserved[1], 880 * MEGABIT);
    assert_int_equal(admission.reserved[2], GIGABIT);
    assert_int_equal(psw_plan_deadlines(config, plan, NULL, &deadlines, NULL), 0);
    assert_int_equal(psw_deadlines_bound(config, deadlines, 0, 2), 8 * (88000 + 10000 + 9046) + 1);
    assert_int_equal(psw_deadlines_bound(config, deadlines, 1, 0), 8 * (84000 + 9046) + 1);
    free(deadlines);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

static uint64_t metered_tags(struct psw_config *config, const struct psw_plan *plan)
{
    struct psw_deadlines *deadlines;
    uint64_t metered = 0;
    assert_int_equal(psw_plan_deadlines(config, plan, NULL, &deadlines, NULL), 0);
    for (size_t index = 0; index < config->reservation_count; index++)
        metered |= (uint64_t)psw_deadlines_meter_tag(deadlines, &config->reservations[index])
                   << index;
    free(deadlines);
    return metered;
}

static void assert_loads_with_warning(struct psw_config *config, uint64_t metered, const char *text)
{
    struct psw_plan *plan = plan_of(config, NULL);
    struct warnings warnings = warnings_of(config);
    assert_int_equal(metered_tags(config, plan), metered);
    assert_int_equal(warnings.count, __builtin_popcountll(metered));
    assert_says(&warnings.list[0], text);
    psw_plan_destroy(plan);
    /* The cure that it names is enough. */
    for (size_t index = 0; index < config->reservation_count; index++)
        if (metered >> index & 1)
            config->reservations[index].rate = config->reservations[index].rate * 954 / 1000;
    assert_int_equal(warnings_of(config).count, 0);
    psw_config_destroy(config);
}

static void a_file_without_room_for_tags_loads_with_a_warning(void **state)
{
    (void)state;
    struct psw_config *port = tagging_switch(4), *module = tagging_switch(1),
                      *frame = tagging_switch(1);
    reserve(port, 1, 3, 500 * MEGABIT);
    reserve(port, 0, 2, GIGABIT);
    assert_loads_with_warning(port, 2,
                              "switch.cfg:2: the reservation from 'p0' to 'p2' leaves no room");
    reserve(module, 0, 2, 490 * MEGABIT);
    reserve(module, 1, 3, 490 * MEGABIT);
    assert_loads_with_warning(module, 3, "only for frames counted with that tag");
    frame->fabric.frame = 10;
    reserve(frame, 0, 2, 900 * MEGABIT);
    assert_loads_with_warning(frame, 1, "lower the rate by 4.6%");
}

static void a_saved_plan_without_room_for_tags_still_fits(void **state)
{
    (void)state;
    struct psw_config *config = tagging_switch(1);
    struct psw_plan *plan;
    reserve(config, 0, 2, 500 * MEGABIT);
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    assert_int_equal(psw_plan_from_tokens(2, 1, (uint32_t[]){8, 8, 8, 8},
                                          &(struct psw_plan_options){0}, &plan, NULL),
                     0);
    assert_int_equal(metered_tags(config, plan), 1);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

static void a_group_must_have_room_for_its_tags(void **state)
{
    (void)state;
    struct psw_config *config = tagging_switch(4);
    reserve_group(config, 0, 0x6, 960 * MEGABIT);
    assert_refused(config, "output port 'p2' is overbooked by 5.714M", "with the VLAN tags");
    psw_config_destroy(config);
}

static void reservations_that_can_carry_nothing_are_named(void **state)
{
    (void)state;
    static const char text[] =
        "ports = ({ name = \"a\"; vlan = 10; }, { name = \"b\"; vlan = 20; },\n"
        "  { name = \"t\"; trunk = [10, 30]; }, { name = \"u\"; trunk = [30]; },\n"
        "  { name = \"x\"; patch = \"y\"; }, { name = \"y\"; });\n"
        "reservations = ({ from = \"a\"; to = \"b\"; rate = \"1M\"; },\n"
        "  { from = \"x\"; to = \"a\"; rate = \"1M\"; },\n"
        "  { from = \"a\"; to = \"y\"; rate = \"1M\"; },\n"
        "  { from = \"a\"; to = [\"t\", \"u\"]; group = \"239.1.1.1\"; rate = \"1M\"; },\n"
        "  { from = \"t\"; to = \"a\"; rate = \"1M\"; }, { from = \"t\"; to = \"u\"; rate = "
        "\"1M\"; },\n"
        "  { from = \"y\"; to = \"x\"; rate = \"1M\"; });\n";
    struct psw_config *config;
    assert_int_equal(psw_config_parse(text, strlen(text), "switch.cfg", &config, NULL), 0);
    static const uint64_t void_ports[] = {1 << 1, 1 << 0, 1 << 5, 1 << 3, 0, 0, 0};
    struct psw_void *voids = psw_find_void(config);
    for (size_t index = 0; index < config->reservation_count; index++) {
        assert_int_equal(voids[index].ports, void_ports[index]);
        assert_int_equal(voids[index].ports == psw_reservation_ports(&config->reservations[index]),
                         index < 3);
    }
    free(voids);
    struct warnings warnings = warnings_of(config);
    assert_int_equal(warnings.count, 4);
    assert_says(&warnings.list[0],
                "switch.cfg:4: the reservation from 'a' to 'b' can carry nothing");
    assert_says(&warnings.list[0], "'a' and 'b' share no VLAN");
    assert_says(&warnings.list[1], "'x' is patched to 'y'");
    assert_says(&warnings.list[2], "'y' is patched to 'x'");
    assert_says(&warnings.list[3], "nothing to 1 of its ports");
    assert_says(&warnings.list[3], "'a' and 'u' share no VLAN");
    psw_config_destroy(config);
}

static void a_vacant_port_has_no_part_in_a_plan(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(3, 3, 1);
    struct psw_deadlines *deadlines;
    config->ports[0].mtu = config->ports[1].mtu = 1500;
    reserve(config, 0, 1, MEGABIT);
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    config->ports[2].vacant = true;
    struct psw_plan *plan = plan_of(config, NULL);
    assert_true(plan->tokens[1] > 0.95 * plan->frame_size);
    assert_int_equal(psw_plan_deadlines(config, plan, NULL, &deadlines, NULL), 0);
    assert_int_equal(deadlines->port_ns[1][0], 8 * 3 * 1546 + 1);
    free(deadlines);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_group_is_charged_once_to_each_path_and_port),
        cmocka_unit_test(a_group_counts_at_its_module_for_each_path),
        cmocka_unit_test(an_added_tag_is_charged_where_it_leaves),
        cmocka_unit_test(a_file_without_room_for_tags_loads_with_a_warning),
        cmocka_unit_test(a_saved_plan_without_room_for_tags_still_fits),
        cmocka_unit_test(a_group_must_have_room_for_its_tags),
        cmocka_unit_test(reservations_that_can_carry_nothing_are_named),
        cmocka_unit_test(a_vacant_port_has_no_part_in_a_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
