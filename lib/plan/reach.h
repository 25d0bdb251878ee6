/* SPDX-License-Identifier: BSD-3-Clause */
/* Which paths and ports a reservation uses, and where its frames can grow by a VLAN tag. */
#ifndef PSW_PLAN_REACH_H
#define PSW_PLAN_REACH_H

#include <pathswitch/config.h>

/* Every bit of a mask of ports or modules. */
#define PSW_ALL UINT64_MAX

#define PSW_EACH_BIT(index, mask)                                                   \
    for (uint64_t index##_rest = (mask), index;                                     \
         index##_rest && ((index) = (uint64_t)__builtin_ctzll(index##_rest), true); \
         index##_rest &= index##_rest - 1)

/* The path that a receive queue of one port takes to another port. */
static inline unsigned psw_path_between(const struct psw_config *config, unsigned from,
                                        unsigned queue, unsigned to)
{
    return psw_config_input_module(config, from, queue) * config->fabric.modules +
           (unsigned)config->ports[to].module;
}

/* It uses the path from each of `inputs` to each of `outputs`, since RSS may choose any. */
struct psw_reach {
    uint64_t inputs, outputs; /* modules */
    uint64_t ports;
    uint64_t tagged_outputs, tagged_ports; /* those of them that carry more than it is metered */
};

/* Not a vacant place, a bond's member or a mirror, none of which takes part in forwarding. */
static inline bool psw_port_forwards(const struct psw_port_config *port)
{
    return !port->vacant && !port->bonded && !port->mirror;
}

/* The wire bytes of the longest packet that another may have to wait for. */
uint32_t psw_longest_frame(const struct psw_config *config);

/* Whether the switch tags the frames that come untagged from one port and go to the other. */
bool psw_gains_tag(const struct psw_config *config, unsigned from, unsigned to);

/* `tag_metered` has a mask for each input port, as in psw_deadlines. */
struct psw_reach psw_reach_of(const struct psw_config *config, const uint64_t *tag_metered,
                              const struct psw_reservation *reservation);

/* A rate or a burst as it leaves. At worst a tag makes 88 wire bytes of 84. */
static inline uint64_t psw_as_it_leaves(uint64_t amount, bool tagged)
{
    return tagged ? (amount * 88 + 83) / 84 : amount;
}

/* What PRP's faster LAN lost comes late by the other, on top of the burst that was sent. */
static inline uint32_t psw_arriving_burst(const struct psw_config *config,
                                          const struct psw_reservation *reservation)
{
    const uint64_t skew_ns = reservation->period_ns ? 0 : config->ports[reservation->from].skew_ns;
    const double burst = reservation->burst + (double)reservation->rate * (double)skew_ns / 8e9;
    return burst < INT32_MAX ? (uint32_t)burst + (skew_ns != 0) : INT32_MAX;
}

/* A meter must let a whole packet through: one of a stream's size, or else of the port's MTU. */
static inline uint32_t psw_metered_burst(const struct psw_config *config,
                                         const struct psw_reservation *reservation)
{
    const uint32_t burst = psw_arriving_burst(config, reservation);
    uint32_t frame = psw_full_frame(config->ports[reservation->from].mtu);
    return reservation->period_ns || burst > frame ? burst : frame;
}

#define PSW_MAX_BUFFERS (1U << 22) /* of one reservation */

/* The most conforming packets that can come within a time, and one more. */
double psw_buffers_within(const struct psw_config *config,
                          const struct psw_reservation *reservation, uint64_t time_ns);

#endif
