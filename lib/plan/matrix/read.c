/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding the numbers in a sheet. */
#include "plan/matrix/read.h"

#include "base/error.h"
#include "base/text.h"
#include "plan/matrix/labels.h"
#include "plan/matrix/pair_list.h"
#include "plan/matrix/units.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_FILE_SIZE (32U << 20)
#define SQUARE 0 /* in place of the longest side */

/* The part of the sheet that is still taken for the matrix. */
struct region {
    const struct psw_sheet *sheet;
    size_t top, bottom, left;
    size_t header; /* the row that names the columns, or SIZE_MAX */
    size_t right;  /* where a column of totals begins, or SIZE_MAX */
    size_t notes;  /* where columns of words begin, or SIZE_MAX */
    bool square;
};

static struct psw_sheet_entry cell_at(const struct region *region, size_t row, size_t column)
{
    return psw_sheet_cell(region->sheet, row, column);
}

static size_t width_of(const struct region *region, size_t row)
{
    size_t end = region->sheet->rows[row].count;
    end = end < region->notes ? end : region->notes;
    end = end - 1 == region->right ? region->right : end;
    return end > region->left ? end - region->left : 0;
}

static bool has_numbers(const struct region *region, size_t row)
{
    for (size_t column = 0; column < region->sheet->rows[row].count; column++)
        if (!isnan(cell_at(region, row, column).value))
            return true;
    return false;
}

/* Whether cells down or across number their rows or columns, from 0 or from 1. */
static bool counts_up(const struct region *region, size_t row, size_t column, size_t count,
                      bool down)
{
    double first = count ? cell_at(region, row, column).value : NAN;
    for (size_t step = 1; step < count; step++)
        if (cell_at(region, row + (down ? step : 0), column + (down ? 0 : step)).value !=
            first + (double)step)
            return false;
    return first == 0 || first == 1;
}

static size_t count_in_first_column(const struct region *region, bool numbers)
{
    size_t count = 0;
    for (size_t row = region->top; row < region->bottom; row++) {
        struct psw_sheet_entry cell = cell_at(region, row, region->left);
        count += numbers ? !isnan(cell.value) : *cell.text != '\0';
    }
    return count;
}

static void skip_margins(struct region *region)
{
    while (region->top < region->bottom && !has_numbers(region, region->top))
        region->header = region->top++;
    while (region->top < region->bottom && !has_numbers(region, region->bottom - 1) &&
           width_of(region, region->bottom - 1) == 1)
        region->bottom--;
    while (region->top < region->bottom && !count_in_first_column(region, false))
        region->left++;
}

/* Numbers are taken for headers only where they count up and the corner or the shape says so. */
static void skip_headers(struct region *region)
{
    size_t rows = region->bottom - region->top, columns = width_of(region, region->top);
    struct psw_sheet_entry corner = cell_at(region, region->top, region->left);
    size_t numbers = count_in_first_column(region, true);
    if (isnan(corner.value) && rows > (region->square ? 2 : 1) &&
        counts_up(region, region->top, region->left + 1, columns - 1, false) &&
        (numbers ? counts_up(region, region->top + 1, region->left, rows - 1, true)
                 : !*corner.text || rows == columns)) {
        region->header = region->top++;
        region->left++;
        return;
    }
    bool named = region->header != SIZE_MAX;
    if (named && psw_cell_is_total(cell_at(region, region->header, region->left + columns - 1)))
        region->right = region->left + --columns;
    if (rows > 1 && psw_cell_is_total(cell_at(region, region->bottom - 1, region->left))) {
        region->bottom--;
        rows--;
    }
    if (!numbers || (named && counts_up(region, region->top, region->left, rows, true) &&
                     (columns == rows + 1 || !*cell_at(region, region->header, region->left).text)))
        region->left++;
    else if (rows == columns + 1 && columns > 2 &&
             counts_up(region, region->top, region->left, columns, false))
        region->top++;
}

/* Words beyond the last number are notes or labels, if the matrix is square without them. */
static void skip_notes(struct region *region)
{
    struct region rest = *region;
    rest.notes = 0;
    for (size_t row = region->top; row < region->bottom; row++)
        for (size_t column = rest.notes; column < region->sheet->rows[row].count; column++)
            if (!isnan(cell_at(region, row, column).value))
                rest.notes = column + 1;
    struct region inner = rest;
    skip_headers(&inner);
    const size_t side = inner.bottom - inner.top;
    if (side > 1 && side == (inner.right < rest.notes ? inner.right : rest.notes) - inner.left)
        *region = rest;
}

/* The width of most rows, so that the odd one is the one named. */
static size_t usual_width(const struct region *region)
{
    size_t usual = 0, votes = 0;
    for (size_t row = region->top; row < region->bottom; row++) {
        usual = votes ? usual : width_of(region, row);
        votes += usual == width_of(region, row) ? 1 : (size_t)-1;
    }
    return usual;
}

/* A blank among loads on the diagonal is more likely a slip than a zero. */
static bool stands_for_zero(const struct region *region, unsigned row, unsigned column)
{
    struct psw_sheet_entry cell = cell_at(region, region->top + row, region->left + column);
    if (!region->square || row != column ||
        !(psw_cell_is_none(cell) || psw_text_is_one_of(cell.text, "x")))
        return false;
    for (size_t other = 0; !*cell.text && region->top + other < region->bottom; other++)
        if (cell_at(region, region->top + other, region->left + other).value > 0)
            return false;
    return true;
}

static int read_row(const struct region *region, unsigned row, const char *name,
                    struct psw_matrix *matrix, struct psw_error *error)
{
    unsigned line = region->sheet->rows[region->top + row].line;
    size_t width = width_of(region, region->top + row);
    width += width + 1 == matrix->columns && stands_for_zero(region, row, (unsigned)width);
    for (unsigned column = 0; column < matrix->columns && column < width; column++) {
        char place[48];
        snprintf(place, sizeof(place), "row %u, column %u", row + 1, column + 1);
        if (!stands_for_zero(region, row, column) &&
            psw_matrix_set(matrix, (size_t)row * matrix->columns + column,
                           cell_at(region, region->top + row, region->left + column), place, error))
            return psw_fail_at(error, name, line, "%s", error ? error->message : "");
    }
    if (width == matrix->columns)
        return 0;
    return psw_fail_at(error, name, line,
                       "row %u, column %zu is %s: this row has %zu cells and others have %u; give "
                       "all rows the same length",
                       row + 1, (width < matrix->columns ? width : matrix->columns) + 1,
                       width < matrix->columns ? "missing" : "one too many", width,
                       matrix->columns);
}

static int check_labels(const struct region *region, unsigned side, size_t column, const char *name,
                        struct psw_error *error)
{
    if (region->header == SIZE_MAX || column == SIZE_MAX)
        return 0;
    /* A header may leave out its corner, but a line that short may also be a title. */
    bool corner = region->sheet->rows[region->header].count >= region->left + side;
    struct psw_labels labels = {.count = side};
    for (unsigned i = 0; i < side; i++) {
        labels.rows[i] = cell_at(region, region->top + i, column).text;
        labels.columns[i] = cell_at(region, region->header, region->left + i - !corner).text;
        labels.lines[i] = region->sheet->rows[region->top + i].line;
        if (!*labels.rows[i] || !*labels.columns[i])
            return 0;
    }
    return (corner && column < region->left) || psw_labels_overlap(&labels)
               ? psw_labels_check(&labels, name, error)
               : 0;
}

static int read_table(const struct psw_sheet *sheet, const char *name, unsigned max_side,
                      struct psw_matrix *matrix, struct psw_error *error)
{
    struct region region = {sheet,    0,        sheet->row_count, 0,
                            SIZE_MAX, SIZE_MAX, SIZE_MAX,         max_side == SQUARE};
    max_side = region.square ? PSW_MAX_MODULES : max_side;
    skip_margins(&region);
    if (region.top < region.bottom && region.square)
        skip_notes(&region);
    if (region.top < region.bottom)
        skip_headers(&region);
    size_t rows = region.bottom - region.top, columns = usual_width(&region);
    if (!rows || !columns)
        return psw_fail_at(error, name, 0,
                           "it holds no matrix; save rows of numbers as CSV, separated by commas, "
                           "semicolons or tabs");
    if (rows > max_side || columns > max_side)
        return psw_fail_at(error, name, 0,
                           "the matrix has %zu rows and %zu columns; use at most %u of each", rows,
                           columns, max_side);
    *matrix = (struct psw_matrix){.rows = (unsigned)rows,
                                  .columns = (unsigned)columns,
                                  .values = calloc(rows * columns, sizeof(*matrix->values))};
    int result = matrix->values ? 0 : psw_fail_memory(error);
    const bool labelled = region.left && *cell_at(&region, region.top, region.left - 1).text;
    if (!result && region.square && rows == columns)
        result = check_labels(&region, matrix->rows, labelled ? region.left - 1 : region.notes,
                              name, error);
    for (unsigned row = 0; !result && row < rows; row++)
        result = read_row(&region, row, name, matrix, error);
    if (!result && region.square && rows != columns)
        return psw_fail_at(error, name, 0,
                           "the matrix has %zu rows and %zu columns; give each module one row and "
                           "one column, and write any header in words, or put from,to,rate above "
                           "a list of pairs",
                           rows, columns);
    return result;
}

static int read_square(struct psw_sheet *sheet, const char *name, struct psw_matrix *matrix,
                       struct psw_error *error)
{
    bool rates = psw_sheet_read_rates(sheet, true);
    psw_apply_row_of_units(sheet);
    int result = psw_pair_list_read(sheet, name, matrix, error);
    if (result)
        return result < 0 ? result : 0;
    result = read_table(sheet, name, SQUARE, matrix, error);
    if (!result || !rates)
        return result;
    /* What looked like rates may be labels, or part of a title. */
    psw_matrix_release(matrix);
    psw_sheet_read_rates(sheet, false);
    return read_table(sheet, name, SQUARE, matrix, NULL) ? result : 0;
}

static int consume_text(char *text, const char *name, unsigned max_side, struct psw_matrix *matrix,
                        struct psw_error *error)
{
    struct psw_sheet sheet;
    int result = psw_sheet_split(text, &sheet) ? psw_fail_memory(error)
                 : max_side == SQUARE          ? read_square(&sheet, name, matrix, error)
                                               : read_table(&sheet, name, max_side, matrix, error);
    if (result)
        psw_matrix_release(matrix);
    psw_sheet_release(&sheet);
    free(text);
    return result;
}

int psw_matrix_load(const char *path, unsigned max_side, struct psw_matrix *matrix,
                    struct psw_error *error)
{
    char *text;
    *matrix = (struct psw_matrix){0};
    int result = psw_text_load(path, MAX_FILE_SIZE, &text, error);
    return result ? result : consume_text(text, path, max_side, matrix, error);
}

int psw_matrix_parse(const void *bytes, size_t size, const char *name, unsigned max_side,
                     struct psw_matrix *matrix, struct psw_error *error)
{
    char *text;
    *matrix = (struct psw_matrix){0};
    int result = psw_text_decode(bytes, size, name, &text, error);
    return result ? result : consume_text(text, name, max_side, matrix, error);
}

int psw_matrix_load_square(const char *path, struct psw_matrix *matrix, struct psw_error *error)
{
    return psw_matrix_load(path, SQUARE, matrix, error);
}

int psw_matrix_parse_square(const void *bytes, size_t size, const char *name,
                            struct psw_matrix *matrix, struct psw_error *error)
{
    return psw_matrix_parse(bytes, size, name, SQUARE, matrix, error);
}
