/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch plan: its options, and what all of its forms do alike. */
#include "cli/plan/plan.h"

#include "base/file.h"
#include "plan/json.h"
#include "plan/warnings.h"
#include "report/html/html.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <sys/param.h>

#define SHOWN_ENTRIES 2048
#define SHOWN_WARNINGS 8

static const struct cli_option options[] = {
    {.name = "config", .value = "FILE", .help = "Admit and plan a configuration's reservations."},
    {.name = "traffic", .value = "FILE", .help = "Plan for a CSV matrix or from,to,rate list."},
    {.name = "tokens", .value = "FILE", .help = "Order a CSV matrix of tokens per frame."},
    {.name = "weights", .value = "LIST", .help = "Order states of these weights, as in 4,1,1,1,1."},
    {.name = "trace", .value = "FILE", .help = "Measure a capture and suggest reservations."},
    {.name = "core-time", .help = "Plan the lcores' time too, and print the bounds wire to wire."},
    {.name = "central", .value = "M", .help = "Central modules (default 1 for a matrix)."},
    {.name = "frame", .value = "F", .help = "Slots in a frame (default: from --rounding-error)."},
    {.name = "rounding-error",
     .value = "X",
     .help = "Tokens per slot by which rounding may move a path (default 1/256)."},
    {.name = "allocator",
     .value = "NAME",
     .choices = "sqrt|optimal",
     .help = "How spare capacity is shared (default sqrt)."},
    {.name = "scheduler",
     .value = "NAME",
     .choices = "hurr|wfq|wf2q|random|refined",
     .help = "How the frame is ordered (default refined)."},
    {.name = "steps", .value = "N", .help = "The effort of the refined scheduler."},
    {.name = "seed", .value = "N", .help = "The seed of the random and refined schedulers."},
    {.name = "ports",
     .value = "N",
     .help = "With --trace alone: the ports to spread hosts over (default 8)."},
    {.name = "rate",
     .value = "RATE",
     .help = "The rate of those ports, or of a central link for a matrix of rates (default 10G)."},
    {.name = "headroom",
     .value = "X",
     .help = "With --trace: reserve X times each pair's mean rate (default 1.25)."},
    {.name = "all", .help = "Print every bound and warning, not only the worst."},
    {.name = "out", .value = "FILE", .help = "Save the plan, for a configuration's fabric.plan."},
    {.name = "html", .value = "FILE", .help = "Draw the plan on one self-contained page."},
    {0},
};

/* The first whose option is given runs. Each takes --scheduler, --html, --all and what it lists. */
static const struct form {
    const char *name;
    cli_plan_form *run;
    const char *takes[12];
} forms[] = {
    {"trace",
     cli_plan_trace,
     {"config", "ports", "rate", "headroom", "central", "frame", "rounding-error", "allocator",
      "out", "core-time"}},
    {"config",
     cli_plan_config,
     {"central", "frame", "rounding-error", "allocator", "out", "core-time"}},
    {"traffic",
     cli_plan_traffic,
     {"central", "frame", "rounding-error", "allocator", "rate", "steps", "seed", "out"}},
    {"tokens", cli_plan_tokens, {"central", "frame", "steps", "seed", "out"}},
    {"weights", cli_plan_weights, {"frame", "steps", "seed"}},
};

static bool takes(const struct form *form, const char *name)
{
    for (const char *const *taken = form->takes; *taken; taken++)
        if (!strcmp(*taken, name))
            return true;
    return !strcmp(name, form->name) || !strcmp(name, "scheduler") || !strcmp(name, "html") ||
           !strcmp(name, "all");
}

static int choose_form(const struct cli_arguments *arguments, const struct form **form,
                       struct psw_error *error)
{
    *form = forms;
    while (!cli_value(arguments, (*form)->name))
        if (++*form == forms + sizeof(forms) / sizeof(*forms))
            return psw_fail(
                error, -EINVAL,
                "say what to plan: --config, --traffic, --tokens, --weights or --trace");
    for (const struct cli_option *option = options; option->name; option++)
        if (cli_value(arguments, option->name) && !takes(*form, option->name))
            return psw_fail(error, -EINVAL, "--%s does not go with --%s; leave one out",
                            option->name, (*form)->name);
    if (cli_value(arguments, "frame") && cli_value(arguments, "rounding-error"))
        return psw_fail(error, -EINVAL,
                        "--rounding-error chooses the frame; leave out it or --frame");
    if (cli_value(arguments, "config") && cli_value(arguments, "ports"))
        return psw_fail(error, -EINVAL, "the configuration names the ports; leave out --ports");
    if (cli_value(arguments, "config") && cli_value(arguments, "rate"))
        return psw_fail(error, -EINVAL,
                        "the configuration gives the ports' rates; leave out --rate");
    return 0;
}

static int read_options(const struct cli_arguments *arguments, struct psw_plan_options *chosen,
                        struct psw_error *error)
{
    unsigned steps = 0, seed = 0;
    *chosen = (struct psw_plan_options){
        .scheduler = cli_choice(arguments, "scheduler", PSW_SCHEDULER_REFINED),
        .allocator = cli_choice(arguments, "allocator", PSW_ALLOCATOR_SQRT),
    };
    if (cli_unsigned(arguments, "frame", 1, PSW_MAX_FRAME, &chosen->frame_size, error) ||
        cli_number(arguments, "rounding-error", 1.0 / PSW_MAX_FRAME, 1, &chosen->rounding_error,
                   error) ||
        cli_unsigned(arguments, "steps", 1, UINT_MAX, &steps, error) ||
        cli_unsigned(arguments, "seed", 0, UINT_MAX, &seed, error))
        return -EINVAL;
    if (steps && chosen->scheduler != PSW_SCHEDULER_REFINED)
        return psw_fail(error, -EINVAL, "--steps needs --scheduler refined");
    chosen->steps = steps;
    chosen->seed = seed;
    return 0;
}

static int protect_inputs(const struct cli_arguments *arguments, struct psw_error *error)
{
    static const char *const inputs[] = {"config", "traffic", "tokens", "trace"};
    const char *out = cli_value(arguments, "out"), *html = cli_value(arguments, "html");
    for (size_t index = 0; index < sizeof(inputs) / sizeof(*inputs); index++)
        if (psw_file_protect(cli_value(arguments, inputs[index]), out, error) ||
            psw_file_protect(cli_value(arguments, inputs[index]), html, error))
            return -EINVAL;
    if (out && html && (!strcmp(out, html) || psw_file_protect(out, html, NULL)))
        return psw_fail(error, -EINVAL, "%s: --out and --html are one file; choose another path",
                        html);
    return 0;
}

json_t *cli_plan_report(const struct cli_arguments *arguments, const struct psw_plan *plan,
                        const struct psw_config *config)
{
    return psw_plan_json(plan, config,
                         arguments->json || cli_value(arguments, "html") ||
                             plan->frame_size * plan->central * plan->modules <= SHOWN_ENTRIES);
}

static void print_warnings(const json_t *warnings, bool all)
{
    size_t count = json_array_size(warnings), shown = all ? count : MIN(count, SHOWN_WARNINGS);
    for (size_t index = 0; index < shown; index++)
        psw_warning_print(stderr, json_string_value(json_array_get(warnings, index)));
    if (shown < count)
        fprintf(stderr, "pathswitch: warning: and %zu more; --all shows them\n", count - shown);
}

static int deliver(const struct cli_arguments *arguments, const struct cli_planned *planned,
                   struct psw_error *error)
{
    const char *out = cli_value(arguments, "out"), *html = cli_value(arguments, "html");
    if (!planned->report)
        return psw_fail_memory(error);
    int result = out ? psw_plan_save(planned->plan, out, error) : 0;
    /* Two spellings of a new file show as one only once it exists. */
    if (!result)
        result = protect_inputs(arguments, error);
    if (!result && html)
        result = psw_html_write(PSW_PAGE_PLAN, planned->report, html, error);
    if (!result)
        print_warnings(json_object_get(planned->report, "warnings"), cli_value(arguments, "all"));
    if (!result && arguments->json)
        cli_print_json(planned->report);
    else if (!result)
        cli_plan_print(planned->report, cli_value(arguments, "all"));
    return result;
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const struct form *form;
    struct psw_plan_options chosen;
    struct cli_planned planned = {0};
    if (choose_form(arguments, &form, error) || read_options(arguments, &chosen, error) ||
        protect_inputs(arguments, error))
        return -EINVAL;
    int result = form->run(arguments, &chosen, &planned, error);
    if (!result)
        result = deliver(arguments, &planned, error);
    json_decref(planned.report);
    psw_plan_destroy(planned.plan);
    return result;
}

static const char *option_by_suffix(const char *path)
{
    const char *name = basename(path);
    if (!fnmatch("*.[ct]sv", name, FNM_CASEFOLD))
        return "traffic";
    return fnmatch("*.?(p)cap?(ng)?(.gz|.zst|.xz|.lz4|.bz2)", name, FNM_CASEFOLD | FNM_EXTMATCH)
               ? "config"
               : "trace";
}

const struct cli_command cli_plan = {
    .name = "plan",
    .summary = "Admit reservations and print their delay bounds, or find them in a capture",
    .usage = "[--config] FILE [--core-time] [--out FILE]\n"
             "--traffic MATRIX.csv [--central M] [--frame F] [--allocator sqrt|optimal]\n"
             "--tokens MATRIX.csv [--central M]\n"
             "--weights 4,1,1,1,1\n"
             "--trace FILE [--ports N --rate RATE | --config FILE]",
    .description =
        "With a configuration, admits its reservations and prints the delay bound of each. "
        "--core-time adds the lcores' schedules, and the bounds that check and run go by. With "
        "--trace, finds the streams in a capture and prints reservations for them.\n\n"
        "With a matrix, shares the central modules' capacity among the paths from input to output "
        "modules, rounds it to whole tokens, and orders them into a schedule. Its rows are input "
        "modules. Traffic is in packets per slot or in rates such as 2G, and no row or column may "
        "sum to more than M links. Tokens are whole numbers whose rows and columns all sum to M "
        "times F. A FILE without an option is a configuration, unless its name says CSV or pcap.",
    .example = "pathswitch plan --config switch.cfg --core-time\n"
               "pathswitch plan --weights 4,1,1,1,1 --scheduler wfq\n"
               "pathswitch plan --trace office.pcap --ports 4 > office.cfg",
    .options = options,
    .bare_option = option_by_suffix,
    .run = run,
};
