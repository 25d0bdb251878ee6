/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/syntax/tree.h"

#include "base/error.h"
#include "config/syntax/normalise.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(misc-no-recursion): normalising has bounded the depth */
static void shift_lines(config_setting_t *setting, unsigned lines)
{
    setting->line += lines;
    for (int i = 0; i < config_setting_length(setting); i++)
        shift_lines(config_setting_get_elem(setting, (unsigned)i), lines);
}

int psw_tree_parse(config_t *tree, const char *text, const char *path, unsigned *lines,
                   struct psw_error *error)
{
    char *normal;
    int status = psw_config_normalise(text, path, &normal, error);
    if (status)
        return status;
    bool parsed = config_read_string(tree, normal);
    free(normal);
    if (!parsed)
        return psw_fail_at(error, path, (unsigned)config_error_line(tree), "%s",
                           strstr(config_error_text(tree), "duplicate")
                               ? "a key on this line is set twice in its group; keep one"
                               : "syntax error; a setting is written key = value;");
    if (*lines)
        shift_lines(config_root_setting(tree), *lines);
    for (++*lines; (text = strchr(text, '\n')); text++)
        ++*lines;
    return 0;
}
