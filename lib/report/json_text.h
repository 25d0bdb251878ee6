/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_JSON_TEXT_H
#define PSW_REPORT_JSON_TEXT_H

#include <jansson.h>

/* A JSON string of any bytes, such as a path: what is not UTF-8 becomes U+FFFD. */
json_t *psw_json_text(const char *text);

#endif
