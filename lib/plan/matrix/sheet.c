/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/matrix/sheet.h"

#include "base/text.h"
#include "config/values.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define UNICODE_MINUS "\xe2\x88\x92"

/* The bytes of the blank that begins the text, or 0. */
static size_t blank_at(const char *text)
{
    static const char *const blanks[] = {
        " ", "\t", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b", "\xef\xbb\xbf"};
    for (size_t index = 0; index < sizeof(blanks) / sizeof(*blanks); index++)
        if (*text == *blanks[index] && !strncmp(text, blanks[index], strlen(blanks[index])))
            return strlen(blanks[index]);
    return 0;
}

static char *trim(char *text)
{
    while (blank_at(text))
        text += blank_at(text);
    char *end = text;
    for (char *at = text; *at;) {
        size_t blank = blank_at(at);
        at += blank ? blank : 1;
        end = blank ? end : at;
    }
    *end = '\0';
    return text;
}

double psw_sheet_number(const char *text)
{
    char plain[128], *end;
    double sign = 1;
    if (!strncmp(text, UNICODE_MINUS, strlen(UNICODE_MINUS))) {
        text += strlen(UNICODE_MINUS);
        sign = -1;
    }
    size_t length = strspn(text, "0123456789+-.,eE/");
    if (length >= sizeof(plain))
        return NAN;
    for (size_t index = 0; index < length; index++)
        plain[index] = (char)(text[index] == ',' ? '.' : text[index]);
    plain[length] = '\0';
    double value = strtod(plain, &end);
    if (end != plain && *end == '/')
        value /= strtod(end + 1, &end);
    if (end == plain || *end)
        return NAN;
    for (text += length; blank_at(text);)
        text += blank_at(text);
    if (!strcmp(text, "%"))
        value /= 100;
    else if (*text)
        return NAN;
    /* Adding zero turns -0 into 0. */
    return isfinite(value) ? sign * value + 0.0 : NAN;
}

double psw_sheet_rate(const char *text)
{
    char number[32], unit[32];
    uint64_t bits;
    size_t length = strspn(text, "0123456789.,-+");
    const char *comma = memchr(text, ',', length);
    /* "1,000M" may be a gigabit or a megabit, and "3b" is more likely a name. */
    if (length >= sizeof(number) || strlen(text + length) >= sizeof(unit) - 1 ||
        (comma && strspn(comma + 1, "0123456789") == 3) || !strcasecmp(text + length, "b") ||
        !strpbrk(text + length, "kKmMgGtTbB"))
        return NAN;
    snprintf(number, sizeof(number), "%.*s", (int)length, text);
    snprintf(unit, sizeof(unit), "1%s", text + length);
    double rate = psw_parse_rate(unit, &bits, NULL) ? NAN : psw_sheet_number(number) * (double)bits;
    return round(rate);
}

bool psw_sheet_read_rates(struct psw_sheet *sheet, bool read)
{
    bool any = false;
    for (const struct psw_sheet_row *row = sheet->rows; row < sheet->rows + sheet->row_count;
         row++) {
        for (size_t column = 0; column < row->count; column++) {
            struct psw_sheet_entry *cell = &sheet->cells[row->first + column];
            if (!cell->rate && !isnan(cell->value))
                continue;
            cell->value = read ? psw_sheet_rate(cell->text) : NAN;
            cell->rate = !isnan(cell->value);
            any |= cell->rate;
        }
    }
    return any;
}

struct psw_sheet_entry psw_sheet_cell(const struct psw_sheet *sheet, size_t row, size_t column)
{
    const struct psw_sheet_row *cells = &sheet->rows[row];
    return column < cells->count ? sheet->cells[cells->first + column]
                                 : (struct psw_sheet_entry){"", NAN, false};
}

bool psw_cell_is_none(struct psw_sheet_entry cell)
{
    return psw_text_is_one_of(cell.text, "|-|--|–|—|" UNICODE_MINUS "|n/a|na");
}

bool psw_cell_is_total(struct psw_sheet_entry cell)
{
    return psw_text_is_one_of(cell.text, "total|sum|grand total");
}

/* A line that begins with "#" is a comment, unless that is a broken cell such as "#REF!". */
static bool is_comment(const char *line)
{
    return line[0] == '#' && line[1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0")] != '!' &&
           strncmp(line, "#N/A", 4) != 0;
}

/*
 * The separator that most lines have between their cells, or else blanks. A comma comes last, since
 * beside any other it is a decimal comma; lines vote, since a title may hold anything.
 */
static char find_separator(const char *text)
{
    static const char candidates[] = ";\t|,";
    size_t votes[sizeof(candidates)] = {0}, most = 0;
    for (const char *line = text; *line; line += *line == '\n') {
        bool quoted = false, begun = false, comment = is_comment(line), digits = false;
        unsigned seen = 0, pending = 0;
        for (; *line && *line != '\n'; line++) {
            const char *candidate = strchr(candidates, *line);
            quoted ^= *line == '"';
            digits |= *line >= '0' && *line <= '9';
            if (candidate && !quoted) {
                pending |= (unsigned)begun << (candidate - candidates);
            } else if (*line != ' ') {
                seen |= pending;
                begun = true;
            }
        }
        if (seen && digits && !comment)
            votes[__builtin_ctz(seen)]++;
    }
    for (size_t index = 1; candidates[index]; index++)
        most = votes[index] > votes[most] ? index : most;
    if (votes[most])
        return candidates[most];
    const char *only = strpbrk(text, ";,");
    return (char)(only && !strchr(text, ' ') ? *only : ' ');
}

/* Ends the cell that begins at `*rest`, and steps to the next. True if the row goes on. */
static bool cut_cell(char **rest, char separator, char **cell, unsigned *line)
{
    char *from = *rest + strspn(*rest, separator == ' ' ? " \t" : " "), *to = from;
    bool quoted = *from == '"' && strchr(from + 1, '"');
    *cell = to;
    for (from += quoted; *from; from++) {
        if (quoted && *from == '"') {
            quoted = from[1] == '"';
            if (quoted)
                *to++ = *from++;
            continue;
        }
        if (!quoted && (*from == separator || *from == '\n' || (separator == ' ' && *from == '\t')))
            break;
        *line += *from == '\n';
        *to++ = *from;
    }
    char stop = *from;
    *rest = from + (stop != '\0');
    *to = '\0';
    *cell = trim(*cell);
    return stop && stop != '\n';
}

/* East Asian keyboards type ASCII in its full-width forms, U+FF01 to U+FF5E. */
static void narrow_wide_forms(char *text)
{
    char *to = text;
    while (*text) {
        uint32_t character;
        const bool wide =
            psw_text_character(text, &character) == 3 && character > 0xff00 && character < 0xff5f;
        *to++ = (char)(wide ? character - 0xfee0 : (unsigned char)*text);
        text += wide ? 3 : 1;
    }
    *to = '\0';
}

int psw_sheet_split(char *text, struct psw_sheet *sheet)
{
    narrow_wide_forms(text);
    /* Excel names its separator in a first line of its own. */
    bool declared = !strncasecmp(text, "sep=", 4) && text[4] && text[4] != '\n' && text[5] == '\n';
    char separator = (char)(declared ? text[4] : find_separator(text));
    size_t lines = 1, cells = 1, used = 0;
    for (const char *at = text; *at; at++) {
        lines += *at == '\n';
        cells += *at == '\n' || *at == separator || *at == '\t';
    }
    *sheet = (struct psw_sheet){calloc(cells, sizeof(*sheet->cells)),
                                calloc(lines, sizeof(*sheet->rows)), 0};
    if (!sheet->cells || !sheet->rows)
        return -ENOMEM;
    for (unsigned line = 1; *text; line++) {
        struct psw_sheet_row row = {.first = used, .line = line};
        if (is_comment(text) || (declared && line == 1)) {
            text += strcspn(text, "\n");
            text += *text == '\n';
            continue;
        }
        for (bool more = true; more;) {
            char *cell;
            more = cut_cell(&text, separator, &cell, &line);
            sheet->cells[used++] = (struct psw_sheet_entry){cell, psw_sheet_number(cell), false};
            row.count = *cell ? used - row.first : row.count;
        }
        if (row.count)
            sheet->rows[sheet->row_count++] = row;
    }
    return 0;
}

void psw_sheet_release(struct psw_sheet *sheet)
{
    free(sheet->cells);
    free(sheet->rows);
    *sheet = (struct psw_sheet){0};
}
