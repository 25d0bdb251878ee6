/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a traffic class. */
#include "config/keys.h"

#include <ctype.h>
#include <string.h>

/* The code points that RFCs 2474, 2597, 3246, 5865 and 8622 name, or PSW_NONE. */
static int named_dscp(const char *text)
{
    size_t length = strlen(text);
    if (length == 3 && !strncasecmp(text, "CS", 2) && strchr("01234567", text[2]))
        return 8 * (text[2] - '0');
    if (length == 4 && !strncasecmp(text, "AF", 2) && strchr("1234", text[2]) &&
        strchr("123", text[3]))
        return 8 * (text[2] - '0') + 2 * (text[3] - '0');
    if (!strcasecmp(text, "EF"))
        return 46;
    if (!strcasecmp(text, "VA"))
        return 44;
    return strcasecmp(text, "LE") ? PSW_NONE : 1;
}

static int read_mask(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    bool dscp = key->max == 63;
    uint64_t mask = 0;
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const config_setting_t *entry = psw_entry(setting, i);
        const char *text = config_setting_get_string(entry);
        if (dscp && text && isalpha((unsigned char)*text)) {
            int point = named_dscp(text);
            if (point == PSW_NONE)
                return psw_fail_setting(reader, entry,
                                        "unknown dscp \"%.64s\"; write a number, or a name such "
                                        "as \"EF\", \"AF41\" or \"CS5\"",
                                        text);
            mask |= 1ULL << point;
            continue;
        }
        unsigned first, last;
        int status = psw_read_range(reader, entry, key, &first, &last);
        if (status)
            return status;
        for (unsigned value = first; value <= last; value++)
            mask |= 1ULL << value;
    }
    if (dscp)
        *(uint64_t *)field = mask;
    else
        *(uint8_t *)field = (uint8_t)mask;
    return 0;
}

#define FIELD(member) .offset = offsetof(struct psw_class_config, member)

const struct psw_key psw_class_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"dscp", read_mask, FIELD(dscp), 0, 63},
    {"vlan_priority", read_mask, FIELD(vlan_priority), 0, 7},
    {"mpls_traffic_class", read_mask, FIELD(mpls_traffic_class), 0, 7},
    {0},
};

int psw_read_classes(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    if (psw_entry_count(setting) >= PSW_MAX_CLASSES)
        return psw_fail_setting(reader, setting, "there can be %d classes beside the default one",
                                PSW_MAX_CLASSES - 1);
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_class_config *class = &config->classes[config->class_count++];
        class->line = config_setting_source_line(group);
        int status = psw_read_members(reader, group, "a class", key->members, class);
        if (status)
            return status;
        if (!class->dscp && !class->vlan_priority && !class->mpls_traffic_class)
            return psw_fail_setting(reader, group,
                                    "no packet would be in class '%s'; give it dscp, "
                                    "vlan_priority or mpls_traffic_class",
                                    class->name);
    }
    return 0;
}

int psw_read_class(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    const struct psw_config *config = reader->config;
    const char *text = config_setting_get_string(setting), *names[PSW_MAX_CLASSES];
    for (unsigned i = 0; i < config->class_count; i++) {
        names[i] = config->classes[i].name;
        if (text && !strcmp(text, names[i])) {
            *(unsigned *)field = i;
            return 0;
        }
    }
    return psw_read_choice(reader, setting, key, names, config->class_count, field);
}
