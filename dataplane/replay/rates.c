/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/rates.h"

#include "report/traffic/rates.h"
#include "report/traffic/text.h"

#include <math.h>

struct restating {
    const struct psw_config *config;
    const struct psw_window *window;
    const uint64_t *last_departure;
    double end; /* of the whole replay */
};

/* All that leaves one port has one span, so its pairs add up to it, and never to more than its
 * rate. */
static void restate(const void *context, const struct psw_rated_row *rated)
{
    const struct restating *restating = context;
    const struct psw_window *window = restating->window;
    const int port =
        rated->output ? psw_config_find_port(restating->config, rated->output) : PSW_NONE;
    const json_t *counted = window->report ? rated->other : rated->row;
    double last = port == PSW_NONE ? 0 : (double)window->last_departure[port];
    /* A port that had sent nothing by then would show no rate at all. */
    if (port == PSW_NONE ? !psw_traffic_count(counted, "bytes_out") : last == 0) {
        counted = rated->row;
        last = port == PSW_NONE ? restating->end : (double)restating->last_departure[port];
    }
    psw_rates_set(rated->row, "offered_bps", psw_traffic_count(rated->row, "bytes_in"),
                  window->end / 1e9);
    psw_rates_set(rated->row, "throughput_bps", psw_traffic_count(counted, "bytes_out"),
                  fmax(window->end, last) / 1e9);
}

void psw_rates_restate(json_t *report, const struct psw_config *config,
                       const struct psw_window *window, const uint64_t *last_departure)
{
    struct restating restating = {config, window, last_departure, window->end};
    for (unsigned port = 0; port < config->port_count; port++)
        restating.end = fmax(restating.end, (double)last_departure[port]);
    psw_rates_visit(report, window->report, restate, &restating);
    json_int_t total = 0;
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port)
        total += psw_traffic_count(port, "throughput_bps");
    json_object_set_new(report, "throughput_bps", json_integer(total));
    json_object_set_new(report, "seconds", json_real(restating.end / 1e9));
}
