/* SPDX-License-Identifier: BSD-3-Clause */
/* What must hold of ceilings: above all, that none lies below what reservations promise. */
#include "config/label.h"
#include "config/match.h"
#include "config/read/tables.h"
#include "config/validate/checks.h"
#include "report/table.h"

#include <stdlib.h>

/* What a ceiling can cover, by from + 1, to + 1 and class + 1. */
struct scope {
    uint64_t promised;
    bool capped;
};
typedef struct scope scopes_t[PSW_MAX_PORTS + 1][PSW_MAX_CLASSES + 1];

static bool can_fill(const struct psw_config *config, const struct psw_reservation *entry,
                     unsigned classes, int class)
{
    return class == PSW_NONE ||
           (classes >> class & 1 && (!entry->match || !class ||
                                     psw_match_meets_class(entry->match, &config->classes[class])));
}

/* The rate that a reservation promises under a ceiling. It leaves once through each of its ports.
 */
static uint64_t covered_rate(const struct psw_config *config, const struct psw_ceiling *ceiling,
                             const struct psw_reservation *entry, unsigned classes)
{
    if ((ceiling->from != PSW_NONE && ceiling->from != (int)entry->from) ||
        !can_fill(config, entry, classes, ceiling->traffic_class))
        return 0;
    uint64_t ports = psw_reservation_ports(entry);
    if (ceiling->to != PSW_NONE)
        ports &= UINT64_C(1) << ceiling->to;
    return entry->rate * (unsigned)__builtin_popcountll(ports);
}

static void promise(scopes_t scopes, const struct psw_reservation *entry, int class)
{
    for (uint64_t rest = psw_reservation_ports(entry); rest; rest &= rest - 1) {
        scopes[__builtin_ctzll(rest) + 1][class + 1].promised += entry->rate;
        scopes[0][class + 1].promised += entry->rate;
    }
}

static int refuse_ceiling(const struct psw_config *config, const struct psw_ceiling *ceiling,
                          const uint8_t *classes, struct psw_error *error)
{
    const struct psw_reservation *largest = NULL;
    uint64_t sum = 0, most = 0;
    size_t count = 0;
    for (size_t i = 0; i < config->reservation_count; i++) {
        uint64_t rate = covered_rate(config, ceiling, &config->reservations[i], classes[i]);
        sum += rate;
        count += rate > 0;
        if (rate > most) {
            most = rate;
            largest = &config->reservations[i];
        }
    }
    if (!largest)
        return 0;
    char place[144] = "", others[48] = "";
    if (largest->line)
        snprintf(place, sizeof(place), " on %s", psw_line_text(config, largest->line).text);
    if (count > 1)
        snprintf(others, sizeof(others), " and %zu more", count - 1);
    bool classless = ceiling->traffic_class != PSW_NONE && largest->traffic_class == PSW_NONE;
    return fail(ceiling->line,
                "the ceiling of %s on %s is below the %s promised by the reservation %s%s%s%s; "
                "raise the ceiling, or %s",
                psw_rate_text((double)ceiling->rate).text, psw_ceiling_label(config, ceiling).text,
                psw_rate_text((double)sum).text, psw_reservation_label(config, largest).text, place,
                most > largest->rate ? " (once for each of its ports)" : "", others,
                classless && largest->match
                    ? "narrow its match to packets that cannot be in the class"
                : classless ? "give that reservation a class, as any class may fill it"
                            : "reserve less");
}

static int validate_ceiling(const struct psw_config *config, const struct psw_ceiling *ceiling,
                            scopes_t *scopes, const uint8_t *classes, struct psw_error *error)
{
    const int ends[] = {ceiling->from, ceiling->to};
    int status = 0;
    for (unsigned end = 0; end < 2 && !status; end++)
        if (ends[end] != PSW_NONE)
            status =
                psw_check_forwards(config, (unsigned)ends[end], "a ceiling", ceiling->line, error);
    if (status)
        return status;
    if (!psw_is_class_or_none(config, ceiling->traffic_class))
        return fail(ceiling->line, "a ceiling names a class that does not exist");
    if (ceiling->from != PSW_NONE && ceiling->from == ceiling->to)
        return fail(ceiling->line,
                    "a ceiling leads from port '%s' to itself; write one with 'from' for what it "
                    "sends, and one with 'to' for what it gets",
                    config->ports[ceiling->from].name);
    struct scope *scope = &scopes[ceiling->from + 1][ceiling->to + 1][ceiling->traffic_class + 1];
    if (scope->capped)
        return fail(ceiling->line, "there is already a ceiling on %s; keep one",
                    psw_ceiling_label(config, ceiling).text);
    scope->capped = true;
    status = psw_check_members(config, ceiling->line, psw_ceiling_keys, ceiling, error);
    return status || scope->promised <= ceiling->rate
               ? status
               : refuse_ceiling(config, ceiling, classes, error);
}

int psw_validate_ceilings(const struct psw_config *config, const uint8_t *classes,
                          struct psw_error *error)
{
    if (config->ceiling_count > PSW_MAX_CEILINGS)
        return fail(0, "there can be at most %d ceilings", PSW_MAX_CEILINGS);
    if (!config->ceiling_count)
        return 0;
    scopes_t *scopes = calloc(PSW_MAX_PORTS + 1, sizeof(*scopes));
    if (!scopes)
        return psw_fail_memory(error);
    for (size_t i = 0; i < config->reservation_count; i++) {
        const struct psw_reservation *entry = &config->reservations[i];
        for (int class = PSW_NONE; class < (int)config->class_count; class ++) {
            if (!can_fill(config, entry, classes[i], class))
                continue;
            promise(scopes[0], entry, class);
            promise(scopes[entry->from + 1], entry, class);
        }
    }
    int status = 0;
    for (size_t i = 0; i < config->ceiling_count && !status; i++)
        status = validate_ceiling(config, &config->ceilings[i], scopes, classes, error);
    free(scopes);
    return status;
}
