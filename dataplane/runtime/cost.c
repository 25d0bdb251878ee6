/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/cost.h"

unsigned psw_lcore_index(const struct psw_config *config, int cpu)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if ((int)config->lcores[i] == cpu)
            return i;
    return 0;
}

double psw_needed_pps(const struct psw_config *config, unsigned lcore)
{
    double packets = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        bool here = false;
        for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++) {
            const unsigned module = psw_config_input_module(config, reservation->from, queue);
            here |= psw_lcore_index(config, config->placement[module].input) == lcore;
        }
        if (here)
            packets += __builtin_popcountll(psw_reservation_ports(reservation)) *
                       (double)reservation->rate / (8.0 * psw_wire_bytes(0));
    }
    return packets;
}
