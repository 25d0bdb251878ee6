/* SPDX-License-Identifier: BSD-3-Clause */
/* Where an entry stands. Its `line` counts on through the parts, so messages need these. */
#ifndef PSW_CONFIG_PLACE_H
#define PSW_CONFIG_PLACE_H

#include "base/error.h"

#include <pathswitch/config.h>

/* The file that holds an entry's `line`, and the line within that file. */
const char *psw_config_file(const struct psw_config *config, unsigned line);
unsigned psw_config_line(const struct psw_config *config, unsigned line);

#define psw_config_error(error, config, line, ...)                                        \
    psw_error_set_at(error, psw_config_file(config, line), psw_config_line(config, line), \
                     __VA_ARGS__)
#define psw_config_fail(error, config, line, ...) \
    (psw_config_error(error, config, line, __VA_ARGS__), -EINVAL)

/* Puts a file and line in front of the message that a value's parser left. Returns `status`. */
int psw_config_locate(const struct psw_config *config, unsigned line, int status,
                      struct psw_error *error);

/* Returned by value, so that its `text` can be an argument of printf. */
struct psw_line_text {
    char text[128];
};

/* "line 7", or "line 7 of guest.cfg" where there are parts. */
struct psw_line_text psw_line_text(const struct psw_config *config, unsigned line);

#endif
