/* SPDX-License-Identifier: BSD-3-Clause */
/* Filling what a configuration leaves open. */
#include "config/group.h"
#include "config/limits.h"
#include "config/resolve/bonds.h"
#include "config/resolve/layout.h"
#include "config/validate.h"

#include <math.h>
#include <stdlib.h>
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
        if (!config->ports[i].vacant && !config->ports[i].bonded && !config->ports[i].mirror &&
            !trunk[i] && !config->ports[i].vlan)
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
        const uint64_t ports = psw_reservation_ports(reservation);
        reservation->receivers =
            reservation->group.kind != PSW_GROUP_NONE || ports & (ports - 1) ? ports : 0;
    }
    for (size_t i = 0; i < config->ceiling_count; i++)
        if (!config->ceilings[i].burst)
            config->ceilings[i].burst = ceiling_burst(config, &config->ceilings[i]);
}

/* Comes before validation, which judges the results, so what is too large saturates. */
static void resolve_periods(struct psw_config *config)
{
    for (size_t i = 0; i < config->reservation_count; i++) {
        struct psw_reservation *entry = &config->reservations[i];
        if (!entry->period_ns)
            continue;
        entry->frames = MAX(entry->frames, 1);
        /* PRP's slower LAN may bring one period's frames just as the faster brings another's. */
        const unsigned lans = config->ports[entry->from % PSW_MAX_PORTS].skew_ns ? 2 : 1;
        const unsigned __int128 bytes =
            (unsigned __int128)lans * entry->frames * psw_wire_bytes(entry->size);
        const unsigned __int128 rate =
            (bytes * 8 * PSW_SECOND_NS + entry->period_ns - 1) / entry->period_ns;
        entry->burst = (uint32_t)MIN(bytes, PSW_MAX_BURST + 1);
        entry->rate = (uint64_t)MIN(rate, PSW_MAX_RATE + 1);
    }
}

static int by_address(const void *left, const void *right)
{
    const struct psw_static_group *one = left, *other = right;
    int order = psw_compare_groups(&one->group, &other->group);
    return order ? order : (one->line > other->line) - (one->line < other->line);
}

/* Several parts may each bring a listener of one group. */
static void merge_groups(struct psw_config *config)
{
    if (!config->group_count)
        return;
    struct psw_static_group *groups = config->groups, *last = groups;
    qsort(groups, config->group_count, sizeof(*groups), by_address);
    for (size_t i = 1; i < config->group_count; i++) {
        if (psw_same_group(&last->group, &groups[i].group))
            last->ports |= groups[i].ports;
        else
            *++last = groups[i];
    }
    config->group_count = (size_t)(last - groups) + 1;
}

int psw_config_resolve(struct psw_config *config, struct psw_error *error)
{
    resolve_periods(config);
    psw_resolve_bonds(config);
    int status = psw_config_validate(config, error);
    if (status)
        return status;
    merge_groups(config);
    resolve_queue(config);
    resolve_traffic(config);
    resolve_vlans(config);
    resolve_patches(config);
    return psw_config_lay_out(config, error);
}
