/* SPDX-License-Identifier: BSD-3-Clause */
/* The lists that speak of traffic between ports: reservations, ceilings and expected traffic. */
#include "config/group.h"
#include "config/match.h"
#include "config/read/tables.h"

#include <stdlib.h>

int psw_read_group_address(const struct psw_reader *reader, const config_setting_t *setting,
                           const struct psw_key *key, void *field)
{
    const char *text;
    int status = psw_read_text(reader, setting, key, &text);
    return status
               ? status
               : psw_locate_setting(reader, setting, psw_parse_group(text, field, reader->error));
}

/* Follows `group` and `match` in the table, as only those may have several. */
static int read_receivers(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    struct psw_reservation *reservation = field;
    if (psw_entry_count(setting) > 1 && reservation->group.kind == PSW_GROUP_NONE &&
        !reservation->match)
        return psw_fail_setting(
            reader, setting,
            "only a group's reservation or one with a match leads to several ports; add a key such "
            "as group = \"239.1.1.1\", or write one reservation for each port");
    int status = psw_read_port_set(reader, setting, key, &reservation->receivers);
    return status ? status : psw_read_port(reader, psw_entry(setting, 0), key, &reservation->to);
}

#define FIELD(type, member) .offset = offsetof(struct type, member)

const struct psw_key psw_reservation_keys[] = {
    {"name", psw_read_name, FIELD(psw_reservation, name)},
    {"from", psw_read_port, FIELD(psw_reservation, from), .required = true},
    {"group", psw_read_group_address, FIELD(psw_reservation, group)},
    {"match", psw_read_match, FIELD(psw_reservation, match), .members = psw_match_keys},
    {"to", read_receivers, .required = true, .list = true},
    {"period", psw_read_time, FIELD(psw_reservation, period_ns), 1, 3600 * PSW_SECOND_NS,
     .open = true},
    {"size", psw_read_size, FIELD(psw_reservation, size), 14, PSW_MAX_PACKET, .open = true},
    {"frames", psw_read_whole, FIELD(psw_reservation, frames), 1, 65536, .open = true},
    {"rate", psw_read_rate, FIELD(psw_reservation, rate), 1, PSW_MAX_RATE},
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

/* Beside a match, a group is one more key: the destination. */
static int move_group_into_match(const struct psw_reader *reader, const config_setting_t *entry,
                                 struct psw_reservation *reservation)
{
    const enum psw_group_kind kind = reservation->group.kind;
    static const uint8_t lengths[] = {
        [PSW_GROUP_MAC] = 48, [PSW_GROUP_IPV4] = 32, [PSW_GROUP_IPV6] = 128};
    struct psw_match_value value = {
        .key = kind == PSW_GROUP_MAC ? PSW_MATCH_MAC : PSW_MATCH_PREFIX,
        .prefix = {.ipv6 = kind == PSW_GROUP_IPV6, .length = lengths[kind]}};
    memcpy(value.prefix.address, reservation->group.address, sizeof(value.prefix.address));
    for (unsigned i = 0; i < reservation->match->count; i++)
        if (reservation->match->values[i].key == value.key)
            return psw_fail_setting(
                reader, entry, "both 'group' and the match's '%s' name the destination; keep one",
                kind == PSW_GROUP_MAC ? "mac" : "prefix");
    if (!psw_match_add(&reservation->match, value))
        return psw_fail_memory(reader->error);
    psw_match_finish(reservation->match);
    reservation->group = (struct psw_group){0};
    const char *reason = psw_match_contradiction(reservation->match);
    return reason ? psw_fail_setting(
                        reader, entry,
                        "no packet of this group can meet the match, since %s; change one", reason)
                  : 0;
}

static int read_reservation(const struct psw_reader *reader, const config_setting_t *entry,
                            struct psw_reservation *reservation)
{
    *reservation = (struct psw_reservation){.traffic_class = PSW_NONE,
                                            .line = config_setting_source_line(entry)};
    int status =
        psw_read_members(reader, entry, "a reservation", psw_reservation_keys, reservation);
    if (status)
        return status;
    if (reservation->period_ns && (reservation->rate || reservation->burst))
        return psw_fail_setting(
            reader, entry,
            "'period' and 'size' stand for 'rate' and 'burst'; remove '%s', and "
            "raise 'frames' if more may come at once",
            reservation->rate ? "rate" : "burst");
    if (!reservation->period_ns && !reservation->rate)
        return psw_fail_setting(reader, entry,
                                "a reservation needs the key 'rate', or 'period' and 'size'");
    return reservation->match && reservation->group.kind != PSW_GROUP_NONE
               ? move_group_into_match(reader, entry, reservation)
               : 0;
}

int psw_read_reservations(const struct psw_reader *reader, const config_setting_t *setting,
                          const struct psw_key *key, void *field)
{
    (void)key;
    struct psw_config *config = field;
    int status = psw_grow_list(reader, setting, (void *)&config->reservations,
                               config->reservation_count, sizeof(*config->reservations));
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++)
        status = read_reservation(reader, psw_entry(setting, i),
                                  &config->reservations[config->reservation_count++]);
    return status;
}

int psw_read_ceilings(const struct psw_reader *reader, const config_setting_t *setting,
                      const struct psw_key *key, void *field)
{
    if (reader->config->ceiling_count + psw_entry_count(setting) > PSW_MAX_CEILINGS)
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
    int status = psw_grow_list(reader, setting, (void *)&config->traffic, config->traffic_count,
                               sizeof(*config->traffic));
    for (unsigned i = 0; i < psw_entry_count(setting) && !status; i++) {
        const config_setting_t *group = psw_entry(setting, i);
        struct psw_demand *demand = &config->traffic[config->traffic_count++];
        demand->line = config_setting_source_line(group);
        status = psw_read_members(reader, group, "an entry of traffic", key->members, demand);
    }
    return status;
}
