/* SPDX-License-Identifier: BSD-3-Clause */
/* Reports as single HTML pages, with inline SVG, no script and nothing to fetch. */
#ifndef PSW_REPORT_HTML_HTML_H
#define PSW_REPORT_HTML_HTML_H

#include <jansson.h>
#include <pathswitch/error.h>

enum psw_page {
    PSW_PAGE_PLAN,
    PSW_PAGE_REPLAY,
    PSW_PAGE_BENCH,
    PSW_PAGE_MODEL
};

/*
 * Draws the object that the command prints with --json, and replaces `path` whole or not at all.
 * A part whose fields are absent is left out.
 */
int psw_html_write(enum psw_page page, const json_t *report, const char *path,
                   struct psw_error *error);

#endif
