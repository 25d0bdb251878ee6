/* SPDX-License-Identifier: BSD-3-Clause */
/* Lists in and out, for the models that take a permutation, a graph or a word. */
#include "base/text.h"
#include "cli/model/model.h"

#include <stdlib.h>
#include <string.h>

#define MAX_FILE_BYTES (64 << 20)

int cli_model_read_list(const char *argument, const char *name, enum cli_model_list kind,
                        struct psw_list *list, struct psw_error *error)
{
    char *loaded = NULL;
    if (argument[0] == '@' || !strcmp(argument, "-")) {
        const char *path = argument + (argument[0] == '@');
        int status = psw_text_load(path, MAX_FILE_BYTES, &loaded, error);
        if (status)
            return status;
        name = strcmp(path, "-") != 0 ? path : "standard input";
    }
    const char *text = loaded ? loaded : argument;
    int status = kind == CLI_MODEL_BITS ? psw_list_parse_bits(text, name, list, error)
                                        : psw_list_parse(text, name, list, error);
    free(loaded);
    if (!status && kind != CLI_MODEL_GROUPS && list->group_count > 1)
        return psw_fail_at(error, name, 0, "entry %u follows a '/'; separate entries with commas",
                           list->first[1] + 1);
    return status;
}

json_t *cli_model_list_json(const uint32_t *items, uint32_t count)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < count; i++)
        json_array_append_new(array,
                              items[i] == PSW_MODEL_IDLE ? json_null() : json_integer(items[i]));
    return array;
}

int cli_model_finish(const struct cli_arguments *arguments, json_t *report,
                     void (*print)(const json_t *report), struct psw_error *error)
{
    if (!report)
        return psw_fail_memory(error);
    if (arguments->json)
        cli_print_json(report);
    else
        print(report);
    json_decref(report);
    return 0;
}
