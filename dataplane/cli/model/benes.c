/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/model.h"

#include <stdio.h>

static json_t *bits_json(const uint8_t *bits, uint32_t count, json_t *const values[2])
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < count; i++)
        json_array_append(array, values[bits[i]]);
    return array;
}

static json_t *benes_json(const struct psw_benes *benes)
{
    /* The largest network has 20 million switches, so they share two values. */
    json_t *values[2] = {json_integer(0), json_integer(1)}, *stages = json_array();
    size_t width = benes->ports / 2;
    for (uint32_t stage = 0; stage < benes->stages; stage++)
        json_array_append_new(stages,
                              bits_json(benes->crossed + stage * width, (uint32_t)width, values));
    json_t *report = json_pack("{ss so si so}", "model", "benes", "central",
                               bits_json(benes->central, benes->ports, values), "components",
                               (int)benes->components, "stages", stages);
    json_decref(values[0]);
    json_decref(values[1]);
    return report;
}

static void print_bits(const json_t *bits, const char symbols[2])
{
    for (size_t i = 0; i < json_array_size(bits); i++)
        printf(" %c", symbols[json_integer_value(json_array_get(bits, i))]);
    putchar('\n');
}

static void print_benes(const json_t *report)
{
    const json_t *stages = json_object_get(report, "stages");
    struct cli_model_cell components = cli_model_cell(report, "components");
    printf("central module of each input:");
    print_bits(json_object_get(report, "central"), "01");
    printf("components: %s, so this is one of 2^%s solutions\n\n", components.text,
           components.text);
    puts("stage  switches from the top (= straight, X crossed)");
    for (size_t stage = 0; stage < json_array_size(stages); stage++) {
        printf("%5zu ", stage);
        print_bits(json_array_get(stages, stage), "=X");
    }
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    if (!arguments->operand_count)
        return psw_fail(error, -EINVAL, "model benes needs the output of each input, as 1,3,2,0");
    struct psw_list outputs = {0};
    struct psw_benes *benes = NULL;
    int status = cli_model_read_list(arguments->operands[0], "the permutation", CLI_MODEL_NUMBERS,
                                     &outputs, error);
    if (!status)
        status = psw_model_benes(outputs.items, outputs.count, &benes, error);
    if (!status)
        status = cli_model_finish(arguments, benes_json(benes), print_benes, error);
    psw_model_benes_destroy(benes);
    psw_list_release(&outputs);
    return status;
}

const struct cli_command cli_model_benes = {
    .name = "model benes",
    .summary = "Set every switch of a Benes network",
    .usage = "PERMUTATION",
    .description =
        "PERMUTATION lists the output of each input, counted from 0; its length is a power of two. "
        "The flip algorithm sends each input through the upper (0) or lower (1) half, and then "
        "sets both halves in the same way. In every stage, the switches of an upper half come "
        "first, and a straight switch joins its even port to the upper "
        "half.\n\n" CLI_MODEL_LIST_HELP,
    .example = "pathswitch model benes 1,6,0,5,7,2,4,3\n"
               "shuf -i 0-65535 | pathswitch model benes --json -",
    .max_operands = 1,
    .run = run,
};
