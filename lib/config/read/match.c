/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys that pick packets: those of a class, and of a match. */
#include "config/match.h"
#include "config/read/tables.h"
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
                     struct psw_match **match, struct psw_match_value value)
{
    if (*match && (*match)->count >= PSW_MAX_MATCH_VALUES)
        return psw_fail_setting(reader, setting,
                                "one match, or all classes together, can list %d values; join some "
                                "into ranges or shorter prefixes",
                                PSW_MAX_MATCH_VALUES);
    return psw_match_add(match, value) ? 0 : psw_fail_memory(reader->error);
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
                                "ethertype %#x is a VLAN tag, which is looked through; for "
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
    if (psw_match_is_mac(value->key)) {
        struct psw_mac mac = {0};
        status = psw_parse_mac(text, &mac, reader->error);
        memcpy(value->prefix.address, mac.bytes, sizeof(mac.bytes));
        value->prefix.length = 48;
    } else {
        status = psw_parse_prefix(text, &value->prefix, reader->error);
    }
    return psw_locate_setting(reader, entry, status);
}

static int read_values(const struct psw_reader *reader, const config_setting_t *setting,
                       const struct psw_key *key, void *field)
{
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *entry = psw_entry(setting, i);
        struct psw_match_value value = {.key = (uint8_t)key->tag};
        status = (key->max ? read_number : read_address)(reader, entry, key, &value);
        if (!status)
            status = add_value(reader, entry, &((struct psw_class_config *)field)->match, value);
    }
    return status;
}

static int check_rule(const struct psw_reader *reader, const config_setting_t *group,
                      const char *title)
{
    if (!config_setting_length(group))
        return psw_fail_setting(reader, group, "%s is empty; give it keys", title);
    for (int i = 0; i < config_setting_length(group); i++) {
        const config_setting_t *member = config_setting_get_elem(group, (unsigned)i);
        if (!psw_entry_count(member))
            return psw_fail_setting(reader, member, "%s is empty; fill it in or remove it",
                                    config_setting_name(member));
    }
    return 0;
}

/* A group of keys that must all hold, as a match of one rule. The caller frees it in any case. */
static int read_rule(const struct psw_reader *reader, const config_setting_t *group,
                     const char *title, const struct psw_key *table, struct psw_match **match)
{
    struct psw_class_config keys = {0};
    int status = psw_read_members(reader, group, title, table, &keys);
    *match = keys.match;
    if (status || (status = check_rule(reader, group, title)))
        return status;
    const uint64_t marks[] = {keys.dscp, keys.vlan_priority, keys.mpls_traffic_class};
    for (unsigned key = PSW_MATCH_DSCP; key <= PSW_MATCH_MPLS; key++)
        for (uint16_t mark = 0; mark < 64 && !status; mark++)
            if (marks[key] >> mark & 1)
                status = add_value(reader, group, match,
                                   (struct psw_match_value){key, 0, mark, mark, {0}});
    if (status)
        return status;
    psw_match_finish(*match);
    const char *reason = psw_match_contradiction(*match);
    return reason
               ? psw_fail_setting(reader, group,
                                  "no packet can meet all these keys, since %s; remove one", reason)
               : 0;
}

int psw_read_match(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    if (config_setting_get_member(setting, "all"))
        return psw_fail_setting(reader, setting,
                                "all keys of a match must hold anyway; write them without 'all'");
    return read_rule(reader, setting, "a match", key->members, field);
}

static int read_all(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, void *field)
{
    struct psw_match **match = &((struct psw_class_config *)field)->match;
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        unsigned rules = 0;
        for (unsigned class = 0; class < reader->config->class_count; class ++)
            if (reader->config->classes[class].match)
                rules += reader->config->classes[class].match->rule_count;
        if (rules == PSW_MAX_MATCH_RULES)
            return psw_fail_setting(reader, group,
                                    "all classes together can have %d groups in 'all'; join those "
                                    "that differ in one key, or reserve by 'match'",
                                    PSW_MAX_MATCH_RULES);
        struct psw_match *rule;
        status = read_rule(reader, group, "a group in 'all'", key->members, &rule);
        for (unsigned at = 0; !status && at < rule->count; at++) {
            rule->values[at].rule = (uint8_t)(i + 1);
            status = add_value(reader, group, match, rule->values[at]);
        }
        free(rule);
        if (!status && *match)
            (*match)->rule_count = i + 1;
    }
    return status;
}

#define FIELD(member) .offset = offsetof(struct psw_class_config, member)
#define VALUES(key) read_values, .tag = PSW_MATCH_##key, .list = true

/* clang-format off */
#define KEYS_OF_CLASSES_AND_MATCHES                                                    \
    {"dscp", read_mask, FIELD(dscp), 0, 63, .list = true},                             \
    {"vlan_priority", read_mask, FIELD(vlan_priority), 0, 7, .list = true},            \
    {"mpls_traffic_class", read_mask, FIELD(mpls_traffic_class), 0, 7, .list = true},  \
    {"ethertype", VALUES(ETHERTYPE), .min = 0x600, .max = UINT16_MAX},                 \
    {"udp_port", VALUES(UDP_PORT), .max = UINT16_MAX},                                 \
    {"tcp_port", VALUES(TCP_PORT), .max = UINT16_MAX},                                 \
    {"mac", VALUES(MAC)},                                                              \
    {"prefix", VALUES(PREFIX)}
/* clang-format on */

const struct psw_key psw_class_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"all", read_all, .members = psw_class_keys + 2},
    KEYS_OF_CLASSES_AND_MATCHES,
    {0},
};

const struct psw_key psw_match_keys[] = {
    KEYS_OF_CLASSES_AND_MATCHES,
    {"source_mac", VALUES(SOURCE_MAC)},
    {"source_prefix", VALUES(SOURCE_PREFIX)},
    {"source_port", VALUES(SOURCE_PORT), .max = UINT16_MAX},
    {"vlan", VALUES(VLAN), .max = PSW_VLANS - 2},
    {0},
};
