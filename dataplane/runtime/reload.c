/* SPDX-License-Identifier: BSD-3-Clause */
/* Changing a live switch: for a new file, and for a link that came up at another speed. */
#include "base/error.h"
#include "report/table.h"
#include "runtime/live.h"

#include <string.h>

int psw_live_adopt_links(const struct psw_live *live, struct psw_config *config,
                         struct psw_error *error)
{
    for (unsigned i = 0; i < config->port_count; i++) {
        struct psw_port_config *port = &config->ports[i];
        const uint64_t speed = live->links[i].rate;
        if (!port->rate_given && speed)
            port->rate = RTE_MIN(speed, PSW_MAX_RATE);
        if (!port->mtu_given)
            port->mtu = live->ports->port[i].mtu;
    }
    return psw_config_resolve(config, error);
}

static bool differ(const char *one, const char *other)
{
    return one && other ? strcmp(one, other) != 0 : one != other;
}

/* The key that differs, among those that were spent on opening the device, or NULL. */
static const char *changed_key(const struct psw_port_config *old, const struct psw_port_config *new)
{
    if (differ(old->name, new->name))
        return "name or place in the list";
    if (differ(old->device, new->device))
        return "device";
    if (differ(old->interface, new->interface))
        return "interface";
    if (differ(old->driver, new->driver))
        return "driver";
    if (new->mtu_given &&new->mtu != old->mtu)
        return "mtu";
    if (old->queues != new->queues)
        return "queues";
    if (old->rx_descriptors != new->rx_descriptors)
        return "rx_descriptors";
    return old->tx_descriptors != new->tx_descriptors ? "tx_descriptors" : NULL;
}

/* The fabric refuses changes of its own shape; these are the ones that it cannot see. */
static int refuse_restart(const struct psw_config *old, const struct psw_config *new,
                          struct psw_error *error)
{
    if (old->port_count != new->port_count)
        return psw_fail_at(error, new->path, 0, "going from %u ports to %u needs a restart",
                           old->port_count, new->port_count);
    for (unsigned i = 0; i < new->port_count; i++) {
        const char *key = changed_key(&old->ports[i], &new->ports[i]);
        if (key)
            return psw_fail_at(error, new->path, new->ports[i].line,
                               "changing the %s of port '%s' needs a restart", key,
                               old->ports[i].name);
    }
    if (differ(old->name, new->name))
        return psw_fail_at(error, new->path, 0, "changing the switch's name needs a restart");
    if (old->lcore_count != new->lcore_count ||
        memcmp(old->lcores, new->lcores, old->lcore_count * sizeof(*old->lcores)) != 0)
        return psw_fail_at(error, new->path, 0, "changing lcores needs a restart");
    for (unsigned i = 0; old->fabric.modules == new->fabric.modules &&i < new->fabric.modules; i++)
        if (old->placement[i].input != new->placement[i].input ||
            old->placement[i].output != new->placement[i].output)
            return psw_fail_at(error, new->path, new->placement[i].line,
                               "moving module %u to another lcore needs a restart", i);
    return 0;
}

/* Takes the configuration over. */
static int apply(struct psw_live *live, struct psw_config *config, struct psw_error *error)
{
    int status;
    if ((status = refuse_restart(live->config, config, error)) ||
        (status = psw_live_adopt_links(live, config, error)) ||
        (status = psw_switch_reload(live->sw, config, error))) {
        psw_config_destroy(config);
        return status;
    }
    psw_config_destroy(live->config);
    live->config = config;
    return 0;
}

int psw_live_reload(struct psw_live *live, struct psw_error *error)
{
    struct psw_config *config;
    int status = strcmp(live->config->path, "-") != 0
                     ? psw_config_load(live->config->path, &config, error)
                     : psw_fail(error, -EINVAL, "standard input cannot be read a second time");
    pthread_mutex_lock(&live->lock);
    if (!status)
        status = apply(live, config, error);
    live->refused_reloads += status != 0;
    pthread_mutex_unlock(&live->lock);
    return status;
}

void psw_live_follow_links(struct psw_live *live)
{
    bool replan = false;
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        struct psw_link link = psw_switch_link(live->sw, i), *known = &live->links[i];
        /* A link that is down keeps its speed, so that its reservations stay admitted. */
        if (!link.up || !link.rate)
            link.rate = known->rate;
        if (link.up == known->up && link.rate == known->rate)
            continue;
        bool speed = link.up && link.rate;
        fprintf(stderr, "port %s: link %s%s%s\n", port->name, link.up ? "up" : "down",
                speed ? " at " : "", speed ? psw_rate_text((double)link.rate).text : "");
        replan |= speed && !port->rate_given && link.rate != port->rate;
        *known = link;
    }
    if (!replan)
        return;
    struct psw_error error;
    struct psw_config *config = psw_config_copy(live->config);
    if (config ? apply(live, config, &error) : psw_fail_memory(&error))
        fprintf(stderr, "the plan for the old link speeds stays: %s\n", error.message);
}
