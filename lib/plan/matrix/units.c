/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/matrix/units.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

struct psw_sheet_entry psw_apply_unit(struct psw_sheet_entry cell, const char *heading)
{
    if (cell.rate || strchr(cell.text, '%'))
        return cell;
    for (const char *word = heading; *word; word += strspn(word, " _()[],")) {
        char unit[24];
        size_t length = strcspn(word, " _()[],");
        snprintf(unit, sizeof(unit), "1%.*s", (int)length, word);
        double bits = psw_sheet_rate(unit);
        if (!isnan(bits) || *word == '%')
            return (struct psw_sheet_entry){
                cell.text, isnan(bits) ? cell.value / 100 : cell.value * bits, !isnan(bits)};
        word += length;
    }
    return cell;
}

/* A lone "M" or "10G" is more likely a module's name. */
static bool is_unit(const char *text)
{
    const char *word = text + strspn(text, "([");
    const struct psw_sheet_entry one =
        psw_apply_unit((struct psw_sheet_entry){"1", 1, false}, word);
    return !strchr(word, ' ') && !strpbrk(word, "0123456789") &&
           (*word == '%' || (one.rate && strpbrk(word, "sS")));
}

/* A column without a unit may have a dash, and one of notes anything. */
static bool holds_units(const struct psw_sheet *sheet, size_t row)
{
    size_t units = 0, dashes = 0, others = 0;
    for (size_t column = 0; column < sheet->rows[row].count; column++) {
        const struct psw_sheet_entry cell = psw_sheet_cell(sheet, row, column);
        if (!isnan(cell.value))
            return false;
        units += column && is_unit(cell.text);
        dashes += *cell.text && psw_cell_is_none(cell);
        others += !psw_cell_is_none(cell) && !is_unit(cell.text);
    }
    /* A list's header may be "from,to,Mbit/s". */
    if (units)
        return others <= 1;
    return row == 1 && dashes && !others && isnan(psw_sheet_cell(sheet, 0, 1).value) &&
           !*psw_sheet_cell(sheet, row, 0).text;
}

void psw_apply_row_of_units(struct psw_sheet *sheet)
{
    size_t units = 0;
    while (units < sheet->row_count && !holds_units(sheet, units))
        units++;
    if (units == sheet->row_count)
        return;
    for (size_t row = units + 1; row < sheet->row_count; row++)
        for (size_t column = 0; column < sheet->rows[row].count; column++) {
            struct psw_sheet_entry *cell = &sheet->cells[sheet->rows[row].first + column];
            const char *unit = psw_sheet_cell(sheet, units, column).text;
            if (!isnan(cell->value) && is_unit(unit))
                *cell = psw_apply_unit(*cell, unit);
        }
    memmove(&sheet->rows[units], &sheet->rows[units + 1],
            (--sheet->row_count - units) * sizeof(*sheet->rows));
}
