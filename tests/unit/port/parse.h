/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_TESTS_PORT_PARSE_H
#define PSW_TESTS_PORT_PARSE_H

#include <pathswitch/config.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static inline struct psw_config *parse(const char *text)
{
    struct psw_config *config;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "test.cfg", &config, &error))
        fail_msg("%s in %.2000s", error.message, text);
    return config;
}

#endif
