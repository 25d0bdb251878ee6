/* SPDX-License-Identifier: BSD-3-Clause */
/* From files to a configuration: parse each, read their keys, then validate and resolve. */
#include "base/text.h"
#include "config/parts.h"
#include "config/read/tables.h"
#include "config/syntax/tree.h"

#include <stdlib.h>
#include <string.h>

struct files {
    struct psw_reader reader;
    config_t main, *parts; /* as many as the configuration has part_files */
    unsigned lines;
    size_t part_bytes;
};

static const struct psw_key *top_key(const char *name)
{
    const struct psw_key *key = psw_config_keys;
    while (strcmp(key->name, name) != 0)
        key++;
    return key;
}

static int check_part_keys(const struct psw_reader *reader, const config_setting_t *root)
{
    int status = psw_check_keys(reader, root, "a part", psw_config_keys);
    for (int i = 0; i < config_setting_length(root) && !status; i++) {
        const config_setting_t *member = config_setting_get_elem(root, (unsigned)i);
        if (!top_key(config_setting_name(member))->adds)
            return psw_fail_setting(reader, member,
                                    "a part can only add to lists, such as ports and reservations; "
                                    "move '%s' to the main file",
                                    config_setting_name(member));
    }
    return status;
}

/* `change` is NULL for a part that is read from the folder. */
static int parse_part(struct files *files, const char *name, const struct psw_part_change *change)
{
    struct psw_config *config = files->reader.config;
    struct psw_error *error = files->reader.error;
    char *path = NULL, *loaded = NULL;
    if ((change ? asprintf(&path, "%s", change->source)
                : asprintf(&path, "%s/%s", config->parts, name)) < 0)
        return psw_fail_memory(error);
    config_t *tree = &files->parts[config->part_count];
    config_init(tree);
    config->part_files[config->part_count++] = (struct psw_part){path, files->lines};
    int status = change ? 0 : psw_text_load(path, PSW_MAX_FILE, &loaded, error);
    const char *text = change ? change->text : loaded;
    if (!status && (files->part_bytes += strlen(text)) > PSW_MAX_FILE)
        status = psw_fail_at(error, path, 0, "all parts together can have %d MiB; remove some",
                             PSW_MAX_FILE >> 20);
    if (!status)
        status = psw_tree_parse(tree, text, path, &files->lines, error);
    free(loaded);
    /* A template that failed must not take the place of a guest that runs. */
    if (!status && change && !config_setting_length(config_root_setting(tree)))
        status = psw_fail_at(error, path, 0,
                             "the part is empty; to take one away, use 'pathswitch remove'");
    return status ? status : check_part_keys(&files->reader, config_root_setting(tree));
}

static int parse_parts(struct files *files, const struct psw_part_change *change)
{
    struct psw_config *config = files->reader.config;
    struct psw_part_names list;
    int status =
        psw_parts_list(config->parts, change ? change->name : NULL, &list, files->reader.error);
    if (status)
        return status;
    files->parts = calloc(list.count + 1, sizeof(*files->parts));
    config->part_files = calloc(list.count + 1, sizeof(*config->part_files));
    if (!files->parts || !config->part_files)
        status = psw_fail_memory(files->reader.error);
    for (size_t i = 0; i < list.count && !status; i++) {
        bool changed = change && !strcmp(change->name, list.names[i]);
        if (!changed || change->text)
            status = parse_part(files, list.names[i], changed ? change : NULL);
    }
    psw_part_names_release(&list);
    return status;
}

static int read_everywhere(const struct files *files, const struct psw_key *key)
{
    struct psw_config *config = files->reader.config;
    int status = psw_read_member(&files->reader, config_root_setting(&files->main), key, config);
    for (size_t i = 0; i < config->part_count && !status; i++)
        status =
            psw_read_member(&files->reader, config_root_setting(&files->parts[i]), key, config);
    return status;
}

static int name_ports(const struct files *files)
{
    static const struct psw_key ports = {"ports", psw_name_ports, .offset = 0},
                                bonds = {"bonds", psw_name_ports, .offset = 0};
    const struct psw_reader *reader = &files->reader;
    struct psw_config *config = reader->config;
    const config_setting_t *listed = config_lookup(&files->main, "ports");
    if (!config->parts && !listed)
        return psw_config_fail(reader->error, config, 0, "the configuration needs the key 'ports'");
    unsigned count = listed ? psw_entry_count(listed) : 0;
    if (count > PSW_MAX_PORTS || (count < 2 && !config->parts))
        return psw_fail_setting(reader, listed, "a switch has 2 to %d ports, but this lists %u",
                                PSW_MAX_PORTS, count);
    int status = read_everywhere(files, &ports);
    if (status || (status = read_everywhere(files, &bonds)))
        return status;
    if (!config->port_count)
        return psw_config_fail(
            reader->error, config, 0,
            "a switch needs a port before parts bring others; list one in 'ports'");
    /* An uplink may wait alone for its first guest. */
    if (config->port_count == 1)
        config->ports[config->port_count++] =
            (struct psw_port_config){.patch = PSW_NONE, .vacant = true};
    return 0;
}

static int read_files(struct files *files, const char *text, const struct psw_part_change *change)
{
    const struct psw_reader *reader = &files->reader;
    struct psw_config *config = reader->config;
    int status = psw_tree_parse(&files->main, text, config->path, &files->lines, reader->error);
    const config_setting_t *root = config_root_setting(&files->main);
    if (status || (status = psw_check_keys(reader, root, "the configuration", psw_config_keys)) ||
        (status = psw_read_member(reader, root, top_key("parts"), config)))
        return status;
    if (change && !config->parts)
        return psw_config_fail(reader->error, config, 0,
                               "there is no folder for parts; add a line such as parts = "
                               "\"pathswitch.d\";");
    if ((config->parts && (status = parse_parts(files, change))) || (status = name_ports(files)))
        return status;
    for (const struct psw_key *key = psw_config_keys; key->name && !status; key++)
        status = read_everywhere(files, key);
    return status;
}

/* Takes the decoded text over. */
static int read_config(char *text, const char *path, const struct psw_part_change *change,
                       struct psw_config **result, struct psw_error *error)
{
    struct psw_config *config = psw_config_create();
    struct files files = {.reader = {config, error, psw_config_keys}};
    config_init(&files.main);
    int status = !config || (path && !(config->path = strdup(path)))
                     ? psw_fail_memory(error)
                     : read_files(&files, text, change);
    free(text);
    config_destroy(&files.main);
    for (size_t i = 0; config && files.parts && i < config->part_count; i++)
        config_destroy(&files.parts[i]);
    free(files.parts);
    if (status || (status = psw_config_resolve(config, error)))
        psw_config_destroy(config);
    else
        *result = config;
    return status;
}

int psw_config_parse(const char *text, size_t size, const char *name, struct psw_config **config,
                     struct psw_error *error)
{
    char *decoded;
    int status = psw_text_decode(text, size, name, &decoded, error);
    return status ? status : read_config(decoded, name, NULL, config, error);
}

int psw_config_load_changed(const char *path, const struct psw_part_change *change,
                            struct psw_config **config, struct psw_error *error)
{
    char *decoded;
    int status = psw_text_load(path, PSW_MAX_FILE, &decoded, error);
    return status ? status : read_config(decoded, path, change, config, error);
}

int psw_config_load(const char *path, struct psw_config **config, struct psw_error *error)
{
    return psw_config_load_changed(path, NULL, config, error);
}
