/* SPDX-License-Identifier: BSD-3-Clause */
/* The lcores' schedules, and the costs that they were planned for. */
#include "cli/plan/plan.h"
#include "plan/json_core.h"
#include "report/table.h"

int cli_plan_core_time(const struct psw_config *config, struct cli_planned *planned,
                       struct psw_error *error)
{
    struct psw_core_plan *core;
    int result = psw_plan_core(config, planned->plan, &core, error);
    if (result)
        return result;
    psw_core_warnings(config, core, cli_plan_warn, planned->report);
    result = psw_json_add_core(planned->report, config, core) ? psw_fail_memory(error) : 0;
    psw_core_destroy(core);
    return result;
}

static const char *yes_or_no(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key)) ? "yes" : "no";
}

static void print_lcores(const json_t *lcores)
{
    struct psw_table table = {0};
    const json_t *lcore;
    size_t index;
    psw_table_row(&table,
                  "Lcore\tSlots\tRepeats within\tReserved time\tReserved packets/s\tCan carry");
    json_array_foreach (lcores, index, lcore) {
        const json_t *cpu = json_object_get(lcore, "cpu");
        char name[24] = "any";
        if (json_is_integer(cpu) && json_integer_value(cpu) >= 0)
            snprintf(name, sizeof(name), "%lld", json_integer_value(cpu));
        psw_table_row(&table, "%s\t%.0f\t%s\t%.1f%%\t%s\t%s", name, cli_plan_number(lcore, "slots"),
                      psw_time_text(cli_plan_number(lcore, "frame_ns")).text,
                      100 * cli_plan_number(lcore, "reserved_load"),
                      psw_rate_text(cli_plan_number(lcore, "needed_pps")).text,
                      psw_rate_text(cli_plan_number(lcore, "capacity_pps")).text);
    }
    putchar('\n');
    psw_table_print(&table, stdout);
}

static void print_costs(const json_t *ports)
{
    struct psw_table table = {0};
    const json_t *port;
    size_t index;
    psw_table_row(&table,
                  "Port\tCost of a send\tFrom\tCan have a reserved ring\tPolled at line rate");
    json_array_foreach (ports, index, port)
        psw_table_row(&table, "%s\t%s\t%s\t%s\t%s", cli_plan_text(port, "name", ""),
                      psw_time_text(cli_plan_number(port, "cost_ns")).text,
                      json_is_true(json_object_get(port, "cost_given")) ? "the file" : "its kind",
                      yes_or_no(port, "own_ring"), yes_or_no(port, "line_rate"));
    putchar('\n');
    psw_table_print(&table, stdout);
}

void cli_plan_print_core(const json_t *core)
{
    if (!core)
        return;
    print_lcores(json_object_get(core, "lcores"));
    print_costs(json_object_get(core, "ports"));
}
