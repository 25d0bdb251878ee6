/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/offload/whole.h"

#include "port/driver.h"

/* The longest that one piece may keep other packets from a port or a ceiling. */
#define LONGEST_TURN_NS 100000U

/* A receive queue's share of the mbufs holds at least so many pieces. */
#define PIECES_IN_BUFFER 8

static uint64_t reach(const struct psw_config *config, unsigned from)
{
    const int patch = config->ports[from].patch;
    uint64_t ports = 0;
    for (unsigned to = 0; to < config->port_count; to++) {
        const struct psw_port_config *port = &config->ports[to];
        const bool gets = patch == PSW_NONE ? to != from : (int)to == patch || port->mirror;
        ports |= (uint64_t)(gets && !port->vacant && !port->bonded) << to;
    }
    return ports;
}

static unsigned lcore_index(const struct psw_config *config, int cpu)
{
    unsigned index = 0;
    while (index < config->lcore_count && (int)config->lcores[index] != cpu)
        index++;
    return index;
}

/* A bit for each lcore that receives from one port, or sends to any of the others. */
static unsigned __int128 lcores_between(const struct psw_config *config, unsigned from, uint64_t to)
{
    const unsigned __int128 one = 1;
    unsigned __int128 lcores = 0;
    for (unsigned queue = 0; queue < config->ports[from].queues; queue++) {
        const unsigned module = psw_config_input_module(config, from, queue);
        lcores |= one << lcore_index(config, config->placement[module].input);
    }
    for (; to; to &= to - 1) {
        const int module = config->ports[__builtin_ctzll(to)].module;
        lcores |= one << lcore_index(config, config->placement[module].output);
    }
    return lcores;
}

/* A bound allows for one full frame in the way, on each link and lcore that the reservation uses.
 */
static bool meets_reservation(const struct psw_config *config, unsigned from, uint64_t to)
{
    uint64_t reserved[PSW_MAX_PORTS] = {0};
    for (size_t i = 0; i < config->reservation_count; i++)
        reserved[config->reservations[i].from] |= psw_reservation_ports(&config->reservations[i]);
    const unsigned __int128 lcores = lcores_between(config, from, to);
    for (unsigned port = 0; port < config->port_count; port++)
        if (reserved[port] && lcores & lcores_between(config, port, reserved[port]))
            return true;
    return false;
}

static uint64_t bytes_in(uint64_t ns, uint64_t rate)
{
    return rate / 8 * ns / 1000000000;
}

uint32_t psw_whole_bytes(const struct psw_config *config, unsigned port)
{
    const uint64_t to = reach(config, port), queue_ns = config->fabric.queue_ns;
    if (config->ports[port].bonded || meets_reservation(config, port, to))
        return 0;
    const uint64_t turn_ns = queue_ns && queue_ns < LONGEST_TURN_NS ? queue_ns : LONGEST_TURN_NS;
    uint64_t most = (uint64_t)config->fabric.buffer * RTE_MBUF_DEFAULT_DATAROOM / PIECES_IN_BUFFER;
    for (uint64_t left = to; left; left &= left - 1) {
        const struct psw_port_config *output = &config->ports[__builtin_ctzll(left)];
        if (!output->interface)
            return 0;
        most = RTE_MIN(most, bytes_in(turn_ns, output->rate));
    }
    for (size_t i = 0; i < config->ceiling_count; i++) {
        const struct psw_ceiling *ceiling = &config->ceilings[i];
        if ((ceiling->from != PSW_NONE && ceiling->from != (int)port) ||
            (ceiling->to != PSW_NONE && !(to >> ceiling->to & 1)))
            continue;
        most = RTE_MIN(most, bytes_in(turn_ns, ceiling->rate));
        most = RTE_MIN(most, ceiling->burst);
    }
    return (uint32_t)RTE_MIN(most, (uint64_t)PSW_MAX_PACKET);
}

void psw_ports_limit_whole(struct psw_ports *ports, const struct psw_config *config,
                           const struct psw_config *next)
{
    const struct psw_config *both[] = {config, next ? next : config};
    for (unsigned p = 0; p < PSW_MAX_PORTS; p++) {
        uint32_t bytes = UINT32_MAX, mtu = 0;
        for (unsigned i = 0; i < RTE_DIM(both); i++) {
            if (p >= both[i]->port_count || both[i]->ports[p].vacant)
                continue;
            bytes = RTE_MIN(bytes, psw_whole_bytes(both[i], p));
            mtu = RTE_MAX(mtu, both[i]->ports[p].mtu);
        }
        __atomic_store_n(&ports->port[p].full_frame, mtu + PSW_FRAME_OVERHEAD, __ATOMIC_RELAXED);
        __atomic_store_n(&ports->port[p].whole_bytes, mtu ? bytes : 0, __ATOMIC_RELAXED);
    }
}
