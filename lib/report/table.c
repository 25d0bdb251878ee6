/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/table.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define MAX_COLUMNS 80

void psw_table_row(struct psw_table *table, const char *format, ...)
{
    if (!table->stream)
        table->stream = open_memstream(&table->text, &table->size);
    if (!table->stream)
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(table->stream, format, arguments);
    va_end(arguments);
    fputc('\n', table->stream);
}

struct cell {
    const char *text;
    int bytes, width;
    unsigned column;
    bool last;
};

/* Steps to the next cell. Begin with `last` set and `text` at the table's start. */
static bool next_cell(struct cell *cell, const char **rest)
{
    if (!**rest)
        return false;
    cell->column = cell->last ? 0 : cell->column + (cell->column + 1 < MAX_COLUMNS);
    cell->text = *rest;
    cell->bytes = (int)strcspn(*rest, "\t\n");
    cell->width = 0;
    for (int i = 0; i < cell->bytes; i++)
        cell->width += (cell->text[i] & 0xc0) != 0x80;
    cell->last = cell->text[cell->bytes] != '\t';
    *rest += cell->bytes + (cell->text[cell->bytes] != '\0');
    return true;
}

static void print_cells(const char *text, FILE *out)
{
    int widths[MAX_COLUMNS] = {0};
    bool numeric[MAX_COLUMNS] = {false};
    struct cell cell = {.last = true};
    for (const char *rest = text; next_cell(&cell, &rest);) {
        if (cell.width > widths[cell.column])
            widths[cell.column] = cell.width;
        numeric[cell.column] |= isdigit((unsigned char)cell.text[cell.text[0] == '-']) != 0;
    }
    for (const char *rest = text; next_cell(&cell, &rest);) {
        int padding = widths[cell.column] - cell.width;
        int before = numeric[cell.column] ? padding : 0;
        fprintf(out, "%*s%.*s", before, "", cell.bytes, cell.text);
        if (cell.last)
            fputc('\n', out);
        else
            fprintf(out, "%*s", padding - before + 2, "");
    }
}

void psw_table_print(struct psw_table *table, FILE *out)
{
    if (table->stream && !fclose(table->stream))
        print_cells(table->text, out);
    table->stream = NULL;
    psw_table_release(table);
}

void psw_table_release(struct psw_table *table)
{
    if (table->stream)
        fclose(table->stream);
    free(table->text);
    *table = (struct psw_table){0};
}

static struct psw_quantity scaled(double value, int digits, const char *const units[5])
{
    unsigned unit = 0;
    for (; value >= (digits == 3 ? 999.5 : 999.95) && unit < 4 && units[unit + 1]; unit++)
        value /= 1000;
    struct psw_quantity quantity;
    if (value >= 999.5)
        snprintf(quantity.text, sizeof(quantity.text), "%.0f%s", value, units[unit]);
    else
        snprintf(quantity.text, sizeof(quantity.text), "%.*g%s", digits, value, units[unit]);
    return quantity;
}

struct psw_quantity psw_rate_text(double bits_per_second)
{
    return scaled(bits_per_second, 4, (const char *const[5]){"", "k", "M", "G", "T"});
}

struct psw_quantity psw_time_text(double nanoseconds)
{
    return scaled(nanoseconds, 3, (const char *const[5]){" ns", " µs", " ms", " s"});
}
