/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool_size.h"

#include "port/pool_memory.h"

#define BURST 256 /* the most that an lcore has in hand from one receive */

/* The default transmit rings of all lcores together, and the least of one. */
#define ALL_TX_DESCRIPTORS 65536U
#define LEAST_TX_DESCRIPTORS 128U

static unsigned module_of(const struct psw_config *config, unsigned port, unsigned queue)
{
    return psw_config_input_module(config, psw_holding_port(config, port), queue);
}

/*
 * Each lcore receives into a pool of its own. In a shared one their mbufs soon lie side by side,
 * and each processor's prefetcher takes the other's: two lcores were no faster than one.
 */
struct psw_pool_use psw_pool_use_of(const struct psw_config *config,
                                    const struct psw_port_needs *needs, unsigned port,
                                    unsigned queue)
{
    return (struct psw_pool_use){
        .cpu = config->placement[module_of(config, port, queue)].input,
        .node = needs[port].node,
        .room = needs[port].room,
    };
}

bool psw_pool_same_use(struct psw_pool_use one, struct psw_pool_use other)
{
    return one.cpu == other.cpu && one.node == other.node && one.room == other.room;
}

/* The index of a use in a list, or `count`. */
static unsigned find_use(const struct psw_pool_use *uses, unsigned count, struct psw_pool_use use)
{
    unsigned index = 0;
    while (index < count && !psw_pool_same_use(uses[index], use))
        index++;
    return index;
}

size_t psw_pool_mbufs(const struct psw_config *config, const struct psw_mbufs *held,
                      const struct psw_port_needs *needs, struct psw_pool_use use,
                      const struct psw_pool_users *users)
{
    size_t in_fabric = 0, on_lcore = 0, at_inputs = 0, at_outputs = 0, segments = 0;
    bool retags = false;
    for (unsigned p = 0; p < config->port_count; p++) {
        /* An lcore fills one transmit queue of each port. */
        at_outputs += needs[p].tx_descriptors;
        retags |= config->ports[p].vlan != 0;
        bool receives = false;
        for (unsigned queue = 0; needs[p].room && queue < config->ports[p].queues; queue++) {
            if (!(users->queues[p] >> queue & 1))
                continue;
            receives = true;
            in_fabric += held->queue[p];
            on_lcore = held->lcore[module_of(config, p, queue)];
            at_inputs += needs[p].rx_descriptors;
        }
        if (receives) {
            at_inputs += needs[p].resident;
            segments = RTE_MAX(segments, (size_t)(needs[p].longest + use.room - 1) / use.room);
        }
    }
    /* A cache fills to one and a half times its size before it spills. */
    const size_t cached = (size_t)(RTE_MAX(config->lcore_count, 1U) + 1) * PSW_POOL_CACHE * 3 / 2;
    /* A flooded copy with another tag is a header, and a reference to each segment. */
    return (on_lcore ? RTE_MIN(in_fabric, on_lcore) : in_fabric) + held->mirrored + at_inputs +
           cached + BURST * segments + at_outputs * (retags ? 2 * segments + 1 : segments);
}

unsigned psw_pools_tx_descriptors(const struct psw_config *config)
{
    const unsigned queues = config->port_count * RTE_MAX(config->lcore_count, 1U);
    return RTE_MAX(rte_align32prevpow2(ALL_TX_DESCRIPTORS / queues), LEAST_TX_DESCRIPTORS);
}

static struct psw_pool_users users_by_use(const struct psw_config *config,
                                          const struct psw_port_needs *needs,
                                          struct psw_pool_use use)
{
    struct psw_pool_users users = {0};
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned queue = 0; needs[p].room && queue < config->ports[p].queues; queue++)
            users.queues[p] |=
                (uint64_t)psw_pool_same_use(psw_pool_use_of(config, needs, p, queue), use) << queue;
    return users;
}

size_t psw_pools_memory(const struct psw_config *config, const struct psw_mbufs *held,
                        const struct psw_port_needs *needs)
{
    struct psw_pool_use uses[PSW_MAX_INPUTS];
    unsigned count = 0;
    size_t bytes = 0;
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned queue = 0; needs[p].room && queue < config->ports[p].queues; queue++) {
            const struct psw_pool_use use = psw_pool_use_of(config, needs, p, queue);
            if (find_use(uses, count, use) < count)
                continue;
            uses[count++] = use;
            const struct psw_pool_users users = users_by_use(config, needs, use);
            bytes += psw_pool_bytes(psw_pool_mbufs(config, held, needs, use, &users), use.room);
        }
    return bytes;
}
