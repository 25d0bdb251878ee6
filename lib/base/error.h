/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_BASE_ERROR_H
#define PSW_BASE_ERROR_H

#include <errno.h>
#include <pathswitch/error.h>

/*
 * Fills the message, if `error` is not NULL. Control characters and broken ones become '?', so it
 * stays one line of UTF-8.
 */
void psw_error_set(struct psw_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The same, behind "PATH:LINE: ". A NULL path or a line of 0 is left out. */
void psw_error_set_at(struct psw_error *error, const char *path, unsigned line, const char *format,
                      ...) __attribute__((format(printf, 4, 5)));

/* For `return psw_fail(error, -EINVAL, "…")`. Macros, so that analysers see the code returned. */
#define psw_fail(error, code, ...) (psw_error_set(error, __VA_ARGS__), (code))
#define psw_fail_at(error, path, line, ...) \
    (psw_error_set_at(error, path, line, __VA_ARGS__), -EINVAL)
#define psw_fail_memory(error) psw_fail(error, -ENOMEM, "out of memory")

#endif
