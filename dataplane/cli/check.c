/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch check: would `run` work here, and work well? */
#include "cli/plan/plan.h"
#include "host/host.h"
#include "plan/json.h"
#include "plan/warnings.h"
#include "port/check/inspect.h"
#include "port/port.h"
#include "port/validate.h"
#include "runtime/live.h"

static const char *text(const json_t *finding, const char *key)
{
    return json_string_value(json_object_get(finding, key));
}

static void print_findings(const json_t *findings)
{
    size_t i;
    const json_t *finding;
    int width = 0;
    json_array_foreach (findings, i, finding)
        width = RTE_MAX(width, (int)strlen(text(finding, "subject")));
    json_array_foreach (findings, i, finding) {
        printf("%-7s  %-*s  %s\n", text(finding, "status"), width, text(finding, "subject"),
               text(finding, "message"));
        if (text(finding, "cure"))
            printf("%-7s  %-*s    %s\n", "", width, "", text(finding, "cure"));
    }
}

static void note_warning(void *inspection, const char *message)
{
    psw_inspect_note(inspection, PSW_FINDING_WARNING, "file", NULL, "%s", message);
}

/* Gives the report its reservations with their wire bounds, and the lcores' schedules. */
static int inspect_time(struct psw_inspection *inspection, struct psw_plan *plan, json_t *report,
                        struct psw_error *error)
{
    struct cli_planned planned = {plan, report};
    if (json_object_update_new(report, json_pack("{so s[]}", "reservations",
                                                 psw_reservations_json(plan, inspection->config),
                                                 "warnings")))
        return psw_fail_memory(error);
    const int result = cli_plan_core_time(inspection->config, &planned, error);
    size_t i;
    const json_t *warning;
    json_array_foreach (json_object_get(report, "warnings"), i, warning)
        psw_inspect_note(inspection, PSW_FINDING_WARNING, "time", NULL, "%s",
                         json_string_value(warning));
    psw_inspect_rings(inspection, json_object_get(json_object_get(report, "core"), "ports"));
    return result;
}

static void print_report(const json_t *report)
{
    const json_t *reservations = json_object_get(report, "reservations");
    if (json_array_size(reservations)) {
        cli_plan_print_reservations(reservations, false);
        putchar('\n');
    }
    print_findings(json_object_get(report, "checks"));
}

static int inspect(const struct psw_config *config, struct psw_plan *plan,
                   const struct psw_bound *bounds, const char *root, bool json,
                   struct psw_error *error)
{
    const size_t heap = psw_live_memory(config, bounds);
    json_t *report = json_pack("{sb si si sI s[]}", "ready", false, "problems", 0, "warnings", 0,
                               "memory_bytes", (json_int_t)heap, "checks");
    if (!report)
        return psw_fail_memory(error);
    struct psw_inspection inspection = {config, root,
                                        .findings = json_object_get(report, "checks")};
    psw_inspect_note(&inspection, PSW_FINDING_OK, "file", NULL,
                     "valid; ports: %u, reservations admitted: %zu, memory: %zu MB",
                     config->port_count, config->reservation_count, (heap >> 20) + 1);
    psw_plan_warnings(config, plan, note_warning, &inspection);
    psw_inspect_ports(&inspection);
    int result = inspect_time(&inspection, plan, report, error);
    psw_inspect_memory(&inspection, heap);
    psw_inspect_cpus(&inspection);
    psw_inspect_punctuality(&inspection);
    const unsigned problems = inspection.counts[PSW_FINDING_PROBLEM];
    if (!result && json_object_update_new(
                       report, json_pack("{sb si si}", "ready", !problems, "problems", problems,
                                         "warnings", inspection.counts[PSW_FINDING_WARNING])))
        result = psw_fail_memory(error);
    if (!result && json)
        cli_print_json(report);
    else if (!result)
        print_report(report);
    json_decref(report);
    if (!result && problems)
        return psw_fail(error, -ENODEV, "this host is not ready for %s: %u problem%s", config->path,
                        problems, problems == 1 ? "" : "s");
    return result;
}

static int check(const struct cli_arguments *arguments, struct psw_error *error)
{
    const char *path = cli_value(arguments, "config"), *root = cli_value(arguments, "root");
    if (!path)
        return psw_fail(error, -EINVAL, "check needs --config FILE");
    if (root && !psw_host_read(root, "/sys").found)
        return psw_fail(error, -EINVAL, "--root must name a folder that holds sys; %s does not",
                        root);
    struct psw_config *config;
    int result = psw_config_load(path, &config, error);
    if (result)
        return result;
    struct psw_plan *plan;
    struct psw_bound *bounds;
    result = psw_plan_with_bounds(config, NULL, &plan, &bounds, error);
    if (!result)
        result = psw_ports_validate(config, error);
    if (!result)
        result = inspect(config, plan, bounds, root ? root : "", arguments->json, error);
    psw_plan_destroy(plan);
    free(bounds);
    psw_config_destroy(config);
    return result;
}

const struct cli_command cli_check = {
    .name = "check",
    .summary = "Check a configuration, and that this host is ready for it",
    .usage = "[--config] FILE [--root DIR] [--json]",
    .description =
        "Reads the file, admits its reservations and prints their bounds, wire to wire. Then it "
        "looks at each port's device, driver, firmware, IOMMU group and receive ring, at "
        "hugepages, and at what could keep an lcore from its CPU. Under each finding stands the "
        "command, or the line of the file, that cures it. It changes nothing and needs no "
        "root.\n\n"
        "A problem would stop 'pathswitch run', and makes the exit status 1. A warning costs speed "
        "or punctuality. A wrong file exits with 2.",
    .example = "pathswitch check --config /etc/pathswitch/pathswitch.cfg",
    .options =
        (const struct cli_option[]){
            {.name = "config", .value = "FILE", .help = "The switch's configuration."},
            {.name = "root",
             .value = "DIR",
             .help = "Read /sys and /proc under DIR, as for a host seen from a container."},
            {0},
        },
    .bare_option = cli_bare_config,
    .run = check,
};
