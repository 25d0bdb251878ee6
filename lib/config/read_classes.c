/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a traffic class. */
#include "config/keys.h"
#include "config/match.h"
#include "config/values.h"

#include <ctype.h>
#include <stdlib.h>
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

static int add_value(const struct psw_reader *reader, const config_setting_t *setting,
                     struct psw_class_config *class, struct psw_match_value value)
{
    unsigned count = class->match ? class->match->count : 0, all = count;
    for (unsigned i = 0; i < reader->config->class_count; i++) {
        const struct psw_class_config *other = &reader->config->classes[i];
        all += other != class && other->match ? other->match->count : 0;
    }
    if (all >= PSW_MAX_MATCH_VALUES)
        return psw_fail_setting(reader, setting,
                                "all classes together can list %d values; join some into ranges "
                                "or shorter prefixes",
                                PSW_MAX_MATCH_VALUES);
    size_t size = sizeof(struct psw_match) + (count + 1) * sizeof(value);
    struct psw_match *match = realloc(class->match, size);
    if (!match)
        return psw_fail_memory(reader->error);
    *match = (struct psw_match){size, count + 1, count ? match->rule_count : 0};
    match->values[count] = value;
    class->match = match;
    return 0;
}

static int read_number(const struct psw_reader *reader, const config_setting_t *entry,
                       const struct psw_key *key, struct psw_match_value *value)
{
    /* An EtherType is known by its hexadecimal form, in quotes too. */
    const char *text = config_setting_get_string(entry);
    char *end = NULL;
    unsigned long hexadecimal = text && !strncasecmp(text, "0x", 2) ? strtoul(text, &end, 16) : 0;
    unsigned first = (unsigned)hexadecimal, last = first;
    if (!end || *end || hexadecimal < key->min || hexadecimal > key->max) {
        int status = psw_read_range(reader, entry, key, &first, &last);
        if (status)
            return status;
    }
    if (value->key == PSW_MATCH_ETHERTYPE && first == last &&
        (first == 0x8100 || first == 0x88a8 || first == 0x9100))
        return psw_fail_setting(reader, entry,
                                "ethertype %#x is a VLAN tag, which classes look through; for "
                                "all tagged frames write vlan_priority = \"0-7\"",
                                first);
    value->first = (uint16_t)first;
    value->last = (uint16_t)last;
    return 0;
}

static int read_address(const struct psw_reader *reader, const config_setting_t *entry,
                        const struct psw_key *key, struct psw_match_value *value)
{
    const char *text;
    int status = psw_read_text(reader, entry, key, &text);
    if (status)
        return status;
    if (value->key == PSW_MATCH_MAC) {
        struct psw_mac mac = {0};
        status = psw_parse_mac(text, &mac, reader->error);
        memcpy(value->prefix.address, mac.bytes, sizeof(mac.bytes));
        value->prefix.length = 48;
    } else {
        status = psw_parse_prefix(text, &value->prefix, reader->error);
    }
    return psw_config_locate(reader->config, config_setting_source_line(entry), status,
                             reader->error);
}

/* The keys from this one on are those of a group in `all`, in the order of psw_match_key. */
#define MATCH_KEYS (psw_class_keys + 2)

static int read_values(const struct psw_reader *reader, const config_setting_t *setting,
                       const struct psw_key *key, void *field)
{
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *entry = psw_entry(setting, i);
        struct psw_match_value value = {.key = (uint8_t)(key - MATCH_KEYS)};
        status = (key->max ? read_number : read_address)(reader, entry, key, &value);
        if (!status)
            status = add_value(reader, entry, field, value);
    }
    return status;
}

/* Why no packet could meet all the keys of a group, or NULL. */
static const char *contradiction(const struct psw_class_config *keys)
{
    bool needs_ip = keys->dscp, typed = false, may_be_ip = false;
    for (unsigned i = 0; keys->match && i < keys->match->count; i++) {
        const struct psw_match_value *value = &keys->match->values[i];
        needs_ip |= value->key == PSW_MATCH_PREFIX || psw_match_is_port(value->key);
        if (value->key != PSW_MATCH_ETHERTYPE)
            continue;
        typed = true;
        may_be_ip |= (value->first <= 0x0800 && value->last >= 0x0800) ||
                     (value->first <= 0x86dd && value->last >= 0x86dd);
    }
    return !needs_ip                  ? NULL
           : keys->mpls_traffic_class ? "classes do not look behind an MPLS label"
           : typed && !may_be_ip      ? "its ethertype is not IP's"
                                      : NULL;
}

static int check_rule(const struct psw_reader *reader, const config_setting_t *group,
                      const struct psw_class_config *keys)
{
    if (!config_setting_length(group))
        return psw_fail_setting(reader, group, "a group in 'all' is empty; give it keys");
    for (int i = 0; i < config_setting_length(group); i++) {
        const config_setting_t *member = config_setting_get_elem(group, (unsigned)i);
        if (!psw_entry_count(member))
            return psw_fail_setting(reader, member, "%s is empty; fill it in or remove it",
                                    config_setting_name(member));
    }
    const char *reason = contradiction(keys);
    return reason
               ? psw_fail_setting(reader, group,
                                  "no packet can meet all these keys, since %s; remove one", reason)
               : 0;
}

/* Makes a group's keys the next rule of its class. */
static int add_rule(const struct psw_reader *reader, const config_setting_t *group,
                    const struct psw_class_config *keys, struct psw_class_config *class)
{
    unsigned rules = 0;
    for (unsigned i = 0; i < reader->config->class_count; i++)
        rules +=
            reader->config->classes[i].match ? reader->config->classes[i].match->rule_count : 0;
    if (rules == PSW_MAX_MATCH_RULES)
        return psw_fail_setting(reader, group,
                                "all classes together can have %d groups in 'all'; join those "
                                "that differ in one key",
                                PSW_MAX_MATCH_RULES);
    uint8_t rule = (uint8_t)(class->match ? class->match->rule_count + 1 : 1);
    const uint64_t marks[] = {keys->dscp, keys->vlan_priority, keys->mpls_traffic_class};
    int status = 0;
    for (unsigned key = PSW_MATCH_DSCP; key <= PSW_MATCH_MPLS; key++)
        for (uint16_t mark = 0; mark < 64 && !status; mark++)
            if (marks[key] >> mark & 1)
                status = add_value(reader, group, class,
                                   (struct psw_match_value){key, rule, mark, mark, {0}});
    for (unsigned i = 0; keys->match && i < keys->match->count && !status; i++) {
        struct psw_match_value value = keys->match->values[i];
        value.rule = rule;
        status = add_value(reader, group, class, value);
    }
    if (!status && class->match)
        class->match->rule_count = rule;
    return status;
}

static int read_all(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, void *field)
{
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_class_config keys = {0};
        if (!(status = psw_read_members(reader, group, "a group in 'all'", key->members, &keys)) &&
            !(status = check_rule(reader, group, &keys)))
            status = add_rule(reader, group, &keys, field);
        free(keys.match);
    }
    return status;
}

#define FIELD(member) .offset = offsetof(struct psw_class_config, member)

const struct psw_key psw_class_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"all", read_all, .members = MATCH_KEYS},
    {"dscp", read_mask, FIELD(dscp), 0, 63, .list = true},
    {"vlan_priority", read_mask, FIELD(vlan_priority), 0, 7, .list = true},
    {"mpls_traffic_class", read_mask, FIELD(mpls_traffic_class), 0, 7, .list = true},
    {"ethertype", read_values, .min = 0x600, .max = UINT16_MAX, .list = true},
    {"udp_port", read_values, .max = UINT16_MAX, .list = true},
    {"tcp_port", read_values, .max = UINT16_MAX, .list = true},
    {"mac", read_values, .list = true},
    {"prefix", read_values, .list = true},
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
