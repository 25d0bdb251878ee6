/* SPDX-License-Identifier: BSD-3-Clause */
#include "plugin/control.h"

#include "base/error.h"
#include "compat/dpdk.h"
#include "measure/figures.h"
#include "plugin/holder.h"

#include <inttypes.h>
#include <rte_telemetry.h>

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

json_t *psw_plugin_report(void *unused __rte_unused)
{
    struct psw_holding holding = psw_holder_lock();
    json_t *report = NULL;
    if (holding.fabric) {
        double seconds = (double)(psw_fabric_now(holding.fabric) - holding.began) / 1e9;
        report = psw_figures_json(holding.fabric, seconds, 0);
    }
    if (report)
        add_wiring(report, &holding);
    psw_holder_unlock();
    return report;
}

int psw_plugin_reload(struct psw_error *error)
{
    struct psw_fabric *fabric = psw_holder_lock().fabric;
    struct psw_config *config = NULL;
    int result = fabric ? psw_config_load(psw_fabric_config(fabric)->path, &config, error)
                        : psw_fail(error, -ENOENT, "no graph has the nodes of pathswitch");
    if (!result)
        result = psw_fabric_reload(fabric, config, error);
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
