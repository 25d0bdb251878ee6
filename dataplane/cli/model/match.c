/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/match.h"

#include "report/table.h"

#include <stdlib.h>

static json_t *marked(const bool *marks, uint32_t count, const uint32_t *names)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < count; i++)
        if (marks[i])
            json_array_append_new(array, json_integer(names ? names[i] : i));
    return array;
}

/* `names` gives the number that the user knows each left vertex by, or is NULL. */
static int match(const struct psw_bipartite *graph, const uint32_t *names, uint32_t *partner,
                 json_t *report, struct psw_error *error)
{
    bool *left = calloc((size_t)graph->left_count + graph->right_count, sizeof(*left));
    if (!left)
        return psw_fail_memory(error);
    bool *right = left + graph->left_count;
    int status = psw_model_match(graph, partner, left, right, error);
    json_t *set = marked(left, graph->left_count, names);
    if (json_array_size(set))
        json_object_set_new(report, "hall_violator",
                            json_pack("{sO so}", "set", set, "neighbours",
                                      marked(right, graph->right_count, NULL)));
    json_decref(set);
    free(left);
    return status;
}

int cli_model_match_calls(const struct psw_clos *clos, const uint32_t *outputs, json_t *report,
                          struct psw_error *error)
{
    size_t n = clos->ports_per_module, k = clos->modules;
    uint32_t *first = calloc(3 * k + 1 + n * k, sizeof(*first));
    if (!first)
        return psw_fail_memory(error);
    uint32_t *names = first + k + 1, *partner = names + k, *neighbours = partner + k;
    uint32_t busy = 0, edges = 0;
    for (uint32_t module = 0; module < k; module++) {
        for (size_t input = module * n; input < (module + 1) * n; input++)
            if (outputs[input] != PSW_MODEL_IDLE)
                neighbours[edges++] = outputs[input] / clos->ports_per_module;
        if (edges > first[busy]) {
            names[busy++] = module;
            first[busy] = edges;
        }
    }
    json_object_set_new(report, "hall_violator", json_null());
    struct psw_bipartite graph = {busy, clos->modules, first, neighbours};
    int status = busy ? match(&graph, names, partner, report, error) : 0;
    free(first);
    return status;
}

static void print_set(const json_t *set)
{
    for (size_t i = 0; i < json_array_size(set); i++)
        printf("%s%s", i ? ", " : "", cli_model_cell(json_array_get(set, i), NULL).text);
}

void cli_model_print_violator(const json_t *report, const char *left, const char *right)
{
    const json_t *violator = json_object_get(report, "hall_violator");
    if (!json_is_object(violator))
        return;
    printf("\nThere is no complete matching: %s {", left);
    print_set(json_object_get(violator, "set"));
    printf("} reach only %s {", right);
    print_set(json_object_get(violator, "neighbours"));
    puts("}, which violates Hall's condition.");
}

static void print_matching(const json_t *report)
{
    const json_t *matching = json_object_get(report, "matching");
    struct psw_table table = {0};
    psw_table_row(&table, "left\tright");
    for (size_t left = 0; left < json_array_size(matching); left++)
        psw_table_row(&table, "%zu\t%s", left,
                      cli_model_cell(json_array_get(matching, left), NULL).text);
    psw_table_print(&table, stdout);
    cli_model_print_violator(report, "left vertices", "right vertices");
}

static int match_list(const struct psw_list *list, json_t *report, struct psw_error *error)
{
    struct psw_bipartite graph = {list->group_count, 0, list->first, list->items};
    for (uint32_t i = 0; i < list->count; i++) {
        if (list->items[i] >= PSW_MODEL_MAX_PORTS)
            return psw_fail(error, -EINVAL, "--graph: entry %u is no vertex; give 0 to %u", i + 1,
                            PSW_MODEL_MAX_PORTS - 1);
        if (list->items[i] >= graph.right_count)
            graph.right_count = list->items[i] + 1;
    }
    uint32_t *partner = calloc(graph.left_count, sizeof(*partner));
    int status = partner ? match(&graph, NULL, partner, report, error) : psw_fail_memory(error);
    if (!status)
        json_object_set_new(report, "matching", cli_model_list_json(partner, graph.left_count));
    free(partner);
    return status;
}

int cli_model_match_graph(const struct cli_arguments *arguments, struct psw_error *error)
{
    struct psw_list list = {0};
    json_t *report = json_pack("{ss sn sn}", "model", "route", "matching", "hall_violator");
    int status = cli_model_read_list(cli_value(arguments, "graph"), "--graph", CLI_MODEL_GROUPS,
                                     &list, error);
    if (!status)
        status = match_list(&list, report, error);
    if (!status)
        status = cli_model_finish(arguments, json_incref(report), print_matching, error);
    json_decref(report);
    psw_list_release(&list);
    return status;
}
