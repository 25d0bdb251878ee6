/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/matrix/labels.h"

#include "base/error.h"
#include "base/spelling.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The part of a label that tells it from the others of its side. */
struct core {
    const char *text;
    size_t length;
};

static bool all_share(const struct core *cores, unsigned count, bool last)
{
    for (unsigned i = 0; i < count; i++) {
        if (cores[i].length < 2)
            return false;
        char letter = cores[i].text[last ? cores[i].length - 1 : 0];
        if (!isascii(letter) || isdigit((unsigned char)letter) ||
            letter != cores->text[last ? cores->length - 1 : 0])
            return false;
    }
    return true;
}

static void find_cores(const char *const *labels, unsigned count, bool strip, struct core *cores)
{
    for (unsigned i = 0; i < count; i++)
        cores[i] = (struct core){labels[i], strlen(labels[i])};
    for (unsigned last = 0; strip && last < 2; last++)
        while (all_share(cores, count, last))
            for (unsigned i = 0; i < count; i++)
                cores[i] = (struct core){cores[i].text + !last, cores[i].length - 1};
}

static bool same_core(struct core one, struct core other)
{
    char first[256], second[256];
    snprintf(first, sizeof(first), "%.*s", (int)one.length, one.text);
    snprintf(second, sizeof(second), "%.*s", (int)other.length, other.text);
    return psw_same_spelling(first, second);
}

/* The place of a core among others, or `count`. */
static unsigned find(struct core wanted, const struct core *cores, unsigned count)
{
    unsigned i = 0;
    while (i < count && !same_core(cores[i], wanted))
        i++;
    return i;
}

static bool is_numbering(const struct core *cores, unsigned count)
{
    unsigned long first = strtoul(cores->text, NULL, 10);
    for (unsigned i = 0; i < count; i++)
        if (strspn(cores[i].text, "0123456789") != cores[i].length ||
            strtoul(cores[i].text, NULL, 10) != first + i)
            return false;
    return first <= 1;
}

static bool has_no_numbers(const struct core *cores, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (strspn(cores[i].text, "0123456789") >= cores[i].length)
            return false;
    return true;
}

bool psw_labels_overlap(const struct psw_labels *labels)
{
    for (unsigned row = 0; row < labels->count; row++)
        for (unsigned column = 0; column < labels->count; column++)
            if (psw_same_spelling(labels->rows[row], labels->columns[column]))
                return true;
    return false;
}

int psw_labels_check(const struct psw_labels *labels, const char *name, struct psw_error *error)
{
    struct core rows[PSW_MAX_MODULES], columns[PSW_MAX_MODULES];
    unsigned count = labels->count;
    bool apart = !psw_labels_overlap(labels);
    if (count < 2)
        return 0;
    find_cores(labels->rows, count, apart, rows);
    find_cores(labels->columns, count, apart, columns);
    if (apart && ((is_numbering(rows, count) && has_no_numbers(columns, count)) ||
                  (is_numbering(columns, count) && has_no_numbers(rows, count))))
        return 0;
    unsigned odd = 0, lone = 0;
    while (odd < count && find(rows[odd], &columns[odd], 1) == 0)
        odd++;
    while (lone < count && find(rows[lone], columns, count) < count)
        lone++;
    if (odd == count)
        return 0;
    if (lone == count && find(columns[odd], rows, count) < count)
        return psw_fail_at(error, name, labels->lines[odd],
                           "'%.40s' is row %u but column %u; sort the rows and the columns alike",
                           labels->rows[odd], odd + 1, find(rows[odd], columns, count) + 1);
    unsigned row = lone < count ? lone : odd, column = 0;
    while (column < count && find(columns[column], rows, count) < count)
        column++;
    column = column < count ? column : row;
    return psw_fail_at(error, name, labels->lines[row],
                       "row %u is '%.40s' but column %u is '%.40s'; give the rows and the columns "
                       "the same names, or write a list under the header from,to,rate",
                       row + 1, labels->rows[row], column + 1, labels->columns[column]);
}
