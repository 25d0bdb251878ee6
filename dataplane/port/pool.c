/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool.h"

#include "config/place.h"
#include "port/pool_memory.h"

#define BURST 256 /* the most that an lcore has in hand from one receive */

/*
 * Each lcore receives into a pool of its own. In a shared one their mbufs soon lie side by side,
 * and each processor's prefetcher takes the other's: two lcores were no faster than one.
 */
static struct psw_pool_use use_of(const struct psw_config *config,
                                  const struct psw_port_needs *needs, unsigned port, unsigned queue)
{
    return (struct psw_pool_use){
        .cpu = config->placement[psw_config_input_module(config, port, queue)].input,
        .node = needs[port].node,
        .room = needs[port].room,
    };
}

static bool same_use(struct psw_pool_use one, struct psw_pool_use other)
{
    return one.cpu == other.cpu && one.node == other.node && one.room == other.room;
}

/* The index of a use in a list, or `count`. */
static unsigned find_use(const struct psw_pool_use *uses, unsigned count, struct psw_pool_use use)
{
    unsigned index = 0;
    while (index < count && !same_use(uses[index], use))
        index++;
    return index;
}

static size_t mbuf_count(const struct psw_config *config, const struct psw_mbufs *held,
                         const struct psw_port_needs *needs, struct psw_pool_use use)
{
    size_t in_fabric = 0, on_lcore = 0, at_inputs = 0, at_outputs = 0, segments = 0;
    bool retags = false;
    for (unsigned p = 0; p < config->port_count; p++) {
        /* An lcore fills one transmit queue of each port. */
        at_outputs += needs[p].tx_descriptors;
        retags |= config->ports[p].vlan != 0;
        bool receives = false;
        for (unsigned queue = 0; needs[p].room && queue < config->ports[p].queues; queue++) {
            if (!same_use(use_of(config, needs, p, queue), use))
                continue;
            receives = true;
            in_fabric += held->queue[p];
            on_lcore = held->lcore[psw_config_input_module(config, p, queue)];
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
    return (on_lcore ? RTE_MIN(in_fabric, on_lcore) : in_fabric) + at_inputs + cached +
           BURST * segments + at_outputs * (retags ? 2 * segments + 1 : segments);
}

size_t psw_pools_memory(const struct psw_config *config, const struct psw_mbufs *held,
                        const struct psw_port_needs *needs)
{
    struct psw_pool_use uses[PSW_MAX_INPUTS];
    unsigned count = 0;
    size_t bytes = 0;
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned queue = 0; needs[p].room && queue < config->ports[p].queues; queue++) {
            const struct psw_pool_use use = use_of(config, needs, p, queue);
            if (find_use(uses, count, use) < count)
                continue;
            uses[count++] = use;
            bytes += psw_pool_bytes(mbuf_count(config, held, needs, use), use.room);
        }
    return bytes;
}

static int assign(struct psw_ports *ports, const struct psw_config *config, unsigned place,
                  struct psw_error *error)
{
    struct psw_port *port = &ports->port[place];
    for (unsigned queue = 0; queue < port->queues; queue++) {
        const struct psw_pool_use use = use_of(config, ports->needs, place, queue);
        const unsigned index = find_use(ports->uses, ports->pool_count, use);
        if (index == ports->pool_count) {
            if (index == RTE_DIM(ports->pools) ||
                (!(ports->pools[index] = psw_pool_create(use.room, use.node)) &&
                 !(ports->pools[index] = psw_pool_create(use.room, SOCKET_ID_ANY))))
                return psw_fail(error, -ENOMEM, "no room for another pool of mbufs");
            ports->uses[ports->pool_count++] = use;
        }
        port->queue_pools[queue] = ports->pools[index];
    }
    port->pool = port->queue_pools[0];
    return 0;
}

/* A port that is about to be removed keeps its mbufs until the new ones have started. */
static size_t held_by_leavers(const struct psw_ports *ports, const struct psw_config *config,
                              const struct rte_mempool *pool)
{
    size_t count = 0;
    for (unsigned p = 0; p < ports->count; p++) {
        const struct psw_port_needs *needs = &ports->needs[p];
        if (p < config->port_count && !config->ports[p].vacant)
            continue;
        for (unsigned queue = 0; queue < ports->port[p].queues; queue++)
            if (ports->port[p].queue_pools[queue] == pool)
                count += config->fabric.buffer + needs->rx_descriptors + needs->resident;
    }
    return count;
}

static int grow_all(struct psw_ports *ports, const struct psw_config *config,
                    const struct psw_mbufs *held, bool dma, struct psw_error *error)
{
    struct psw_pool_memory memory[RTE_DIM(ports->pools)] = {0};
    size_t missing = 0, bytes = 0;
    bool enough = true;
    for (unsigned i = 0; i < ports->pool_count; i++) {
        const struct rte_mempool *pool = ports->pools[i];
        const size_t count = mbuf_count(config, held, ports->needs, ports->uses[i]) +
                             held_by_leavers(ports, config, pool);
        if (count <= pool->size)
            continue;
        missing += count - pool->size;
        bytes += psw_pool_bytes(count - pool->size, ports->uses[i].room);
        enough = enough && psw_pool_take_memory(pool, count - pool->size, dma, &memory[i]);
    }
    for (unsigned i = 0; i < ports->pool_count; i++) {
        if (!memory[i].start)
            continue;
        ports->private_mbufs |= enough && memory[i].private;
        if (enough)
            enough = psw_pool_grow(ports->pools[i], &memory[i]);
        else
            psw_pool_release_memory(&memory[i]);
    }
    if (enough)
        return 0;
    return psw_fail(error, -ENOMEM,
                    "no memory for %zu more mbufs (%zu MB); %s, or lower fabric.buffer or the "
                    "reservations' bursts",
                    missing, bytes >> 20,
                    !dma                      ? "free some"
                    : rte_eal_has_hugepages() ? "reserve more hugepages"
                                              : "start the switch with hugepages");
}

int psw_pools_provide(struct psw_ports *ports, const struct psw_config *config,
                      const struct psw_mbufs *held, struct psw_error *error)
{
    bool dma = false;
    int result = 0;
    for (unsigned p = 0; p < ports->count && !result; p++) {
        dma |= ports->needs[p].dma;
        if (ports->needs[p].dma && ports->private_mbufs)
            return psw_config_fail(error, config, config->ports[p].line,
                                   "port \"%s\" cannot reach the switch's mbufs, which are not in "
                                   "hugepages; restart the switch",
                                   config->ports[p].name);
        if (ports->needs[p].room && !ports->port[p].pool)
            result = assign(ports, config, p, error);
    }
    return result ? result : grow_all(ports, config, held, dma, error);
}
