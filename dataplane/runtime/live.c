/* SPDX-License-Identifier: BSD-3-Clause */
/* Starting and stopping a live switch, in the order that its parts need. */
#include "runtime/live.h"

#include "base/error.h"
#include "host/pci.h"
#include "plan/memory.h"
#include "report/table.h"
#include "runtime/telemetry.h"

#include <rte_eal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SECOND_NS 1000000000

/* Copper links negotiate for several seconds after their device starts. */
#define LINK_POLLS 100
#define LINK_POLL_US 100000

#define FASTEST_LINK 400000000000ULL

size_t psw_live_memory(const struct psw_config *config, const struct psw_bound *bounds)
{
    const struct psw_mbufs held = psw_plan_mbufs(config, bounds);
    return psw_ports_memory(config, &held) + psw_fabric_heap_needed(config) + PSW_EAL_OWN_HEAP;
}

static int estimate_mbufs(const struct psw_config *config, struct psw_mbufs *held,
                          struct psw_error *error)
{
    struct psw_bound *bounds;
    int status = psw_plan_with_bounds(config, NULL, NULL, &bounds, error);
    if (!status)
        *held = psw_plan_mbufs(config, bounds);
    free(bounds);
    return status;
}

/* Pools come before links, so reservations that the default rate cannot hold may yet fit. */
static int size_pools(const struct psw_config *config, struct psw_mbufs *held,
                      struct psw_error *error)
{
    int status = estimate_mbufs(config, held, error);
    if (status != -EINVAL)
        return status;
    struct psw_config *faster = psw_config_copy(config);
    if (!faster)
        return psw_fail_memory(error);
    bool open = false;
    for (unsigned port = 0; port < faster->port_count; port++)
        if (!faster->ports[port].rate_given) {
            faster->ports[port].rate = FASTEST_LINK;
            open = true;
        }
    if (open && !estimate_mbufs(faster, held, NULL))
        status = 0;
    psw_config_destroy(faster);
    return status;
}

/* Gives ports the rate and MTU that the file left to their devices. */
static int adopt_links(struct psw_live *live, struct psw_error *error)
{
    unsigned polls = 0;
    for (unsigned i = 0; i < live->config->port_count; i++) {
        struct psw_port_config *port = &live->config->ports[i];
        struct psw_port_link *link = &live->links[i];
        bool needed = !port->rate_given && psw_pci_address(port->device).text[0];
        while (!(*link = psw_port_link(&live->ports->port[i])).up && needed && polls++ < LINK_POLLS)
            usleep(LINK_POLL_US);
        if (!port->rate_given && link->rate)
            port->rate = RTE_MIN(link->rate, PSW_MAX_RATE);
        if (!port->mtu_given)
            port->mtu = live->ports->port[i].mtu;
        if (!link->up)
            fprintf(stderr, "port %s: link down; its rate is %s\n", port->name,
                    psw_rate_text((double)port->rate).text);
    }
    return psw_config_resolve(live->config, error);
}

static void log_links(struct psw_live *live)
{
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_link link = psw_switch_link(live->sw, i);
        const bool speed = link.up && link.rate;
        if (link.up != live->links[i].up || (speed && link.rate != live->links[i].rate))
            fprintf(stderr, "port %s: link %s%s%s\n", live->config->ports[i].name,
                    link.up ? "up" : "down", speed ? " at " : "",
                    speed ? psw_rate_text((double)link.rate).text : "");
        live->links[i] = link;
    }
}

static int check_devices(const struct psw_config *config, struct psw_error *error)
{
    for (const struct psw_port_config *port = config->ports;
         port < config->ports + config->port_count; port++)
        if (!port->device && !port->interface)
            return psw_fail_at(error, config->path, port->line,
                               "port '%s' needs a device or an interface to run on, such as "
                               "device = \"0000:3b:00.0\"; or interface = \"eth1\";",
                               port->name);
    return 0;
}

static json_t *report_for_telemetry(void *live)
{
    return psw_live_report(live);
}

int psw_live_open(struct psw_live *live, struct psw_config *config, struct psw_eal_options options,
                  struct psw_error *error)
{
    *live = (struct psw_live){.lock = PTHREAD_MUTEX_INITIALIZER, .config = config};
    struct psw_mbufs held;
    int status;
    if ((status = check_devices(config, error)) || (status = size_pools(config, &held, error)))
        return status;

    options.heap = psw_ports_memory(config, &held) + psw_fabric_heap_needed(config);
    options.prefix = *config->name ? config->name : NULL;
    if ((status = psw_eal_start(config, &options, error)))
        return status;
    live->eal_started = true;
    snprintf(live->name, sizeof(live->name), "%s", basename(rte_eal_get_runtime_dir()));

    if ((status = psw_ports_open(config, &held, &live->ports, error)))
        return status;
    if ((status = adopt_links(live, error)) ||
        (status = psw_fabric_create(config, NULL, &live->fabric, error)) ||
        (status = psw_switch_create(live->fabric, live->ports->port, &live->sw, error)))
        return status;
    live->sampled_at = live->started_at = psw_fabric_now(live->fabric);
    status = psw_switch_start(live->sw, error);
    return status ? status : psw_telemetry_serve(report_for_telemetry, live, error);
}

static void sample_loads(struct psw_live *live, uint64_t now)
{
    if (now < live->sampled_at + SECOND_NS)
        return;
    for (unsigned i = 0; i < psw_switch_lcore_count(live->sw); i++) {
        struct psw_load_sample *sample = &live->samples[i];
        uint64_t busy_ns = psw_switch_lcore_stats(live->sw, i).busy_ns;
        sample->load = (double)(busy_ns - sample->busy_ns) / (double)(now - live->sampled_at);
        sample->busy_ns = busy_ns;
    }
    live->sampled_at = now;
}

uint64_t psw_live_tend(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    uint64_t due = psw_switch_tend(live->sw);
    log_links(live);
    uint64_t now = psw_fabric_now(live->fabric);
    sample_loads(live, now);
    pthread_mutex_unlock(&live->lock);
    return due > now ? due - now : 0;
}

bool psw_live_drain(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    bool empty = psw_switch_drain(live->sw);
    pthread_mutex_unlock(&live->lock);
    return empty;
}

void psw_live_stop(struct psw_live *live)
{
    psw_telemetry_end();
    psw_switch_stop(live->sw);
    live->stopped_at = psw_fabric_now(live->fabric);
    psw_fabric_flush(live->fabric);
    psw_ports_stop(live->ports);
    live->leaked_mbufs = psw_ports_mbufs_in_use(live->ports);
}

void psw_live_close(struct psw_live *live)
{
    psw_telemetry_end();
    psw_switch_destroy(live->sw);
    /* Transmit rings may hold mbufs of the fabric's pool, and the fabric those of the ports'. */
    if (live->ports)
        psw_ports_stop(live->ports);
    psw_fabric_destroy(live->fabric);
    psw_ports_close(live->ports);
    if (live->eal_started)
        psw_eal_stop();
    psw_config_destroy(live->config);
}
