/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/model.h"
#include "plan/matrix/read.h"

#include <stdio.h>
#include <stdlib.h>

#define MAX_SIDE 16384

/* Turns the columns of a parity matrix into the checks of each bit. */
static int list_checks(const struct psw_matrix *matrix, const char *path, struct psw_list *checks,
                       struct psw_error *error)
{
    size_t ones = 0;
    for (size_t cell = 0; cell < (size_t)matrix->rows * matrix->columns; cell++) {
        if (matrix->values[cell] != 0 && matrix->values[cell] != 1)
            return psw_fail_at(
                error, path, 0, "row %zu, column %zu is %g; a parity matrix holds 0 and 1",
                cell / matrix->columns + 1, cell % matrix->columns + 1, matrix->values[cell]);
        ones += matrix->values[cell] == 1;
    }
    checks->items = calloc(ones + 1, sizeof(uint32_t));
    checks->first = calloc((size_t)matrix->columns + 1, sizeof(uint32_t));
    if (!checks->items || !checks->first)
        return psw_fail_memory(error);
    for (uint32_t bit = 0; bit < matrix->columns; bit++) {
        for (uint32_t check = 0; check < matrix->rows; check++)
            if (matrix->values[(size_t)check * matrix->columns + bit] == 1)
                checks->items[checks->count++] = check;
        checks->first[++checks->group_count] = checks->count;
    }
    return 0;
}

static void print_decoding(const json_t *report)
{
    const json_t *changed = json_object_get(report, "changed");
    printf("word   %s\nflips  %s", json_string_value(json_object_get(report, "word")),
           cli_model_cell(report, "flips").text);
    for (size_t i = 0; i < json_array_size(changed); i++)
        printf("%s%s", i ? ", " : ", changing bit ",
               cli_model_cell(json_array_get(changed, i), NULL).text);
    if (json_is_true(json_object_get(report, "satisfied")))
        puts("\nThis is a code word: every check is satisfied.");
    else
        printf("\nStuck: no flip helps, with %s of the checks unsatisfied.\n",
               cli_model_cell(report, "unsatisfied").text);
}

static int decode(const struct cli_arguments *arguments, const struct psw_bipartite *code,
                  const struct psw_list *received, struct psw_error *error)
{
    if (received->count != code->left_count)
        return psw_fail(error, -EINVAL,
                        "the word has %u bits; give one for each of the %u columns of %s",
                        received->count, code->left_count, cli_value(arguments, "matrix"));
    uint8_t word[MAX_SIDE];
    for (uint32_t bit = 0; bit < received->count; bit++)
        word[bit] = (uint8_t)received->items[bit];
    struct psw_decoding result;
    int status = psw_model_decode(code, word, &result, error);
    if (status)
        return status;
    json_t *changed = json_array();
    for (uint32_t bit = 0; bit < received->count; bit++) {
        if (word[bit] != received->items[bit])
            json_array_append_new(changed, json_integer(bit));
        word[bit] += '0';
    }
    json_t *report =
        json_pack("{ss ss# si sb si so}", "model", "decode", "word", (const char *)word,
                  (int)received->count, "flips", (int)result.flips, "satisfied",
                  !result.unsatisfied, "unsatisfied", (int)result.unsatisfied, "changed", changed);
    return cli_model_finish(arguments, report, print_decoding, error);
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const char *path = cli_value(arguments, "matrix");
    if (!path || !arguments->operand_count)
        return psw_fail(error, -EINVAL, "model decode needs --matrix FILE and a word, as 01101001");
    struct psw_matrix matrix = {0};
    struct psw_list checks = {0}, word = {0};
    int status = psw_matrix_load(path, MAX_SIDE, &matrix, error);
    if (!status)
        status = list_checks(&matrix, path, &checks, error);
    if (!status)
        status =
            cli_model_read_list(arguments->operands[0], "the word", CLI_MODEL_BITS, &word, error);
    if (!status) {
        struct psw_bipartite code = {matrix.columns, matrix.rows, checks.first, checks.items};
        status = decode(arguments, &code, &word, error);
    }
    psw_matrix_release(&matrix);
    psw_list_release(&checks);
    psw_list_release(&word);
    return status;
}

const struct cli_command cli_model_decode = {
    .name = "model decode",
    .summary = "Correct a word by flipping bits",
    .usage = "--matrix FILE WORD",
    .description =
        "Sipser and Spielman's decoder: while some bit has more unsatisfied checks than satisfied "
        "ones, it flips the bit that gains the most. It ends at a code word, or says that it is "
        "stuck; both exit with 0. Bits are counted from 0.\n\n" CLI_MODEL_LIST_HELP,
    .example = "pathswitch model decode --matrix config/parity.csv 01101001",
    .options =
        (const struct cli_option[]){
            {.name = "matrix",
             .value = "FILE",
             .help = "A CSV file of 0 and 1: a row for each check, a column for each bit."},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
