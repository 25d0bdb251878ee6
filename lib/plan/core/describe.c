/* SPDX-License-Identifier: BSD-3-Clause */
/* Telling of a plan of the lcores' time: its warnings, and its JSON. */
#include "config/label.h"
#include "config/place.h"
#include "plan/core/core.h"
#include "plan/reach.h"
#include "report/table.h"

#include <math.h>
#include <stdio.h>

/* More would bury the first, and mostly have the same cure. */
#define MOST_WARNINGS 8

static void warn_of_lcore(const struct psw_config *config, const struct psw_lcore_plan *lcore,
                          unsigned index, psw_warning_sink *sink, void *context)
{
    char name[32] = "the lcore";
    struct psw_error warning;
    if (config->lcore_count)
        snprintf(name, sizeof(name), "the lcore on CPU %u", config->lcores[index]);
    psw_config_error(&warning, config, 0,
                     "%s needs %.3g Mpps for its reservations at their smallest frames, and can do "
                     "%.3g: small frames would overrun it; spread the ports over more lcores, or "
                     "reserve less",
                     name, lcore->needed_pps / 1e6, lcore->capacity_pps / 1e6);
    sink(context, warning.message);
}

static const char *cure_for(const struct psw_config *config,
                            const struct psw_reservation *reservation)
{
    if (!reservation->period_ns && reservation->burst > 4 * psw_wire_bytes(0))
        return "its burst is planned as the smallest frames, so give it a period and size, or a "
               "smaller burst";
    for (unsigned port = 0; port < config->port_count; port++)
        if (!config->ports[port].vacant && config->ports[port].mtu > 1500)
            return "set mtu = 1500 on every port";
    return "give its ports an lcore of their own, use a cheaper kind of port, or allow more time";
}

/* Fills the warning about a reservation, if there is one. */
static bool find_fault(const struct psw_config *config, const struct psw_core_plan *core,
                       size_t index, struct psw_error *warning)
{
    const struct psw_reservation *reservation = &config->reservations[index];
    uint64_t worst = 0;
    bool none = false;
    PSW_EACH_BIT (to, core->ports[index]) {
        const uint64_t bound = psw_core_wire_bound(core, index, (unsigned)to);
        worst = bound > worst ? bound : worst;
        none |= !bound;
    }
    if (none)
        psw_config_error(warning, config, reservation->line,
                         "the reservation %s has no wire bound, since the lcores lack the time for "
                         "it in the smallest frames; give it a period and size, reserve less, or "
                         "add lcores",
                         psw_reservation_label(config, reservation).text);
    else if (reservation->deadline_ns && worst > reservation->deadline_ns)
        psw_config_error(warning, config, reservation->line,
                         "the links meet the deadline of %s for the reservation %s, but with the "
                         "lcores' time its wire bound is %s; %s",
                         psw_time_text((double)reservation->deadline_ns).text,
                         psw_reservation_label(config, reservation).text,
                         psw_time_text((double)worst).text, cure_for(config, reservation));
    return none || (reservation->deadline_ns && worst > reservation->deadline_ns);
}

void psw_core_warnings(const struct psw_config *config, const struct psw_core_plan *core,
                       psw_warning_sink *sink, void *context)
{
    struct psw_error warning;
    size_t faults = 0;
    for (unsigned index = 0; index < core->lcore_count; index++)
        if (core->lcores[index].reserved_load > 1)
            warn_of_lcore(config, &core->lcores[index], index, sink, context);
    for (size_t index = 0; index < config->reservation_count; index++)
        if (find_fault(config, core, index, &warning) && faults++ < MOST_WARNINGS)
            sink(context, warning.message);
    if (faults <= MOST_WARNINGS)
        return;
    psw_config_error(&warning, config, 0,
                     "%zu more reservations miss their deadline or have no wire bound",
                     faults - MOST_WARNINGS);
    sink(context, warning.message);
}

static json_t *lcore_json(const struct psw_config *config, const struct psw_lcore_plan *lcore,
                          unsigned index)
{
    return json_pack("{so si sI sI sf sI sI}", "cpu",
                     config->lcore_count ? json_integer(config->lcores[index]) : json_null(),
                     "slots", (int)lcore->slot_count, "slot_ns",
                     llround(lcore->frame_ns / lcore->slot_count), "frame_ns",
                     llround(lcore->frame_ns), "reserved_load", lcore->reserved_load, "needed_pps",
                     llround(lcore->needed_pps), "capacity_pps", llround(lcore->capacity_pps));
}

json_t *psw_core_json(const struct psw_config *config, const struct psw_core_plan *core)
{
    json_t *lcores = json_array(), *ports = json_array();
    for (unsigned index = 0; index < core->lcore_count; index++)
        json_array_append_new(lcores, lcore_json(config, &core->lcores[index], index));
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        if (!port->vacant && !port->bonded)
            json_array_append_new(
                ports, json_pack("{ss sI sb sb sb}", "name", port->name, "cost_ns",
                                 llround(psw_cost_of(core->costs[index].send, psw_wire_bytes(0))),
                                 "cost_given", port->cost_ns != 0, "own_ring",
                                 (int)(core->own_ring >> index & 1), "line_rate",
                                 (int)(core->line_rate >> index & 1)));
    }
    return json_pack("{so so}", "lcores", lcores, "ports", ports);
}
