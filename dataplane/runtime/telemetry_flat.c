/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/telemetry_flat.h"

#include "compat/dpdk.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct plain {
    char text[RTE_TEL_MAX_STRING_LEN];
};

/* DPDK 22.11 turns bytes above 127 into invalid JSON, so they are written as in a URL. */
static struct plain plain_text(const json_t *string)
{
    struct plain plain = {""};
    size_t used = 0;
    for (const char *at = json_string_value(string); at && *at && used + 4 <= sizeof(plain); at++)
        if (*at & 0x80 || *at == '%')
            used += (size_t)snprintf(plain.text + used, 4, "%%%02X", (unsigned char)*at);
        else
            plain.text[used++] = *at;
    return plain;
}

/* Telemetry has neither fractions nor truth values: shares become parts per million. */
static void add_figure(struct rte_tel_data *reply, const char *key, const json_t *value)
{
    char name[RTE_TEL_MAX_STRING_LEN];
    const char *seconds = strstr(key, "seconds");
    if (json_is_string(value)) {
        rte_tel_data_add_dict_string(reply, key, plain_text(value).text);
    } else if (json_is_integer(value)) {
        psw_telemetry_add_uint(reply, key, (uint64_t)json_integer_value(value));
    } else if (json_is_boolean(value)) {
        rte_tel_data_add_dict_int(reply, key, json_is_true(value));
    } else if (json_is_real(value)) {
        snprintf(name, sizeof(name), "%.*s%s", seconds ? (int)(seconds - key) : 64, key,
                 seconds ? "microseconds" : "_ppm");
        psw_telemetry_add_uint(reply, name, (uint64_t)llround(json_real_value(value) * 1e6));
    }
}

/* Flat, as collectors expect: "delay_ns": {"p50": …} becomes "delay_ns_p50". */
static int add_figures(struct rte_tel_data *reply, json_t *object)
{
    if (!object)
        return -ENOENT;
    rte_tel_data_start_dict(reply);
    const char *key, *inner_key;
    json_t *value, *inner;
    json_object_foreach (object, key, value) {
        add_figure(reply, key, value);
        json_object_foreach (value, inner_key, inner) {
            char name[RTE_TEL_MAX_STRING_LEN];
            snprintf(name, sizeof(name), "%s_%s", key, inner_key);
            /* The plan's measures can be negative, which telemetry's numbers cannot. */
            if (!json_is_real(inner))
                add_figure(reply, name, inner);
        }
    }
    return 0;
}

static bool has_text(const json_t *object, const char *key, const char *text, size_t length)
{
    const json_t *own = json_object_get(object, key);
    const struct plain plain = plain_text(own);
    return (strlen(plain.text) == length && !strncmp(plain.text, text, length)) ||
           (own && json_string_length(own) == length &&
            !strncmp(json_string_value(own), text, length));
}

int psw_telemetry_ports(json_t *report, const char *name, struct rte_tel_data *reply)
{
    size_t index;
    json_t *port;
    rte_tel_data_start_array(reply, RTE_TEL_STRING_VAL);
    json_array_foreach (json_object_get(report, "ports"), index, port) {
        if (name && has_text(port, "name", name, strlen(name)))
            return add_figures(reply, port);
        rte_tel_data_add_array_string(reply, plain_text(json_object_get(port, "name")).text);
    }
    return name ? -ENOENT : 0;
}

int psw_telemetry_pairs(json_t *report, const char *names, struct rte_tel_data *reply)
{
    if (!names)
        return -EINVAL;
    const size_t length = strcspn(names, ",");
    const char *to = names[length] ? names + length + 1 : NULL;
    size_t index;
    json_t *pair;
    rte_tel_data_start_array(reply, RTE_TEL_STRING_VAL);
    json_array_foreach (json_object_get(report, "pairs"), index, pair) {
        if (!has_text(pair, "from", names, length))
            continue;
        if (to && has_text(pair, "to", to, strlen(to)))
            return add_figures(reply, pair);
        rte_tel_data_add_array_string(reply, plain_text(json_object_get(pair, "to")).text);
    }
    return to ? -ENOENT : 0;
}

int psw_telemetry_lcores(json_t *report, const char *number, struct rte_tel_data *reply)
{
    json_t *lcores = json_object_get(report, "lcores");
    if (number) {
        char *end;
        size_t index = strtoul(number, &end, 10);
        return *end ? -EINVAL : add_figures(reply, json_array_get(lcores, index));
    }
    rte_tel_data_start_array(reply, RTE_TEL_INT_VAL);
    for (size_t index = 0; index < json_array_size(lcores); index++)
        rte_tel_data_add_array_int(reply, (int)index);
    return 0;
}

int psw_telemetry_info(json_t *report, const char *parameters, struct rte_tel_data *reply)
{
    (void)parameters;
    return add_figures(reply, report);
}
