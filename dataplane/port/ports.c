/* SPDX-License-Identifier: BSD-3-Clause */
/* Opening and closing all the ports of a configuration, whatever their kind. */
#include "base/error.h"
#include "config/place.h"
#include "eal/log.h"
#include "plan/core/costs.h"
#include "port/device/memif/guard.h"
#include "port/device/memif/listener.h"
#include "port/device/text.h"
#include "port/pool.h"
#include "port/validate.h"

#include <stdlib.h>

/* A device's descriptors and tables. */
#define HEAP_FOR_PORT ((size_t)1 << 20)

/* Room for a jumbo frame in each of these takes under 500 MB more. */
#define FEW_MBUFS 65536

static const struct psw_port_driver *driver_of(const struct psw_port_config *config)
{
    if (config->bond)
        return &psw_bond_driver;
    if (config->interface)
        return &psw_interface_driver;
    if (psw_device_is(config->device, "vhost"))
        return &psw_vhost_driver;
    return psw_device_is(config->device, "memif") ? &psw_memif_driver : &psw_device_driver;
}

static unsigned bond_or_self(const struct psw_config *config, unsigned place)
{
    for (unsigned p = 0; p < config->port_count; p++)
        for (unsigned i = 0; !config->ports[p].vacant && i < config->ports[p].member_count; i++)
            if (config->ports[p].members[i] == place)
                return p;
    return place;
}

static struct psw_port_needs estimate(const struct psw_config *config, const struct psw_mbufs *held,
                                      unsigned place)
{
    const struct psw_port_config *port = &config->ports[place];
    if (port->vacant)
        return (struct psw_port_needs){0};
    struct psw_port_needs needs = {
        .node = SOCKET_ID_ANY,
        .room = RTE_MBUF_DEFAULT_DATAROOM,
        .longest = port->mtu + PSW_FRAME_OVERHEAD,
        .tx_queues = port->device ? RTE_MAX(config->lcore_count, 1U) : 1,
    };
    const unsigned from = bond_or_self(config, place);
    for (size_t i = 0; i < config->reservation_count; i++)
        needs.reserved |= config->reservations[i].from == from;
    needs.steered = psw_can_steer(config, from);
    uint64_t mbufs = 0;
    for (unsigned p = 0; p < config->port_count; p++) {
        if (config->ports[p].vacant)
            continue;
        needs.hash |= config->ports[p].aqm != PSW_AQM_NONE;
        mbufs +=
            (uint64_t)config->ports[p].queues * (held->queue[p] + config->ports[p].rx_descriptors);
    }
    needs.few_mbufs = mbufs <= FEW_MBUFS;
    if (port->interface || port->device || port->bond)
        driver_of(port)->estimate(port, &needs);
    if (!port->tx_descriptors)
        needs.tx_descriptors = RTE_MIN(needs.tx_descriptors, psw_pools_tx_descriptors(config));
    return needs;
}

size_t psw_ports_memory(const struct psw_config *config, const struct psw_mbufs *held)
{
    struct psw_port_needs needs[PSW_MAX_PORTS];
    for (unsigned p = 0; p < config->port_count; p++)
        needs[p] = estimate(config, held, p);
    return psw_pools_memory(config, held, needs) + config->port_count * HEAP_FOR_PORT;
}

static int blame(const struct psw_config *config, unsigned port, int result,
                 struct psw_error *error)
{
    if (error)
        psw_config_error(error, config, config->ports[port].line, "port \"%s\": %s",
                         config->ports[port].name, error->message);
    return result;
}

/* A port with no device of its own takes its mbufs from where the first worker is. */
static int worker_node(void)
{
    unsigned lcore = rte_get_next_lcore(UINT_MAX, true, false);
    return (int)(lcore < RTE_MAX_LCORE ? rte_lcore_to_socket_id(lcore) : rte_socket_id());
}

static int probe(struct psw_ports *ports, const struct psw_config *config,
                 const struct psw_mbufs *held, unsigned place, struct psw_error *error)
{
    struct psw_port *port = &ports->port[place];
    struct psw_port_needs *needs = &ports->needs[place];
    *needs = estimate(config, held, place);
    *port = (struct psw_port){
        .ethdev = RTE_MAX_ETHPORTS,
        .queues = config->ports[place].queues,
        .tx_queues = RTE_MAX(config->lcore_count, 1U),
        .driver = driver_of(&config->ports[place]),
    };
    for (unsigned i = 0; i < config->ports[place].member_count; i++)
        port->members[i] = &ports->port[config->ports[place].members[i]];
    psw_eal_log_clear();
    const int result = port->driver->probe(port, &config->ports[place], needs, error);
    if (needs->node < 0)
        needs->node = worker_node();
    if (needs->tx_queues < port->tx_queues)
        port->tx_queues = 1;
    return result ? blame(config, place, result, error) : 0;
}

static int start(struct psw_ports *ports, const struct psw_config *config, unsigned place,
                 struct psw_error *error)
{
    struct psw_port *port = &ports->port[place];
    psw_eal_log_clear();
    int result = port->driver->join ? port->driver->join(port, config, place, error)
                                    : port->driver->start(port, &config->ports[place],
                                                          &ports->needs[place], error);
    if (!result)
        result = psw_memif_guard_add(ports, port, error);
    return result ? blame(config, place, result, error) : 0;
}

static void stop(struct psw_ports *ports, struct psw_port *port)
{
    if (!port->driver)
        return;
    psw_memif_stop_listening(ports, port);
    psw_memif_guard_remove(ports, port);
    port->driver->stop(port);
    port->driver = NULL;
}

/* Every place comes up twice: bonds on the second round, and all other ports on the first. */
static int place_at(const struct psw_config *config, unsigned step)
{
    const unsigned place = step % config->port_count;
    const bool bond = config->ports[place].bond != PSW_BOND_NONE;
    return bond == (step >= config->port_count) ? (int)place : PSW_NONE;
}

static void stop_all(struct psw_ports *ports, uint64_t places)
{
    for (unsigned p = 0; p < ports->count; p++)
        if (places >> p & 1 && ports->port[p].members[0])
            stop(ports, &ports->port[p]);
    for (unsigned p = 0; p < ports->count; p++)
        if (places >> p & 1)
            stop(ports, &ports->port[p]);
}

/* DPDK holds few devices, and those that kernel interfaces have are only for its own tools. */
static void make_room_for_devices(struct psw_ports *ports, const struct psw_config *config)
{
    unsigned awaited = 0;
    for (unsigned p = 0; p < config->port_count; p++)
        awaited += config->ports[p].device && !config->ports[p].vacant &&
                   (!ports->port[p].driver || ports->port[p].ethdev == RTE_MAX_ETHPORTS);
    for (unsigned p = ports->count;
         p-- && rte_eth_dev_count_total() + awaited > RTE_MAX_ETHPORTS;) {
        struct psw_port *port = &ports->port[p];
        if (port->driver && port->driver->yield_ethdev)
            port->driver->yield_ethdev(port);
    }
}

int psw_ports_add(struct psw_ports *ports, const struct psw_config *config,
                  const struct psw_mbufs *held, uint64_t places, struct psw_error *error)
{
    if (ports->count)
        psw_eal_log_forward();
    int result = psw_ports_validate(config, error);
    if (!result)
        make_room_for_devices(ports, config);
    uint64_t probed = 0;
    for (unsigned step = 0; !result && step < 2 * config->port_count; step++) {
        const int p = place_at(config, step);
        if (p == PSW_NONE || !(places >> p & 1) || config->ports[p].vacant || ports->port[p].driver)
            continue;
        probed |= 1ULL << p;
        ports->count = RTE_MAX(ports->count, (unsigned)p + 1);
        result = probe(ports, config, held, (unsigned)p, error);
    }
    if (!result)
        result = psw_pools_provide(ports, config, held, error);
    for (unsigned step = 0; !result && step < 2 * config->port_count; step++) {
        const int p = place_at(config, step);
        if (p != PSW_NONE && probed >> p & 1)
            result = start(ports, config, (unsigned)p, error);
    }
    if (result) {
        psw_ports_remove(ports, probed);
        psw_eal_log_clear();
    } else {
        make_room_for_devices(ports, config);
    }
    return result;
}

void psw_ports_steer(struct psw_ports *ports, const struct psw_config *config)
{
    for (unsigned step = 0; step < 2 * config->port_count; step++) {
        const int p = place_at(config, step);
        if (p == PSW_NONE || config->ports[p].vacant)
            continue;
        struct psw_port *port = &ports->port[p];
        if (port->driver && port->driver->steer)
            port->driver->steer(port, config, bond_or_self(config, (unsigned)p));
    }
}

void psw_ports_remove(struct psw_ports *ports, uint64_t places)
{
    stop_all(ports, places);
    for (unsigned p = 0; p < ports->count; p++) {
        if (!(places >> p & 1))
            continue;
        ports->port[p] = (struct psw_port){0};
        ports->needs[p] = (struct psw_port_needs){0};
    }
}

int psw_ports_open(const struct psw_config *config, const struct psw_mbufs *held,
                   struct psw_ports **result, struct psw_error *error)
{
    struct psw_ports *ports = calloc(1, sizeof(*ports));
    if (!ports)
        return psw_fail_memory(error);
    const int status = psw_ports_add(ports, config, held, UINT64_MAX, error);
    if (status) {
        psw_ports_close(ports);
        return status;
    }
    *result = ports;
    return 0;
}

void psw_ports_stop(struct psw_ports *ports)
{
    if (ports)
        stop_all(ports, UINT64_MAX);
}

unsigned psw_ports_mbufs_in_use(const struct psw_ports *ports)
{
    unsigned count = 0;
    for (unsigned i = 0; i < ports->pool_count; i++)
        count += rte_mempool_in_use_count(ports->pools[i]);
    return count;
}

void psw_ports_close(struct psw_ports *ports)
{
    if (!ports)
        return;
    psw_ports_stop(ports);
    for (unsigned i = 0; i < ports->pool_count; i++)
        rte_mempool_free(ports->pools[i]);
    free(ports);
}

struct psw_port_link psw_port_link(struct psw_port *port)
{
    return port->driver ? port->driver->link(port) : (struct psw_port_link){0};
}

bool psw_port_carrier(struct psw_port *port)
{
    if (!port->driver)
        return false;
    return port->driver->carrier ? port->driver->carrier(port) : psw_port_has_peer(port);
}

void psw_port_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    if (port->driver)
        port->driver->drops(port, port->dropped);
    port->reserved_missed = port->dropped[PSW_DROP_NIC_MISSED] - port->unreserved_missed;
    memcpy(dropped, port->dropped, sizeof(port->dropped));
}

int psw_port_descriptor(const struct psw_port *port, unsigned queue)
{
    return port->driver && port->driver->descriptor ? port->driver->descriptor(port, queue) : -1;
}
