/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/warnings.h"

#include "config/label.h"
#include "config/place.h"
#include "plan/deadlines.h"
#include "plan/reach.h"
#include "plan/void/explain.h"

#include <stdio.h>
#include <stdlib.h>

void psw_warning_print(void *stream, const char *message)
{
    fprintf(stream, "pathswitch: warning: %s\n", message);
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
        psw_config_error(&warning, config, first[to]->line,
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
    struct psw_void *voids = psw_find_void(config);
    bool tags = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        tags |= psw_gains_tag(config, reservation->from, reservation->to);
        if (!voids || !voids[index].ports)
            continue;
        struct psw_error warning;
        psw_explain_void(config, reservation, &voids[index], &warning);
        sink(context, warning.message);
    }
    free(voids);
    struct psw_deadlines *deadlines = NULL;
    if (tags && !psw_plan_deadlines(config, plan, NULL, &deadlines, NULL))
        warn_of_tags(config, deadlines, sink, context);
    free(deadlines);
}
