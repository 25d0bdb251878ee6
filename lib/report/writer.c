/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/writer.h"

#include "base/text.h"
#include "report/json_text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_tree(const struct psw_writer *writer)
{
    return writer->open[0];
}

static void attach(struct psw_writer *writer, const char *key, json_t *value)
{
    json_t *parent = writer->open[writer->depth];
    writer->failed |= key ? json_object_set_new_nocheck(parent, key, value) != 0
                          : json_array_append_new(parent, value) != 0;
}

static void put(struct psw_writer *writer, const char *bytes, size_t size)
{
    if (writer->size + size >= writer->room) {
        const size_t room = 2 * (writer->size + size) + 4096;
        char *text = writer->failed ? NULL : realloc(writer->text, room);
        if ((writer->failed = !text))
            return;
        writer->text = text;
        writer->room = room;
    }
    memcpy(writer->text + writer->size, bytes, size);
    writer->size += size;
}

static void put_string(struct psw_writer *writer, const char *text)
{
    put(writer, "\"", 1);
    while (*text) {
        size_t length = 0;
        while ((signed char)text[length] >= ' ' && text[length] != '"' && text[length] != '\\')
            length++;
        uint32_t character = 0xfffd;
        if (!length && *text & 0x80)
            length = psw_text_character(text, &character);
        char escape[8];
        if (length)
            put(writer, text, length);
        else
            put(writer, escape,
                (size_t)snprintf(escape, sizeof(escape), "\\u%04x",
                                 *text & 0x80 ? 0xfffd : *text & 0x7f));
        text += length ? length : 1;
    }
    put(writer, "\"", 1);
}

static void put_key(struct psw_writer *writer, const char *key)
{
    const int last = writer->size ? writer->text[writer->size - 1] : '{';
    if (last != '{' && last != '[')
        put(writer, ", ", 2);
    if (key) {
        put_string(writer, key);
        put(writer, ": ", 2);
    }
}

static void begin(struct psw_writer *writer, const char *key, const char *bracket)
{
    if (is_tree(writer)) {
        json_t *inner = *bracket == '{' ? json_object() : json_array();
        attach(writer, key, inner);
        writer->open[++writer->depth] = writer->failed ? NULL : inner;
    } else {
        put_key(writer, key);
        put(writer, bracket, 1);
    }
}

static void end(struct psw_writer *writer, const char *bracket)
{
    if (is_tree(writer))
        writer->depth--;
    else
        put(writer, bracket, 1);
}

void psw_write_object(struct psw_writer *writer, const char *key)
{
    begin(writer, key, "{");
}

void psw_write_object_end(struct psw_writer *writer)
{
    end(writer, "}");
}

void psw_write_array(struct psw_writer *writer, const char *key)
{
    begin(writer, key, "[");
}

void psw_write_array_end(struct psw_writer *writer)
{
    end(writer, "]");
}

static void put_word(struct psw_writer *writer, const char *key, const char *word)
{
    put_key(writer, key);
    put(writer, word, strlen(word));
}

void psw_write_count(struct psw_writer *writer, const char *key, uint64_t count)
{
    if (is_tree(writer))
        return attach(writer, key, json_integer((json_int_t)count));
    char digits[24], *first = digits + sizeof(digits);
    const bool negative = (json_int_t)count < 0;
    *--first = '\0';
    count = negative ? -count : count;
    do
        *--first = (char)('0' + count % 10);
    while (count /= 10);
    if (negative)
        *--first = '-';
    put_word(writer, key, first);
}

void psw_write_real(struct psw_writer *writer, const char *key, double number)
{
    number = isfinite(number) ? number : 0;
    if (is_tree(writer))
        return attach(writer, key, json_real(number));
    char digits[40] = "0";
    if (number != 0)
        snprintf(digits, sizeof(digits), "%.15g", number);
    /* A program that loads the plugin may have chosen a locale with a decimal comma. */
    char *comma = strchr(digits, ',');
    if (comma)
        *comma = '.';
    put_word(writer, key, digits);
    if (!strpbrk(digits, ".e"))
        put(writer, ".0", 2);
}

void psw_write_flag(struct psw_writer *writer, const char *key, bool flag)
{
    if (is_tree(writer))
        attach(writer, key, json_boolean(flag));
    else
        put_word(writer, key, flag ? "true" : "false");
}

void psw_write_string(struct psw_writer *writer, const char *key, const char *text)
{
    if (text && is_tree(writer)) {
        attach(writer, key, psw_json_text(text));
    } else if (text) {
        put_key(writer, key);
        put_string(writer, text);
    }
}

void psw_write_value(struct psw_writer *writer, const char *key, json_t *value)
{
    if (is_tree(writer)) {
        attach(writer, key, json_incref(value));
    } else if (json_is_object(value)) {
        psw_write_object(writer, key);
        psw_write_members(writer, value);
        psw_write_object_end(writer);
    } else if (json_is_array(value)) {
        psw_write_array(writer, key);
        for (size_t i = 0; i < json_array_size(value); i++)
            psw_write_value(writer, NULL, json_array_get(value, i));
        psw_write_array_end(writer);
    } else if (json_is_string(value)) {
        psw_write_string(writer, key, json_string_value(value));
    } else if (json_is_integer(value)) {
        psw_write_count(writer, key, (uint64_t)json_integer_value(value));
    } else if (json_is_real(value)) {
        psw_write_real(writer, key, json_real_value(value));
    } else {
        put_word(writer, key,
                 json_is_true(value)    ? "true"
                 : json_is_false(value) ? "false"
                                        : "null");
    }
}

void psw_write_members(struct psw_writer *writer, json_t *object)
{
    const char *key;
    json_t *value;
    json_object_foreach (object, key, value)
        psw_write_value(writer, key, value);
}
