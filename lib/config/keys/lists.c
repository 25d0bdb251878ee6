/* SPDX-License-Identifier: BSD-3-Clause */
/* The entries of a list, however it is written: [ 10, 20 ], ( 10, 20 ), "10,20", or one value. */
#include "config/keys/keys.h"

#include <stdlib.h>
#include <string.h>

unsigned psw_entry_count(const config_setting_t *setting)
{
    return config_setting_is_list(setting) ? (unsigned)config_setting_length(setting) : 1;
}

const config_setting_t *psw_entry(const config_setting_t *setting, unsigned index)
{
    return config_setting_is_list(setting) ? config_setting_get_elem(setting, index) : setting;
}

int psw_grow_list(const struct psw_reader *reader, const config_setting_t *setting, void *array,
                  size_t count, size_t size)
{
    size_t more = psw_entry_count(setting);
    if (!more)
        return 0;
    char *grown;
    memcpy(&grown, array, sizeof(grown));
    if (!(grown = reallocarray(grown, count + more, size)))
        return psw_fail_memory(reader->error);
    memset(grown + count * size, 0, more * size);
    memcpy(array, &grown, sizeof(grown));
    return 0;
}

static bool needs_splitting(const config_setting_t *setting)
{
    bool commas = false;
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const char *text = config_setting_get_string(psw_entry(setting, i));
        if (!text && !config_setting_is_number(psw_entry(setting, i)))
            return false;
        commas |= text && strchr(text, ',');
    }
    return commas;
}

static config_setting_t *add_entry(config_setting_t *list, int type, const config_setting_t *source)
{
    config_setting_t *entry = config_setting_add(list, NULL, type);
    if (entry)
        entry->line = source->line;
    return entry;
}

static bool add_pieces(config_setting_t *list, const config_setting_t *source)
{
    const char *text = config_setting_get_string(source);
    do {
        size_t whole = strcspn(text, ","), start = strspn(text, " "), end = whole;
        while (end > start && text[end - 1] == ' ')
            end--;
        char *piece = strndup(text + start, end - start);
        config_setting_t *entry = add_entry(list, CONFIG_TYPE_STRING, source);
        bool added = piece && entry && config_setting_set_string(entry, piece);
        free(piece);
        if (!added)
            return false;
        text += whole + (text[whole] == ',');
    } while (text[strspn(text, " ")]);
    return true;
}

static bool add_number(config_setting_t *list, const config_setting_t *source)
{
    config_setting_t *entry = add_entry(list, config_setting_type(source), source);
    if (entry)
        entry->value = source->value;
    return entry;
}

int psw_read_list(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    if (!needs_splitting(setting))
        return key->read(reader, setting, key, field);
    config_t tree;
    config_init(&tree);
    config_setting_t *list =
        config_setting_add(config_root_setting(&tree), key->name, CONFIG_TYPE_LIST);
    bool whole = list;
    if (list)
        list->line = setting->line;
    for (unsigned i = 0; whole && i < psw_entry_count(setting); i++) {
        const config_setting_t *entry = psw_entry(setting, i);
        whole = config_setting_is_number(entry) ? add_number(list, entry) : add_pieces(list, entry);
    }
    int status = whole ? key->read(reader, list, key, field) : psw_fail_memory(reader->error);
    config_destroy(&tree);
    return status;
}
