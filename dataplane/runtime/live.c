/* SPDX-License-Identifier: BSD-3-Clause */
/* Starting and stopping a live switch, in the order that its parts need. */
#include "runtime/live.h"

#include "bond/port.h"
#include "config/place.h"
#include "eal/log.h"
#include "fabric/inspect.h"
#include "plan/memory.h"
#include "plan/warnings.h"
#include "port/offload/whole.h"
#include "report/table.h"
#include "runtime/links.h"
#include "runtime/reload/fit.h"
#include "runtime/telemetry.h"

#include <malloc.h>
#include <rte_eal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SECOND_NS 1000000000
#define SLOW_PLAN_NS UINT64_C(100000000)

#define KEPT_BLOCK_BYTES (32 << 20) /* the most that glibc allows */
#define KEPT_BYTES (256 << 20)

size_t psw_live_memory(const struct psw_config *config, const struct psw_bound *bounds)
{
    const struct psw_mbufs held = psw_plan_mbufs(config, bounds);
    return psw_ports_memory(config, &held) + psw_fabric_heap_needed(config) + PSW_EAL_OWN_HEAP;
}

void psw_live_announce(const struct psw_live *live)
{
    psw_core_warnings(live->config, psw_fabric_core_plan(live->fabric), psw_warning_print, stderr);
    psw_plan_warnings(live->config, psw_fabric_plan(live->fabric), psw_warning_print, stderr);
}

static void follow_devices(struct psw_live *live, uint64_t changed)
{
    struct psw_error error;
    const int status = psw_live_refit(live, &error);
    for (; changed; changed &= changed - 1) {
        const struct psw_port_config *port = &live->config->ports[__builtin_ctzll(changed)];
        fprintf(stderr, "port %s: rate %s, MTU %u%s%s\n", port->name,
                psw_rate_text((double)port->rate).text, port->mtu,
                status ? ", as before, since the file does not fit its device: " : "",
                status ? error.message : "");
    }
}

static int check_devices(const struct psw_config *config, struct psw_error *error)
{
    for (const struct psw_port_config *port = config->ports;
         port < config->ports + config->port_count; port++)
        if (!port->vacant && !port->bond && !port->device && !port->interface)
            return psw_config_fail(error, config, port->line,
                                   "port '%s' needs a device or an interface to run on, such as "
                                   "device = \"0000:3b:00.0\"; or interface = \"eth1\";",
                                   port->name);
    return 0;
}

/* Giving memory back to the kernel interrupts every CPU that runs an lcore, to flush its TLB. */
static void keep_freed_memory(void)
{
    mallopt(M_MMAP_THRESHOLD, KEPT_BLOCK_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
}

int psw_live_prepare(struct psw_live *live, struct psw_config *config, struct psw_error *error)
{
    *live = (struct psw_live){.lock = PTHREAD_MUTEX_INITIALIZER, .config = config};
    keep_freed_memory();
    struct psw_fit guess = {0};
    int status = check_devices(config, error);
    if (!status && !(status = psw_fit(live, config, UINT64_MAX, &guess, error)))
        live->first_mbufs = psw_plan_mbufs(guess.config, guess.bounds);
    psw_fit_release(&guess);
    return status;
}

int psw_live_start_eal(struct psw_live *live, struct psw_eal_options options,
                       struct psw_error *error)
{
    const struct psw_config *config = live->config;
    options.heap = psw_ports_memory(config, &live->first_mbufs) + psw_fabric_heap_needed(config);
    if (!options.prefix && *config->name)
        options.prefix = config->name;
    const int status = psw_eal_start(config, &options, error);
    if (status)
        return status;
    live->eal_started = true;
    snprintf(live->name, sizeof(live->name), "%s", basename(rte_eal_get_runtime_dir()));
    live->ports = calloc(1, sizeof(*live->ports));
    return live->ports ? 0 : psw_fail_memory(error);
}

int psw_live_open_ports(struct psw_live *live, uint64_t places, struct psw_error *error)
{
    return psw_ports_add(live->ports, live->config, &live->first_mbufs, places, error);
}

/* Gives ports the rate and MTU that the file left to their devices, and the pools what that needs.
 */
static int fit_to_ports(struct psw_live *live, struct psw_error *error)
{
    psw_await_links(live);
    struct psw_fit fit;
    int status = psw_fit(live, live->config, 0, &fit, error);
    if (!status) {
        RTE_SWAP(live->config, fit.config);
        live->planning_ns = fit.planning_ns;
        const struct psw_mbufs held = psw_plan_mbufs(live->config, fit.bounds);
        status = psw_ports_add(live->ports, live->config, &held, 0, error);
        psw_ports_limit_whole(live->ports, live->config, NULL);
        if (!status)
            psw_ports_steer(live->ports, live->config);
    }
    psw_fit_release(&fit);
    for (unsigned i = 0; i < live->config->port_count; i++)
        if (!live->config->ports[i].vacant && !live->links[i].up)
            fprintf(stderr, "port %s: link down; its rate is %s\n", live->config->ports[i].name,
                    psw_rate_text((double)live->config->ports[i].rate).text);
    return status;
}

int psw_live_build(struct psw_live *live, struct psw_error *error)
{
    int status;
    if ((status = psw_live_open_ports(live, UINT64_MAX, error)) ||
        (status = fit_to_ports(live, error)) ||
        (status = psw_fabric_create_by_lcore(live->config, NULL, &live->fabric, error)) ||
        (status = psw_switch_create(live->fabric, live->ports->port, &live->sw, error)))
        return status;
    return 0;
}

int psw_live_start(struct psw_live *live, struct psw_error *error)
{
    live->sampled_at = live->started_at = psw_fabric_now(live->fabric);
    const int status = psw_switch_start(live->sw, error);
    return status ? status : psw_status_open(live, error);
}

int psw_live_open(struct psw_live *live, struct psw_eal_options options, struct psw_error *error)
{
    int status = psw_live_start_eal(live, options, error);
    if (!status)
        status = psw_live_build(live, error);
    return status ? status : psw_live_start(live, error);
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
    psw_eal_log_forward();
}

uint64_t psw_live_tend(struct psw_live *live)
{
    const uint64_t began = psw_fabric_now(live->fabric);
    /* Adapting plans anew under the lock, which reports must not wait long for. */
    const bool slow = live->config->fabric.adaptive && live->planning_ns > SLOW_PLAN_NS;
    if (slow)
        psw_telemetry_hold();
    pthread_mutex_lock(&live->lock);
    uint64_t due = psw_switch_tend(live->sw);
    const uint64_t changed = psw_watch_links(live);
    uint64_t now = psw_fabric_now(live->fabric);
    sample_loads(live, now);
    psw_status_watch(live);
    pthread_mutex_unlock(&live->lock);
    if (slow)
        psw_telemetry_release();
    if (changed)
        follow_devices(live, changed);
    /* Work that is always due would hold the lock for good, so rest for as long as it took. */
    return RTE_MAX(due > now ? due - now : 0,
                   slow ? SLOW_PLAN_NS : RTE_MIN(now - began, SLOW_PLAN_NS));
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
    live->last_bonds = psw_bond_ports_describe(live->ports);
    psw_ports_stop(live->ports);
    live->leaked_mbufs = psw_ports_mbufs_in_use(live->ports);
}

void psw_live_close(struct psw_live *live)
{
    psw_telemetry_end();
    free(live->status);
    json_decref(live->last_bonds);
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
