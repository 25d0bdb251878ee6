/* SPDX-License-Identifier: BSD-3-Clause */
/* What must hold of each reservation, and between them. */
#include "config/group.h"
#include "config/read/tables.h"
#include "config/validate/checks.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

#define EVERY_CLASS UINT8_MAX

typedef const struct psw_reservation *entry_t;

static int validate_period(const struct psw_config *config, entry_t entry, struct psw_error *error)
{
    const struct psw_port_config *from = &config->ports[entry->from];
    if (!entry->period_ns && (entry->size || entry->frames))
        return fail(entry->line,
                    "'%s' goes with a 'period'; write that in place of 'rate', or remove it",
                    entry->size ? "size" : "frames");
    if (!entry->period_ns)
        return 0;
    if (!entry->size)
        return fail(
            entry->line,
            "a reservation with a period needs the key 'size': a frame's bytes without its FCS");
    if (psw_wire_bytes(entry->size) > psw_full_frame(from->mtu))
        return fail(entry->line,
                    "frames of %u bytes do not fit the mtu of port '%s', %u; lower 'size', or "
                    "raise the mtu",
                    entry->size, from->name, from->mtu);
    if (entry->rate > PSW_MAX_RATE || entry->burst > PSW_MAX_BURST)
        return fail(entry->line,
                    "%u frames of %u bytes in each period are more than any port carries; lengthen "
                    "'period', or lower 'frames'",
                    entry->frames, entry->size);
    return 0;
}

static int validate_reservation(const struct psw_config *config, entry_t entry,
                                struct psw_error *error)
{
    if (!psw_is_class_or_none(config, entry->traffic_class))
        return fail(entry->line, "a reservation names a class that does not exist");
    int status =
        psw_check_pair(config, entry->from, entry->to, "a reservation", entry->line, error);
    for (uint64_t rest = entry->receivers; rest && !status; rest &= rest - 1)
        status = psw_check_pair(config, entry->from, (unsigned)__builtin_ctzll(rest),
                                "a reservation", entry->line, error);
    if (status || (status = validate_period(config, entry, error)) ||
        (status = psw_check_members(config, entry->line, psw_reservation_keys, entry, error)))
        return status;
    if (entry->match && (entry->traffic_class != PSW_NONE || entry->group.kind != PSW_GROUP_NONE))
        return fail(
            entry->line,
            "a reservation goes by its match alone; remove '%s', and add its keys to the match",
            entry->group.kind ? "group" : "class");
    if (entry->group.kind == PSW_GROUP_NONE && !entry->match &&
        entry->receivers & ~(UINT64_C(1) << entry->to))
        return fail(entry->line,
                    "only a group's reservation or one with a match leads to several ports");
    status = *entry->name ? psw_check_name(entry->name, error) : 0;
    return psw_config_locate(config, entry->line,
                             status ? status : psw_check_group(&entry->group, error), error);
}

/* 0 for two that lead from one port to the same port or group. */
static int compare_ends(entry_t one, entry_t other)
{
    if (one->from != other->from)
        return (int)one->from - (int)other->from;
    int order = psw_compare_groups(&one->group, &other->group);
    return order || one->group.kind != PSW_GROUP_NONE ? order : (int)one->to - (int)other->to;
}

static int by_ends(const void *left, const void *right)
{
    entry_t one = *(const entry_t *)left, other = *(const entry_t *)right;
    int order = compare_ends(one, other);
    return order ? order : (one > other) - (one < other);
}

static int by_name(const void *left, const void *right)
{
    entry_t one = *(const entry_t *)left, other = *(const entry_t *)right;
    int order = strcmp(one->name, other->name);
    return order ? order : (one > other) - (one < other);
}

static int validate_names(const struct psw_config *config, entry_t *sorted, struct psw_error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < config->reservation_count; i++)
        if (*config->reservations[i].name)
            sorted[count++] = &config->reservations[i];
    qsort((void *)sorted, count, sizeof(entry_t), by_name);
    for (size_t i = 1; i < count; i++)
        if (!strcmp(sorted[i]->name, sorted[i - 1]->name))
            return fail(sorted[i]->line,
                        "there is already a reservation named '%s'%s%s; rename one of the two",
                        sorted[i]->name, sorted[i - 1]->line ? ", on " : "",
                        sorted[i - 1]->line ? psw_line_text(config, sorted[i - 1]->line).text : "");
    return 0;
}

static int refuse_second(const struct psw_config *config, entry_t entry, struct psw_error *error)
{
    const char *from = config->ports[entry->from].name;
    if (entry->group.kind != PSW_GROUP_NONE)
        return fail(entry->line,
                    "there is already a reservation from '%s' for the group %s; list all its "
                    "ports in one, as in to = [ \"b\", \"c\" ], or give each a match",
                    from, psw_group_text(&entry->group).text);
    return fail(entry->line,
                "there is already a reservation from '%s' to '%s'; add the two rates up in one, or "
                "tell them apart by a match",
                from, config->ports[entry->to].name);
}

/* Of reservations with the same ends, the one without a class takes the classes that have none. */
static int share_classes(const struct psw_config *config, const entry_t *alike, size_t count,
                         uint8_t *classes, struct psw_error *error)
{
    unsigned claimed = 0; /* bit class + 1 */
    for (size_t i = 0; i < count; i++) {
        if (claimed >> (alike[i]->traffic_class + 1) & 1)
            return refuse_second(config, alike[i], error);
        claimed |= 1U << (alike[i]->traffic_class + 1);
    }
    for (size_t i = 0; i < count; i++)
        classes[alike[i] - config->reservations] =
            (uint8_t)(alike[i]->traffic_class == PSW_NONE ? ~(claimed >> 1)
                                                          : 1U << alike[i]->traffic_class);
    return 0;
}

static int validate_ends(const struct psw_config *config, entry_t *sorted, uint8_t *classes,
                         struct psw_error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < config->reservation_count; i++) {
        entry_t entry = &config->reservations[i];
        classes[i] = EVERY_CLASS;
        if (!entry->match)
            sorted[count++] = entry;
    }
    qsort((void *)sorted, count, sizeof(entry_t), by_ends);
    int status = 0;
    for (size_t first = 0, end = 0; first < count && !status; first = end) {
        while (end < count && !compare_ends(sorted[first], sorted[end]))
            end++;
        status = share_classes(config, sorted + first, end - first, classes, error);
    }
    return status;
}

int psw_validate_reservations(const struct psw_config *config, uint8_t *classes,
                              struct psw_error *error)
{
    entry_t *sorted = (entry_t *)calloc(config->reservation_count + 1, sizeof(entry_t));
    int status = sorted ? 0 : psw_fail_memory(error);
    for (size_t i = 0; i < config->reservation_count && !status; i++)
        status = validate_reservation(config, &config->reservations[i], error);
    if (!status && !(status = validate_ends(config, sorted, classes, error)))
        status = validate_names(config, sorted, error);
    free((void *)sorted);
    return status;
}
