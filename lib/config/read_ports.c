/* SPDX-License-Identifier: BSD-3-Clause */
/* The keys of a port. */
#include "config/keys.h"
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
            return psw_config_locate(reader->config, config_setting_source_line(entry), status,
                                     reader->error);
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
            return psw_config_locate(reader->config, config_setting_source_line(entry), status,
                                     reader->error);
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

#define FIELD(member) .offset = offsetof(struct psw_port_config, member)

const struct psw_key psw_port_keys[] = {
    {"name", psw_read_name, FIELD(name), .required = true},
    {"device", psw_read_string, FIELD(device)},
    {"interface", psw_read_string, FIELD(interface)},
    {"driver", read_driver, FIELD(driver)},
    {"rate", psw_read_rate, FIELD(rate), PSW_MIN_PORT_RATE, PSW_MAX_RATE},
    {"mtu", psw_read_whole, FIELD(mtu), 68, PSW_MAX_PACKET},
    {"module", psw_read_whole, FIELD(module), 0, PSW_MAX_MODULES - 1, .open = true},
    {"queues", psw_read_whole, FIELD(queues), 1, PSW_MAX_MODULES},
    {"rx_descriptors", psw_read_whole, FIELD(rx_descriptors), 32, 32768, .open = true},
    {"tx_descriptors", psw_read_whole, FIELD(tx_descriptors), 32, 32768, .open = true},
    {"macs", read_macs, .offset = 0, .list = true},
    {"prefixes", read_prefixes, .offset = 0, .list = true},
    {"vlan", read_vlan, FIELD(vlan), 1, PSW_VLANS - 2},
    {"trunk", read_trunk, FIELD(trunk), 1, PSW_VLANS - 2, .list = true},
    {"patch", psw_read_port, FIELD(patch)},
    {"aqm", read_aqm, FIELD(aqm)},
    {"optional", psw_read_bool, FIELD(optional)},
    {"multicast_router", psw_read_bool, FIELD(multicast_router)},
    {0},
};

int psw_read_ports(const struct psw_reader *reader, const config_setting_t *setting,
                   const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    unsigned count = psw_entry_count(setting);
    if (count < 2 || count > PSW_MAX_PORTS)
        return psw_fail_setting(reader, setting, "a switch has 2 to %d ports, but this lists %u",
                                PSW_MAX_PORTS, count);

    /* Names come first, because a patch may name a later port. */
    for (unsigned i = 0; i < count; i++) {
        const config_setting_t *name = config_setting_get_member(psw_entry(setting, i), "name");
        struct psw_port_config *port = psw_config_add_port(config, "", 0);
        port->line = config_setting_source_line(psw_entry(setting, i));
        int status = name ? psw_read_name(reader, name, key->members, port->name) : 0;
        if (status)
            return status;
    }
    for (unsigned i = 0; i < count; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_port_config *port = &config->ports[i];
        int status = psw_read_members(reader, group, "a port", key->members, port);
        if (status)
            return status;
        port->rate_given = config_setting_get_member(group, "rate");
        port->mtu_given = config_setting_get_member(group, "mtu");
    }
    return 0;
}
