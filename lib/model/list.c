/* SPDX-License-Identifier: BSD-3-Clause */
#include "model/list.h"

#include "base/error.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n[](){}\""
#define ENDS SPACES ",;/"

struct reader {
    const char *at, *name;
    unsigned line; /* 0 where the text is not made of lines */
    bool bits;
    struct psw_list *list;
    struct psw_error *error;
};

static bool is_idle(const char *word, size_t length)
{
    return (length == 1 && strchr("xX-_", *word)) || (length == 2 && !strncmp(word, "-1", 2)) ||
           (length == 4 && !strncmp(word, "null", 4));
}

static int refuse_word(const struct reader *reader, const char *cure)
{
    size_t length = strcspn(reader->at, ENDS);
    return psw_fail_at(reader->error, reader->name, reader->line, "entry %u is '%.*s'; %s",
                       reader->list->count + 1, length < 40 ? (int)length : 40, reader->at, cure);
}

static int read_item(struct reader *reader)
{
    struct psw_list *list = reader->list;
    if (reader->bits) {
        if (*reader->at != '0' && *reader->at != '1')
            return refuse_word(reader, "give bits, 0 or 1, or @FILE to read them from a file");
        list->items[list->count++] = *reader->at++ == '1';
        return 0;
    }
    size_t length = strcspn(reader->at, ENDS);
    uint32_t item = PSW_MODEL_IDLE;
    if (!is_idle(reader->at, length)) {
        char *end;
        double number = strtod(reader->at, &end);
        if (end != reader->at + length || !(number >= 0 && number < PSW_MODEL_IDLE) ||
            number != (uint32_t)number)
            return refuse_word(reader,
                               "give whole numbers from 0, or @FILE to read a file of them");
        item = (uint32_t)number;
    }
    list->items[list->count++] = item;
    reader->at += length;
    return 0;
}

static int read_items(struct reader *reader)
{
    struct psw_list *list = reader->list;
    bool after_item = false;
    while (*reader->at) {
        char next = *reader->at;
        /* A spreadsheet's #N/A is no comment. */
        if (next == '#' && !isupper((unsigned char)reader->at[1])) {
            reader->at += strcspn(reader->at, "\n");
        } else if (!strchr(ENDS, next)) {
            int status = read_item(reader);
            if (status)
                return status;
            after_item = true;
        } else {
            /* An empty cell before a number would shift every later input by one. */
            if (strchr(",;", next) && !after_item && !strchr("\r\n,;", reader->at[1]))
                return psw_fail_at(reader->error, reader->name, reader->line,
                                   "entry %u is empty; fill it in, with x for an idle input",
                                   list->count + 1);
            after_item &= !strchr(",;/", next);
            if (next == '/')
                list->first[list->group_count++] = list->count;
            reader->line += next == '\n';
            reader->at++;
        }
    }
    list->first[list->group_count] = list->count;
    return list->count ? 0 : psw_fail_at(reader->error, reader->name, 0, "the list is empty");
}

static int parse(const char *text, const char *name, bool bits, struct psw_list *list,
                 struct psw_error *error)
{
    size_t length = strlen(text), slashes = 0;
    for (const char *at = text; (at = strchr(at, '/')); at++)
        slashes++;
    *list = (struct psw_list){.items = calloc(bits ? length + 1 : length / 2 + 1, sizeof(uint32_t)),
                              .first = calloc(slashes + 2, sizeof(uint32_t)),
                              .group_count = 1};
    if (!list->items || !list->first)
        return psw_fail_memory(error);
    struct reader reader = {text, name, strchr(text, '\n') != NULL, bits, list, error};
    return read_items(&reader);
}

int psw_list_parse(const char *text, const char *name, struct psw_list *list,
                   struct psw_error *error)
{
    return parse(text, name, false, list, error);
}

int psw_list_parse_bits(const char *text, const char *name, struct psw_list *list,
                        struct psw_error *error)
{
    return parse(text, name, true, list, error);
}

void psw_list_release(struct psw_list *list)
{
    free(list->items);
    free(list->first);
    *list = (struct psw_list){0};
}
