/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool.h"

#include "config/place.h"
#include "port/pool_memory.h"

/* A pool that cannot grow is made larger by a part, and by room for some more ports. */
#define SPARE_PART 4
#define SPARE_QUEUES 4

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

static size_t mbufs_needed(const struct psw_ports *ports, const struct psw_config *config,
                           const struct psw_mbufs *held, unsigned index)
{
    struct psw_pool_users users = {0};
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned queue = 0; queue < config->ports[p].queues; queue++)
            users.queues[p] |= (uint64_t)(ports->port[p].queue_pools[queue] == ports->pools[index])
                               << queue;
    return psw_pool_mbufs(config, held, ports->needs, ports->uses[index], &users) +
           held_by_leavers(ports, config, ports->pools[index]);
}

/* These drivers register a pool's memory with the NIC once, and cannot use what it gains later. */
static const struct psw_port *port_that_fixes_pools(const struct psw_ports *ports)
{
    for (const struct psw_port *port = ports->port; port < ports->port + ports->count; port++)
        if (port->driver && strstr(port->driver_name, "mlx"))
            return port;
    return NULL;
}

static int assign(struct psw_ports *ports, const struct psw_config *config,
                  const struct psw_mbufs *held, unsigned place, unsigned queue,
                  struct psw_error *error)
{
    struct rte_mempool **pool = &ports->port[place].queue_pools[queue];
    const struct psw_pool_use use = psw_pool_use_of(config, ports->needs, place, queue);
    const bool fixed = port_that_fixes_pools(ports);
    for (unsigned index = 0; index < ports->pool_count; index++) {
        *pool = ports->pools[index];
        if (psw_pool_same_use(ports->uses[index], use) &&
            (!fixed || !(*pool)->size || mbufs_needed(ports, config, held, index) <= (*pool)->size))
            return 0;
    }
    *pool = NULL;
    if (ports->pool_count == RTE_DIM(ports->pools) ||
        (!(*pool = psw_pool_create(use.room, use.node)) &&
         !(*pool = psw_pool_create(use.room, SOCKET_ID_ANY))))
        return psw_fail(error, -ENOMEM, "no room for another pool of mbufs");
    ports->pools[ports->pool_count] = *pool;
    ports->uses[ports->pool_count++] = use;
    return 0;
}

static int check_growth(const struct psw_ports *ports, const struct psw_config *config,
                        const struct psw_mbufs *held, struct psw_error *error)
{
    const struct psw_port *port = port_that_fixes_pools(ports);
    for (unsigned i = 0; port && i < ports->pool_count; i++) {
        const size_t count = mbufs_needed(ports, config, held, i), size = ports->pools[i]->size;
        if (size && count > size)
            return psw_fail(error, -EINVAL,
                            "this needs %zu more mbufs than a pool has, and the driver %s cannot "
                            "use a pool that has grown; restart the switch",
                            count - size, port->driver_name);
    }
    return 0;
}

/* With `spare`, each pool that has to grow gets more than it needs. */
static int grow_all(struct psw_ports *ports, const struct psw_config *config,
                    const struct psw_mbufs *held, bool dma, bool spare, struct psw_error *error)
{
    struct psw_pool_memory memory[RTE_DIM(ports->pools)] = {0};
    size_t missing = 0, bytes = 0;
    bool enough = true;
    for (unsigned i = 0; i < ports->pool_count; i++) {
        const struct rte_mempool *pool = ports->pools[i];
        size_t count = mbufs_needed(ports, config, held, i);
        if (count <= pool->size)
            continue;
        count += spare ? count / SPARE_PART + (size_t)SPARE_QUEUES * config->fabric.buffer : 0;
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
        struct psw_port *port = &ports->port[p];
        if (!ports->needs[p].room || port->pool)
            continue;
        for (unsigned queue = 0; !result && queue < port->queues; queue++)
            result = assign(ports, config, held, p, queue, error);
        port->pool = port->queue_pools[0];
    }
    if (result || (result = check_growth(ports, config, held, error)))
        return result;
    if (port_that_fixes_pools(ports) && !grow_all(ports, config, held, dma, true, NULL))
        return 0;
    return grow_all(ports, config, held, dma, false, error);
}
