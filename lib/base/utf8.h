/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_BASE_UTF8_H
#define PSW_BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* The length of the UTF-8 character that begins `text`, or 0 if it is invalid or the end. */
size_t psw_text_character(const char *text, uint32_t *character);

#endif
