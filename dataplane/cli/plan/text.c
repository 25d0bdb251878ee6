/* SPDX-License-Identifier: BSD-3-Clause */
/* A plan's report, for people. */
#include "cli/plan/plan.h"
#include "report/table.h"

#include <stdlib.h>

#define BRIEF_MODULES 3 /* more would push the bounds off the screen */
#define SHOWN_MODULES 16
#define SHOWN_SLOTS 32
#define SHOWN_SEQUENCE 1024

static void print_table(struct psw_table *table)
{
    putchar('\n');
    psw_table_print(table, stdout);
}

/* Rows here are short: at most SHOWN_SLOTS small numbers. */
struct row {
    char text[512];
    int length;
};

static void add_cell(struct row *row, int decimals, double value)
{
    if (row->length < (int)sizeof(row->text))
        row->length += snprintf(row->text + row->length, sizeof(row->text) - row->length, "\t%.*f",
                                decimals, value);
}

static void add_heading(struct psw_table *table, const char *title, size_t count)
{
    struct row row = {0};
    for (size_t index = 0; index < count; index++)
        add_cell(&row, 0, (double)index);
    psw_table_row(table, "%s%s", title, row.text);
}

static void print_matrix(const json_t *matrix, const char *title, int decimals)
{
    struct psw_table table = {0};
    add_heading(&table, title, json_array_size(matrix));
    for (size_t input = 0; input < json_array_size(matrix); input++) {
        struct row row = {0};
        for (size_t output = 0; output < json_array_size(matrix); output++)
            add_cell(&row, decimals,
                     json_number_value(json_array_get(json_array_get(matrix, input), output)));
        psw_table_row(&table, "from module %zu%s", input, row.text);
    }
    print_table(&table);
}

static void print_frame(const json_t *frame)
{
    const json_t *first = json_array_get(frame, 0);
    size_t centrals = json_array_size(first), modules = json_array_size(json_array_get(first, 0));
    struct psw_table table = {0};
    add_heading(&table, "Output module in slot", json_array_size(frame));
    for (size_t line = 0; line < centrals * modules; line++) {
        struct row row = {0};
        for (size_t slot = 0; slot < json_array_size(frame); slot++) {
            const json_t *permutation = json_array_get(json_array_get(frame, slot), line / modules);
            add_cell(&row, 0, json_number_value(json_array_get(permutation, line % modules)));
        }
        psw_table_row(&table, "central %zu, input %zu%s", line / modules, line % modules, row.text);
    }
    print_table(&table);
}

static void print_modules(const json_t *report)
{
    struct psw_table table = {0};
    psw_table_row(&table, "Module\tEntropy\tSmoothness\tKraft sum\tWorst lag");
    for (unsigned side = 0; side < 2; side++) {
        size_t index;
        const json_t *module;
        json_array_foreach (json_object_get(report, side ? "per_output" : "per_input"), index,
                            module)
            psw_table_row(
                &table, "%s %zu\t%.4f\t%.4f\t%.4f\t%.2f", side ? "output" : "input", index,
                cli_plan_number(module, "entropy"), cli_plan_number(module, "smoothness"),
                cli_plan_number(module, "kraft_sum"), cli_plan_number(module, "worst_lag"));
    }
    print_table(&table);
}

static void print_objective(const json_t *objective)
{
    static const char *const rows[][2] = {{"sqrt", "square-root rule"},
                                          {"optimal", "optimal"},
                                          {"dual_bound", "none can be under"},
                                          {"rounded", "this plan, in whole tokens"}};
    struct psw_table table = {0};
    psw_table_row(&table, "Allocation\tDelay objective");
    for (size_t row = 0; row < sizeof(rows) / sizeof(*rows); row++)
        if (json_is_null(json_object_get(objective, rows[row][0])))
            psw_table_row(&table, "%s\tunbounded", rows[row][1]);
        else
            psw_table_row(&table, "%s\t%.4f", rows[row][1],
                          cli_plan_number(objective, rows[row][0]));
    print_table(&table);
    if (json_is_null(json_object_get(objective, "rounded")) &&
        !json_is_null(json_object_get(objective, "sqrt")))
        puts("Rounding left a path no more than its traffic; a longer --frame cures that.");
}

static void print_ports(const json_t *report)
{
    size_t index;
    const json_t *port;
    printf("A slot lasts %s, and a token a frame is worth %s.\nModules of the ports:",
           psw_time_text(cli_plan_number(report, "slot_ns")).text,
           psw_rate_text(cli_plan_number(report, "central_rate") /
                         cli_plan_number(report, "frame_size"))
               .text);
    json_array_foreach (json_object_get(report, "ports"), index, port)
        printf("%s %s %.0f", index ? "," : "", cli_plan_text(port, "name", ""),
               cli_plan_number(port, "module"));
    puts(".");
}

static void print_sequence(const json_t *report)
{
    const json_t *sequence = json_object_get(report, "sequence"), *entry;
    struct psw_table table = {0};
    size_t index;
    printf("Kraft sum %.4f. Drawing each slot at random would give L = %.4f.\n\nSequence:",
           cli_plan_number(report, "kraft_sum"), cli_plan_number(report, "memoryless_smoothness"));
    for (index = 0; index < json_array_size(sequence) && index < SHOWN_SEQUENCE; index++)
        printf("%s%.0f", index && index % SHOWN_SLOTS == 0 ? "\n          " : " ",
               json_number_value(json_array_get(sequence, index)));
    puts(index < json_array_size(sequence) ? " … (--json has it all)" : "");
    psw_table_row(&table, "State\tSlots\tEntropy\tSmoothness\tLag");
    json_array_foreach (json_object_get(report, "per_state"), index, entry)
        psw_table_row(&table, "%zu\t%.0f\t%.4f\t%.4f\t%.2f", index,
                      cli_plan_number(entry, "share") * cli_plan_number(report, "frame_size"),
                      cli_plan_number(entry, "entropy"), cli_plan_number(entry, "smoothness"),
                      cli_plan_number(entry, "lag"));
    print_table(&table);
}

void cli_plan_print(const json_t *report, bool all)
{
    const json_t *frame = json_object_get(report, "frame");
    double modules = cli_plan_number(report, "modules"),
           central = cli_plan_number(report, "central");
    if (json_object_get(report, "suggestion")) {
        fputs(cli_plan_text(report, "suggestion", ""), stdout);
        return;
    }
    bool configured = json_object_get(report, "ports");
    if (configured)
        cli_plan_print_bounds(report, all);
    if (modules > 0)
        printf("Modules k = %.0f, central m = %.0f. ", modules, central);
    printf("Slots F = %.0f, states K = %.0f, order: %s.\n"
           "Entropy H = %.4f bits, smoothness %c = %.4f bits, worst lag %.2f tokens.\n",
           cli_plan_number(report, "frame_size"), cli_plan_number(report, "states"),
           cli_plan_text(report, "scheduler", "saved"), cli_plan_number(report, "entropy"),
           modules > 0 ? 'D' : 'L', cli_plan_number(report, "smoothness"),
           cli_plan_number(report, "worst_lag"));
    if (modules == 0) {
        print_sequence(report);
        return;
    }
    if (cli_plan_number(report, "rounding_error") > 0)
        printf("Rounding moved no path by more than %.3g tokens per slot.\n",
               cli_plan_number(report, "rounding_error"));
    if (configured)
        print_ports(report);
    if (configured && !all && modules > BRIEF_MODULES && modules <= SHOWN_MODULES) {
        puts("--all shows the tokens and the smoothness of each module.");
        return;
    }
    if (modules <= SHOWN_MODULES) {
        print_matrix(json_object_get(report, "capacity"), "Tokens per slot, to", 4);
        print_matrix(json_object_get(report, "tokens"), "Tokens per frame, to", 0);
        print_modules(report);
    } else {
        puts("The matrices are too wide to print; --json and --html have them.");
    }
    if (frame && json_array_size(frame) <= SHOWN_SLOTS && modules * central <= SHOWN_MODULES)
        print_frame(frame);
    if (json_object_get(report, "objective"))
        print_objective(json_object_get(report, "objective"));
}
