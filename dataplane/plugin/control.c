/* SPDX-License-Identifier: BSD-3-Clause */
#include "plugin/control.h"

#include "compat/dpdk.h"
#include "config/place.h"
#include "fabric/inspect.h"
#include "measure/figures.h"
#include "plugin/holder.h"

#include <inttypes.h>
#include <rte_telemetry.h>
#include <stdlib.h>

static void add_wiring(json_t *report, const struct psw_holding *holding)
{
    json_t *warnings = json_object_get(report, "warnings");
    json_object_set_new(report, "stray", json_integer((json_int_t)holding->stray));
    if (holding->stray)
        json_array_append_new(warnings, json_sprintf("%" PRIu64 " packets reached pathswitch_drop; "
                                                     "check each mbuf's port, and the edges",
                                                     holding->stray));
    for (unsigned side = 0; side < PSW_SIDE_COUNT; side++)
        if (holding->unclaimed[side])
            json_array_append_new(warnings,
                                  json_sprintf("no graph runs %s module %u, so packets "
                                               "that need it wait",
                                               side == PSW_SIDE_INPUT ? "input" : "output",
                                               rte_bsf64(holding->unclaimed[side])));
}

/* Under the holder's lock. */
static struct psw_period *period_of(const struct psw_holding *holding)
{
    static struct psw_period period;
    if (period.started_ns != holding->began)
        period = (struct psw_period){.started_ns = holding->began};
    return &period;
}

void psw_plugin_reset(void *unused __rte_unused)
{
    const struct psw_holding holding = psw_holder_lock();
    if (holding.fabric) {
        psw_fabric_reset(holding.fabric);
        psw_figures_begin_period(holding.fabric, period_of(&holding));
    }
    psw_holder_unlock();
}

json_t *psw_plugin_report(void *unused __rte_unused, unsigned details, struct psw_writer *rows)
{
    struct psw_holding holding = psw_holder_lock();
    const struct psw_figures_live live = {.period = period_of(&holding), .rows = rows};
    json_t *report = holding.fabric ? psw_figures_live_json(holding.fabric, &live, details) : NULL;
    if (report)
        add_wiring(report, &holding);
    psw_holder_unlock();
    return report;
}

/* The graph's edges and the pools are the host's, and stay as they are. */
static int check_fit(const struct psw_holding *holding, const struct psw_config *config,
                     const struct psw_bound *bounds, struct psw_error *error)
{
    const struct psw_config *old = psw_fabric_config(holding->fabric);
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        int place = psw_config_find_port(old, port->name);
        if (place == PSW_NONE || config->port_count != old->port_count)
            return psw_config_fail(
                error, config, port->line,
                "a graph keeps its ports; to add or remove one, create it again");
        unsigned needed = psw_fabric_mbufs_needed(config, bounds, index);
        if (needed > holding->mbufs[place])
            return psw_config_fail(
                error, config, port->line,
                "port \"%s\" needs %u mbufs, and %u were set aside at the start; "
                "lower its bursts or fabric.buffer, or restart",
                port->name, needed, holding->mbufs[place]);
    }
    return 0;
}

static int reload(const struct psw_holding *holding, const struct psw_config *config,
                  struct psw_error *error)
{
    struct psw_bound *bounds = calloc(config->reservation_count + 1, sizeof(*bounds));
    int result = bounds ? psw_fabric_check_reload(holding->fabric, config, bounds, error)
                        : psw_fail_memory(error);
    if (!result)
        result = check_fit(holding, config, bounds, error);
    free(bounds);
    return result ? result : psw_fabric_reload(holding->fabric, config, error);
}

int psw_plugin_reload(struct psw_error *error)
{
    const struct psw_holding holding = psw_holder_lock();
    const struct psw_fabric *fabric = holding.fabric;
    struct psw_config *config = NULL;
    int result = fabric ? psw_config_load(psw_fabric_config(fabric)->path, &config, error)
                        : psw_fail(error, -ENOENT, "no graph has the nodes of pathswitch");
    if (!result)
        result = reload(&holding, config, error);
    psw_holder_unlock();
    psw_config_destroy(config);
    return result;
}

static int answer_reload(const char *command __rte_unused, const char *parameters __rte_unused,
                         struct rte_tel_data *reply)
{
    struct psw_error error;
    return rte_tel_data_string(reply, psw_plugin_reload(&error) ? error.message : "reloaded");
}

RTE_INIT(register_reload)
{
    rte_telemetry_register_cmd("/pathswitch/reload", answer_reload,
                               "Reads the configuration again. No parameters");
}
