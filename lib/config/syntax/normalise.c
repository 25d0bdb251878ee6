/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * libconfig 1.5 silently wraps whole numbers at 32 bits, refuses arrays that mix 1 and 0.5 and
 * lists that end in a comma, and calls every other slip a "syntax error". So numbers get the suffix
 * for 64 bits, arrays become lists, and the common slips are named here with their cure.
 */
#include "config/syntax/normalise.h"

#include "base/error.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define DEEPEST 8
#define MOST_KEYS 256 /* in one group: libconfig's search for duplicates is quadratic */
#define DIGITS "0123456789"
#define SPACES " \t\n\f\v"
#define NO_BREAK_SPACE "\xc2\xa0"

struct scanner {
    const char *at, *path;
    struct psw_error *error;
    FILE *out;
    unsigned line, line_written;
    char previous; /* the last punctuation mark, or 'k' after a key and 'v' after a value */
    bool joins;    /* that value was a string which another may continue */
    struct level {
        char closer;
        unsigned line, keys;
    } levels[DEEPEST];
    unsigned depth;
};

#define fail(scanner, ...) \
    psw_fail_at((scanner)->error, (scanner)->path, (scanner)->line, __VA_ARGS__)

static bool in_list(const struct scanner *scanner)
{
    return scanner->depth && scanner->levels[scanner->depth].closer != '}';
}

static void pass(struct scanner *scanner, size_t length)
{
    for (; length; length--)
        scanner->line += *scanner->at++ == '\n';
}

/* Line ends wait for the next name or value, as libconfig dates a string by the token after it. */
static void write_line_ends(struct scanner *scanner)
{
    for (; scanner->line_written < scanner->line; scanner->line_written++)
        fputc('\n', scanner->out);
}

static int skip_blanks(struct scanner *scanner)
{
    for (;;) {
        pass(scanner, strspn(scanner->at, SPACES));
        if (*scanner->at == '#' || !strncmp(scanner->at, "//", 2)) {
            pass(scanner, strcspn(scanner->at, "\n"));
        } else if (!strncmp(scanner->at, "/*", 2)) {
            const char *end = strstr(scanner->at + 2, "*/");
            if (!end)
                return fail(scanner, "this comment never ends; close it with */");
            pass(scanner, (size_t)(end + 2 - scanner->at));
        } else if (!strncmp(scanner->at, NO_BREAK_SPACE, 2)) {
            pass(scanner, 2);
        } else {
            return 0;
        }
    }
}

static int begin_value(struct scanner *scanner)
{
    if (in_list(scanner) && scanner->previous == 'v')
        return fail(scanner, "a comma is missing before this entry of the list");
    if (!in_list(scanner) && scanner->previous != '=')
        return fail(scanner, "a value stands where a key should; write key = value;");
    if (scanner->previous == ',')
        fputc(',', scanner->out);
    write_line_ends(scanner);
    scanner->previous = 'v';
    return 0;
}

static int copy_string(struct scanner *scanner)
{
    size_t length = 1;
    for (const char *at = scanner->at; at[length] != '"'; length++) {
        length += at[length] == '\\';
        if (!at[length] || at[length] == '\n')
            return fail(scanner, "a quotation mark is missing on this line");
    }
    /* Strings that follow each other are joined, which in a list is a forgotten comma. */
    int status = scanner->previous == 'v' && scanner->joins ? 0 : begin_value(scanner);
    fwrite(scanner->at, 1, length + 1, scanner->out);
    pass(scanner, length + 1);
    return status;
}

static bool write_number(const char *word, FILE *out)
{
    const char *digits = word + (*word == '-' || *word == '+');
    bool hexadecimal = !strncasecmp(word, "0x", 2);
    digits += hexadecimal ? 2 : 0;
    size_t count = strspn(digits, hexadecimal ? DIGITS "abcdefABCDEF" : DIGITS);
    const char *end = digits + count;
    if (count && !end[strspn(end, "L")]) {
        /* Whatever is too large for 64 bits saturates, and is then out of every key's range. */
        fprintf(out, "%lldL ", strtoll(word, NULL, hexadecimal ? 16 : 10));
        return true;
    }
    if (*end == '.') {
        size_t decimals = strspn(end + 1, DIGITS);
        count += decimals;
        end += 1 + decimals;
    }
    if (*end == 'e' || *end == 'E') {
        const char *power = end + 1 + (end[1] == '-' || end[1] == '+');
        end = isdigit((unsigned char)*power) ? power + strspn(power, DIGITS) : end;
    }
    if (hexadecimal || !count || *end)
        return false;
    fprintf(out, "%s ", word);
    return true;
}

static int copy_value(struct scanner *scanner, const char *word, const char *start)
{
    int status = begin_value(scanner);
    if (status || write_number(word, scanner->out))
        return status;
    if (!strcasecmp(word, "true") || !strcasecmp(word, "false")) {
        fprintf(scanner->out, "%s ", word);
        return 0;
    }
    if (*word == '\'' || *word == '\xe2')
        return fail(scanner, "write text between plain double quotes (\"), not as %s", word);
    if (in_list(scanner) && scanner->at[strspn(scanner->at, " ")] == '=')
        return fail(scanner, "each entry of a list needs braces: ( { %s = …; }, { … } )", word);
    if (scanner->at[strspn(scanner->at, " ")] == '=')
        return fail(scanner, "the setting before '%s' has no value; fill it in or remove it", word);
    return fail(scanner, "text needs double quotes: write \"%.*s\"",
                (int)MIN(strcspn(start, ";,)]}\n"), 64), start);
}

static int copy_word(struct scanner *scanner)
{
    char word[128] = "";
    const char *start = scanner->at;
    size_t length = 0;
    while (!strchr(SPACES "=:;,(){}[]\"#", start[length]) &&
           strncmp(start + length, "//", 2) != 0 && strncmp(start + length, "/*", 2) != 0 &&
           strncmp(start + length, NO_BREAK_SPACE, 2) != 0)
        length++;
    if (length >= sizeof(word))
        return fail(scanner, "a word of %zu characters is neither a key nor a value", length);
    memcpy(word, start, length);
    pass(scanner, length);
    if (!strcmp(word, "@include"))
        return fail(scanner, "@include is not supported; put the settings into this file, or name "
                             "a folder of files by parts = \"FOLDER\"");
    if (in_list(scanner) || scanner->previous == '=')
        return copy_value(scanner, word, start);

    unsigned line = scanner->line;
    write_line_ends(scanner);
    int status = skip_blanks(scanner);
    bool assigned = *scanner->at == '=' || *scanner->at == ':';
    if (!status && (!assigned || !isalpha((unsigned char)*word)))
        status = psw_fail_at(scanner->error, scanner->path, line,
                             scanner->previous == 'v' || isdigit((unsigned char)*word)
                                 ? "'%s' is not part of the value before it; write 2.5, or quote "
                                   "a value with a unit, as in \"10 G\""
                                 : "'%s' is not a setting; write key = value;",
                             word);
    if (!status && ++scanner->levels[scanner->depth].keys > MOST_KEYS)
        status = fail(scanner, "too many keys in one group; a list is written ( { … }, { … } )");
    fputs(word, scanner->out);
    scanner->previous = 'k';
    return status;
}

static int open_bracket(struct scanner *scanner, char opener)
{
    if (scanner->depth + 1 == DEEPEST)
        return fail(scanner, "brackets are nested deeper than any setting needs");
    int status = begin_value(scanner);
    scanner->levels[++scanner->depth] =
        (struct level){.closer = strchr("{}()[]", opener)[1], .line = scanner->line};
    fputc(opener == '{' ? '{' : '(', scanner->out);
    scanner->previous = opener;
    return status;
}

static int copy_mark(struct scanner *scanner)
{
    char mark = *scanner->at++;
    const struct level *level = &scanner->levels[scanner->depth];
    if (strchr("{([", mark))
        return open_bracket(scanner, mark);
    if (scanner->previous == '=')
        return fail(scanner, "a value is missing before '%c'", mark);
    if (strchr("})]", mark)) {
        if (!scanner->depth)
            return fail(scanner, "this '%c' closes nothing; remove it", mark);
        if (mark != level->closer)
            return fail(scanner, "found '%c', but the bracket of line %u needs '%c' first", mark,
                        level->line, level->closer);
        scanner->depth--;
        fputc(mark == '}' ? '}' : ')', scanner->out);
        scanner->previous = 'v';
    } else if (scanner->previous == 'k') {
        fputc('=', scanner->out);
        scanner->previous = '=';
    } else if (in_list(scanner) && mark == ';') {
        return fail(scanner,
                    "found ';' in the list of line %u; separate its entries with commas, "
                    "and end it with '%c'",
                    level->line, level->closer);
    } else if (scanner->previous != 'v' || mark == '=' || mark == ':') {
        return fail(scanner, "'%c' is out of place; a setting is written key = value;", mark);
    } else if (in_list(scanner)) {
        scanner->previous = ','; /* written only if another entry follows */
    } else {
        fputc(';', scanner->out);
        scanner->previous = ';';
    }
    return 0;
}

static int copy_tokens(struct scanner *scanner)
{
    int status;
    while (!(status = skip_blanks(scanner)) && *scanner->at) {
        bool string = *scanner->at == '"';
        if (string)
            status = copy_string(scanner);
        else if (strchr("=:;,(){}[]", *scanner->at))
            status = copy_mark(scanner);
        else
            status = copy_word(scanner);
        if (status)
            return status;
        scanner->joins = string && !in_list(scanner);
    }
    const struct level *level = &scanner->levels[scanner->depth];
    if (!status && scanner->depth)
        return psw_fail_at(scanner->error, scanner->path, level->line,
                           "a bracket on this line is never closed; add '%c'", level->closer);
    if (!status && scanner->previous == '=')
        return psw_fail_at(scanner->error, scanner->path, scanner->line_written,
                           "the file ends where a value should follow");
    return status;
}

int psw_config_normalise(const char *text, const char *path, char **result, struct psw_error *error)
{
    char *buffer = NULL;
    size_t size;
    struct scanner scanner = {
        .at = text, .path = path, .error = error, .line = 1, .line_written = 1, .previous = ';'};
    scanner.out = open_memstream(&buffer, &size);
    if (!scanner.out)
        return psw_fail_memory(error);
    int status = copy_tokens(&scanner);
    if ((ferror(scanner.out) | fclose(scanner.out)) && !status)
        status = psw_fail_memory(error);
    if (status)
        free(buffer);
    else
        *result = buffer;
    return status;
}
