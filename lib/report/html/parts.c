/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/html/parts.h"

#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

static void write_escaped(FILE *out, const char *text)
{
    while (*text) {
        uint32_t character = 0;
        size_t length = psw_text_character(text, &character);
        if (!length || character < ' ' || character == 0x7f)
            fputs("\xef\xbf\xbd", out);
        else if (length == 1 && strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fwrite(text, 1, length, out);
        text += length ? length : 1;
    }
}

void psw_html(FILE *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    while (*format) {
        size_t plain = strcspn(format, "%");
        fwrite(format, 1, plain, out);
        format += plain;
        if (!*format)
            break;
        char conversion[16];
        size_t length = strcspn(format + 1, "sdufg%") + 2;
        snprintf(conversion, sizeof(conversion), "%.*s", (int)length, format);
        format += length;
        if (format[-1] == '%')
            fputc('%', out);
        else if (format[-1] == 's')
            write_escaped(out, va_arg(arguments, const char *));
        else if (format[-1] == 'f' || format[-1] == 'g')
            fprintf(out, conversion, va_arg(arguments, double));
        else if (format[-2] == 'z')
            fprintf(out, "%zu", va_arg(arguments, size_t));
        else
            fprintf(out, conversion, va_arg(arguments, unsigned));
    }
    va_end(arguments);
}

double psw_html_width(unsigned columns)
{
    return columns * 190.0 - 52;
}

void psw_html_card(FILE *out, unsigned columns, const char *title, const char *caption)
{
    psw_html(out, "<section style=\"--span:%u\"><h2>%s</h2>", columns, title);
    if (*caption)
        psw_html(out, "<p class=caption>%s</p>", caption);
}

void psw_html_card_end(FILE *out)
{
    fputs("</section>\n", out);
}

void psw_html_tile(FILE *out, const char *label, const char *value, const char *mood)
{
    psw_html(out, "<div><dt>%s</dt><dd class=\"%s\">%s</dd></div>", label, mood, value);
}

void psw_html_table(FILE *out, const char *headings)
{
    fputs("<div class=scroll><table><thead><tr><th>", out);
    for (; *headings; headings++)
        if (*headings == '|')
            fputs("<th>", out);
        else
            fputc(*headings, out);
    fputs("<tbody>", out);
}

void psw_html_table_end(FILE *out)
{
    fputs("</table></div>", out);
}

void psw_html_key(FILE *out, const char *colour, const char *shape, const char *label)
{
    psw_html(out, "<span><i class=\"%s\" style=\"color:%s\"></i>%s</span> ", shape, colour, label);
}

struct psw_quantity psw_html_colour(size_t index, size_t count)
{
    static const char *const palette[] = {"#2f6fde", "#e8912d", "#17a398", "#a05fd0",
                                          "#d6568c", "#7a8699", "#8fae2b", "#9c6644"};
    struct psw_quantity colour;
    if (count <= sizeof(palette) / sizeof(*palette))
        snprintf(colour.text, sizeof(colour.text), "%s", palette[index % 8]);
    else
        snprintf(colour.text, sizeof(colour.text), "hsl(%u,62%%,%d%%)",
                 (unsigned)(index * 330 / count), index % 2 ? 64 : 44);
    return colour;
}

static struct psw_quantity grouped(double value)
{
    struct psw_quantity quantity = {""};
    char digits[20];
    int length = snprintf(digits, sizeof(digits), "%.0f", value), used = 0;
    for (int i = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            quantity.text[used++] = ',';
        quantity.text[used++] = digits[i];
    }
    return quantity;
}

struct psw_quantity psw_html_format(double value, enum psw_unit unit)
{
    struct psw_quantity quantity = {"–"};
    if (!isfinite(value))
        return quantity;
    if (unit == PSW_UNIT_RATE)
        return psw_rate_text(value);
    if (unit == PSW_UNIT_TIME && value != 0)
        return psw_time_text(value);
    if (unit == PSW_UNIT_PERCENT)
        snprintf(quantity.text, sizeof(quantity.text), value < 9 ? "%.3g%%" : "%.0f%%",
                 100 * value);
    else if (value >= (unit == PSW_UNIT_COUNT ? 100 : 1e4) && value < 1e18)
        return grouped(value);
    else
        snprintf(quantity.text, sizeof(quantity.text), "%.5g", value);
    return quantity;
}

const json_t *psw_html_find(const json_t *object, const char *path)
{
    while (*path) {
        size_t length = strcspn(path, ".");
        object = json_object_getn(object, path, length);
        path += length + (path[length] == '.');
    }
    return object;
}

double psw_html_number(const json_t *object, const char *path)
{
    const json_t *value = psw_html_find(object, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *psw_html_string(const json_t *object, const char *path)
{
    const char *text = json_string_value(psw_html_find(object, path));
    return text ? text : "";
}

struct psw_quantity psw_html_field(const json_t *object, const char *path, enum psw_unit unit)
{
    return psw_html_format(psw_html_number(object, path), unit);
}

void psw_html_cell(FILE *out, const json_t *object, const char *path, enum psw_unit unit)
{
    psw_html(out, "<td>%s", psw_html_field(object, path, unit).text);
}

struct psw_label psw_html_shorten(const char *text, unsigned characters)
{
    struct psw_label label;
    size_t kept = 0;
    unsigned seen = 0;
    for (size_t at = 0; text[at] && seen <= characters; at++)
        if ((text[at] & 0xc0) != 0x80 && ++seen == characters)
            kept = at;
    if (seen <= characters)
        snprintf(label.text, sizeof(label.text), "%s", text);
    else
        snprintf(label.text, sizeof(label.text), "%.*s…", (int)kept, text);
    return label;
}
