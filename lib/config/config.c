/* SPDX-License-Identifier: BSD-3-Clause */
/* A configuration's life: defaults, building, copying and freeing. */
#include "config/match.h"

#include <pathswitch/config.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_RATE 10000000000ULL

struct psw_config *psw_config_create(void)
{
    struct psw_config *config = calloc(1, sizeof(*config));
    if (!config)
        return NULL;
    strcpy(config->classes[0].name, "default");
    config->class_count = 1;
    config->fabric = (struct psw_fabric_config){
        .rounding_error = 1.0 / 256,
        .quantum = 1538,
        .scheduler = PSW_SCHEDULER_REFINED,
        .allocator = PSW_ALLOCATOR_SQRT,
        .deflection = true,
        .hops = 2,
        .queue = 512,
        .adapt_interval_ns = 100000000,
        .catch_up_ns = 250000,
    };
    config->ageing_ns = 300000000000ULL;
    config->hosts = 131072;
    for (unsigned module = 0; module < PSW_MAX_MODULES; module++)
        config->placement[module] = (struct psw_placement){.input = PSW_NONE, .output = PSW_NONE};
    return config;
}

struct psw_port_config *psw_config_add_port(struct psw_config *config, const char *name,
                                            uint64_t rate)
{
    size_t length = strlen(name);
    if (config->port_count == PSW_MAX_PORTS || length >= PSW_NAME_SIZE)
        return NULL;
    struct psw_port_config *port = &config->ports[config->port_count++];
    *port = (struct psw_port_config){
        .rate = rate ? rate : DEFAULT_RATE,
        .rate_given = rate != 0,
        .mtu = 9000,
        .module = PSW_NONE,
        .queues = 1,
        .patch = PSW_NONE,
    };
    memcpy(port->name, name, length);
    return port;
}

struct psw_reservation *psw_config_add_reservation(struct psw_config *config, unsigned from,
                                                   unsigned to, uint64_t rate)
{
    struct psw_reservation *all =
        reallocarray(config->reservations, config->reservation_count + 1, sizeof(*all));
    if (!all)
        return NULL;
    config->reservations = all;
    all[config->reservation_count] =
        (struct psw_reservation){.from = from, .to = to, .traffic_class = PSW_NONE, .rate = rate};
    return &all[config->reservation_count++];
}

struct psw_ceiling *psw_config_add_ceiling(struct psw_config *config, int from, int to,
                                           uint64_t rate)
{
    if (config->ceiling_count >= PSW_MAX_CEILINGS)
        return NULL;
    struct psw_ceiling *all =
        reallocarray(config->ceilings, config->ceiling_count + 1, sizeof(*all));
    if (!all)
        return NULL;
    config->ceilings = all;
    all[config->ceiling_count] =
        (struct psw_ceiling){.from = from, .to = to, .traffic_class = PSW_NONE, .rate = rate};
    return &all[config->ceiling_count++];
}

/* Never returns the original, so a copy that failed half way can still be destroyed. */
static void *copy_bytes(const void *original, size_t size, bool *failed)
{
    if (!original || !size)
        return NULL;
    void *copy = malloc(size);
    *failed |= !copy;
    return copy ? memcpy(copy, original, size) : NULL;
}

static char *copy_text(const char *text, bool *failed)
{
    return copy_bytes(text, text ? strlen(text) + 1 : 0, failed);
}

static struct psw_match *copy_match(const struct psw_match *match, bool *failed)
{
    return copy_bytes(match, match ? match->size : 0, failed);
}

struct psw_config *psw_config_copy(const struct psw_config *config)
{
    bool failed = false;
    struct psw_config *copy = copy_bytes(config, sizeof(*config), &failed);
    if (!copy)
        return NULL;
    copy->path = copy_text(config->path, &failed);
    copy->fabric.plan = copy_text(config->fabric.plan, &failed);
    copy->reservations = copy_bytes(
        config->reservations, config->reservation_count * sizeof(*config->reservations), &failed);
    copy->traffic =
        copy_bytes(config->traffic, config->traffic_count * sizeof(*config->traffic), &failed);
    copy->ceilings =
        copy_bytes(config->ceilings, config->ceiling_count * sizeof(*config->ceilings), &failed);
    copy->groups =
        copy_bytes(config->groups, config->group_count * sizeof(*config->groups), &failed);
    copy->filters =
        copy_bytes(config->filters, config->filter_count * sizeof(*config->filters), &failed);
    copy->parts = copy_text(config->parts, &failed);
    copy->part_files =
        copy_bytes(config->part_files, config->part_count * sizeof(*config->part_files), &failed);
    for (size_t i = 0; copy->reservations && i < config->reservation_count; i++)
        copy->reservations[i].match = copy_match(config->reservations[i].match, &failed);
    for (size_t i = 0; copy->filters && i < config->filter_count; i++)
        copy->filters[i].match = copy_match(config->filters[i].match, &failed);
    for (size_t i = 0; copy->part_files && i < config->part_count; i++)
        copy->part_files[i].path = copy_text(config->part_files[i].path, &failed);
    for (unsigned i = 0; i < config->class_count; i++)
        copy->classes[i].match = copy_match(config->classes[i].match, &failed);
    for (unsigned i = 0; i < copy->port_count; i++) {
        struct psw_port_config *port = &copy->ports[i];
        port->device = copy_text(port->device, &failed);
        port->interface = copy_text(port->interface, &failed);
        port->driver = copy_text(port->driver, &failed);
        port->socket_owner = copy_text(port->socket_owner, &failed);
        port->macs = copy_bytes(port->macs, port->mac_count * sizeof(*port->macs), &failed);
        port->prefixes =
            copy_bytes(port->prefixes, port->prefix_count * sizeof(*port->prefixes), &failed);
    }
    if (failed) {
        psw_config_destroy(copy);
        return NULL;
    }
    return copy;
}

void psw_config_destroy(struct psw_config *config)
{
    if (!config)
        return;
    for (unsigned i = 0; i < config->port_count; i++) {
        struct psw_port_config *port = &config->ports[i];
        free(port->device);
        free(port->interface);
        free(port->driver);
        free(port->socket_owner);
        free(port->macs);
        free(port->prefixes);
    }
    for (size_t i = 0; config->reservations && i < config->reservation_count; i++)
        free(config->reservations[i].match);
    for (size_t i = 0; config->filters && i < config->filter_count; i++)
        free(config->filters[i].match);
    for (size_t i = 0; config->part_files && i < config->part_count; i++)
        free(config->part_files[i].path);
    free(config->groups);
    free(config->filters);
    free(config->parts);
    free(config->part_files);
    free(config->path);
    free(config->fabric.plan);
    free(config->reservations);
    free(config->traffic);
    free(config->ceilings);
    for (unsigned i = 0; i < config->class_count; i++)
        free(config->classes[i].match);
    free(config);
}

int psw_config_find_port(const struct psw_config *config, const char *name)
{
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant && !strcmp(config->ports[i].name, name))
            return (int)i;
    return PSW_NONE;
}

uint64_t psw_config_central_rate(const struct psw_config *config)
{
    uint64_t fastest = 0;
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant && config->ports[i].rate > fastest)
            fastest = config->ports[i].rate;
    return fastest;
}

const char *psw_scheduler_name(enum psw_scheduler scheduler)
{
    static const char *const names[] = {"hurr", "wfq", "wf2q", "random", "refined"};
    return (unsigned)scheduler < PSW_SCHEDULER_COUNT ? names[scheduler] : "unknown";
}

const char *psw_allocator_name(enum psw_allocator allocator)
{
    static const char *const names[] = {"sqrt", "optimal"};
    return (unsigned)allocator < PSW_ALLOCATOR_COUNT ? names[allocator] : "unknown";
}
