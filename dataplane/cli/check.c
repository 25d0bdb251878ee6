/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch check: would `run` work here, and work well? */
#include "cli/command.h"
#include "eal/eal.h"
#include "host/host.h"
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

static int inspect(const struct psw_config *config, const struct psw_plan *plan,
                   const struct psw_bound *bounds, const char *root, bool json,
                   struct psw_error *error)
{
    struct psw_inspection inspection = {.config = config, .root = root, .findings = json_array()};
    if (!inspection.findings)
        return psw_fail_memory(error);
    const size_t heap = psw_live_memory(config, bounds);
    psw_inspect_note(&inspection, PSW_FINDING_OK, "file", NULL,
                     "valid; ports: %u, reservations admitted: %zu, memory: %zu MB",
                     config->port_count, config->reservation_count, (heap >> 20) + 1);
    psw_plan_warnings(config, plan, note_warning, &inspection);
    psw_inspect_ports(&inspection);
    psw_inspect_memory(&inspection, heap);
    psw_inspect_cpus(&inspection);
    const unsigned problems = inspection.counts[PSW_FINDING_PROBLEM];
    if (json) {
        json_t *report = json_pack("{sb si si sI sO}", "ready", !problems, "problems", problems,
                                   "warnings", inspection.counts[PSW_FINDING_WARNING],
                                   "memory_bytes", (json_int_t)heap, "checks", inspection.findings);
        cli_print_json(report);
        json_decref(report);
    } else {
        print_findings(inspection.findings);
    }
    json_decref(inspection.findings);
    if (problems)
        return psw_fail(error, -ENODEV, "this host is not ready for %s: %u problem%s", config->path,
                        problems, problems == 1 ? "" : "s");
    return 0;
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
        "Reads the file and admits its reservations, then looks at each port's device, driver, "
        "firmware and IOMMU group, at hugepages, and at the lcores' isolation and NUMA nodes. It "
        "times packets through the fabric, to see whether each lcore can carry its reservations. "
        "Under each "
        "finding stands the command, or the line of the file, that cures it. It changes nothing "
        "and needs no root.\n\n"
        "A problem would stop 'pathswitch run', and makes the exit status 1. A warning costs speed "
        "or punctuality. A wrong file exits with 2.",
    .example = "pathswitch check --config /etc/pathswitch/pathswitch.cfg",
    .options =
        (const struct cli_option[]){
            {.name = "config", .value = "FILE", .help = "The switch's configuration."},
            {.name = "root",
             .value = "DIR",
             .help = "Read DIR/sys in place of /sys, as for a host seen from a container."},
            {0},
        },
    .bare_option = cli_bare_config,
    .run = check,
};
