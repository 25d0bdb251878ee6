/* SPDX-License-Identifier: BSD-3-Clause */
/* What must hold of reservations, ceilings and expected traffic, and between them. */
#include "config/group.h"
#include "config/keys.h"
#include "config/label.h"
#include "config/validate.h"
#include "report/table.h"

#include <stdlib.h>

#define fail(line, ...) psw_fail_at(error, config->path, line, __VA_ARGS__)

/* A destination is a port, or one of the groups that an input has reservations for. */
#define DESTINATIONS (PSW_MAX_PORTS + PSW_MAX_GROUPS)

/* Bit class + 1 of an entry: a reservation has that class. Bit 0 is for one without a class. */
struct claims {
    uint16_t reserved[PSW_MAX_PORTS][DESTINATIONS];
    uint16_t capped[PSW_MAX_PORTS + 1][PSW_MAX_PORTS + 1]; /* from + 1, to + 1 */
    bool expected[PSW_MAX_PORTS][PSW_MAX_PORTS];
    const struct psw_group *groups[PSW_MAX_PORTS][PSW_MAX_GROUPS]; /* one for each reservation */
    uint8_t destinations[];                                        /* of each reservation */
};

static bool claim_class(uint16_t *classes, int class)
{
    bool unclaimed = !(*classes >> (class + 1) & 1);
    *classes |= (uint16_t)(1U << (class + 1));
    return unclaimed;
}

static bool is_port(const struct psw_config *config, unsigned port)
{
    return port < config->port_count && !config->ports[port].vacant;
}

static bool is_class_or_none(const struct psw_config *config, int class)
{
    return class == PSW_NONE ||
           ((unsigned)class < config->class_count && !config->classes[class].vacant);
}

static int validate_pair(const struct psw_config *config, unsigned from, unsigned to,
                         const char *what, unsigned line, struct psw_error *error)
{
    if (!is_port(config, from) || !is_port(config, to))
        return fail(line, "%s names a port that does not exist", what);
    if (from == to)
        return fail(line, "%s leads from port '%s' to itself; name two ports", what,
                    config->ports[from].name);
    return 0;
}

static int validate_reservation(const struct psw_config *config,
                                const struct psw_reservation *entry, struct psw_error *error)
{
    if (!is_class_or_none(config, entry->traffic_class))
        return fail(entry->line, "a reservation names a class that does not exist");
    int status = validate_pair(config, entry->from, entry->to, "a reservation", entry->line, error);
    for (uint64_t rest = entry->receivers; rest && !status; rest &= rest - 1)
        status = validate_pair(config, entry->from, (unsigned)__builtin_ctzll(rest),
                               "a reservation", entry->line, error);
    if (status ||
        (status = psw_check_members(config, entry->line, psw_reservation_keys, entry, error)))
        return status;
    if (entry->group.kind == PSW_GROUP_NONE && entry->receivers & ~(UINT64_C(1) << entry->to))
        return fail(entry->line, "only a group's reservation leads to several ports");
    return psw_config_locate(config, entry->line, psw_check_group(&entry->group, error), error);
}

/* The destination of a group's reservation, or PSW_NONE if its input has too many. */
static int add_group(const struct psw_group **groups, const struct psw_group *group)
{
    int count = 0, first = 0;
    while (count < PSW_MAX_GROUPS && groups[count])
        count++;
    if (count == PSW_MAX_GROUPS)
        return PSW_NONE;
    groups[count] = group;
    while (!psw_same_group(groups[first], group))
        first++;
    return PSW_MAX_PORTS + first;
}

static int claim_reservation(const struct psw_config *config, size_t index, struct claims *claims,
                             struct psw_error *error)
{
    const struct psw_reservation *entry = &config->reservations[index];
    const char *from = config->ports[entry->from].name;
    bool group = entry->group.kind != PSW_GROUP_NONE;
    int destination =
        group ? add_group(claims->groups[entry->from], &entry->group) : (int)entry->to;
    if (destination == PSW_NONE)
        return fail(entry->line,
                    "port '%s' can have %d reservations for groups; cover the others by its "
                    "reservations to single ports",
                    from, PSW_MAX_GROUPS);
    claims->destinations[index] = (uint8_t)destination;
    if (claim_class(&claims->reserved[entry->from][destination], entry->traffic_class))
        return 0;
    if (group)
        return fail(entry->line,
                    "there is already a reservation from '%s' for the group %s; list all its "
                    "ports in one, as in to = [ \"b\", \"c\" ]",
                    from, psw_group_text(&entry->group).text);
    return fail(entry->line,
                "there is already a reservation from '%s' to '%s'; add the two rates up in one",
                from, config->ports[entry->to].name);
}

static int validate_demand(const struct psw_config *config, const struct psw_demand *entry,
                           struct claims *claims, struct psw_error *error)
{
    int status =
        validate_pair(config, entry->from, entry->to, "an entry of traffic", entry->line, error);
    if (status)
        return status;
    if (claims->expected[entry->from][entry->to])
        return fail(entry->line,
                    "there is already an entry of traffic from '%s' to '%s'; add the two rates up "
                    "in one",
                    config->ports[entry->from].name, config->ports[entry->to].name);
    claims->expected[entry->from][entry->to] = true;
    return psw_check_members(config, entry->line, psw_demand_keys, entry, error);
}

/*
 * The rate that a reservation promises to traffic under a ceiling. One without a class may be
 * filled by any class that has none of its own, and a group's leaves once through each port.
 */
static uint64_t covered_rate(const struct psw_config *config, const struct psw_ceiling *ceiling,
                             size_t index, const struct claims *claims)
{
    const struct psw_reservation *entry = &config->reservations[index];
    int class = ceiling->traffic_class;
    if (ceiling->from != PSW_NONE && ceiling->from != (int)entry->from)
        return 0;
    if (class != PSW_NONE && class != entry->traffic_class &&
        (entry->traffic_class != PSW_NONE ||
         claims->reserved[entry->from][claims->destinations[index]] >> (class + 1) & 1))
        return 0;
    uint64_t ports = psw_reservation_ports(entry);
    if (ceiling->to != PSW_NONE)
        ports &= UINT64_C(1) << ceiling->to;
    return entry->rate * (unsigned)__builtin_popcountll(ports);
}

static int validate_room(const struct psw_config *config, const struct psw_ceiling *ceiling,
                         const struct claims *claims, struct psw_error *error)
{
    const struct psw_reservation *largest = NULL;
    uint64_t sum = 0, most = 0;
    size_t count = 0;
    for (size_t i = 0; i < config->reservation_count; i++) {
        uint64_t rate = covered_rate(config, ceiling, i, claims);
        sum += rate;
        count += rate > 0;
        if (rate > most) {
            most = rate;
            largest = &config->reservations[i];
        }
    }
    if (!largest || sum <= ceiling->rate)
        return 0;
    char place[32] = "", others[48] = "";
    if (largest->line)
        snprintf(place, sizeof(place), " on line %u", largest->line);
    if (count > 1)
        snprintf(others, sizeof(others), " and %zu more", count - 1);
    bool classless = ceiling->traffic_class != PSW_NONE && largest->traffic_class == PSW_NONE;
    return fail(ceiling->line,
                "the ceiling of %s on %s is below the %s promised by the reservation %s%s%s%s; "
                "raise the ceiling, or %s",
                psw_rate_text((double)ceiling->rate).text, psw_ceiling_label(config, ceiling).text,
                psw_rate_text((double)sum).text, psw_reservation_label(config, largest).text, place,
                most > largest->rate ? " (once for each of its ports)" : "", others,
                classless ? "give that reservation a class, as any class may fill it"
                          : "reserve less");
}

static int validate_ceiling(const struct psw_config *config, const struct psw_ceiling *ceiling,
                            struct claims *claims, struct psw_error *error)
{
    if ((ceiling->from != PSW_NONE && !is_port(config, (unsigned)ceiling->from)) ||
        (ceiling->to != PSW_NONE && !is_port(config, (unsigned)ceiling->to)) ||
        !is_class_or_none(config, ceiling->traffic_class))
        return fail(ceiling->line, "a ceiling names a port or a class that does not exist");
    if (ceiling->from != PSW_NONE && ceiling->from == ceiling->to)
        return fail(ceiling->line,
                    "a ceiling leads from port '%s' to itself; write one with 'from' for what it "
                    "sends, and one with 'to' for what it gets",
                    config->ports[ceiling->from].name);
    if (!claim_class(&claims->capped[ceiling->from + 1][ceiling->to + 1], ceiling->traffic_class))
        return fail(ceiling->line, "there is already a ceiling on %s; keep one",
                    psw_ceiling_label(config, ceiling).text);
    int status = psw_check_members(config, ceiling->line, psw_ceiling_keys, ceiling, error);
    return status ? status : validate_room(config, ceiling, claims, error);
}

int psw_config_validate_traffic(const struct psw_config *config, struct psw_error *error)
{
    if (config->ceiling_count > PSW_MAX_CEILINGS)
        return fail(0, "there can be at most %d ceilings", PSW_MAX_CEILINGS);
    struct claims *claims = calloc(1, sizeof(*claims) + config->reservation_count);
    if (!claims)
        return psw_fail_memory(error);
    int status = 0;
    for (size_t i = 0; i < config->reservation_count && !status; i++)
        if (!(status = validate_reservation(config, &config->reservations[i], error)))
            status = claim_reservation(config, i, claims, error);
    for (size_t i = 0; i < config->traffic_count && !status; i++)
        status = validate_demand(config, &config->traffic[i], claims, error);
    for (size_t i = 0; i < config->ceiling_count && !status; i++)
        status = validate_ceiling(config, &config->ceilings[i], claims, error);
    free(claims);
    return status;
}
