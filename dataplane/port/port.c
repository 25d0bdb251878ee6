/* SPDX-License-Identifier: BSD-3-Clause */
/* Opening and closing all the ports of a configuration, whatever their kind. */
#include "base/error.h"
#include "eal/log.h"
#include "port/device/memif_guard.h"
#include "port/device/text.h"
#include "port/pool.h"
#include "port/validate.h"

#include <stdlib.h>

/* A device's descriptors and tables. */
#define HEAP_FOR_PORT ((size_t)1 << 20)

static const struct psw_port_driver *driver_of(const struct psw_port_config *config)
{
    if (config->interface)
        return &psw_interface_driver;
    return psw_device_is(config->device, "memif") ? &psw_memif_driver : &psw_device_driver;
}

static void estimate(const struct psw_config *config, struct psw_port_needs *needs)
{
    for (unsigned p = 0; p < config->port_count; p++) {
        needs[p] = (struct psw_port_needs){
            .node = SOCKET_ID_ANY,
            .cpu = config->placement[psw_config_input_module(config, p, 0)].input,
            .room = RTE_MBUF_DEFAULT_DATAROOM,
            .longest = config->ports[p].mtu + PSW_FRAME_OVERHEAD,
        };
        if (config->ports[p].interface || config->ports[p].device)
            driver_of(&config->ports[p])->estimate(&config->ports[p], &needs[p]);
    }
}

size_t psw_ports_memory(const struct psw_config *config, const unsigned *held)
{
    struct psw_port_needs needs[PSW_MAX_PORTS];
    estimate(config, needs);
    return psw_pools_memory(config, held, needs) + config->port_count * HEAP_FOR_PORT;
}

static int blame(const struct psw_config *config, unsigned port, int result,
                 struct psw_error *error)
{
    if (error)
        psw_error_set_at(error, config->path, config->ports[port].line, "port \"%s\": %s",
                         config->ports[port].name, error->message);
    return result;
}

/* A port with no device of its own takes its mbufs from where the first worker is. */
static int worker_node(void)
{
    unsigned lcore = rte_get_next_lcore(UINT_MAX, true, false);
    return (int)(lcore < RTE_MAX_LCORE ? rte_lcore_to_socket_id(lcore) : rte_socket_id());
}

static int start_all(struct psw_ports *ports, const struct psw_config *config, const unsigned *held,
                     struct psw_error *error)
{
    struct psw_port_needs needs[PSW_MAX_PORTS];
    estimate(config, needs);
    for (unsigned p = 0; p < config->port_count; p++) {
        struct psw_port *port = &ports->port[ports->count++];
        port->ethdev = RTE_MAX_ETHPORTS;
        port->queues = config->ports[p].queues;
        port->driver = driver_of(&config->ports[p]);
        psw_eal_log_clear();
        int result = port->driver->probe(port, &config->ports[p], &needs[p], error);
        if (result)
            return blame(config, p, result, error);
        if (needs[p].node < 0)
            needs[p].node = worker_node();
    }
    int result = psw_pools_create(ports, config, held, needs, error);
    for (unsigned p = 0; !result && p < config->port_count; p++) {
        psw_eal_log_clear();
        result = ports->port[p].driver->start(&ports->port[p], &config->ports[p], &needs[p], error);
        if (result)
            blame(config, p, result, error);
    }
    return result;
}

int psw_ports_open(const struct psw_config *config, const unsigned *held, struct psw_ports **result,
                   struct psw_error *error)
{
    int status = psw_ports_validate(config, error);
    if (status)
        return status;
    struct psw_ports *ports = calloc(1, sizeof(*ports));
    if (!ports)
        return psw_fail_memory(error);
    status = start_all(ports, config, held, error);
    if (!status)
        status = psw_memif_guard_start(ports, error);
    if (status) {
        psw_ports_close(ports);
        return status;
    }
    *result = ports;
    return 0;
}

void psw_ports_stop(struct psw_ports *ports)
{
    if (!ports)
        return;
    psw_memif_guard_stop(ports);
    for (unsigned p = 0; p < ports->count; p++) {
        if (ports->port[p].driver)
            ports->port[p].driver->stop(&ports->port[p]);
        ports->port[p].driver = NULL;
    }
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

struct psw_link psw_port_link(struct psw_port *port)
{
    return port->driver ? port->driver->link(port) : (struct psw_link){0};
}

void psw_port_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    if (port->driver)
        port->driver->drops(port, port->dropped);
    memcpy(dropped, port->dropped, sizeof(port->dropped));
}

int psw_port_descriptor(const struct psw_port *port, unsigned queue)
{
    return port->driver && port->driver->descriptor ? port->driver->descriptor(port, queue) : -1;
}
