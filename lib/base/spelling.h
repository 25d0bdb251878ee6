/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_BASE_SPELLING_H
#define PSW_BASE_SPELLING_H

#include <stdbool.h>

/*
 * Whether a reader would take two names for one: they differ at most in case, in the kind of their
 * spaces, and in whether accents are characters of their own. Bytes that are no UTF-8 are Latin-1.
 */
bool psw_same_spelling(const char *one, const char *other);

#endif
