/* SPDX-License-Identifier: BSD-3-Clause */
/* From what ports are expected to send to the load on each virtual path. */
#include "plan/admit/admission.h"

#include <math.h>
#include <string.h>

/* Delay is finite only below saturation, so every line keeps this share of its capacity spare. */
#define HEADROOM 1e-6

static void add_pair(const struct psw_config *config, unsigned from, unsigned to, double rate,
                     double *load)
{
    unsigned queues = config->ports[from].queues;
    if (!(rate > 0) || !psw_port_forwards(&config->ports[from]) ||
        !psw_port_forwards(&config->ports[to]))
        return;
    double share = fmin(rate, 1e30) / (double)psw_config_central_rate(config) / queues;
    for (unsigned queue = 0; queue < queues; queue++)
        load[psw_path_between(config, from, queue, to)] += share;
}

static void add_offered(const struct psw_config *config, const double *measured, double *load)
{
    unsigned ports = config->port_count;
    if (measured) {
        for (unsigned pair = 0; pair < ports * ports; pair++)
            add_pair(config, pair / ports, pair % ports, measured[pair], load);
        return;
    }
    for (size_t index = 0; index < config->traffic_count; index++)
        add_pair(config, config->traffic[index].from, config->traffic[index].to,
                 (double)config->traffic[index].rate, load);
    double all = 0;
    for (unsigned port = 0; port < ports; port++)
        all += psw_port_forwards(&config->ports[port]) ? (double)config->ports[port].rate : 0;
    for (unsigned from = 0; !config->traffic_count && from < ports; from++) {
        double rate = (double)config->ports[from].rate;
        for (unsigned to = 0; to < ports; to++)
            if (to != from)
                add_pair(config, from, to, rate * (double)config->ports[to].rate / (all - rate),
                         load);
    }
}

static double floor_load(const struct psw_admission *admission, unsigned path)
{
    return (double)admission->floors[path] / admission->frame_size;
}

void psw_expected_load(const struct psw_config *config, const struct psw_admission *admission,
                       const double *measured, double *load)
{
    unsigned modules = config->fabric.modules, paths = modules * modules;
    double fits[2 * PSW_MAX_MODULES] = {0};
    bool idle[PSW_MAX_PATHS] = {false};
    memset(load, 0, paths * sizeof(*load));
    add_offered(config, measured, load);
    /* What lies above the floors is scaled into the room that they leave. */
    for (unsigned path = 0; path < paths; path++) {
        idle[path] = load[path] == 0 && !admission->joins_ports[path] && !admission->reserved[path];
        load[path] = fmax(0, load[path] - floor_load(admission, path));
    }
    for (unsigned line = 0; line < 2 * modules; line++) {
        double wanted = psw_line_sum(modules, load, line);
        double room =
            config->fabric.central -
            (double)psw_line_tokens(modules, admission->floors, line) / admission->frame_size;
        fits[line] = wanted > room ? room / wanted : 1;
    }
    for (unsigned path = 0; path < paths; path++) {
        double above = load[path] * fmin(fits[path / modules], fits[modules + path % modules]);
        load[path] = idle[path] ? 0 : (floor_load(admission, path) + above) * (1 - HEADROOM);
    }
}
