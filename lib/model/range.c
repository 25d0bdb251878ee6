/* SPDX-License-Identifier: BSD-3-Clause */
#include "model/range.h"

#include "base/error.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct span {
    double from, to, step;
    bool multiplies;
};

/* Reads a number up to the next separator. Alone, strtod would take a dot of "2..8". */
static bool read_number(const char **text, double *value)
{
    char word[64], *end;
    size_t length = strcspn(*text, ",:");
    const char *dots = strstr(*text, "..");
    if (dots && (size_t)(dots - *text) < length)
        length = (size_t)(dots - *text);
    if (length >= sizeof(word))
        return false;
    snprintf(word, sizeof(word), "%.*s", (int)length, *text);
    *text += length;
    *value = strtod(word, &end);
    if (end != word && end[strspn(end, " ")] == '%') {
        end += strspn(end, " ") + 1;
        *value /= 100;
    }
    return end != word && !end[strspn(end, " ")] && isfinite(*value);
}

static bool skip(const char **text, const char *word)
{
    bool found = !strncmp(*text, word, strlen(word));
    *text += found ? strlen(word) : 0;
    return found;
}

static bool read_span(const char **text, bool whole, struct span *span)
{
    if (!read_number(text, &span->from))
        return false;
    span->to = span->from;
    if ((skip(text, ":") || skip(text, "..")) && !read_number(text, &span->to))
        return false;
    span->step = whole || span->to <= span->from ? 1 : (span->to - span->from) / 9;
    if (skip(text, ":")) {
        span->multiplies = skip(text, "x");
        if (!read_number(text, &span->step))
            return false;
    }
    return !**text || **text == ',';
}

/* Returns what is wrong with the span, or NULL. */
static const char *add_span(struct psw_range *range, struct span span, bool whole)
{
    if (span.to < span.from)
        return "a range goes upwards; write FROM:TO:STEP with the smaller end first";
    if (span.multiplies ? span.step <= 1 || span.from <= 0 : span.step <= 0)
        return "this range never ends; give a step above 0, or a factor above 1 from above 0";
    for (unsigned i = 0;; i++) {
        /* Rounding makes 0.1 + 2 × 0.1 the 0.3 that was meant, and lets a range reach its end. */
        char digits[32];
        snprintf(digits, sizeof(digits), "%.12g",
                 span.multiplies ? span.from * pow(span.step, i) : span.from + i * span.step);
        double value = i ? strtod(digits, NULL) : span.from;
        if (value > span.to || (i && span.from == span.to))
            return NULL;
        if (whole && (value < 1 || value > UINT32_MAX || value != floor(value)))
            return "give whole numbers from 1";
        if (range->count == PSW_MAX_SWEEP)
            return "that is over 1024 values; take larger steps";
        range->values[range->count++] = value;
    }
}

int psw_range_parse(const char *text, const char *option, bool whole, struct psw_range *range,
                    struct psw_error *error)
{
    const char *rest = text, *fault = NULL;
    range->count = 0;
    do {
        struct span span = {0};
        if (rest != text && rest[0] == '0' && isdigit((unsigned char)rest[1]))
            fault = "a comma separates the values of a sweep; write each number without one";
        else if (!read_span(&rest, whole, &span))
            fault = whole ? "give a whole number, or a range such as 2:16, 2:16:2 or 2:1024:x2"
                          : "give a number such as 0.8 or 80%, or a range such as 0.1:1:0.1";
        else
            fault = add_span(range, span, whole);
    } while (!fault && skip(&rest, ","));
    return fault ? psw_fail(error, -EINVAL, "--%s %s: %s", option, text, fault) : 0;
}
