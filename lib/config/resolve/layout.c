/* SPDX-License-Identifier: BSD-3-Clause */
/* The shape of the fabric where the configuration leaves it open: modules, links and lcores. */
#include "config/resolve/layout.h"

#include "config/place.h"

#include <jansson.h>
#include <math.h>
#include <sys/param.h>
#include <sys/stat.h>

static bool is_lcore(const struct psw_config *config, int cpu)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if ((int)config->lcores[i] == cpu)
            return true;
    return false;
}

static void take_lcores_from_placement(struct psw_config *config)
{
    for (unsigned side = 0; side < 2 * PSW_MAX_MODULES; side++) {
        const struct psw_placement *placement = &config->placement[side / 2];
        int cpu = side % 2 ? placement->output : placement->input;
        if (cpu >= 0 && !is_lcore(config, cpu))
            config->lcores[config->lcore_count++] = (unsigned)cpu;
    }
}

static bool has_several_queues(const struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant && config->ports[i].queues > 1)
            return true;
    return false;
}

/* The modules of the saved plan, or 0. Whatever is wrong with it is reported when it is loaded. */
static unsigned saved_modules(const char *path)
{
    struct stat status;
    if (!path || stat(path, &status) || !S_ISREG(status.st_mode) || status.st_size > 64 << 20)
        return 0;
    json_t *plan = json_load_file(path, 0, NULL);
    unsigned modules = (unsigned)json_integer_value(json_object_get(plan, "modules"));
    json_decref(plan);
    return modules;
}

/* Neither a vacant place nor a bond's member enters the fabric. */
static unsigned inputs_before(const struct psw_config *config, unsigned end)
{
    unsigned count = 0;
    for (unsigned i = 0; i < end; i++)
        count += !config->ports[i].vacant && !config->ports[i].bonded;
    return count;
}

/* For the ports and lcores alone, whatever modules the file names. */
static unsigned needed_modules(const struct psw_config *config)
{
    /* Parts bring ports later, and those should find a module on each lcore. */
    const unsigned ports = MAX(inputs_before(config, config->port_count), 1);
    unsigned modules = (unsigned)lround(sqrt(ports));
    modules = MAX(modules, MIN(config->lcore_count, config->parts ? PSW_MAX_MODULES : ports));
    for (unsigned i = 0; i < config->port_count; i++)
        modules = MAX(modules, config->ports[i].vacant ? 0 : config->ports[i].queues);
    return modules;
}

static unsigned choose_modules(const struct psw_config *config)
{
    unsigned modules = needed_modules(config);
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant)
            modules = MAX(modules, (unsigned)(config->ports[i].module + 1));
    for (unsigned module = modules; module < PSW_MAX_MODULES; module++)
        if (config->placement[module].input >= 0 || config->placement[module].output >= 0)
            modules = module + 1;
    /* A port's queues wrap around the modules, and must not meet on an lcore where they do. */
    unsigned lcores = MIN(config->lcore_count, modules);
    if (lcores && modules % lcores && has_several_queues(config) &&
        roundup(modules, lcores) <= PSW_MAX_MODULES &&
        saved_modules(config->fabric.plan) != modules)
        modules = roundup(modules, lcores);
    return modules;
}

/*
 * An adaptive plan is one of central links, so it asks for them too. Beside parts, spare
 * modules are room for the ports to come.
 */
static bool is_narrow(const struct psw_config *config, unsigned most_inputs)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    return fabric->adaptive ||
           (!fabric->central_chosen && fabric->central < MIN(2 * most_inputs, PSW_MAX_CENTRAL)) ||
           (!fabric->modules_chosen && !config->parts && fabric->modules > needed_modules(config));
}

static int fill_modules(struct psw_config *config, struct psw_error *error)
{
    unsigned modules = config->fabric.modules, inputs[PSW_MAX_MODULES] = {0}, most = 0;
    const unsigned ports = MAX(inputs_before(config, config->port_count), 1);
    for (unsigned i = 0; i < config->port_count; i++) {
        struct psw_port_config *port = &config->ports[i];
        port->module_chosen |= port->module == PSW_NONE;
        if (port->module == PSW_NONE)
            port->module = (int)(MIN(inputs_before(config, i), ports - 1) * modules / ports);
        if (port->vacant || port->bonded)
            continue;
        if ((unsigned)port->module >= modules)
            return psw_config_fail(
                error, config, port->line,
                "port '%s' is in module %d, but the modules are 0 to %u; lower it, "
                "or raise fabric.modules",
                port->name, port->module, modules - 1);
        if (port->queues > modules)
            return psw_config_fail(error, config, port->line,
                                   "each of the %u queues of port '%s' needs a module; set "
                                   "fabric.modules to %u or more",
                                   port->queues, port->name, port->queues);
        for (unsigned queue = 0; queue < port->queues; queue++) {
            unsigned count = ++inputs[psw_config_input_module(config, i, queue)];
            most = MAX(most, count);
        }
    }
    for (const struct psw_port_config *bond = config->ports;
         bond < config->ports + config->port_count; bond++)
        for (unsigned i = 0; bond->bond && !bond->vacant && i < bond->member_count; i++)
            config->ports[bond->members[i]].module = bond->module;
    config->fabric.central_chosen |= !config->fabric.central;
    if (!config->fabric.central)
        config->fabric.central = MIN(2 * MAX(most, 1), PSW_MAX_CENTRAL);
    config->fabric.narrow = is_narrow(config, most);
    return 0;
}

/* Neighbouring modules share an lcore, unless they are there to spread a port's queues. */
static int default_lcore(const struct psw_config *config, unsigned module)
{
    unsigned modules = config->fabric.modules, used = MIN(config->lcore_count, modules);
    return (int)
        config->lcores[has_several_queues(config) ? module % used : module * used / modules];
}

static int place_modules(struct psw_config *config, struct psw_error *error)
{
    unsigned modules = config->fabric.modules;
    for (unsigned module = 0; module < PSW_MAX_MODULES && config->lcore_count; module++) {
        struct psw_placement *place = &config->placement[module];
        if (module >= modules) {
            if (place->input == PSW_NONE && place->output == PSW_NONE)
                continue;
            return psw_config_fail(error, config, place->line,
                                   "the placement names module %u, but the modules are 0 to %u",
                                   module, modules - 1);
        }
        place->input_chosen |= place->input == PSW_NONE;
        place->output_chosen |= place->output == PSW_NONE;
        if (place->input == PSW_NONE)
            place->input =
                place->output == PSW_NONE ? default_lcore(config, module) : place->output;
        if (place->output == PSW_NONE)
            place->output = place->input;
        int stranger = is_lcore(config, place->input) ? place->output : place->input;
        if (!is_lcore(config, stranger))
            return psw_config_fail(error, config, place->line,
                                   "module %u is placed on CPU %d; add that CPU to lcores", module,
                                   stranger);
    }
    return 0;
}

int psw_config_lay_out(struct psw_config *config, struct psw_error *error)
{
    if (!config->lcore_count)
        take_lcores_from_placement(config);
    config->fabric.modules_chosen |= !config->fabric.modules;
    if (!config->fabric.modules)
        config->fabric.modules = choose_modules(config);
    int status = fill_modules(config, error);
    return status ? status : place_modules(config, error);
}
