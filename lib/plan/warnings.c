/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/warnings.h"

#include "base/error.h"
#include "config/label.h"
#include "plan/deadlines.h"
#include "plan/reach.h"

#include <stdio.h>
#include <stdlib.h>

static bool share_vlan(const struct psw_port_config *first, const struct psw_port_config *second)
{
    unsigned any = first->vlan | second->vlan, shared = first->vlan && first->vlan == second->vlan;
    for (unsigned byte = 0; byte < sizeof(first->trunk); byte++) {
        any |= first->trunk[byte] | second->trunk[byte];
        shared |= first->trunk[byte] & second->trunk[byte];
    }
    return !any || shared || first->trunk[second->vlan / 8] >> second->vlan % 8 & 1 ||
           second->trunk[first->vlan / 8] >> first->vlan % 8 & 1;
}

uint64_t psw_reservation_void_ports(const struct psw_config *config,
                                    const struct psw_reservation *reservation)
{
    const struct psw_port_config *input = &config->ports[reservation->from];
    uint64_t ports = psw_reservation_ports(reservation), unreached = 0;
    /* A patched port's packets are not looked up, so they belong to no group. */
    if (input->patch != PSW_NONE)
        return reservation->group.kind ? ports : ports & ~(UINT64_C(1) << input->patch);
    PSW_EACH_BIT (to, ports)
        if (config->ports[to].patch != PSW_NONE || !share_vlan(input, &config->ports[to]))
            unreached |= UINT64_C(1) << to;
    return unreached;
}

void psw_warning_print(void *stream, const char *message)
{
    fprintf(stream, "pathswitch: warning: %s\n", message);
}

static void describe_void(const struct psw_config *config,
                          const struct psw_reservation *reservation, uint64_t unreached,
                          struct psw_error *warning)
{
    const struct psw_port_config *input = &config->ports[reservation->from];
    const struct psw_port_config *output = &config->ports[__builtin_ctzll(unreached)];
    const struct psw_port_config *patched = input->patch != PSW_NONE ? input : output;
    char reason[2 * PSW_NAME_SIZE + 80], where[48] = "";
    if (patched->patch != PSW_NONE)
        snprintf(reason, sizeof(reason), "'%s' is patched to '%s'; remove the patch", patched->name,
                 config->ports[patched->patch].name);
    else
        snprintf(reason, sizeof(reason), "'%s' and '%s' share no VLAN; give them one", input->name,
                 output->name);
    if (unreached != psw_reservation_ports(reservation))
        snprintf(where, sizeof(where), " to %d of its ports", __builtin_popcountll(unreached));
    psw_error_set_at(warning, config->path, reservation->line,
                     "the reservation %s can carry nothing%s, and has no bound%s: %s, or %s",
                     psw_reservation_label(config, reservation).text, where, *where ? " there" : "",
                     reason, *where ? "list fewer ports" : "remove the reservation");
}

/* One warning for each output port, since a trunk may have many such reservations. */
static void warn_of_tags(const struct psw_config *config, const struct psw_deadlines *deadlines,
                         psw_warning_sink *sink, void *context)
{
    const struct psw_reservation *first[PSW_MAX_PORTS] = {NULL};
    unsigned counts[PSW_MAX_PORTS] = {0};
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (psw_deadlines_meter_tag(deadlines, reservation) && !counts[reservation->to]++)
            first[reservation->to] = reservation;
    }
    for (unsigned to = 0; to < config->port_count; to++) {
        struct psw_error warning;
        char others[48] = "";
        if (!first[to])
            continue;
        if (counts[to] > 1)
            snprintf(others, sizeof(others), " (and %u more to that port)", counts[to] - 1);
        psw_error_set_at(&warning, config->path, first[to]->line,
                         "the reservation %s%s leaves no room for the VLAN tag that the switch "
                         "adds, so its rate and bound hold only for frames counted with that tag; "
                         "lower the rate by 4.6%%%s to have them counted as they come",
                         psw_reservation_label(config, first[to]).text, others,
                         config->fabric.plan ? ", or plan again," : "");
        sink(context, warning.message);
    }
}

void psw_plan_warnings(const struct psw_config *config, const struct psw_plan *plan,
                       psw_warning_sink *sink, void *context)
{
    bool tags = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        uint64_t unreached = psw_reservation_void_ports(config, reservation);
        tags |= psw_gains_tag(config, reservation->from, reservation->to);
        if (!unreached)
            continue;
        struct psw_error warning;
        describe_void(config, reservation, unreached, &warning);
        sink(context, warning.message);
    }
    struct psw_deadlines *deadlines = NULL;
    if (tags && !psw_plan_deadlines(config, plan, NULL, &deadlines, NULL))
        warn_of_tags(config, deadlines, sink, context);
    free(deadlines);
}
