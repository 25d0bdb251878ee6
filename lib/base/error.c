/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/error.h"

#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void fill(struct psw_error *error, const char *path, unsigned line, const char *format,
                 va_list arguments)
{
    if (!error)
        return;
    /* An argument may be the old message, so the new one is built aside. */
    char text[sizeof(error->message)] = "";
    if (path && line)
        snprintf(text, sizeof(text), "%.400s:%u: ", path, line);
    else if (path)
        snprintf(text, sizeof(text), "%.400s: ", path);
    size_t used = strlen(text);
    vsnprintf(text + used, sizeof(text) - used, format, arguments);
    for (size_t at = 0, length; text[at]; at += length) {
        uint32_t character;
        length = psw_text_character(text + at, &character);
        if (!length || character < ' ' || character == 0x7f) {
            text[at] = '?';
            length = 1;
        }
    }
    memcpy(error->message, text, sizeof(text));
}

void psw_error_set(struct psw_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fill(error, NULL, 0, format, arguments);
    va_end(arguments);
}

void psw_error_set_at(struct psw_error *error, const char *path, unsigned line, const char *format,
                      ...)
{
    va_list arguments;
    va_start(arguments, format);
    fill(error, path, line, format, arguments);
    va_end(arguments);
}
