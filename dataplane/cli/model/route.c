/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/match.h"
#include "report/table.h"

#include <stdlib.h>
#include <string.h>

struct routes {
    struct psw_clos clos;
    struct psw_list outputs, central;
};

static int read_network(const struct cli_arguments *arguments, struct routes *routes,
                        struct psw_error *error)
{
    unsigned n = 0;
    int status = cli_unsigned(arguments, "ports-per-module", 1, PSW_MODEL_MAX_PORTS, &n, error);
    unsigned m = n;
    if (!status)
        status = cli_unsigned(arguments, "central", 1, PSW_MODEL_MAX_LINKS, &m, error);
    if (status)
        return status;
    if (!n || !arguments->operand_count)
        return psw_fail(error, -EINVAL,
                        "model route needs --ports-per-module N and the output of each input, as "
                        "1,3,2,0");
    status = cli_model_read_list(arguments->operands[0], "the permutation", CLI_MODEL_NUMBERS,
                                 &routes->outputs, error);
    uint32_t ports = routes->outputs.count;
    if (!status && ports % n)
        return psw_fail(error, -EINVAL,
                        "%u inputs do not fill modules of %u ports; list %u, with x for idle ones",
                        ports, n, ports + n - ports % n);
    routes->clos = (struct psw_clos){m, n, ports / n};
    return status;
}

static int assign(const char *given, struct routes *routes, struct psw_error *error)
{
    if (!given) {
        routes->central.items = calloc(routes->outputs.count, sizeof(uint32_t));
        if (!routes->central.items)
            return psw_fail_memory(error);
        return psw_model_route(&routes->clos, routes->outputs.items, routes->central.items, error);
    }
    int status =
        cli_model_read_list(given, "--assignment", CLI_MODEL_NUMBERS, &routes->central, error);
    if (status)
        return status;
    if (routes->central.count != routes->outputs.count)
        return psw_fail(error, -EINVAL,
                        "--assignment has %u entries; give one for each of %u inputs",
                        routes->central.count, routes->outputs.count);
    return psw_model_route_check(&routes->clos, routes->outputs.items, routes->central.items,
                                 error);
}

static int add_call(const char *call, struct routes *routes, struct psw_error *error)
{
    size_t first = strspn(call, "0123456789");
    size_t second = call[first] == ':' ? strspn(call + first + 1, "0123456789") : 0;
    if (!first || first > 9 || !second || second > 9 || call[first + 1 + second])
        return psw_fail(error, -EINVAL, "--add %s: give an input and its output, as 3:5", call);
    return psw_model_route_add(&routes->clos, routes->outputs.items, routes->central.items,
                               (uint32_t)strtoul(call, NULL, 10),
                               (uint32_t)strtoul(call + first + 1, NULL, 10), error);
}

static int add_calls(const struct cli_arguments *arguments, struct routes *routes, json_t *report,
                     struct psw_error *error)
{
    const uint32_t *after = routes->central.items, ports = routes->outputs.count;
    uint32_t *before = calloc(ports, sizeof(*before));
    if (!before)
        return psw_fail_memory(error);
    memcpy(before, after, ports * sizeof(*before));
    int status = 0;
    for (unsigned i = 0; !status && cli_nth_value(arguments, "add", i); i++)
        status = add_call(cli_nth_value(arguments, "add", i), routes, error);
    json_t *moved = json_array();
    for (uint32_t input = 0; input < ports; input++)
        if (before[input] != PSW_MODEL_IDLE && before[input] != after[input])
            json_array_append_new(moved, json_pack("{si si si}", "input", (int)input, "from",
                                                   (int)before[input], "to", (int)after[input]));
    json_object_set_new(report, "rearranged", moved);
    free(before);
    return status;
}

static void describe(const struct routes *routes, json_t *report)
{
    const uint32_t *outputs = routes->outputs.items, *central = routes->central.items;
    uint32_t ports = routes->outputs.count, n = routes->clos.ports_per_module;
    json_t *tags = json_array();
    for (uint32_t input = 0; input < ports; input++) {
        uint32_t tag[] = {central[input], outputs[input] / n, outputs[input] % n};
        json_array_append_new(tags, outputs[input] == PSW_MODEL_IDLE ? json_null()
                                                                     : cli_model_list_json(tag, 3));
    }
    json_object_set_new(report, "outputs", cli_model_list_json(outputs, ports));
    json_object_set_new(report, "central", cli_model_list_json(central, ports));
    json_object_set_new(report, "tags", tags);
}

static void print_routes(const json_t *report)
{
    const json_t *outputs = json_object_get(report, "outputs");
    const json_t *moved = json_object_get(report, "rearranged"), *item;
    struct psw_table table = {0};
    size_t index;
    psw_table_row(&table, "input\toutput\tG\tQ\tR");
    json_array_foreach (json_object_get(report, "tags"), index, item) {
        psw_table_row(&table, "%zu\t%s\t%s\t%s\t%s", index,
                      cli_model_cell(json_array_get(outputs, index), NULL).text,
                      cli_model_cell(json_array_get(item, 0), NULL).text,
                      cli_model_cell(json_array_get(item, 1), NULL).text,
                      cli_model_cell(json_array_get(item, 2), NULL).text);
    }
    psw_table_print(&table, stdout);
    puts("\nNo two calls contend. Each takes central module G to port R of output module Q.");
    if (moved && !json_array_size(moved))
        puts("No call had to move.");
    json_array_foreach (moved, index, item) {
        printf("Input %s moved from central module %s to %s.\n", cli_model_cell(item, "input").text,
               cli_model_cell(item, "from").text, cli_model_cell(item, "to").text);
    }
    cli_model_print_violator(report, "input modules", "output modules");
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    if (cli_value(arguments, "graph")) {
        if (arguments->operand_count || cli_value(arguments, "assignment") ||
            cli_value(arguments, "add"))
            return psw_fail(error, -EINVAL,
                            "--graph takes the place of calls; give one or the other");
        return cli_model_match_graph(arguments, error);
    }
    struct routes routes = {0};
    json_t *report = json_pack("{ss}", "model", "route");
    int status = read_network(arguments, &routes, error);
    if (!status)
        status = assign(cli_value(arguments, "assignment"), &routes, error);
    if (!status && cli_value(arguments, "add"))
        status = add_calls(arguments, &routes, report, error);
    if (!status)
        status = cli_model_match_calls(&routes.clos, routes.outputs.items, report, error);
    if (!status) {
        describe(&routes, report);
        status = cli_model_finish(arguments, json_incref(report), print_routes, error);
    }
    json_decref(report);
    psw_list_release(&routes.outputs);
    psw_list_release(&routes.central);
    return status;
}

const struct cli_command cli_model_route = {
    .name = "model route",
    .summary = "Assign routes through a Clos network so that none contend",
    .usage = "--ports-per-module N [--central M] [--assignment LIST] [--add IN:OUT] PERMUTATION\n"
             "--graph LIST",
    .description =
        "PERMUTATION lists the output of each input, counted from 0, with x for an idle input. "
        "Prints the tag (G, Q, R) of every call: its central module, output module and port. Where "
        "no one central module could serve every busy input module, it names a set that violates "
        "Hall's condition.\n\n" CLI_MODEL_LIST_HELP,
    .example =
        "pathswitch model route --ports-per-module 2 --central 3 1,3,2,0,6,4,7,5\n"
        "pathswitch model route --ports-per-module 2 --assignment 0,x,1,x --add 1:3 0,x,2,x\n"
        "pathswitch model route --graph 0,1/0/0",
    .options =
        (const struct cli_option[]){
            {.name = "ports-per-module", .value = "N", .help = "Ports of an input module."},
            {.name = "central", .value = "M", .help = "Central modules, at least N (the default)."},
            {.name = "assignment",
             .value = "LIST",
             .help = "Check and use these central modules, one for each input."},
            {.name = "add",
             .value = "IN:OUT",
             .help = "Add a call, moving others to make room if need be.",
             .repeats = true},
            {.name = "graph",
             .value = "LIST",
             .help = "Match any bipartite graph: each left vertex's neighbours, between slashes."},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
