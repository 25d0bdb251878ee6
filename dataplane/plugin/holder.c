/* SPDX-License-Identifier: BSD-3-Clause */
#include "plugin/holder.h"

#include "base/error.h"
#include "compat/dpdk.h"

#include <ctype.h>
#include <pthread.h>
#include <rte_log.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define NS_PER_SECOND 1000000000ULL
/* A reload may bring the next maintenance forward. */
#define LONGEST_SLEEP_NS 100000000ULL

/* Neither rte_graph's callbacks nor telemetry's carry a context, so this has to be static. */
static struct {
    pthread_mutex_t membership; /* held while claiming or releasing; taken first */
    pthread_mutex_t control;    /* held for the fabric's control calls, and to change `holding` */
    pthread_cond_t ended;
    struct psw_control_thread maintainer;
    struct psw_holding holding;
    _Atomic uint64_t stray;
    unsigned mbufs[PSW_MAX_PORTS];
    struct {
        const struct rte_graph *graph;
        struct psw_claim claim;
    } places[PSW_SIDE_COUNT][PSW_MAX_MODULES]; /* a claim stands at its lowest module */
} holder = {
    .membership = PTHREAD_MUTEX_INITIALIZER,
    .control = PTHREAD_MUTEX_INITIALIZER,
    .ended = PTHREAD_COND_INITIALIZER,
};

struct psw_holding psw_holder_lock(void)
{
    pthread_mutex_lock(&holder.control);
    holder.holding.stray = atomic_load_explicit(&holder.stray, memory_order_relaxed);
    return holder.holding;
}

void psw_holder_unlock(void)
{
    pthread_mutex_unlock(&holder.control);
}

void psw_holder_count_stray(unsigned count)
{
    atomic_fetch_add_explicit(&holder.stray, count, memory_order_relaxed);
}

static void maintain(void *unused __rte_unused)
{
    pthread_mutex_lock(&holder.control);
    for (struct psw_fabric *fabric; (fabric = holder.holding.fabric);) {
        uint64_t now = psw_fabric_now(fabric), due = psw_fabric_maintain(fabric, now);
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        uint64_t ns = until.tv_nsec + (due > now ? RTE_MIN(due - now, LONGEST_SLEEP_NS) : 0);
        until.tv_sec += (time_t)(ns / NS_PER_SECOND);
        until.tv_nsec = (long)(ns % NS_PER_SECOND);
        pthread_cond_clockwait(&holder.ended, &holder.control, CLOCK_MONOTONIC, &until);
    }
    pthread_mutex_unlock(&holder.control);
}

static uint64_t first_modules(unsigned count)
{
    return count < 64 ? (1ULL << count) - 1 : UINT64_MAX;
}

static int start(struct psw_error *error)
{
    const char *path = getenv("PATHSWITCH_CONFIG");
    if (!path || !*path)
        return psw_fail(error, -EINVAL, "set PATHSWITCH_CONFIG to the configuration's path");
    struct psw_fabric *fabric;
    int result = psw_fabric_create_from_file(path, &fabric, error);
    if (result)
        return result;
    result = psw_control_thread_start(&holder.maintainer, "pathswitch", maintain, NULL);
    if (result) {
        psw_fabric_destroy(fabric);
        return psw_fail(error, result, "cannot start a thread: %s", strerror(-result));
    }
    const struct psw_config *config = psw_fabric_config(fabric);
    uint64_t all = first_modules(config->fabric.modules);
    holder.holding =
        (struct psw_holding){fabric, psw_fabric_now(fabric), {all, all}, 0, holder.mbufs};
    atomic_store(&holder.stray, 0);
    for (unsigned i = 0; i < config->port_count; i++) {
        /* The host cannot be asked for more later, so half as much again is room for reloads. */
        unsigned needed = psw_fabric_mbufs_needed(config, psw_fabric_bounds(fabric), i);
        holder.mbufs[i] = needed + needed / 2;
        RTE_LOG(INFO, USER1, "pathswitch: port %u is %s, in module %d; it may hold %u mbufs\n", i,
                config->ports[i].name, config->ports[i].module, holder.mbufs[i]);
    }
    return 0;
}

/* Returns 0 for a list that is malformed, or names a module that does not exist. */
static uint64_t parse_modules(const char *list, unsigned count)
{
    uint64_t modules = 0;
    for (char *end; isdigit((unsigned char)*list); list = end + 1) {
        unsigned long first = strtoul(list, &end, 10), last = first;
        if (*end == '-' && isdigit((unsigned char)end[1]))
            last = strtoul(end + 1, &end, 10);
        if (first > last || last >= count)
            break;
        modules |= first_modules(last + 1) & ~first_modules(first);
        if (*end != ',')
            return *end ? 0 : modules;
    }
    return 0;
}

static int16_t served_queue(const struct psw_config *config, unsigned port, enum psw_side side,
                            uint64_t modules)
{
    unsigned queues = side == PSW_SIDE_INPUT ? config->ports[port].queues : 1;
    for (unsigned queue = 0; queue < queues; queue++)
        if (modules >> psw_config_input_module(config, port, queue) & 1)
            return (int16_t)queue;
    return PSW_NONE;
}

static int take(const struct rte_graph *graph, enum psw_side side, const char *list,
                const struct psw_claim **result, struct psw_error *error)
{
    const struct psw_config *config = psw_fabric_config(holder.holding.fabric);
    unsigned count = config->fabric.modules;
    uint64_t modules = list ? parse_modules(list, count) : first_modules(count);
    if (!modules)
        return psw_fail(error, -EINVAL,
                        "name the clone after its modules, as in \"0,2-3\"; %s has 0 to %u",
                        config->path, count - 1);
    uint64_t taken = modules & ~holder.holding.unclaimed[side];
    if (taken)
        return psw_fail(error, -EINVAL,
                        "another node runs module %u; give each graph clones with other modules",
                        rte_bsf64(taken));
    holder.holding.unclaimed[side] &= ~modules;
    holder.places[side][rte_bsf64(modules)].graph = graph;
    struct psw_claim *claim = &holder.places[side][rte_bsf64(modules)].claim;
    *claim = (struct psw_claim){.fabric = holder.holding.fabric, .modules = modules};
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        claim->queue[port] =
            port < config->port_count ? served_queue(config, port, side, modules) : PSW_NONE;
    *result = claim;
    return 0;
}

int psw_holder_claim(const struct rte_graph *graph, enum psw_side side, const char *list,
                     struct psw_report_source reports, const struct psw_claim **claim,
                     struct psw_error *error)
{
    pthread_mutex_lock(&holder.membership);
    pthread_mutex_lock(&holder.control);
    bool first = !holder.holding.fabric;
    int result = first ? start(error) : 0;
    if (!result)
        result = take(graph, side, list, claim, error);
    pthread_mutex_unlock(&holder.control);
    /* Outside the lock, which telemetry takes while it holds its own. */
    if (!result && first)
        result = psw_telemetry_serve(reports, error);
    pthread_mutex_unlock(&holder.membership);
    return result;
}

void psw_holder_release(const struct rte_graph *graph)
{
    pthread_mutex_lock(&holder.membership);
    pthread_mutex_lock(&holder.control);
    struct psw_fabric *ending = holder.holding.fabric;
    for (unsigned side = 0; side < PSW_SIDE_COUNT; side++)
        for (unsigned i = 0; i < PSW_MAX_MODULES; i++) {
            if (holder.places[side][i].graph == graph) {
                holder.places[side][i].graph = NULL;
                holder.holding.unclaimed[side] |= holder.places[side][i].claim.modules;
            }
            if (holder.places[side][i].graph)
                ending = NULL;
        }
    if (ending)
        holder.holding.fabric = NULL;
    pthread_mutex_unlock(&holder.control);
    if (ending) {
        psw_telemetry_end();
        pthread_cond_signal(&holder.ended);
        psw_control_thread_join(&holder.maintainer);
        psw_fabric_destroy(ending);
    }
    pthread_mutex_unlock(&holder.membership);
}
