/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a port, and of a bond. */
#include "config/read/tables.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

static int read_macs(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    struct psw_port_config *port = field;
    unsigned count = psw_entry_count(setting);
    if (count && !(port->macs = calloc(count, sizeof(*port->macs))))
        return psw_fail_memory(reader->error);
    for (; port->mac_count < count; port->mac_count++) {
        const config_setting_t *entry = psw_entry(setting, (unsigned)port->mac_count);
        const char *text;
        int status = psw_read_text(reader, entry, key, &text);
        if (status)
            return status;
        if ((status = psw_parse_mac(text, &port->macs[port->mac_count], reader->error)))
            return psw_locate_setting(reader, entry, status);
    }
    return 0;
}

static int read_prefixes(const struct psw_reader *reader, const config_setting_t *setting,
                         const struct psw_key *key, void *field)
{
    struct psw_port_config *port = field;
    unsigned count = psw_entry_count(setting);
    if (count && !(port->prefixes = calloc(count, sizeof(*port->prefixes))))
        return psw_fail_memory(reader->error);
    for (; port->prefix_count < count; port->prefix_count++) {
        const config_setting_t *entry = psw_entry(setting, (unsigned)port->prefix_count);
        const char *text;
        int status = psw_read_text(reader, entry, key, &text);
        if (status)
            return status;
        if ((status = psw_parse_prefix(text, &port->prefixes[port->prefix_count], reader->error)))
            return psw_locate_setting(reader, entry, status);
    }
    return 0;
}

static int read_vlan(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    unsigned vlan = 0;
    int status = psw_read_whole(reader, setting, key, &vlan);
    *(uint16_t *)field = (uint16_t)vlan;
    return status;
}

static int read_trunk(const struct psw_reader *reader, const config_setting_t *setting,
                      const struct psw_key *key, void *field)
{
    uint8_t *trunk = field;
    if (!psw_entry_count(setting))
        return psw_fail_setting(reader, setting,
                                "trunk is empty; list its VLANs, or write \"all\"");
    for (unsigned i = 0; i < psw_entry_count(setting); i++) {
        const char *text = config_setting_get_string(psw_entry(setting, i));
        unsigned first = (unsigned)key->min, last = (unsigned)key->max;
        if (!text || strcasecmp(text, "all") != 0) {
            int status = psw_read_range(reader, psw_entry(setting, i), key, &first, &last);
            if (status)
                return status;
        }
        for (unsigned vlan = first; vlan <= last; vlan++)
            trunk[vlan / 8] |= (uint8_t)(1 << vlan % 8);
    }
    return 0;
}

static int read_driver(const struct psw_reader *reader, const config_setting_t *setting,
                       const struct psw_key *key, void *field)
{
    static const char *const drivers[] = {"auto", "af_xdp", "af_packet"};
    unsigned index;
    int status = psw_read_choice(reader, setting, key, drivers, 3, &index);
    if (!status && index && !(*(char **)field = strdup(drivers[index])))
        return psw_fail_memory(reader->error);
    return status;
}

static int read_aqm(const struct psw_reader *reader, const config_setting_t *setting,
                    const struct psw_key *key, void *field)
{
    static const char *const names[] = {[PSW_AQM_NONE] = "none", [PSW_AQM_FQ_CODEL] = "fq_codel"};
    return psw_read_choice(reader, setting, key, names, 2, field);
}

/* In octal, as chmod takes it: with or without quotes and a leading zero. */
static int read_socket_mode(const struct psw_reader *reader, const config_setting_t *setting,
                            const struct psw_key *key, void *field)
{
    char number[24], *end;
    snprintf(number, sizeof(number), "%lld", config_setting_get_int64(setting));
    const char *text = config_setting_get_string(setting);
    unsigned long mode = strtoul(text ? text : number, &end, 8);
    if (*end || mode < 0100 || mode > 0777)
        return psw_fail_setting(reader, setting, "%s must be three octal digits, as in \"0660\"",
                                key->name);
    *(unsigned *)field = (unsigned)mode;
    return 0;
}

static int read_mode(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    static const char *const names[] = {"prp", "backup", "lacp"};
    unsigned index;
    int status = psw_read_choice(reader, setting, key, names, 3, &index);
    *(enum psw_bond_mode *)field = status ? PSW_BOND_NONE : PSW_BOND_PRP + index;
    return status;
}

static int read_bond_members(const struct psw_reader *reader, const config_setting_t *setting,
                             const struct psw_key *key, void *field)
{
    struct psw_port_config *bond = field;
    if (psw_entry_count(setting) > PSW_MAX_MEMBERS)
        return psw_fail_setting(reader, setting, "a bond has at most %d ports", PSW_MAX_MEMBERS);
    for (; bond->member_count < psw_entry_count(setting); bond->member_count++) {
        unsigned port;
        int status = psw_read_port(reader, psw_entry(setting, bond->member_count), key, &port);
        if (status)
            return status;
        bond->members[bond->member_count] = (uint8_t)port;
    }
    return 0;
}

#define FIELD(member) .offset = offsetof(struct psw_port_config, member)

/* clang-format off */
#define KEYS_OF_PORTS_AND_BONDS                                                       \
    {"module", psw_read_whole, FIELD(module), 0, PSW_MAX_MODULES - 1, .open = true},  \
    {"cost", psw_read_time, FIELD(cost_ns), 1, PSW_SECOND_NS / 100, .open = true},    \
    {"macs", read_macs, .list = true},                                                \
    {"prefixes", read_prefixes, .list = true},                                        \
    {"vlan", read_vlan, FIELD(vlan), 1, PSW_VLANS - 2},                               \
    {"trunk", read_trunk, FIELD(trunk), 1, PSW_VLANS - 2, .list = true},              \
    {"patch", psw_read_port, FIELD(patch)},                                           \
    {"aqm", read_aqm, FIELD(aqm)},                                                    \
    {"multicast_router", psw_read_bool, FIELD(multicast_router)}
/* clang-format on */

const struct psw_key psw_port_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"device", psw_read_string, FIELD(device)},
    {"interface", psw_read_string, FIELD(interface)},
    {"driver", read_driver, FIELD(driver)},
    {"rate", psw_read_rate, FIELD(rate), PSW_MIN_PORT_RATE, PSW_MAX_RATE},
    {"mtu", psw_read_whole, FIELD(mtu), 68, PSW_MAX_PACKET},
    {"queues", psw_read_whole, FIELD(queues), 1, PSW_MAX_MODULES},
    {"rx_descriptors", psw_read_whole, FIELD(rx_descriptors), 32, 32768, .open = true},
    {"tx_descriptors", psw_read_whole, FIELD(tx_descriptors), 32, 32768, .open = true},
    {"optional", psw_read_bool, FIELD(optional)},
    {"mirror", psw_read_port_set, FIELD(mirror), .list = true},
    {"socket_owner", psw_read_string, FIELD(socket_owner)},
    {"socket_mode", read_socket_mode, FIELD(socket_mode)},
    KEYS_OF_PORTS_AND_BONDS,
    {0},
};

const struct psw_key psw_bond_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"mode", read_mode, FIELD(bond), .required = true},
    {"ports", read_bond_members, .required = true, .list = true},
    {"updelay", psw_read_time, FIELD(updelay_ns), 0, 3600 * PSW_SECOND_NS},
    {"skew", psw_read_time, FIELD(skew_ns), 0, PSW_SECOND_NS * 2 / 5},
    KEYS_OF_PORTS_AND_BONDS,
    {0},
};

/* Each entry keeps its port as libconfig's hook, for the second reading. */
int psw_name_ports(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    (void)key;
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_port_config *port = psw_config_add_port(field, "", 0);
        if (!port)
            return psw_fail_setting(reader, group,
                                    "a switch has at most %d ports, bonds included; remove another",
                                    PSW_MAX_PORTS);
        port->line = config_setting_source_line(group);
        config_setting_set_hook((config_setting_t *)group, port);
        status = psw_read_member(reader, group, psw_port_keys, port);
    }
    return status;
}

static int read_entries(const struct psw_reader *reader, const config_setting_t *setting,
                        const char *title, const struct psw_key *keys)
{
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_port_config *port = config_setting_get_hook(group);
        status = psw_read_members(reader, group, title, keys, port);
        port->rate_given = config_setting_get_member(group, "rate");
        port->mtu_given = config_setting_get_member(group, "mtu");
        const config_setting_t *updelay = config_setting_get_member(group, "updelay");
        if (!status && updelay && port->bond != PSW_BOND_BACKUP)
            return psw_fail_setting(reader, updelay,
                                    "only a backup bond has an updelay; remove it");
        if (!updelay && port->bond == PSW_BOND_BACKUP)
            port->updelay_ns = PSW_SECOND_NS;
        const config_setting_t *skew = config_setting_get_member(group, "skew");
        if (!status && skew && port->bond != PSW_BOND_PRP)
            return psw_fail_setting(reader, skew, "only a prp bond has a skew; remove it");
        if (!skew && port->bond == PSW_BOND_PRP)
            port->skew_ns = 3 * PSW_SECOND_NS / 1000;
    }
    return status;
}

int psw_read_ports(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    (void)field;
    return read_entries(reader, setting, "a port", key->members);
}

int psw_read_bonds(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    (void)field;
    return read_entries(reader, setting, "a bond", key->members);
}
