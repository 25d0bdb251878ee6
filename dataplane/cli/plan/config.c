/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch plan --config. */
#include "base/file.h"
#include "cli/plan/plan.h"
#include "config/values.h"
#include "plan/memory.h"
#include "plan/warnings.h"
#include "runtime/live.h"

#include <stdlib.h>

#define TRACE_PORTS 8
#define TRACE_PORT_RATE 10000000000ULL

int cli_plan_rate(const struct cli_arguments *arguments, uint64_t *rate, struct psw_error *error)
{
    const char *text = cli_value(arguments, "rate");
    *rate = TRACE_PORT_RATE;
    if (text && psw_parse_rate(text, rate, error))
        return psw_fail(error, -EINVAL, "--rate: %s", error->message);
    if (*rate < PSW_MIN_PORT_RATE)
        return psw_fail(error, -EINVAL, "--rate %s: give 10k or more; is a unit missing?", text);
    return 0;
}

/* The ports of a replay that has no configuration. */
static int make_ports(const struct cli_arguments *arguments, struct psw_config **config,
                      struct psw_error *error)
{
    unsigned ports = TRACE_PORTS;
    uint64_t rate;
    if (cli_unsigned(arguments, "ports", 2, PSW_MAX_PORTS, &ports, error) ||
        cli_plan_rate(arguments, &rate, error))
        return -EINVAL;
    *config = psw_config_create();
    for (unsigned port = 0; port < ports; port++) {
        char name[PSW_NAME_SIZE];
        snprintf(name, sizeof(name), "p%u", port);
        if (!*config || !psw_config_add_port(*config, name, rate))
            return psw_fail_memory(error);
    }
    return 0;
}

int cli_plan_configuration(const struct cli_arguments *arguments,
                           const struct psw_plan_options *options, struct psw_config **config,
                           struct psw_error *error)
{
    static const char *const plans_anew[] = {"out",     "trace", "scheduler",     "allocator",
                                             "central", "frame", "rounding-error"};
    const char *path = cli_value(arguments, "config");
    *config = NULL;
    int result = path ? psw_config_load(path, config, error) : make_ports(arguments, config, error);
    if (result)
        return result;
    struct psw_fabric_config *fabric = &(*config)->fabric;
    if (psw_file_protect(fabric->plan, cli_value(arguments, "html"), error) ||
        cli_unsigned(arguments, "central", 1, PSW_MAX_CENTRAL, &fabric->central, error))
        return -EINVAL;
    fabric->central_chosen &= !cli_value(arguments, "central");
    fabric->scheduler = cli_choice(arguments, "scheduler", fabric->scheduler);
    fabric->allocator = cli_choice(arguments, "allocator", fabric->allocator);
    if (options->frame_size || options->rounding_error > 0)
        fabric->frame = options->frame_size;
    if (options->rounding_error > 0)
        fabric->rounding_error = options->rounding_error;
    for (size_t index = 0; index < sizeof(plans_anew) / sizeof(*plans_anew); index++) {
        if (cli_value(arguments, plans_anew[index])) {
            free(fabric->plan);
            fabric->plan = NULL;
        }
    }
    return psw_config_resolve(*config, error);
}

void cli_plan_warn(void *report, const char *message)
{
    json_array_append_new(json_object_get(report, "warnings"), json_string(message));
}

int cli_plan_report_config(const struct cli_arguments *arguments, const struct psw_config *config,
                           struct cli_planned *planned, struct psw_error *error)
{
    struct psw_bound *bounds = calloc(config->reservation_count + 1, sizeof(*bounds));
    int result =
        bounds ? psw_plan_bounds(config, planned->plan, bounds, error) : psw_fail_memory(error);
    if (!result)
        result = psw_plan_holding(config, planned->plan, bounds, error);
    if (!result) {
        planned->report = cli_plan_report(arguments, planned->plan, config);
        if (json_object_update_new(planned->report,
                                   json_pack("{sIs[]}", "memory_bytes",
                                             (json_int_t)psw_live_memory(config, bounds),
                                             "warnings")))
            result = psw_fail_memory(error);
    }
    if (!result)
        psw_plan_warnings(config, planned->plan, cli_plan_warn, planned->report);
    if (!result && cli_value(arguments, "core-time"))
        result = cli_plan_core_time(config, planned, error);
    free(bounds);
    return result;
}

int cli_plan_config(const struct cli_arguments *arguments, const struct psw_plan_options *options,
                    struct cli_planned *planned, struct psw_error *error)
{
    struct psw_config *config;
    int result = cli_plan_configuration(arguments, options, &config, error);
    if (!result)
        result = psw_plan_from_config(config, NULL, &planned->plan, error);
    if (!result)
        result = cli_plan_report_config(arguments, config, planned, error);
    psw_config_destroy(config);
    return result;
}
