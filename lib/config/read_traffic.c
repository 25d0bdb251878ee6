/* SPDX-License-Identifier: BSD-3-Clause */
/* The lists that speak of traffic between ports: reservations, ceilings and expected traffic. */
#include "config/group.h"
#include "config/keys.h"

#include <stdlib.h>

static int read_group_address(const struct psw_reader *reader, const config_setting_t *setting,
                              const struct psw_key *key, void *field)
{
    const char *text;
    int status = psw_read_text(reader, setting, key, &text);
    return status ? status
                  : psw_config_locate(reader->config, config_setting_source_line(setting),
                                      psw_parse_group(text, field, reader->error), reader->error);
}

/* Follows `group` in the table, as only a group may have several. */
static int read_receivers(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    struct psw_reservation *reservation = field;
    bool group = reservation->group.kind != PSW_GROUP_NONE;
    unsigned count = psw_entry_count(setting);
    if (!count)
        return psw_fail_setting(reader, setting, "'to' is empty; name a port");
    if (count > 1 && !group)
        return psw_fail_setting(reader, setting,
                                "only a group's reservation leads to several ports; add a key such "
                                "as group = \"239.1.1.1\", or write one reservation for each port");
    for (unsigned i = 0; i < count; i++) {
        unsigned port;
        int status = psw_read_port(reader, psw_entry(setting, i), key, &port);
        if (status)
            return status;
        if (reservation->receivers >> port & 1)
            return psw_fail_setting(reader, psw_entry(setting, i), "'to' lists port '%s' twice",
                                    reader->config->ports[port].name);
        if (!i)
            reservation->to = port;
        reservation->receivers |= (uint64_t)group << port;
    }
    return 0;
}

#define FIELD(type, member) .offset = offsetof(struct type, member)

const struct psw_key psw_reservation_keys[] = {
    {"from", psw_read_port, FIELD(psw_reservation, from), .required = true},
    {"group", read_group_address, FIELD(psw_reservation, group)},
    {"to", read_receivers, .required = true, .list = true},
    {"rate", psw_read_rate, FIELD(psw_reservation, rate), 1, PSW_MAX_RATE, .required = true},
    {"burst", psw_read_size, FIELD(psw_reservation, burst), 84, PSW_MAX_BURST, .open = true},
    {"class", psw_read_class, FIELD(psw_reservation, traffic_class)},
    {"deadline", psw_read_time, FIELD(psw_reservation, deadline_ns), 1, 3600 * PSW_SECOND_NS,
     .open = true},
    {0},
};

const struct psw_key psw_ceiling_keys[] = {
    {"from", psw_read_port, FIELD(psw_ceiling, from)},
    {"to", psw_read_port, FIELD(psw_ceiling, to)},
    {"class", psw_read_class, FIELD(psw_ceiling, traffic_class)},
    {"rate", psw_read_rate, FIELD(psw_ceiling, rate), 1000, PSW_MAX_RATE, .required = true},
    {"burst", psw_read_size, FIELD(psw_ceiling, burst), 84, PSW_MAX_BURST, .open = true},
    {0},
};

const struct psw_key psw_demand_keys[] = {
    {"from", psw_read_port, FIELD(psw_demand, from), .required = true},
    {"to", psw_read_port, FIELD(psw_demand, to), .required = true},
    {"rate", psw_read_rate, FIELD(psw_demand, rate), 0, PSW_MAX_RATE, .required = true},
    {0},
};

int psw_read_reservations(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        struct psw_reservation *reservation = psw_config_add_reservation(field, 0, 0, 0);
        if (!reservation)
            return psw_fail_memory(reader->error);
        const config_setting_t *group = psw_entry(setting, i);
        reservation->line = config_setting_source_line(group);
        status = psw_read_members(reader, group, "a reservation", key->members, reservation);
    }
    return status;
}

int psw_read_ceilings(const struct psw_reader *reader, const config_setting_t *setting,
                      const struct psw_key *key, void *field)
{
    if (psw_entry_count(setting) > PSW_MAX_CEILINGS)
        return psw_fail_setting(reader, setting, "there can be at most %d ceilings",
                                PSW_MAX_CEILINGS);
    int status = 0;
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        struct psw_ceiling *ceiling = psw_config_add_ceiling(field, PSW_NONE, PSW_NONE, 0);
        if (!ceiling)
            return psw_fail_memory(reader->error);
        const config_setting_t *group = psw_entry(setting, i);
        ceiling->line = config_setting_source_line(group);
        status = psw_read_members(reader, group, "a ceiling", key->members, ceiling);
    }
    return status;
}

int psw_read_traffic(const struct psw_reader *reader, const config_setting_t *setting,
                     const struct psw_key *key, void *field)
{
    struct psw_config *config = field;
    unsigned count = psw_entry_count(setting);
    if (count && !(config->traffic = calloc(count, sizeof(*config->traffic))))
        return psw_fail_memory(reader->error);
    config->traffic_count = count;
    int status = 0;
    for (unsigned i = 0; i < count && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        config->traffic[i].line = config_setting_source_line(group);
        status = psw_read_members(reader, group, "an entry of traffic", key->members,
                                  &config->traffic[i]);
    }
    return status;
}
