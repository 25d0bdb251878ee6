/* SPDX-License-Identifier: BSD-3-Clause */
/* The lists that overrule the bridge: static groups, filters, and link-local groups to pass. */
#include "config/read/tables.h"
#include "config/values.h"

#include <string.h>

#define PAUSE 0x01

int psw_read_pass(const struct psw_reader *reader, const config_setting_t *setting,
                  const struct psw_key *key, void *field)
{
    static const uint8_t link_local[] = {0x01, 0x80, 0xc2, 0x00, 0x00};
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const config_setting_t *entry = psw_entry(setting, i);
        const char *text;
        struct psw_mac mac;
        int status = psw_read_text(reader, entry, key, &text);
        if (status ||
            (status = psw_locate_setting(reader, entry, psw_parse_mac(text, &mac, reader->error))))
            return status;
        if (memcmp(mac.bytes, link_local, sizeof(link_local)) != 0 || mac.bytes[5] > 0x0f)
            return psw_fail_setting(
                reader, entry,
                "\"%.64s\" is not a link-local group, 01:80:c2:00:00:00 to :0f; "
                "others pass anyway, so remove it",
                text);
        if (mac.bytes[5] == PAUSE)
            return psw_fail_setting(
                reader, entry,
                "\"%.64s\" is PAUSE, which would stop the links that it reached; remove it", text);
        *(uint16_t *)field |= (uint16_t)(1U << mac.bytes[5]);
    }
    return 0;
}

#define FIELD(type, member) .offset = offsetof(struct type, member)

const struct psw_key psw_static_group_keys[] = {
    {"group", psw_read_group_address, FIELD(psw_static_group, group), .required = true},
    {"to", psw_read_port_set, FIELD(psw_static_group, ports), .required = true, .list = true},
    {0},
};

const struct psw_key psw_filter_keys[] = {
    {"from", psw_read_port, FIELD(psw_filter, from)},
    {"match", psw_read_match, FIELD(psw_filter, match), .required = true,
     .members = psw_match_keys},
    {0},
};

int psw_read_static_groups(const struct psw_reader *reader, const config_setting_t *setting,
                           const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    int status = psw_grow_list(reader, setting, (void *)&config->groups, config->group_count,
                               sizeof(*config->groups));
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        struct psw_static_group *group = &config->groups[config->group_count++];
        group->line = config_setting_source_line(psw_entry(setting, i));
        status = psw_read_members(reader, psw_entry(setting, i), "a group", key->members, group);
    }
    return status;
}

int psw_read_filters(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    int status = psw_grow_list(reader, setting, (void *)&config->filters, config->filter_count,
                               sizeof(*config->filters));
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        struct psw_filter *filter = &config->filters[config->filter_count++];
        filter->from = PSW_NONE;
        filter->line = config_setting_source_line(psw_entry(setting, i));
        status = psw_read_members(reader, psw_entry(setting, i), "a filter", key->members, filter);
    }
    return status;
}
