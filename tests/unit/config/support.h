/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a configuration that must be right, or wrong. */
#ifndef PSW_TESTS_CONFIG_SUPPORT_H
#define PSW_TESTS_CONFIG_SUPPORT_H

#include <errno.h>
#include <pathswitch/config.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static inline struct psw_config *parse(const char *text)
{
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "etc/x.cfg", &config, &error))
        fail_msg("%s", error.message);
    return config;
}

/* The file is called "x". */
static inline void assert_refused(const char *text, const char *part_of_message)
{
    struct psw_config *config = NULL;
    struct psw_error error = {""};
    int status = psw_config_parse(text, strlen(text), "x", &config, &error);
    if (status != -EINVAL || !strstr(error.message, part_of_message))
        fail_msg("expected <%s>, got <%s>", part_of_message, error.message);
    assert_null(config);
}

#endif
