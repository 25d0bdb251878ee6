/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading single values, and holding them to their limits. */
#include "config/keys/keys.h"
#include "config/values.h"
#include "report/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DAY_NS 86400000000000ULL

static bool get_number(const config_setting_t *setting, double *number)
{
    *number = config_setting_type(setting) == CONFIG_TYPE_FLOAT
                  ? config_setting_get_float(setting)
                  : (double)config_setting_get_int64(setting);
    return config_setting_is_number(setting);
}

static int check_limits(const struct psw_config *config, unsigned line, const struct psw_key *key,
                        double value, struct psw_error *error)
{
    double min = (double)key->min, max = (double)key->max;
    if (key->read == psw_read_share) {
        if (value >= 1 / max && value <= 1)
            return 0;
        return psw_config_fail(error, config, line, "%s is %g, but must be from 1/%g to 1",
                               key->name, value, max);
    }
    if (value >= min && value <= max)
        return 0;
    if (key->read == psw_read_rate)
        return psw_config_fail(
            error, config, line,
            "%s is %.15g bit/s, but must be from \"%s\" to \"%s\"; is a unit missing?", key->name,
            value, psw_rate_text(min).text, psw_rate_text(max).text);
    if (key->read == psw_read_time)
        return psw_config_fail(error, config, line, "%s is %s, but must be from \"%s\" to \"%s\"",
                               key->name, psw_time_text(value).text, psw_time_text(min).text,
                               psw_time_text(max).text);
    return psw_config_fail(error, config, line,
                           "%s is %.15g, but must be from %" PRIu64 " to %" PRIu64, key->name,
                           value, key->min, key->max);
}

static int check_setting(const struct psw_reader *reader, const config_setting_t *setting,
                         const struct psw_key *key, double value)
{
    return check_limits(reader->config, config_setting_source_line(setting), key, value,
                        reader->error);
}

int psw_check_members(const struct psw_config *config, unsigned line, const struct psw_key *keys,
                      const void *object, struct psw_error *error)
{
    for (const struct psw_key *key = keys; key->name; key++) {
        const void *field = (const char *)object + key->offset;
        double value;
        if (key->read == psw_read_whole || key->read == psw_read_size)
            value = *(const int *)field;
        else if (key->read == psw_read_rate || key->read == psw_read_time)
            value = (double)*(const uint64_t *)field;
        else if (key->read == psw_read_share)
            value = *(const double *)field;
        else
            continue;
        if (key->open && value == (key->min ? 0 : PSW_NONE))
            continue;
        int status = check_limits(config, line, key, value, error);
        if (status)
            return status;
    }
    return 0;
}

int psw_read_text(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, const char **text)
{
    *text = config_setting_get_string(setting);
    if (!*text)
        return psw_fail_setting(reader, setting, "%s must be text between double quotes",
                                key->name);
    return 0;
}

int psw_read_string(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, void *field)
{
    const char *text;
    int status = psw_read_text(reader, setting, key, &text);
    if (status)
        return status;
    if (!*text)
        return psw_fail_setting(reader, setting, "%s is empty; fill it in or remove it", key->name);
    *(char **)field = strdup(text);
    return *(char **)field ? 0 : psw_fail_memory(reader->error);
}

int psw_read_name(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    const char *text;
    int status = psw_read_text(reader, setting, key, &text);
    if (status)
        return status;
    snprintf(field, PSW_NAME_SIZE, "%s", text);
    return psw_locate_setting(reader, setting, psw_check_name(text, reader->error));
}

int psw_read_bool(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    if (config_setting_type(setting) != CONFIG_TYPE_BOOL)
        return psw_fail_setting(reader, setting, "%s must be true or false, without quotes",
                                key->name);
    *(bool *)field = config_setting_get_bool(setting);
    return 0;
}

int psw_read_whole(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    double number;
    if (!get_number(setting, &number) || number != floor(number))
        return psw_fail_setting(reader, setting, "%s must be a whole number, without quotes",
                                key->name);
    int status = check_setting(reader, setting, key, number);
    if (!status)
        *(unsigned *)field = (unsigned)number;
    return status;
}

int psw_read_range(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, unsigned *first, unsigned *last)
{
    const char *text = config_setting_get_string(setting);
    if (!text) {
        int status = psw_read_whole(reader, setting, key, first);
        *last = status ? 0 : *first;
        return status;
    }
    char *end;
    long low = strtol(text, &end, 10), high = low;
    const char *dash = end + strspn(end, " ");
    if (end > text && *dash == '-' && dash[1])
        high = strtol(dash + 1, &end, 10);
    if (end == text || *end || high < low)
        return psw_fail_setting(reader, setting,
                                "\"%.64s\" in %s is neither a number nor a range such as \"2-5\"",
                                text, key->name);
    *first = (unsigned)low;
    *last = (unsigned)high;
    int status = check_setting(reader, setting, key, (double)low);
    return status ? status : check_setting(reader, setting, key, (double)high);
}

int psw_read_share(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    if (!get_number(setting, field))
        return psw_fail_setting(reader, setting, "%s must be a number, such as 0.01", key->name);
    return check_setting(reader, setting, key, *(double *)field);
}

/* A bare number, worth `scale` units each, or text for the parser. */
static int read_quantity(const struct psw_reader *reader, const config_setting_t *setting,
                         const struct psw_key *key, double scale,
                         int (*parse)(const char *, uint64_t *, struct psw_error *),
                         uint64_t *value)
{
    double number;
    int status;
    if (get_number(setting, &number)) {
        number *= scale;
    } else {
        const char *text;
        if ((status = psw_read_text(reader, setting, key, &text)))
            return status;
        if ((status = parse(text, value, reader->error)))
            return psw_locate_setting(reader, setting, status);
        number = (double)*value;
    }
    status = check_setting(reader, setting, key, number);
    if (!status)
        *value = (uint64_t)round(number);
    return status;
}

int psw_read_size(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    if (config_setting_is_number(setting))
        return psw_read_whole(reader, setting, key, field);
    uint64_t bytes = 0;
    int status = read_quantity(reader, setting, key, 1, psw_parse_size, &bytes);
    *(uint32_t *)field = (uint32_t)bytes;
    return status;
}

int psw_read_rate(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    /* Nobody means 300 bit/s by "rate = 300", though a program may. */
    struct psw_key limits = *key;
    limits.min = key->min < 1000 ? 1000 : key->min;
    return read_quantity(reader, setting, &limits, 1, psw_parse_rate, field);
}

int psw_read_time(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    const char *text = config_setting_get_string(setting);
    if (key->max < DAY_NS && (!text || !text[strspn(text, "0123456789. ")]))
        return psw_fail_setting(reader, setting, "%s needs a unit, as in \"250 us\" or \"100 ms\"",
                                key->name);
    return read_quantity(reader, setting, key, 1e9, psw_parse_time, field);
}
