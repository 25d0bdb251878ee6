/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding the numbers in a sheet. */
#include "plan/matrix.h"

#include "base/error.h"
#include "base/text.h"
#include "plan/sheet.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <strings.h>

#define MAX_FILE_SIZE (32U << 20)

/* The part of the sheet that is still taken for the matrix. */
struct region {
    const struct psw_sheet *sheet;
    size_t top, bottom, left;
    size_t header; /* the row that names the columns, or SIZE_MAX */
    size_t right;  /* where a column of totals begins, or SIZE_MAX */
};

static struct psw_cell cell_at(const struct region *region, size_t row, size_t column)
{
    const struct psw_sheet_row *cells = &region->sheet->rows[row];
    return column < cells->count ? region->sheet->cells[cells->first + column]
                                 : (struct psw_cell){"", NAN};
}

static size_t width_of(const struct region *region, size_t row)
{
    size_t end = region->sheet->rows[row].count;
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

static bool is_total(const char *text)
{
    return !strcasecmp(text, "total") || !strcasecmp(text, "sum") ||
           !strcasecmp(text, "grand total");
}

static size_t count_in_first_column(const struct region *region, bool numbers)
{
    size_t count = 0;
    for (size_t row = region->top; row < region->bottom; row++) {
        struct psw_cell cell = cell_at(region, row, region->left);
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
    struct psw_cell corner = cell_at(region, region->top, region->left);
    size_t numbers = count_in_first_column(region, true);
    if (isnan(corner.value) && rows > 1 &&
        counts_up(region, region->top, region->left + 1, columns - 1, false) &&
        (numbers ? counts_up(region, region->top + 1, region->left, rows - 1, true)
                 : !*corner.text || rows == columns)) {
        region->header = region->top++;
        region->left++;
        return;
    }
    bool named = region->header != SIZE_MAX;
    if (named && is_total(cell_at(region, region->header, region->left + columns - 1).text))
        region->right = region->left + --columns;
    if (rows > 1 && is_total(cell_at(region, region->bottom - 1, region->left).text)) {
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

static int read_row(const struct region *region, unsigned row, const char *name,
                    struct psw_matrix *matrix, struct psw_error *error)
{
    unsigned line = region->sheet->rows[region->top + row].line;
    size_t width = width_of(region, region->top + row);
    for (unsigned column = 0; column < matrix->columns && column < width; column++) {
        struct psw_cell cell = cell_at(region, region->top + row, region->left + column);
        if (!*cell.text)
            return psw_fail_at(error, name, line, "row %u, column %u is empty; write 0 for none",
                               row + 1, column + 1);
        if (!(cell.value >= 0))
            return psw_fail_at(error, name, line, "row %u, column %u: '%.40s' is %s", row + 1,
                               column + 1, cell.text,
                               isnan(cell.value) ? "not a number; write one such as 3 or 0.25"
                                                 : "negative; write 0 or more");
        matrix->values[(size_t)row * matrix->columns + column] = cell.value;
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

/* The column whose name is a row's label, or `side` unless exactly one is. */
static unsigned column_named_as_row(const struct region *region, unsigned side, unsigned row)
{
    const char *label = cell_at(region, region->top + row, region->left - 1).text;
    unsigned found = side, matches = 0;
    for (unsigned column = 0; column < side; column++) {
        if (!strcasecmp(label, cell_at(region, region->header, region->left + column).text)) {
            found = column;
            matches++;
        }
    }
    return matches == 1 ? found : side;
}

/* Where rows and columns bear the same names in another order, position would mislead. */
static int check_order(const struct region *region, const struct psw_matrix *matrix,
                       const char *name, struct psw_error *error)
{
    unsigned side = matrix->rows, odd = side;
    if (side != matrix->columns || region->header == SIZE_MAX || !region->left ||
        region->sheet->rows[region->header].count < region->left + side)
        return 0;
    for (unsigned row = side; row--;) {
        unsigned column = column_named_as_row(region, side, row);
        if (column == side)
            return 0;
        odd = column == row ? odd : row;
    }
    if (odd == side)
        return 0;
    return psw_fail_at(error, name, region->sheet->rows[region->top + odd].line,
                       "'%.40s' is row %u but column %u; sort the rows and the columns alike",
                       cell_at(region, region->top + odd, region->left - 1).text, odd + 1,
                       column_named_as_row(region, side, odd) + 1);
}

static int read_sheet(const struct psw_sheet *sheet, const char *name, unsigned max_side,
                      struct psw_matrix *matrix, struct psw_error *error)
{
    struct region region = {sheet, 0, sheet->row_count, 0, SIZE_MAX, SIZE_MAX};
    skip_margins(&region);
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
    *matrix = (struct psw_matrix){(unsigned)rows, (unsigned)columns,
                                  calloc(rows * columns, sizeof(*matrix->values))};
    int result =
        matrix->values ? check_order(&region, matrix, name, error) : psw_fail_memory(error);
    for (unsigned row = 0; !result && row < rows; row++)
        result = read_row(&region, row, name, matrix, error);
    if (result)
        psw_matrix_release(matrix);
    return result;
}

static int consume_text(char *text, const char *name, unsigned max_side, struct psw_matrix *matrix,
                        struct psw_error *error)
{
    struct psw_sheet sheet;
    int result = psw_sheet_split(text, &sheet) ? psw_fail_memory(error)
                                               : read_sheet(&sheet, name, max_side, matrix, error);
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

void psw_matrix_release(struct psw_matrix *matrix)
{
    free(matrix->values);
    *matrix = (struct psw_matrix){0};
}
