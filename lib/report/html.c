/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/html.h"

#include "base/file.h"

static void write_text(FILE *out, const char *text)
{
    for (; *text; text++)
        if (*text == '<' || *text == '&')
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
}

static void write_value(FILE *out, const json_t *value)
{
    const char *key;
    json_t *item;
    size_t index;
    if (json_is_object(value)) {
        fputs("<table>", out);
        json_object_foreach ((json_t *)value, key, item) {
            fputs("<tr><th>", out);
            write_text(out, key);
            fputs("<td>", out);
            write_value(out, item);
        }
        fputs("</table>", out);
    } else if (json_is_array(value)) {
        json_array_foreach (value, index, item) {
            write_value(out, item);
            fputs(json_is_array(item) ? "<br>" : " ", out);
        }
    } else if (json_is_string(value)) {
        write_text(out, json_string_value(value));
    } else {
        json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(6));
    }
}

int psw_html_write(enum psw_page page, const json_t *report, const char *path,
                   struct psw_error *error)
{
    static const char *const titles[] = {"plan", "replay", "bench", "model"};
    struct psw_file file;
    int result = psw_file_begin(&file, path, error);
    if (result)
        return result;
    fprintf(file.stream, "<!DOCTYPE html><meta charset=utf-8><title>pathswitch %s</title>\n",
            titles[page]);
    write_value(file.stream, report);
    return psw_file_commit(&file, error);
}
