/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/core/costs.h"

#include <math.h>
#include <string.h>

enum queues {
    ONE,
    PAIRED, /* as many as it receives on */
    ANY
};

struct kind {
    const char *prefix; /* of the `device` string */
    struct psw_port_costs costs;
    enum queues queues;
};

/* Rounded up from scripts/bench-interfaces. A kernel interface's send runs the receiver's stack. */
static const struct kind kernel = {"", {{1300, 0.2}, {4700, 0.15}, 1700, 30, 11000, 1}, ANY};
static const struct kind nic = {"", {{20, 0}, {30, 0}, 200, 15, 0, 32}, ANY};
static const struct kind no_device = {"", {{20, 0}, {30, 0}, 0, 15, 0, 1}, ONE};
static const struct kind virtual_devices[] = {
    {"net_null", {{10, 0}, {15, 0}, 50, 10, 0, 1}, ANY},
    {"net_ring", {{10, 0}, {15, 0}, 50, 10, 0, 1}, PAIRED},
    {"net_pcap", {{20, 0.05}, {20, 0}, 150, 15, 0, 1}, PAIRED},
    {"net_memif", {{70, 0.15}, {90, 0.3}, 5200, 30, 0, 1}, ONE},
    {"net_vhost", {{60, 0.2}, {90, 0.2}, 700, 40, 0, 1}, ONE},
    {"net_virtio", {{60, 0}, {200, 0}, 700, 15, 0, 32}, PAIRED},
    /* The rest go through the kernel, with a system call for each packet. */
    {"net_", {{2200, 0.15}, {4700, 0.15}, 600, 300, 0, 1}, PAIRED},
};

static const struct kind *kind_of(const struct psw_port_config *port)
{
    if (!port->device)
        return port->interface ? &kernel : &no_device;
    /* DPDK still takes the older names, which begin with "eth_". */
    const bool virtual = !strncmp(port->device, "net_", 4) || !strncmp(port->device, "eth_", 4);
    for (const struct kind *kind = virtual_devices; virtual; kind++)
        if (!strncmp(port->device + 4, kind->prefix + 4, strlen(kind->prefix + 4)))
            return kind;
    return &nic;
}

static struct psw_port_costs costs_of(const struct psw_port_config *port)
{
    struct psw_port_costs costs = kind_of(port)->costs;
    costs.send.packet += PSW_DEPART_NS;
    if (port->cost_ns) {
        const double cost = (double)port->cost_ns;
        /* A machine that sends faster than the default receives faster too. */
        const double scale = fmin(1, cost / costs.send.packet);
        costs.call *= scale;
        costs.send.byte = fmin(costs.send.byte, cost / (2 * psw_wire_bytes(0)));
        costs.send.packet = cost - costs.send.byte * psw_wire_bytes(0);
        costs.receive.packet = fmax(costs.receive.packet * scale, cost / 8);
    }
    return costs;
}

static double joined(bool both, double one, double other)
{
    return both ? one + other : fmax(one, other);
}

struct psw_port_costs psw_port_costs(const struct psw_config *config, unsigned port)
{
    const struct psw_port_config *own = &config->ports[port];
    struct psw_port_costs sum = own->bond ? (struct psw_port_costs){0} : costs_of(own);
    const bool both = own->bond == PSW_BOND_PRP;
    for (unsigned i = 0; i < own->member_count; i++) {
        const struct psw_port_costs member = costs_of(&config->ports[own->members[i]]);
        sum.receive.packet = joined(both, sum.receive.packet, member.receive.packet + PSW_QUEUE_NS);
        sum.receive.byte = joined(both, sum.receive.byte, member.receive.byte);
        sum.send.packet = joined(both, sum.send.packet, member.send.packet + PSW_MIRROR_NS);
        sum.send.byte = joined(both, sum.send.byte, member.send.byte);
        sum.call += member.call;
        sum.empty += member.empty;
        sum.super_frame = joined(true, sum.super_frame, member.super_frame);
        sum.least_burst = (unsigned)fmax(sum.least_burst, member.least_burst);
    }
    return sum;
}

/* A NIC's rules can name a class, but not all that belongs to none. */
static bool can_sort(const struct psw_config *config, unsigned port, bool default_class)
{
    const struct psw_port_config *own = &config->ports[port];
    bool all = true;
    for (unsigned i = 0; i < (own->bond ? own->member_count : 1); i++) {
        const struct kind *kind = kind_of(own->bond ? &config->ports[own->members[i]] : own);
        all &= kind == &kernel || kind == &no_device || (kind == &nic && !default_class);
    }
    return all;
}

bool psw_can_steer(const struct psw_config *config, unsigned port)
{
    bool any = false, default_class = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (reservation->from != port)
            continue;
        if (reservation->traffic_class == PSW_NONE && !reservation->group.kind &&
            !reservation->match)
            return false;
        any = true;
        default_class |= !reservation->traffic_class && !reservation->group.kind;
    }
    return any && can_sort(config, port, default_class);
}

uint64_t psw_single_queue_ports(const struct psw_config *config)
{
    uint64_t ports = 0;
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        const enum queues queues = kind_of(port)->queues;
        if (queues == ONE || (queues == PAIRED && port->queues < config->lcore_count))
            ports |= UINT64_C(1) << index;
    }
    return ports;
}

static unsigned lcore_on(const struct psw_config *config, int cpu)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if ((int)config->lcores[i] == cpu)
            return i;
    return 0;
}

unsigned psw_input_lcore(const struct psw_config *config, unsigned port, unsigned queue)
{
    return lcore_on(config, config->placement[psw_config_input_module(config, port, queue)].input);
}

int psw_output_lcore(const struct psw_config *config, unsigned port, uint64_t single_queue)
{
    const struct psw_placement *place = &config->placement[config->ports[port].module];
    const bool one =
        config->lcore_count < 2 || place->input != place->output || single_queue >> port & 1;
    return one ? (int)lcore_on(config, place->output) : PSW_NONE;
}
