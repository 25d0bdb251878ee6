/* SPDX-License-Identifier: BSD-3-Clause */
/* Giving a live switch a new configuration. */
#include "base/error.h"
#include "runtime/live.h"

#include <string.h>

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

/* What the file leaves to the devices stays as they gave it at the start. */
static int keep_link_settings(const struct psw_config *old, struct psw_config *new,
                              struct psw_error *error)
{
    for (unsigned i = 0; i < new->port_count; i++) {
        if (!new->ports[i].rate_given)
            new->ports[i].rate = old->ports[i].rate;
        if (!new->ports[i].mtu_given)
            new->ports[i].mtu = old->ports[i].mtu;
    }
    return psw_config_resolve(new, error);
}

int psw_live_reload(struct psw_live *live, struct psw_error *error)
{
    struct psw_config *config = NULL;
    int status = strcmp(live->config->path, "-") != 0
                     ? psw_config_load(live->config->path, &config, error)
                     : psw_fail(error, -EINVAL, "standard input cannot be read a second time");
    if (!status && !(status = refuse_restart(live->config, config, error)))
        status = keep_link_settings(live->config, config, error);

    pthread_mutex_lock(&live->lock);
    if (status || (status = psw_switch_reload(live->sw, config, error))) {
        live->refused_reloads++;
        psw_config_destroy(config);
    } else {
        psw_config_destroy(live->config);
        live->config = config;
    }
    pthread_mutex_unlock(&live->lock);
    return status;
}
