/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/matrix/pair_list.h"

#include "base/error.h"
#include "base/spelling.h"
#include "base/text.h"
#include "plan/matrix/units.h"

#include <ctype.h>
#include <math.h>
#include <pathswitch/config.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum role {
    FROM,
    TO,
    VALUE,
    ROLES
};

struct list {
    const struct psw_sheet *sheet;
    size_t top, bottom;
    size_t columns[ROLES];
    const char *heading; /* of the values, which may give their unit */
    bool numbered;       /* modules go by their numbers, from `first`; otherwise by `names` */
    unsigned first, side;
    const char *names[PSW_MAX_MODULES];
};

static struct psw_sheet_entry cell_of(const struct list *list, size_t row, enum role role)
{
    return psw_sheet_cell(list->sheet, row, list->columns[role]);
}

/* By the first word of a heading, so that "Source port" and "rate_mbps" are known. */
static enum role role_of(const char *heading)
{
    static const char *const words[ROLES] = {
        "from|source|src|input|in|ingress|sender|origin",
        "to|destination|dest|dst|output|out|egress|receiver|target",
        "rate|load|traffic|demand|tokens|value|weight|bandwidth|bitrate|throughput|share|mbps|gbps",
    };
    char word[16] = "";
    for (size_t i = 0; i + 1 < sizeof(word) && isalpha((unsigned char)heading[i]); i++)
        word[i] = heading[i];
    enum role role = FROM;
    while (role < ROLES && !psw_text_is_one_of(word, words[role]))
        role++;
    return role;
}

static bool read_header(struct list *list, size_t row)
{
    size_t used[3], count = 0, found[ROLES + 1] = {0}, columns[ROLES + 1];
    for (size_t column = 0; column < list->sheet->rows[row].count; column++) {
        struct psw_sheet_entry cell = psw_sheet_cell(list->sheet, row, column);
        if (!isnan(cell.value))
            return false;
        if (!*cell.text)
            continue;
        enum role role = role_of(cell.text);
        columns[role] = column;
        found[role]++;
        if (count++ < 3)
            used[count - 1] = column;
    }
    if (count < 3 || found[FROM] > 1 || found[TO] > 1)
        return false;
    if (found[FROM] && found[TO] && (found[VALUE] == 1 || count == 3)) {
        columns[VALUE] = found[VALUE] ? columns[VALUE] : columns[ROLES];
        memcpy(list->columns, columns, sizeof(list->columns));
    } else if (count == 3 && found[VALUE] == 1 && columns[VALUE] == used[2]) {
        memcpy(list->columns, used, sizeof(list->columns));
    } else {
        return false;
    }
    /* A matrix may have ports called "in" and "out": its first row then bears one of the names. */
    const char *first = psw_sheet_cell(list->sheet, row + 1, used[0]).text;
    list->heading = cell_of(list, row, VALUE).text;
    return strcasecmp(first, psw_sheet_cell(list->sheet, row, used[1]).text) != 0;
}

static bool is_whole(struct psw_sheet_entry cell)
{
    return !cell.rate && cell.value >= 0 && cell.value == floor(cell.value);
}

static bool is_name(struct psw_sheet_entry cell)
{
    return isnan(cell.value) && !psw_cell_is_none(cell);
}

static bool has_value(const struct list *list, size_t row)
{
    return !isnan(cell_of(list, row, VALUE).value);
}

static void skip_footer(struct list *list)
{
    for (; list->bottom > list->top; list->bottom--) {
        const struct psw_sheet_row *row = &list->sheet->rows[list->bottom - 1];
        size_t column = 0;
        while (!*list->sheet->cells[row->first + column].text)
            column++;
        struct psw_sheet_entry cell = list->sheet->cells[row->first + column];
        if (!psw_cell_is_total(cell) && (column + 1 < row->count || !isnan(cell.value)))
            return;
    }
}

/* With no header, only the shape tells: 1 for a list, 0 for none, or an error if it may be either.
 */
static int judge_shape(const struct list *list, const char *name, struct psw_error *error)
{
    bool named = true, numbered = true, fractions = false, to_itself = false;
    for (size_t row = list->top; row < list->bottom; row++) {
        struct psw_sheet_entry from = cell_of(list, row, FROM), to = cell_of(list, row, TO);
        if (list->sheet->rows[row].count != 3 || !has_value(list, row))
            return 0;
        named &= is_name(from) && is_name(to);
        numbered &= is_whole(from) && is_whole(to);
        fractions |= !is_whole(cell_of(list, row, VALUE));
        to_itself |= from.value == to.value;
    }
    size_t rows = list->bottom - list->top;
    if (!rows || named)
        return rows > 0;
    if (!numbered || !fractions || (rows <= 3 && to_itself) || (rows == 2 && list->top))
        return 0;
    if (rows != 3)
        return 1;
    return psw_fail_at(error, name, list->sheet->rows[list->top].line,
                       "these three lines may be three pairs or a 3 × 3 matrix; put from,to,rate "
                       "above pairs, or name the rows and the columns of a matrix");
}

static int find_list(struct list *list, const char *name, struct psw_error *error)
{
    for (size_t row = 0; row + 1 < list->bottom; row++) {
        if (read_header(list, row)) {
            list->top = row + 1;
            skip_footer(list);
            return list->top < list->bottom;
        }
    }
    *list = (struct list){list->sheet, 0, list->bottom, {0, 1, 2}, .heading = ""};
    while (list->top < list->bottom && !has_value(list, list->top))
        list->top++;
    /* Numbers above it would be a matrix's, with a gap in its third column. */
    for (size_t row = 0; row < list->top; row++)
        if (!isnan(cell_of(list, row, FROM).value) || !isnan(cell_of(list, row, TO).value))
            return 0;
    skip_footer(list);
    return judge_shape(list, name, error);
}

static unsigned module_of(const struct list *list, struct psw_sheet_entry cell)
{
    if (list->numbered)
        return (unsigned)cell.value - list->first;
    unsigned module = 0;
    while (module < list->side && !psw_same_spelling(list->names[module], cell.text))
        module++;
    return module;
}

static int compare_names(const void *one, const void *other)
{
    return strverscmp(*(const char *const *)one, *(const char *const *)other);
}

/* Sorted, so that the order of the lines does not matter. */
static int find_modules(struct list *list, const char *name, struct psw_error *error)
{
    double least = INFINITY, most = 0;
    bool numbered = true;
    for (size_t end = 2 * list->top; end < 2 * list->bottom; end++) {
        struct psw_sheet_entry cell = cell_of(list, end / 2, end % 2);
        unsigned line = list->sheet->rows[end / 2].line;
        if (!*cell.text)
            return psw_fail_at(error, name, line, "this pair has no '%s'; write from,to,rate",
                               end % 2 ? "to" : "from");
        numbered &= is_whole(cell);
        least = fmin(least, cell.value);
        most = fmax(most, cell.value);
        if (module_of(list, cell) < list->side)
            continue;
        if (list->side == PSW_MAX_MODULES)
            return psw_fail_at(error, name, line, "'%.40s' is one module too many; use at most %d",
                               cell.text, PSW_MAX_MODULES);
        list->names[list->side++] = cell.text;
    }
    qsort(list->names, list->side, sizeof(*list->names), compare_names);
    list->first = least > 0;
    list->numbered = numbered && most - list->first < PSW_MAX_MODULES;
    if (list->numbered)
        list->side = (unsigned)most + 1 - list->first;
    return 0;
}

static int read_pairs(const struct list *list, const char *name, struct psw_matrix *matrix,
                      struct psw_error *error)
{
    unsigned lines[PSW_MAX_MODULES * PSW_MAX_MODULES] = {0};
    for (size_t row = list->top; row < list->bottom; row++) {
        struct psw_sheet_entry from = cell_of(list, row, FROM), to = cell_of(list, row, TO);
        unsigned line = list->sheet->rows[row].line;
        unsigned pair = module_of(list, from) * list->side + module_of(list, to);
        char place[128];
        snprintf(place, sizeof(place), "from '%.40s' to '%.40s'", from.text, to.text);
        if (lines[pair])
            return psw_fail_at(error, name, line,
                               "the pair %s is also on line %u; add the two up in one", place,
                               lines[pair]);
        lines[pair] = line;
        if (list->sheet->rows[row].count > list->sheet->rows[list->top - !!list->top].count &&
            *list->heading)
            return psw_fail_at(error, name, line,
                               "the pair %s has more cells than the header; write 0.5, not 0,5",
                               place);
        struct psw_sheet_entry value = psw_apply_unit(cell_of(list, row, VALUE), list->heading);
        if (psw_matrix_set(matrix, pair, value, place, error))
            return psw_fail_at(error, name, line, "%s", error ? error->message : "");
    }
    return 0;
}

static char *join_names(const struct list *list)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (unsigned module = 0; out && module < list->side; module++)
        fprintf(out, "%s%.40s", module ? ", " : "", list->names[module]);
    if (out && !fclose(out))
        return text;
    free(text);
    return NULL;
}

int psw_pair_list_read(const struct psw_sheet *sheet, const char *name, struct psw_matrix *matrix,
                       struct psw_error *error)
{
    struct list list = {.sheet = sheet, .bottom = sheet->row_count};
    int result = find_list(&list, name, error);
    if (result <= 0 || (result = find_modules(&list, name, error)))
        return result;
    *matrix = (struct psw_matrix){
        .rows = list.side,
        .columns = list.side,
        .values = calloc((size_t)list.side * list.side + 1, sizeof(*matrix->values)),
        .names = list.numbered ? NULL : join_names(&list),
    };
    if (!matrix->values || (!list.numbered && !matrix->names))
        return psw_fail_memory(error);
    result = read_pairs(&list, name, matrix, error);
    return result ? result : 1;
}
