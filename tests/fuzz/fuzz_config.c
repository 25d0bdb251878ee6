/* SPDX-License-Identifier: BSD-3-Clause */
/* Any text is either refused in one line, or gives a configuration that stays valid when copied. */
#include "config/group.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void parse_values(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    if (!text)
        return;
    uint64_t number;
    struct psw_mac mac;
    struct psw_prefix prefix;
    struct psw_error error;
    if (!psw_parse_rate(text, &number, &error) && (!number || number > PSW_MAX_RATE))
        abort();
    psw_parse_size(text, &number, &error);
    psw_parse_time(text, &number, &error);
    psw_parse_mac(text, &mac, &error);
    psw_parse_prefix(text, &prefix, &error);
    psw_parse_group(text, &(struct psw_group){0}, &error);
    if (!psw_check_name(text, &error) &&
        (*text == '.' || strpbrk(text, "\n\"<,") || strchr(psw_name_as_file(text).text, '/')))
        abort();
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parse_values(data, size);
    struct psw_config *config = NULL;
    struct psw_error error = {""};
    if (psw_config_parse((const char *)data, size, "fuzz", &config, &error)) {
        if (strncmp(error.message, "fuzz:", 5) != 0 || strchr(error.message, '\n'))
            abort();
        return 0;
    }
    struct psw_config *copy = psw_config_copy(config);
    psw_config_destroy(config);
    if (copy && psw_config_resolve(copy, &error))
        abort();
    psw_config_destroy(copy);
    return 0;
}
