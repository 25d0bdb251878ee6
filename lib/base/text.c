/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/text.h"

#include "base/error.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct encoding {
    unsigned width; /* bytes in a code unit */
    bool big_endian;
    unsigned mark; /* bytes of the byte-order mark */
};

static uint32_t read_unit(const uint8_t *bytes, struct encoding encoding)
{
    uint32_t unit = 0;
    for (unsigned i = 0; i < encoding.width; i++)
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* Without a mark, a wide encoding shows by a file that begins with two ASCII characters. */
static struct encoding detect(const uint8_t *bytes, size_t size)
{
    static const struct encoding wide[] = {
        {4, false, 0}, {4, true, 0}, {2, false, 0}, {2, true, 0}};
    for (unsigned i = 0; i < sizeof(wide) / sizeof(*wide); i++) {
        struct encoding encoding = wide[i];
        if (size >= encoding.width && read_unit(bytes, encoding) == 0xfeff) {
            encoding.mark = encoding.width;
            return encoding;
        }
        if (size >= 2 * (size_t)encoding.width && read_unit(bytes, encoding) - 1 < 127 &&
            read_unit(bytes + encoding.width, encoding) - 1 < 127)
            return encoding;
    }
    return (struct encoding){1, false, size >= 3 && !memcmp(bytes, "\xef\xbb\xbf", 3) ? 3 : 0};
}

static char *put_character(char *out, uint32_t character)
{
    static const uint8_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    if ((character >= 0xd800 && character < 0xe000) || character > 0x10ffff)
        character = 0xfffd;
    unsigned more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    *out++ = (char)(lead[more] | character >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (character >> 6 * more & 0x3f));
    return out;
}

int psw_text_decode(const void *bytes, size_t size, const char *name, char **text,
                    struct psw_error *error)
{
    const uint8_t *in = bytes;
    struct encoding encoding = detect(in, size);
    size_t width = encoding.width;
    if (size % width)
        return psw_fail_at(error, name, 0, "it ends inside a UTF-%zu character; save it again",
                           8 * width);
    char *start = malloc(size + size / 2 + 2), *out = start;
    if (!start)
        return psw_fail_memory(error);

    unsigned line = 1;
    for (size_t at = encoding.mark; at < size; at += width) {
        uint32_t unit = read_unit(in + at, encoding);
        uint32_t next = at + width < size ? read_unit(in + at + width, encoding) : 0;
        if (!unit) {
            free(start);
            return psw_fail_at(error, name, line, "this is not a text file: it holds a NUL byte");
        }
        if (unit == '\r' && next == '\n')
            continue;
        if (unit == '\r')
            unit = '\n';
        if (width == 2 && unit - 0xd800 < 0x400 && next - 0xdc00 < 0x400) {
            unit = 0x10000 + ((unit - 0xd800) << 10) + (next - 0xdc00);
            at += width;
        }
        line += unit == '\n';
        if (width == 1)
            *out++ = (char)unit;
        else
            out = put_character(out, unit);
    }
    if (out > start && out[-1] != '\n')
        *out++ = '\n';
    *out = '\0';
    *text = start;
    return 0;
}

/* Grows as it reads, since a pipe has no size. */
static int read_all(FILE *stream, size_t limit, char **bytes, size_t *size)
{
    for (size_t room = 65536; !feof(stream); room *= 2) {
        char *grown = realloc(*bytes, room);
        if (!grown)
            return -ENOMEM;
        *bytes = grown;
        *size += fread(grown + *size, 1, room - *size, stream);
        if (ferror(stream))
            return errno ? -errno : -EIO;
        if (*size > limit)
            return -EFBIG;
    }
    return 0;
}

int psw_text_load(const char *path, size_t limit, char **text, struct psw_error *error)
{
    FILE *stream = strcmp(path, "-") ? fopen(path, "rbe") : stdin;
    if (!stream)
        return psw_fail_at(error, path, 0, "cannot read it: %s", strerror(errno));
    char *bytes = NULL;
    size_t size = 0;
    int status = read_all(stream, limit, &bytes, &size);
    if (stream != stdin)
        fclose(stream);
    if (status == -ENOMEM)
        status = psw_fail_memory(error);
    else if (status == -EFBIG)
        status = psw_fail_at(error, path, 0, "it is larger than the limit of %g MB",
                             (double)limit / (1 << 20));
    else if (status)
        status = psw_fail_at(error, path, 0, "cannot read it: %s", strerror(-status));
    else
        status = psw_text_decode(bytes, size, path, text, error);
    free(bytes);
    return status;
}

bool psw_text_is_one_of(const char *word, const char *list)
{
    for (size_t length; *list; list += length + (list[length] == '|')) {
        length = strcspn(list, "|");
        if (length == strlen(word) && !strncasecmp(word, list, length))
            return true;
    }
    return false;
}
