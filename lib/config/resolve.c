/* SPDX-License-Identifier: BSD-3-Clause */
/* Filling what a configuration leaves open. */
#include "config/keys.h"
#include "config/layout.h"
#include "config/validate.h"

#include <math.h>
#include <sys/param.h>

#define LEAST_BUFFER 4096
#define MOST_TIMED_BUFFER 32768

static void resolve_vlans(struct psw_config *config)
{
    bool trunk[PSW_MAX_PORTS] = {0}, aware = false;
    for (unsigned i = 0; i < config->port_count; i++) {
        if (config->ports[i].vacant)
            continue;
        for (unsigned byte = 0; byte < PSW_VLANS / 8; byte++)
            trunk[i] |= config->ports[i].trunk[byte] != 0;
        aware |= trunk[i] || config->ports[i].vlan;
    }
    for (unsigned i = 0; i < config->port_count && aware; i++)
        if (!config->ports[i].vacant && !trunk[i] && !config->ports[i].vlan)
            config->ports[i].vlan = 1;
}

static void resolve_patches(struct psw_config *config)
{
    for (unsigned i = 0; i < config->port_count; i++) {
        int peer = config->ports[i].vacant ? PSW_NONE : config->ports[i].patch;
        if (peer != PSW_NONE && config->ports[peer].patch == PSW_NONE)
            config->ports[peer].patch = (int)i;
    }
}

/* A queue that time limits may take half of the buffer, so that its input can still reach others.
 */
static void resolve_queue(struct psw_config *config)
{
    struct psw_fabric_config *fabric = &config->fabric;
    if (fabric->queue) {
        if (!fabric->buffer)
            fabric->buffer = MAX(LEAST_BUFFER, 4 * fabric->queue + 2048);
        return;
    }
    double smallest_frames = (double)fabric->queue_ns * (double)psw_config_central_rate(config) /
                             (8e9 * psw_wire_bytes(0));
    if (!fabric->buffer)
        fabric->buffer =
            (unsigned)fmin(fmax(2 * ceil(smallest_frames), LEAST_BUFFER), MOST_TIMED_BUFFER);
    fabric->queue = MIN((fabric->buffer + 1) / 2, PSW_MAX_QUEUE);
}

/* A millisecond at its rate lets a ceiling make up for an lcore that came late. */
static uint32_t ceiling_burst(const struct psw_config *config, const struct psw_ceiling *ceiling)
{
    uint64_t burst = MIN(ceiling->rate / 8000, PSW_MAX_BURST);
    for (unsigned i = 0; i < config->port_count; i++)
        if (!config->ports[i].vacant && (ceiling->from == PSW_NONE || ceiling->from == (int)i))
            burst = MAX(burst, 2 * (uint64_t)psw_full_frame(config->ports[i].mtu));
    return (uint32_t)burst;
}

static void resolve_traffic(struct psw_config *config)
{
    for (size_t i = 0; i < config->reservation_count; i++) {
        struct psw_reservation *reservation = &config->reservations[i];
        if (!reservation->burst)
            reservation->burst = 2 * psw_full_frame(config->ports[reservation->from].mtu);
        reservation->receivers =
            reservation->group.kind == PSW_GROUP_NONE ? 0 : psw_reservation_ports(reservation);
    }
    for (size_t i = 0; i < config->ceiling_count; i++)
        if (!config->ceilings[i].burst)
            config->ceilings[i].burst = ceiling_burst(config, &config->ceilings[i]);
}

int psw_config_resolve(struct psw_config *config, struct psw_error *error)
{
    int status = psw_config_validate(config, error);
    if (status)
        return status;
    resolve_queue(config);
    resolve_traffic(config);
    resolve_vlans(config);
    resolve_patches(config);
    return psw_config_lay_out(config, error);
}
