/* SPDX-License-Identifier: BSD-3-Clause */
/* The list of traffic classes. */
#include "config/match.h"
#include "config/read/tables.h"

static unsigned count_values(const struct psw_config *config)
{
    unsigned count = 0;
    for (unsigned i = 0; i < config->class_count; i++)
        count += config->classes[i].match ? config->classes[i].match->count : 0;
    return count;
}

int psw_read_classes(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    if (config->class_count + psw_entry_count(setting) > PSW_MAX_CLASSES)
        return psw_fail_setting(reader, setting, "there can be %d classes beside the default one",
                                PSW_MAX_CLASSES - 1);
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_class_config *class = &config->classes[config->class_count++];
        class->line = config_setting_source_line(group);
        int status = psw_read_members(reader, group, "a class", key->members, class);
        if (status)
            return status;
        if (count_values(config) > PSW_MAX_MATCH_VALUES)
            return psw_fail_setting(reader, group,
                                    "all classes together can list %d values; join some into "
                                    "ranges or shorter prefixes",
                                    PSW_MAX_MATCH_VALUES);
        if (!class->dscp && !class->vlan_priority && !class->mpls_traffic_class && !class->match)
            return psw_fail_setting(reader, group,
                                    "no packet would be in class '%s'; give it dscp, "
                                    "vlan_priority, mpls_traffic_class, ethertype, udp_port, "
                                    "tcp_port, mac or prefix",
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
