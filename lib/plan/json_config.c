/* SPDX-License-Identifier: BSD-3-Clause */
/* The part of a plan's report that speaks of its configuration. */
#include "config/group.h"
#include "config/label.h"
#include "plan/burst.h"
#include "plan/deadlines.h"
#include "plan/json.h"
#include "plan/reach.h"
#include "plan/void/void.h"
#include "plan/void/way.h"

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

static int add_stream(json_t *object, const struct psw_reservation *entry)
{
    int failed = 0;
    if (*entry->name)
        failed |= json_object_set_new(object, "name", json_string(entry->name));
    if (entry->match) {
        char *text = psw_match_text(entry->match);
        failed |= json_object_set_new(object, "match", json_string(text));
        free(text);
    }
    const struct psw_group group = psw_stream_group(entry);
    if (group.kind)
        failed |= json_object_set_new(object, "group", json_string(psw_group_text(&group).text));
    if (entry->period_ns)
        failed |= json_object_update_new(
            object, json_pack("{sIsIsI}", "period_ns", (json_int_t)entry->period_ns, "size",
                              (json_int_t)entry->size, "frames", (json_int_t)entry->frames));
    return failed;
}

static json_t *reservation_json(const struct psw_config *config,
                                const struct psw_deadlines *deadlines, size_t index,
                                uint32_t buffers, uint64_t void_ports)
{
    const struct psw_reservation *entry = &config->reservations[index];
    bool group = entry->group.kind != PSW_GROUP_NONE;
    json_t *receivers = group || entry->receivers ? json_array() : NULL;
    uint64_t worst = 0, burst_out = 0;
    int failed = 0;
    PSW_EACH_BIT (to, psw_reservation_ports(entry)) {
        uint64_t bound =
            void_ports >> to & 1 ? 0 : psw_deadlines_bound(config, deadlines, index, (unsigned)to);
        uint64_t burst = bound ? psw_burst_out(config, index, (unsigned)to, bound) : 0;
        worst = MAX(worst, bound);
        burst_out = MAX(burst_out, burst);
        if (group || entry->receivers)
            failed |=
                json_array_append_new(receivers, json_pack("{sssoso}", "to", config->ports[to].name,
                                                           "bound_ns", psw_null_if_zero(bound),
                                                           "burst_out", psw_null_if_zero(burst)));
    }
    json_t *object =
        json_pack("{ssssss?sIsIsososIsoss?so*}", "from", config->ports[entry->from].name, "to",
                  config->ports[entry->to].name, "class", class_name(config, entry->traffic_class),
                  "rate", (json_int_t)entry->rate, "burst", (json_int_t)entry->burst, "bound_ns",
                  psw_null_if_zero(worst), "burst_out", psw_null_if_zero(burst_out), "buffers",
                  (json_int_t)buffers, "deadline_ns", psw_null_if_zero(entry->deadline_ns), "group",
                  group ? psw_group_text(&entry->group).text : NULL, "receivers", receivers);
    return psw_whole_or_null(object, failed | add_stream(object, entry));
}

json_t *psw_reservations_json(const struct psw_plan *plan, const struct psw_config *config)
{
    struct psw_bound *bounds = calloc(config->reservation_count + 1, sizeof(*bounds));
    struct psw_deadlines *deadlines = NULL;
    struct psw_void *voids = psw_find_void(config);
    json_t *list = json_array();
    int failed =
        !bounds || !voids ||
        (config->reservation_count && psw_plan_deadlines(config, plan, bounds, &deadlines, NULL));
    for (size_t index = 0; !failed && index < config->reservation_count; index++)
        failed |= json_array_append_new(
            list,
            reservation_json(config, deadlines, index, bounds[index].buffers, voids[index].ports));
    free(voids);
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
    return json_pack("{sbss*ss*sIsisfsososo}", "narrow", fabric->narrow, "scheduler",
                     fabric->plan ? NULL : psw_scheduler_name(fabric->scheduler), "allocator",
                     fabric->plan ? NULL : psw_allocator_name(fabric->allocator), "central_rate",
                     (json_int_t)rate, "quantum", (int)fabric->quantum, "slot_ns",
                     fabric->quantum * 8e9 / (double)rate, "ports",
                     psw_whole_or_null(ports, failed), "reservations",
                     psw_reservations_json(plan, config), "ceilings", ceilings_json(config));
}
