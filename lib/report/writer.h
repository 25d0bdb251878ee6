/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Writing JSON field by field, either as text or into a tree. A tree of many thousand rows takes
 * ten times as long to build and print as their text does.
 */
#ifndef PSW_REPORT_WRITER_H
#define PSW_REPORT_WRITER_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#define PSW_WRITER_DEPTH 8

/* Zero it to write text, which the caller frees. To fill an object, set `open[0]` to that. */
struct psw_writer {
    char *text; /* not terminated */
    size_t size, room;
    json_t *open[PSW_WRITER_DEPTH];
    unsigned depth;
    bool failed; /* memory ran out */
};

/* A `key` is never a user's text, and is not escaped. It is NULL within an array. */
void psw_write_object(struct psw_writer *writer, const char *key);
void psw_write_object_end(struct psw_writer *writer);
void psw_write_array(struct psw_writer *writer, const char *key);
void psw_write_array_end(struct psw_writer *writer);

void psw_write_count(struct psw_writer *writer, const char *key, uint64_t count);
void psw_write_real(struct psw_writer *writer, const char *key, double number);
void psw_write_flag(struct psw_writer *writer, const char *key, bool flag);

/* Writes nothing for NULL. Bytes that are not UTF-8 become U+FFFD. */
void psw_write_string(struct psw_writer *writer, const char *key, const char *text);

/* The caller keeps its reference. */
void psw_write_value(struct psw_writer *writer, const char *key, json_t *value);

/* Each member of `object`, into the object that is open. */
void psw_write_members(struct psw_writer *writer, json_t *object);

#endif
