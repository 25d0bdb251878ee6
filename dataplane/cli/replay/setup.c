/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/replay/setup.h"

#include "base/nearest.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_PORTS 8
/* From here on, making the rows that are not printed would take longer than a short replay. */
#define MANY_RESERVATIONS 256
#define MAX_LOOPS 1000000000
#define MAX_COST_NS 10000000

static int check_form(const struct cli_arguments *arguments, struct psw_error *error)
{
    static const char *const own_ports[] = {"ports", "rate", "modules", "cost", "lcores"};
    bool configured = cli_value(arguments, "config"), named = cli_value(arguments, "in");
    if (!named && !arguments->operand_count)
        return psw_fail(error, -EINVAL, "name a capture: %s",
                        configured ? "--in PORT=TRACE" : "pathswitch replay TRACE");
    if (named && arguments->operand_count)
        return psw_fail(error, -EINVAL, "'%s' has no port; write --in PORT=%s",
                        arguments->operands[0], arguments->operands[0]);
    if (named && !configured)
        return psw_fail(error, -EINVAL, "--in names a port of a configuration; add --config FILE");
    for (size_t i = 0; configured && i < sizeof(own_ports) / sizeof(*own_ports); i++)
        if (cli_value(arguments, own_ports[i]))
            return psw_fail(error, -EINVAL, "--%s does not go with --config; set it in the file",
                            own_ports[i]);
    const char *timed = cli_value(arguments, "cost") ? "cost" : "lcores";
    if (cli_value(arguments, timed) && !cli_value(arguments, "core-time"))
        return psw_fail(error, -EINVAL, "--%s changes nothing by itself; add --core-time", timed);
    if (cli_value(arguments, "load") && cli_value(arguments, "speed"))
        return psw_fail(error, -EINVAL, "--load and --speed both set the pace; keep one");
    return 0;
}

static int give_lcores(const struct cli_arguments *arguments, struct psw_config *config,
                       struct psw_error *error)
{
    const char *text = cli_value(arguments, "cost");
    uint64_t cost = 0;
    if (text && psw_parse_time(text, &cost, error))
        return psw_fail(error, -EINVAL, "--cost: %s", error->message);
    if (text && (!cost || cost > MAX_COST_NS))
        return psw_fail(error, -EINVAL, "--cost %s: give 1 ns to 10 ms", text);
    for (unsigned port = 0; port < config->port_count; port++)
        config->ports[port].cost_ns = cost;
    const int result =
        cli_unsigned(arguments, "lcores", 1, config->port_count, &config->lcore_count, error);
    for (unsigned lcore = 0; lcore < config->lcore_count; lcore++)
        config->lcores[lcore] = lcore;
    return result;
}

static int make_ports(const struct cli_arguments *arguments, struct psw_config **config,
                      struct psw_error *error)
{
    unsigned ports = DEFAULT_PORTS;
    uint64_t rate = 0;
    int result = cli_unsigned(arguments, "ports", 2, PSW_MAX_PORTS, &ports, error);
    if (result)
        return result;
    const char *rate_text = cli_value(arguments, "rate");
    if (rate_text && psw_parse_rate(rate_text, &rate, error))
        return psw_fail(error, -EINVAL, "--rate: %s", error->message);
    if (rate_text && rate < PSW_MIN_PORT_RATE)
        return psw_fail(error, -EINVAL, "--rate %s: give 10k or more; is a unit missing?",
                        rate_text);
    *config = psw_config_create();
    if (!*config)
        return psw_fail_memory(error);
    for (unsigned port = 0; port < ports; port++) {
        char name[16];
        snprintf(name, sizeof(name), "p%u", port);
        psw_config_add_port(*config, name, rate);
    }
    result = cli_unsigned(arguments, "modules", 1, ports, &(*config)->fabric.modules, error);
    return result ? result : give_lcores(arguments, *config, error);
}

static int adjust_fabric(const struct cli_arguments *arguments, struct psw_fabric_config *fabric,
                         struct psw_error *error)
{
    static const char *const planning[] = {"scheduler", "allocator", "central", "frame"};
    for (size_t i = 0; fabric->plan && i < sizeof(planning) / sizeof(*planning); i++)
        if (cli_value(arguments, planning[i]))
            return psw_fail(
                error, -EINVAL,
                "--%s cannot change the saved plan %s; take fabric.plan out of the file",
                planning[i], fabric->plan);
    fabric->scheduler = cli_choice(arguments, "scheduler", fabric->scheduler);
    fabric->allocator = cli_choice(arguments, "allocator", fabric->allocator);
    fabric->deflection &= !cli_value(arguments, "no-deflection");
    fabric->adaptive |= cli_value(arguments, "adaptive") != NULL;
    fabric->fifo |= cli_value(arguments, "fifo") != NULL;
    int result = cli_unsigned(arguments, "central", 1, PSW_MAX_CENTRAL, &fabric->central, error);
    return result ? result
                  : cli_unsigned(arguments, "frame", 1, PSW_MAX_FRAME, &fabric->frame, error);
}

static int parse_input(const struct psw_config *config, const char *text,
                       struct psw_replay_input *input, struct psw_error *error)
{
    const char *equals = strchr(text, '=');
    if (!equals || !equals[1])
        return psw_fail(error, -EINVAL, "--in %s: write PORT=TRACE, such as %s=traffic.pcap", text,
                        config->ports[0].name);
    char name[PSW_NAME_SIZE + 1];
    snprintf(name, sizeof(name), "%.*s", (int)(equals - text), text);
    *input = (struct psw_replay_input){equals + 1, psw_config_find_port(config, name)};
    if (input->port != PSW_NONE)
        return 0;
    struct psw_nearest nearest = {.word = name};
    for (unsigned port = 0; port < config->port_count; port++)
        psw_nearest_offer(&nearest, config->ports[port].name);
    return psw_fail(error, -EINVAL,
                    "--in %s: %s has no port '%s'; name one of its ports, such as '%s'", text,
                    config->path, name, nearest.best ? nearest.best : config->ports[0].name);
}

static int list_inputs(const struct cli_arguments *arguments, struct psw_replay_options *options,
                       struct psw_error *error)
{
    if (arguments->operand_count)
        options->inputs[options->input_count++] =
            (struct psw_replay_input){arguments->operands[0], PSW_NONE};
    unsigned piped = 0;
    const char *text;
    for (unsigned n = 0; (text = cli_nth_value(arguments, "in", n)); n++) {
        if (n == PSW_MAX_TRACES)
            return psw_fail(error, -EINVAL, "more than %d --in; join some with mergecap",
                            PSW_MAX_TRACES);
        struct psw_replay_input *input = &options->inputs[options->input_count++];
        int result = parse_input(options->config, text, input, error);
        if (result)
            return result;
        if (!strcmp(input->path, "-") && piped++)
            return psw_fail(error, -EINVAL, "--in %s: standard input is taken; name a file", text);
    }
    return 0;
}

int cli_replay_setup(const struct cli_arguments *arguments, struct psw_config **config,
                     struct psw_replay_options *options, struct psw_error *error)
{
    const char *path = cli_value(arguments, "config");
    *options = (struct psw_replay_options){
        .plan_from_trace = !path,
        .speed = 1,
        .loops = 1,
        .align = cli_value(arguments, "align"),
        .core_time = cli_value(arguments, "core-time"),
        .compare = cli_value(arguments, "compare"),
        .drawing = cli_value(arguments, "html"),
        .out = cli_value(arguments, "out"),
        .verbose = arguments->verbose,
    };
    int result = check_form(arguments, error);
    if (!result)
        result = cli_number(arguments, "speed", 1e-6, PSW_FASTEST, &options->speed, error);
    if (!result)
        result = cli_number(arguments, "load", 1e-6, 10, &options->load, error);
    if (!result)
        result = cli_unsigned(arguments, "loop", 1, MAX_LOOPS, &options->loops, error);
    if (!result)
        result = path ? psw_config_load(path, config, error) : make_ports(arguments, config, error);
    if (!result)
        result = adjust_fabric(arguments, &(*config)->fabric, error);
    if (!result)
        result = psw_config_resolve(*config, error);
    if (result)
        return result;
    options->config = *config;
    options->brief = (*config)->reservation_count > MANY_RESERVATIONS && !arguments->json &&
                     !cli_value(arguments, "all") && !options->compare && !options->drawing;
    return list_inputs(arguments, options, error);
}
