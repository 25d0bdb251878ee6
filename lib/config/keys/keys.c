/* SPDX-License-Identifier: BSD-3-Clause */
/* Walking a group by its table of keys. */
#include "config/keys/keys.h"

#include "base/nearest.h"
#include "base/spelling.h"

#include <string.h>

int psw_locate_setting(const struct psw_reader *reader, const config_setting_t *setting, int status)
{
    return psw_config_locate(reader->config, config_setting_source_line(setting), status,
                             reader->error);
}

static bool holds(const struct psw_key *keys, const char *name)
{
    while (keys && keys->name && strcmp(keys->name, name) != 0)
        keys++;
    return keys && keys->name;
}

static void append_word(char *list, size_t size, const char *quote, const char *word)
{
    size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s%s%s", used ? ", " : "", quote, word, quote);
}

static int refuse_misplaced(const struct psw_reader *reader, const config_setting_t *setting,
                            const char *title, const struct psw_key *home)
{
    return psw_fail_setting(reader, setting, "unknown key '%s' in %s; it belongs in '%s'",
                            config_setting_name(setting), title, home->name);
}

static int refuse_key(const struct psw_reader *reader, const config_setting_t *setting,
                      const char *title, const struct psw_key *keys)
{
    struct psw_nearest nearest = {.word = config_setting_name(setting)};
    char known[512] = "";
    for (const struct psw_key *key = keys; key->name; key++) {
        psw_nearest_offer(&nearest, key->name);
        append_word(known, sizeof(known), "", key->name);
    }
    for (const struct psw_key *key = keys; key->name && !(nearest.best && nearest.distance <= 1);
         key++)
        if (keys != reader->top && holds(key->members, nearest.word))
            return refuse_misplaced(reader, setting, title, key);
    for (const struct psw_key *key = reader->top; key->name; key++) {
        if (nearest.best && nearest.distance <= 1)
            break;
        if (!strcmp(key->name, nearest.word))
            return psw_fail_setting(reader, setting, "'%s' belongs at the top level, not in %s",
                                    nearest.word, title);
        if (holds(key->members, nearest.word))
            return refuse_misplaced(reader, setting, title, key);
    }
    if (nearest.best)
        return psw_fail_setting(reader, setting, "unknown key '%s' in %s; did you mean '%s'?",
                                nearest.word, title, nearest.best);
    return psw_fail_setting(reader, setting, "unknown key '%s' in %s; the keys are %s",
                            nearest.word, title, known);
}

int psw_check_keys(const struct psw_reader *reader, const config_setting_t *group,
                   const char *title, const struct psw_key *keys)
{
    if (!config_setting_is_group(group))
        return psw_fail_setting(reader, group, "write %s in braces: { %s = …; }", title,
                                keys->name);
    for (int i = 0; i < config_setting_length(group); i++) {
        const config_setting_t *member = config_setting_get_elem(group, (unsigned)i);
        if (!holds(keys, config_setting_name(member)))
            return refuse_key(reader, member, title, keys);
    }
    return 0;
}

int psw_read_member(const struct psw_reader *reader, const config_setting_t *group,
                    const struct psw_key *key, void *object)
{
    const config_setting_t *member = config_setting_get_member(group, key->name);
    psw_read_value *read = key->list ? psw_read_list : key->read;
    return member ? read(reader, member, key, (char *)object + key->offset) : 0;
}

int psw_read_members(const struct psw_reader *reader, const config_setting_t *group,
                     const char *title, const struct psw_key *keys, void *object)
{
    int status = psw_check_keys(reader, group, title, keys);
    for (const struct psw_key *key = keys; key->name && !status; key++) {
        if (key->required && !config_setting_get_member(group, key->name))
            return psw_fail_setting(reader, group, "%s needs the key '%s'", title, key->name);
        status = psw_read_member(reader, group, key, object);
    }
    return status;
}

int psw_read_group(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    return psw_read_members(reader, setting, key->name, key->members, field);
}

int psw_read_choice(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, const char *const *words, unsigned count,
                    unsigned *index)
{
    const char *text = config_setting_get_string(setting);
    char known[640] = "";
    for (*index = 0; *index < count; ++*index) {
        if (text && psw_same_spelling(text, words[*index]))
            return 0;
        append_word(known, sizeof(known), "\"", words[*index]);
    }
    if (!text)
        return psw_fail_setting(reader, setting, "%s must be one of %s", key->name, known);
    return psw_fail_setting(reader, setting, "unknown %s \"%.64s\"; write one of %s", key->name,
                            text, known);
}

/* Another editor, or a pasted name, may write the same letters in other bytes. */
static int find_port(const struct psw_config *config, const char *name)
{
    int found = psw_config_find_port(config, name);
    if (found != PSW_NONE)
        return found;
    unsigned alike = 0;
    for (unsigned i = 0; i < config->port_count; i++) {
        if (!config->ports[i].vacant && psw_same_spelling(name, config->ports[i].name)) {
            found = (int)i;
            alike++;
        }
    }
    return alike == 1 ? found : PSW_NONE;
}

int psw_read_port(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    const struct psw_config *config = reader->config;
    struct psw_nearest nearest = {0};
    int status = psw_read_text(reader, setting, key, &nearest.word);
    if (status)
        return status;
    *(int *)field = find_port(config, nearest.word);
    if (*(int *)field != PSW_NONE)
        return 0;
    char known[256] = "";
    for (unsigned i = 0; i < config->port_count; i++) {
        if (config->ports[i].vacant)
            continue;
        psw_nearest_offer(&nearest, config->ports[i].name);
        append_word(known, sizeof(known), "'", config->ports[i].name);
    }
    if (nearest.best)
        return psw_fail_setting(reader, setting, "unknown port '%.64s'; did you mean '%s'?",
                                nearest.word, nearest.best);
    return psw_fail_setting(reader, setting, "unknown port '%.64s'; the ports are %s", nearest.word,
                            known);
}

int psw_read_port_set(const struct psw_reader *reader, const config_setting_t *setting,
                      const struct psw_key *key, void *field)
{
    uint64_t *ports = field;
    if (!psw_entry_count(setting))
        return psw_fail_setting(reader, setting, "'%s' is empty; name a port", key->name);
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        unsigned port;
        int status = psw_read_port(reader, psw_entry(setting, i), key, &port);
        if (status)
            return status;
        if (*ports >> port & 1)
            return psw_fail_setting(reader, psw_entry(setting, i), "'%s' lists port '%s' twice",
                                    key->name, reader->config->ports[port].name);
        *ports |= UINT64_C(1) << port;
    }
    return 0;
}
