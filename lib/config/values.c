/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/values.h"

#include "base/error.h"
#include "base/text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct quantity {
    double number;
    char unit[24]; /* without spaces */
};

/* Also passes the no-break and thin spaces that come with text pasted from a data sheet. */
static const char *skip_spaces(const char *text)
{
    uint32_t character;
    for (size_t length; (length = psw_text_character(text, &character)); text += length)
        if (character != ' ' && character != '\t' && character != 0xa0 && character != 0x2009 &&
            character != 0x202f)
            break;
    return text;
}

/* Not strtod, which follows the host program's locale and takes "nan", "inf" and hexadecimal. */
static bool read_quantity(const char *text, struct quantity *quantity)
{
    double digits = 0;
    long exponent = 0;
    bool point = false, any = false;
    text = skip_spaces(text);
    for (text += *text == '+'; isdigit((uint8_t)*text) || (*text == '.' && !point); text++) {
        if (*text == '.') {
            point = true;
            continue;
        }
        digits = digits * 10 + (*text - '0');
        exponent -= point;
        any = true;
    }
    if ((*text == 'e' || *text == 'E') &&
        isdigit((uint8_t)text[1 + (text[1] == '+' || text[1] == '-')])) {
        char *end;
        long power = strtol(text + 1, &end, 10);
        if (power < -99 || power > 99)
            return false;
        exponent += power;
        text = end;
    }
    quantity->number = digits * pow(10, (double)exponent);

    size_t length = 0;
    while (*(text = skip_spaces(text)) && length + 1 < sizeof(quantity->unit))
        quantity->unit[length++] = *text++;
    quantity->unit[length] = '\0';
    return any && !*text && isfinite(quantity->number);
}

/* 1 for k, 2 for M, 3 for G and 4 for T, or 0. */
static unsigned magnitude(char letter)
{
    static const char letters[] = "kmgt";
    const char *found = letter ? strchr(letters, tolower((uint8_t)letter)) : NULL;
    return found ? (unsigned)(found - letters) + 1 : 0;
}

int psw_parse_rate(const char *text, uint64_t *rate, struct psw_error *error)
{
    struct quantity quantity = {0};
    bool readable = read_quantity(text, &quantity);
    unsigned power = magnitude(quantity.unit[0]);
    const char *unit = quantity.unit + (power > 0);

    /* "10 GBPS" and "10GBit" mean bits, "10 GB/s" and "10 GBps" bytes, and "10GB" either. */
    if (readable && (!strcmp(unit, "B") || !strcmp(unit, "B/s") || !strcmp(unit, "Bps") ||
                     !strcmp(unit, "B/sec") || psw_text_is_one_of(unit, "byte/s|bytes/s")))
        return psw_fail(error, -EINVAL,
                        "the rate \"%.64s\" reads as bytes; write bits per second, such as \"10G\"",
                        text);
    if (*quantity.unit == ',')
        return psw_fail(error, -EINVAL,
                        "the comma in the rate \"%.64s\" is ambiguous; write \"2.5G\" or \"2500M\"",
                        text);
    if (!readable ||
        (*unit &&
         !psw_text_is_one_of(unit, "b|bit|bits|bps|b/s|bit/s|bits/s|b/sec|bit/sec|bits/sec|be")))
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" is not a rate; write one such as \"10G\", \"2.5 Gbit/s\" or "
                        "\"100M\"",
                        text);
    double value = round(quantity.number * pow(1000, power));
    if (value < 1 || value > (double)PSW_MAX_RATE)
        return psw_fail(error, -EINVAL, "the rate \"%.64s\" must be above 0 and at most \"1.6T\"",
                        text);
    *rate = (uint64_t)value;
    return 0;
}

int psw_parse_size(const char *text, uint64_t *bytes, struct psw_error *error)
{
    struct quantity quantity = {0};
    bool readable = read_quantity(text, &quantity);
    unsigned power = magnitude(quantity.unit[0]);
    bool binary = power && tolower((uint8_t)quantity.unit[1]) == 'i';
    const char *unit = quantity.unit + (power > 0) + binary;
    double value = quantity.number * pow(binary ? 1024 : 1000, power);
    if (!readable || (*unit && !psw_text_is_one_of(unit, "b|byte|bytes")) || value > 0x1p62 ||
        (!power && value != floor(value)))
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" is not a size; write bytes, such as 3000, \"64 kB\" or "
                        "\"1 MiB\"",
                        text);
    *bytes = (uint64_t)round(value);
    return 0;
}

int psw_parse_time(const char *text, uint64_t *nanoseconds, struct psw_error *error)
{
    static const struct {
        const char *names;
        double nanoseconds;
    } units[] = {
        {"|s|sec|secs|second|seconds", 1e9},  {"ns|nsec", 1},
        {"us|usec|\xc2\xb5s|\xce\xbcs", 1e3}, {"ms|msec", 1e6},
        {"m|min|minute|minutes", 60e9},       {"h|hour|hours", 3600e9},
    };
    struct quantity quantity;
    bool readable = read_quantity(text, &quantity);
    for (unsigned i = 0; readable && i < sizeof(units) / sizeof(*units); i++) {
        double value = round(quantity.number * units[i].nanoseconds);
        if (psw_text_is_one_of(quantity.unit, units[i].names) && value <= 0x1p62) {
            *nanoseconds = (uint64_t)value;
            return 0;
        }
    }
    return psw_fail(error, -EINVAL,
                    "\"%.64s\" is not a time; write one such as \"250 us\", \"100 ms\" or \"5 s\"",
                    text);
}

int psw_parse_mac(const char *text, struct psw_mac *mac, struct psw_error *error)
{
    const char *at = skip_spaces(text);
    size_t groups = 1;
    for (const char *scan = at; *scan; scan++)
        groups += strchr(":-.", *scan) != NULL;

    /* Only the form of six groups may drop leading zeros, as BSD's tools print it. */
    size_t width = 12 / groups;
    bool valid = 6 % groups == 0;
    uint64_t value = 0;
    for (size_t group = 0; valid && group < groups; group++) {
        size_t digits = strspn(at, "0123456789abcdefABCDEF");
        valid = digits == width || (groups == 6 && digits == 1);
        value = value << 4 * width | strtoull(at, NULL, 16);
        at += digits;
        if (group + 1 < groups)
            valid = valid && *at && strchr(":-.", *at++);
    }
    if (!valid || *skip_spaces(at))
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" is not a MAC address; write one such as \"02:00:00:00:00:03\"",
                        text);
    for (unsigned i = 0; i < 6; i++)
        mac->bytes[i] = (uint8_t)(value >> (40 - 8 * i));
    return 0;
}

int psw_parse_prefix(const char *text, struct psw_prefix *prefix, struct psw_error *error)
{
    char address[INET6_ADDRSTRLEN] = "";
    const char *at = skip_spaces(text);
    size_t size = strcspn(at, "/ \t");
    if (size < sizeof(address))
        memcpy(address, at, size);
    *prefix = (struct psw_prefix){.ipv6 = strchr(address, ':') != NULL};
    int family = prefix->ipv6 ? AF_INET6 : AF_INET;
    unsigned long bits = prefix->ipv6 ? 128 : 32, length = bits;
    at += size;
    if (*at == '/' && isdigit((uint8_t)at[1])) {
        char *end;
        length = strtoul(at + 1, &end, 10);
        at = end;
    }
    if (*skip_spaces(at) || length > bits || inet_pton(family, address, prefix->address) != 1)
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" is not a prefix; write one such as \"10.1.0.0/16\" or "
                        "\"2001:db8::/32\"",
                        text);
    prefix->length = (uint8_t)length;

    bool host_bits = false;
    for (unsigned long bit = length; bit < bits; bit++) {
        host_bits |= prefix->address[bit / 8] & 0x80 >> bit % 8;
        prefix->address[bit / 8] &= (uint8_t)(~(0x80 >> bit % 8));
    }
    if (host_bits)
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" has bits set beyond its length; write \"%s/%lu\"", text,
                        inet_ntop(family, prefix->address, address, sizeof(address)), length);
    return 0;
}

/* Control characters, and those that break a line or turn the direction of the text around them. */
static bool is_invisible(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069) || character == 0xfeff;
}

int psw_check_name(const char *name, struct psw_error *error)
{
    size_t size = strnlen(name, PSW_NAME_SIZE);
    if (!size || size == PSW_NAME_SIZE)
        return psw_fail(error, -EINVAL, "a name must have 1 to %d bytes", PSW_NAME_SIZE - 1);
    uint32_t character;
    for (size_t at = 0, length; at < size; at += length) {
        length = psw_text_character(name + at, &character);
        if (!length)
            return psw_fail(error, -EINVAL, "a name is not in UTF-8; save the file as UTF-8");
        if (is_invisible(character))
            return psw_fail(error, -EINVAL, "a name holds the control character U+%04X; remove it",
                            character);
    }
    const char *bad = strpbrk(name, "\\\"<>=,;`");
    if (bad)
        return psw_fail(error, -EINVAL,
                        "the name '%s' holds '%c', which is not safe in file names and reports; "
                        "write '-' or '_' in its place",
                        name, *bad);
    if (strchr(" .-+@", name[0]))
        return psw_fail(error, -EINVAL,
                        "the name '%s' begins with '%c'; begin it with a letter or a digit", name,
                        name[0]);
    if (name[size - 1] == ' ')
        return psw_fail(error, -EINVAL, "the name '%s' ends with a space; remove it", name);
    return 0;
}

struct psw_file_name psw_name_as_file(const char *name)
{
    struct psw_file_name file = {""};
    char *out = file.text;
    for (const char *at = name; *at && at < name + PSW_NAME_SIZE - 1; at++) {
        /* A '%' stays, unless it would read as an escape and make two names one. */
        if (*at == '/' || !strncmp(at, "%2F", 3) || !strncmp(at, "%25", 3))
            out = stpcpy(out, *at == '/' ? "%2F" : "%25");
        else
            *out++ = *at;
    }
    return file;
}

int psw_check_switch_name(const char *name, struct psw_error *error)
{
    size_t length = 0;
    while (isalnum((uint8_t)name[length]) ||
           (length && name[length] && strchr("._-", name[length])))
        length++;
    if (name[length] || !length || length > 32)
        return psw_fail(error, -EINVAL,
                        "the switch's name '%.64s' must be up to 32 letters, digits, '.', '_' or "
                        "'-', and begin with a letter or a digit",
                        name);
    return 0;
}
