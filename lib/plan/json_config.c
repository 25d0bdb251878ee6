/* SPDX-License-Identifier: BSD-3-Clause */
/* The part of a plan's report that speaks of its configuration. */
#include "config/group.h"
#include "plan/deadlines.h"
#include "plan/json.h"
#include "plan/reach.h"
#include "plan/warnings.h"

#include <stdlib.h>
#include <sys/param.h>

static const char *port_name(const struct psw_config *config, int port)
{
    return port == PSW_NONE ? NULL : config->ports[port].name;
}

static const char *class_name(const struct psw_config *config, int class)
{
    return class == PSW_NONE ? NULL : config->classes[class].name;
}

static json_t *time_or_null(uint64_t ns)
{
    return ns ? json_integer((json_int_t)ns) : json_null();
}

static json_t *reservation_json(const struct psw_config *config,
                                const struct psw_deadlines *deadlines, size_t index,
                                uint32_t buffers)
{
    const struct psw_reservation *entry = &config->reservations[index];
    uint64_t void_ports = psw_reservation_void_ports(config, entry), worst = 0;
    bool group = entry->group.kind != PSW_GROUP_NONE;
    json_t *receivers = group ? json_array() : NULL;
    int failed = 0;
    PSW_EACH_BIT (to, psw_reservation_ports(entry)) {
        uint64_t bound =
            void_ports >> to & 1 ? 0 : psw_deadlines_bound(config, deadlines, index, (unsigned)to);
        worst = MAX(worst, bound);
        if (group)
            failed |=
                json_array_append_new(receivers, json_pack("{ssso}", "to", config->ports[to].name,
                                                           "bound_ns", time_or_null(bound)));
    }
    json_t *object = json_pack(
        "{ssssss?sIsIsosIsoss?so*}", "from", config->ports[entry->from].name, "to",
        config->ports[entry->to].name, "class", class_name(config, entry->traffic_class), "rate",
        (json_int_t)entry->rate, "burst", (json_int_t)entry->burst, "bound_ns", time_or_null(worst),
        "buffers", (json_int_t)buffers, "deadline_ns", time_or_null(entry->deadline_ns), "group",
        group ? psw_group_text(&entry->group).text : NULL, "receivers", receivers);
    return psw_whole_or_null(object, failed);
}

json_t *psw_reservations_json(const struct psw_plan *plan, const struct psw_config *config)
{
    struct psw_bound *bounds = calloc(config->reservation_count + 1, sizeof(*bounds));
    struct psw_deadlines *deadlines = NULL;
    json_t *list = json_array();
    int failed = !bounds || (config->reservation_count &&
                             psw_plan_deadlines(config, plan, bounds, &deadlines, NULL));
    for (size_t index = 0; !failed && index < config->reservation_count; index++)
        failed |= json_array_append_new(
            list, reservation_json(config, deadlines, index, bounds[index].buffers));
    free(deadlines);
    free(bounds);
    return psw_whole_or_null(list, failed);
}

static json_t *ceilings_json(const struct psw_config *config)
{
    json_t *list = json_array();
    int failed = 0;
    for (size_t index = 0; index < config->ceiling_count; index++) {
        const struct psw_ceiling *entry = &config->ceilings[index];
        failed |= json_array_append_new(
            list, json_pack("{ss?ss?ss?sIsI}", "from", port_name(config, entry->from), "to",
                            port_name(config, entry->to), "class",
                            class_name(config, entry->traffic_class), "rate",
                            (json_int_t)entry->rate, "burst", (json_int_t)entry->burst));
    }
    return psw_whole_or_null(list, failed);
}

json_t *psw_configuration_json(const struct psw_plan *plan, const struct psw_config *config)
{
    json_t *ports = json_array();
    uint64_t rate = psw_config_central_rate(config);
    int failed = 0;
    for (const struct psw_port_config *port = config->ports;
         port < config->ports + config->port_count; port++)
        if (!port->vacant)
            failed |= json_array_append_new(ports, json_pack("{sssIsi}", "name", port->name, "rate",
                                                             (json_int_t)port->rate, "module",
                                                             port->module));
    /* A saved plan was made by whatever made it, not by what the configuration names. */
    const struct psw_fabric_config *fabric = &config->fabric;
    return json_pack("{ss*ss*sIsisfsososo}", "scheduler",
                     fabric->plan ? NULL : psw_scheduler_name(fabric->scheduler), "allocator",
                     fabric->plan ? NULL : psw_allocator_name(fabric->allocator), "central_rate",
                     (json_int_t)rate, "quantum", (int)fabric->quantum, "slot_ns",
                     fabric->quantum * 8e9 / (double)rate, "ports",
                     psw_whole_or_null(ports, failed), "reservations",
                     psw_reservations_json(plan, config), "ceilings", ceilings_json(config));
}
