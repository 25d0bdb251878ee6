/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/nic/flows.h"

#include "port/device/nic/patterns.h"

#include <unistd.h>

/* For the frames that a NIC has sorted by its old rules, and not yet written to a ring. */
#define GRACE_US 1000

struct flow {
    struct psw_flow_pattern pattern;
    struct rte_flow *handle;
    bool wanted;
};

struct psw_flows {
    struct psw_port *port;
    struct psw_rings *rings;
    struct psw_steering *choices[2]; /* exact, and coarse */
    struct flow *flows;
    unsigned count, room;
    char refusal[128];
};

struct psw_flows *psw_flows_create(struct psw_port *port, struct psw_rings *rings)
{
    struct psw_flows *flows = calloc(1, sizeof(*flows));
    if (flows)
        *flows = (struct psw_flows){.port = port, .rings = rings};
    return flows;
}

void psw_flows_destroy(struct psw_flows *flows)
{
    if (!flows)
        return;
    free(flows->choices[0]);
    free(flows->choices[1]);
    free(flows->flows);
    free(flows);
}

static int spread_over_ordinary_queues(const struct psw_port *port)
{
    struct rte_eth_dev_info info;
    struct rte_eth_rss_reta_entry64 table[64] = {0};
    if (rte_eth_dev_info_get(port->ethdev, &info) ||
        info.reta_size > RTE_DIM(table) * RTE_ETH_RETA_GROUP_SIZE)
        return -ENOTSUP;
    for (unsigned i = 0; i < info.reta_size; i++) {
        struct rte_eth_rss_reta_entry64 *group = &table[i / RTE_ETH_RETA_GROUP_SIZE];
        group->mask |= UINT64_C(1) << i % RTE_ETH_RETA_GROUP_SIZE;
        group->reta[i % RTE_ETH_RETA_GROUP_SIZE] = (uint16_t)(i % port->queues);
    }
    return rte_eth_dev_rss_reta_update(port->ethdev, table, info.reta_size);
}

bool psw_flows_claim_queue(struct psw_port *port, bool spreads)
{
    struct rte_flow_error error;
    return rte_flow_flush(port->ethdev, &error) != -ENOSYS &&
           (!spread_over_ordinary_queues(port) || !spreads);
}

static bool refuse(struct psw_flows *flows, const char *reason)
{
    snprintf(flows->refusal, sizeof(flows->refusal), "%s", reason ? reason : "no reason given");
    return false;
}

static bool want(struct psw_flows *flows, const struct psw_flow_pattern *pattern)
{
    for (unsigned i = 0; i < flows->count; i++)
        if (!memcmp(&flows->flows[i].pattern, pattern, sizeof(*pattern)))
            return flows->flows[i].wanted = true;
    if (flows->count == flows->room) {
        struct flow *more = reallocarray(flows->flows, 2 * flows->room + 16, sizeof(*more));
        if (!more)
            return refuse(flows, "out of memory");
        flows->flows = more;
        flows->room = 2 * flows->room + 16;
    }
    struct rte_flow_error error = {0};
    struct rte_flow *handle = psw_flow_pattern_install(flows->port->ethdev, pattern,
                                                       (uint16_t)flows->port->queues, &error);
    if (!handle)
        return refuse(flows, error.message);
    flows->flows[flows->count++] = (struct flow){*pattern, handle, true};
    return true;
}

/* From `first` on. */
static void remove_unwanted(struct psw_flows *flows, unsigned first)
{
    struct rte_flow_error error;
    unsigned kept = first;
    for (unsigned i = first; i < flows->count; i++) {
        const struct flow *flow = &flows->flows[i];
        if (flow->wanted || rte_flow_destroy(flows->port->ethdev, flow->handle, &error))
            flows->flows[kept++] = *flow;
    }
    flows->count = kept;
}

static void want_none(struct psw_flows *flows)
{
    for (unsigned i = 0; i < flows->count; i++)
        flows->flows[i].wanted = false;
}

/* All or none. A NIC's rules have no order, so those of unreserved classes are left out. */
static bool want_all(struct psw_flows *flows, const struct psw_steering *steering)
{
    const unsigned before = flows->count;
    bool taken = steering || refuse(flows, "out of memory");
    want_none(flows);
    for (unsigned i = 0; taken && i < steering->count; i++) {
        const struct psw_steering_rule *rule = &steering->rules[i];
        struct psw_flow_pattern patterns[PSW_PATTERNS_FOR_RULE];
        if (!rule->fields)
            taken = refuse(flows, "no rule describes the default class");
        for (unsigned left = rule->reserved ? psw_flow_patterns_of(rule, patterns) : 0;
             taken && left--;)
            taken = want(flows, &patterns[left]);
    }
    if (!taken) {
        want_none(flows);
        remove_unwanted(flows, before);
    }
    return taken;
}

static void end_move(const struct psw_flows *flows)
{
    usleep(GRACE_US);
    psw_rings_end_move(flows->rings);
}

/*
 * Streams that are reserved already must not wait for an ordinary ring, and a NIC has no transit
 * ring. So only a port's first rules keep the order of the traffic that they move.
 */
const char *psw_flows_restore(struct psw_flows *flows)
{
    if (!flows->choices[0])
        return NULL;
    const bool first = !flows->count && psw_steers(flows->choices[0]);
    if (first)
        psw_rings_begin_move(flows->rings, PSW_RING_ORDINARY, PSW_RING_PRIORITY);
    const bool taken = want_all(flows, flows->choices[0]) || want_all(flows, flows->choices[1]);
    if (first)
        end_move(flows);
    bool leaving = false;
    for (unsigned i = 0; i < flows->count; i++)
        leaving |= !flows->flows[i].wanted;
    if (leaving) {
        psw_rings_begin_move(flows->rings, PSW_RING_PRIORITY, PSW_RING_ORDINARY);
        remove_unwanted(flows, 0);
        end_move(flows);
    }
    if (taken && flows->count)
        __atomic_store_n(&flows->port->priority_ring, true, __ATOMIC_RELEASE);
    psw_rings_set_unsorted(flows->rings, !taken);
    return taken ? NULL : flows->refusal;
}

const char *psw_flows_steer(struct psw_flows *flows, const struct psw_config *config, unsigned from,
                            bool ready)
{
    for (unsigned coarse = 0; coarse < RTE_DIM(flows->choices); coarse++) {
        free(flows->choices[coarse]);
        flows->choices[coarse] = psw_steering_create(config, from, coarse);
    }
    return ready ? psw_flows_restore(flows) : NULL;
}

void psw_flows_flush(struct psw_flows *flows)
{
    struct rte_flow_error error;
    if (flows->count)
        rte_flow_flush(flows->port->ethdev, &error);
    flows->count = 0;
}
