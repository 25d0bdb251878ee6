/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading text files as editors and spreadsheets save them. */
#ifndef PSW_BASE_TEXT_H
#define PSW_BASE_TEXT_H

#include "base/utf8.h"

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark and with any line ends, into a
 * string from malloc: UTF-8 with "\n" after every line. Bytes of a legacy code page pass unchanged.
 * A file that holds a NUL is refused. `name` stands for the file in messages.
 */
int psw_text_decode(const void *bytes, size_t size, const char *name, char **text,
                    struct psw_error *error);

/* Reads a file ("-" is standard input) of at most `limit` bytes, and decodes it. */
int psw_text_load(const char *path, size_t limit, char **text, struct psw_error *error);

/* Whether the word is one of those that `list` holds between bars, in any case. */
bool psw_text_is_one_of(const char *word, const char *list);

#endif
