/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/place.h"

#include <stdio.h>
#include <string.h>

static const struct psw_part *part_of(const struct psw_config *config, unsigned line)
{
    for (size_t i = config->part_count; i--;)
        if (line > config->part_files[i].lines_before)
            return &config->part_files[i];
    return NULL;
}

const char *psw_config_file(const struct psw_config *config, unsigned line)
{
    const struct psw_part *part = part_of(config, line);
    return part ? part->path : config->path;
}

unsigned psw_config_line(const struct psw_config *config, unsigned line)
{
    const struct psw_part *part = part_of(config, line);
    return part ? line - part->lines_before : line;
}

int psw_config_locate(const struct psw_config *config, unsigned line, int status,
                      struct psw_error *error)
{
    if (status && error)
        psw_config_error(error, config, line, "%s", error->message);
    return status;
}

struct psw_line_text psw_line_text(const struct psw_config *config, unsigned line)
{
    struct psw_line_text result;
    const char *path = config->part_count ? psw_config_file(config, line) : NULL;
    const char *slash = path ? strrchr(path, '/') : NULL;
    const char *name = slash ? slash + 1 : path;
    snprintf(result.text, sizeof(result.text), "line %u%s%.100s", psw_config_line(config, line),
             name ? " of " : "", name ? name : "");
    return result;
}
