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

static bool grow(struct psw_writer *writer, size_t size)
{
    const size_t room = 2 * (writer->size + size) + 4096;
    char *text = writer->failed ? NULL : realloc(writer->text, room);
    if ((writer->failed = !text))
        return false;
    writer->text = text;
    writer->room = room;
    return true;
}

/* Where to write up to `size` bytes, or NULL. */
static inline char *reserve(struct psw_writer *writer, size_t size)
{
    return writer->size + size < writer->room || grow(writer, size) ? writer->text + writer->size
                                                                    : NULL;
}

static inline void put(struct psw_writer *writer, const char *bytes, size_t size)
{
    char *at = reserve(writer, size);
    if (at) {
        memcpy(at, bytes, size);
        writer->size += size;
    }
}

static void put_string(struct psw_writer *writer, const char *text)
{
    char *at = reserve(writer, sizeof("\\ufffd") * strlen(text) + 2);
    if (!at)
        return;
    *at++ = '"';
    while (*text) {
        uint32_t character;
        const size_t length = *text & 0x80 ? psw_text_character(text, &character)
                                           : *text >= ' ' && *text != '"' && *text != '\\';
        if (length == 1)
            *at++ = *text;
        else if (length)
            at = mempcpy(at, text, length);
        else
            at += sprintf(at, "\\u%04x", *text & 0x80 ? 0xfffd : *text & 0x7f);
        text += length ? length : 1;
    }
    *at++ = '"';
    writer->size = (size_t)(at - writer->text);
}

static inline void put_key(struct psw_writer *writer, const char *key)
{
    const size_t length = key ? strlen(key) : 0;
    char *at = reserve(writer, length + 6);
    if (!at)
        return;
    if (writer->size && at[-1] != '{' && at[-1] != '[')
        at = mempcpy(at, ", ", 2);
    if (key) {
        *at++ = '"';
        at = mempcpy(mempcpy(at, key, length), "\": ", 3);
    }
    writer->size = (size_t)(at - writer->text);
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
    count = negative ? -count : count;
    do
        *--first = (char)('0' + count % 10);
    while (count /= 10);
    if (negative)
        *--first = '-';
    put_key(writer, key);
    put(writer, first, (size_t)(digits + sizeof(digits) - first));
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
