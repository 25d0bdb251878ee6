/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/answer.h"

#include "plan/json.h"
#include "plan/json_core.h"
#include "report/json_text.h"
#include "report/table.h"

/* The names of the ports in `places` that the other configuration has, or else those it lacks. */
static json_t *names(const struct psw_config *config, uint64_t places,
                     const struct psw_config *other, bool shared)
{
    json_t *list = json_array();
    for (unsigned i = 0; i < config->port_count; i++) {
        const struct psw_port_config *port = &config->ports[i];
        if (places >> i & 1 && !port->vacant &&
            (psw_config_find_port(other, port->name) != PSW_NONE) == shared)
            json_array_append_new(list, json_string(port->name));
    }
    return list;
}

json_t *psw_answer_begin(const struct psw_config *old, const struct psw_config *next,
                         uint64_t in_the_way)
{
    return json_pack("{so so so}", "added", names(next, UINT64_MAX, old, false), "removed",
                     names(old, UINT64_MAX, next, false), "reopened",
                     names(old, in_the_way, next, true));
}

static void add_warning(void *warnings, const char *message)
{
    json_array_append_new(warnings, psw_json_text(message));
}

static json_t *warnings_json(const struct psw_config *config, const struct psw_plan *plan,
                             const struct psw_core_plan *core, uint64_t unopened)
{
    json_t *warnings = json_array();
    psw_core_warnings(config, core, add_warning, warnings);
    psw_plan_warnings(config, plan, add_warning, warnings);
    for (; config->reservation_count && unopened; unopened &= unopened - 1) {
        const struct psw_port_config *port = &config->ports[__builtin_ctzll(unopened)];
        if (!port->bond && (!port->rate_given || !port->mtu_given))
            json_array_append_new(
                warnings,
                json_sprintf("port '%s' was not opened, and is taken to have a rate of "
                             "%s and an MTU of %u; state both for exact bounds",
                             port->name, psw_rate_text((double)port->rate).text, port->mtu));
    }
    return warnings;
}

int psw_answer_finish(json_t *answer, const struct psw_config *config, const struct psw_plan *plan,
                      const struct psw_core_plan *core, const struct psw_bound *bounds,
                      uint64_t unopened)
{
    const int failed = json_object_update_new(
        answer, json_pack("{so sI so}", "reservations", psw_reservations_json(plan, config),
                          "memory_bytes", (json_int_t)psw_live_memory(config, bounds), "warnings",
                          warnings_json(config, plan, core, unopened)));
    return failed ? -ENOMEM : psw_json_add_core(answer, config, core);
}
