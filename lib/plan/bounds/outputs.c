/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/outputs.h"

#include "plan/bounds/slack.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct outputs {
    const struct psw_config *config;
    struct psw_urgent *order; /* all reservations */
    size_t entries;           /* one for each port of each reservation */
    struct psw_port_level *levels;
    struct psw_port_levels ports[PSW_MAX_PORTS];
};

static double deadline_of(const struct psw_urgent *urgent)
{
    return urgent->deadline == UINT64_MAX ? INFINITY : (double)urgent->deadline;
}

static int prepare(struct outputs *outputs)
{
    const struct psw_config *config = outputs->config;
    size_t counts[PSW_MAX_PORTS] = {0}, used = 0;
    outputs->order = malloc((config->reservation_count + 1) * sizeof(*outputs->order));
    for (size_t index = 0; outputs->order && index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        outputs->order[index] =
            (struct psw_urgent){entry->deadline_ns ? entry->deadline_ns : UINT64_MAX, index};
        PSW_EACH_BIT (to, psw_reservation_ports(entry)) {
            counts[to]++;
            outputs->entries++;
        }
    }
    outputs->levels = malloc((outputs->entries + 1) * sizeof(*outputs->levels));
    if (!outputs->order || !outputs->levels)
        return -ENOMEM;
    psw_sort_by_deadline(outputs->order, config->reservation_count);
    double longest = psw_longest_frame(config);
    for (unsigned port = 0; port < config->port_count; used += counts[port++]) {
        double rate = (double)config->ports[port].rate / 8e9;
        outputs->ports[port] = (struct psw_port_levels){rate, longest + rate * PSW_PORT_ROUNDING_NS,
                                                        outputs->levels + used, 0};
    }
    return 0;
}

static void load(struct outputs *outputs, const uint64_t *tag_metered)
{
    const struct psw_config *config = outputs->config;
    for (size_t rank = 0; rank < config->reservation_count; rank++) {
        const struct psw_reservation *entry = &config->reservations[outputs->order[rank].index];
        const struct psw_reach reach = psw_reach_of(config, tag_metered, entry);
        double deadline = deadline_of(&outputs->order[rank]);
        uint32_t burst = psw_metered_burst(config, entry);
        PSW_EACH_BIT (to, reach.ports) {
            struct psw_port_levels *port = &outputs->ports[to];
            if (!port->count || port->levels[port->count - 1].deadline != deadline)
                port->levels[port->count++] = (struct psw_port_level){.deadline = deadline};
            struct psw_port_level *level = &port->levels[port->count - 1];
            bool tagged = reach.tagged_ports >> to & 1;
            level->burst += (double)psw_as_it_leaves(burst, tagged);
            level->rate += (double)psw_as_it_leaves(entry->rate, tagged) / 8e9;
        }
    }
}

/* Gives each reservation the times of its levels. `deadlines` may be NULL. */
static void hand_out(const struct outputs *outputs, struct psw_miss *miss, bool *missed,
                     struct psw_deadlines *deadlines)
{
    const struct psw_config *config = outputs->config;
    size_t places[PSW_MAX_PORTS] = {0};
    for (size_t rank = 0; rank < config->reservation_count; rank++) {
        size_t index = outputs->order[rank].index, at = deadlines ? deadlines->first[index] : 0;
        double deadline = deadline_of(&outputs->order[rank]);
        PSW_EACH_BIT (to, psw_reservation_ports(&config->reservations[index])) {
            const struct psw_port_level *levels = outputs->ports[to].levels;
            places[to] += levels[places[to]].deadline != deadline;
            double time = levels[places[to]].time;
            if (deadlines)
                deadlines->bound_ns[at++] = (uint64_t)time;
            if (time > deadline && missed)
                missed[index] = true;
            if (time > deadline && (uint64_t)time > miss->bound_ns)
                *miss = (struct psw_miss){index, (uint64_t)time};
        }
    }
}

static struct psw_deadlines *create_deadlines(const struct outputs *outputs,
                                              const uint64_t *tag_metered)
{
    const struct psw_config *config = outputs->config;
    struct psw_deadlines *deadlines =
        calloc(1, sizeof(*deadlines) + outputs->entries * sizeof(*deadlines->bound_ns) +
                      config->reservation_count * sizeof(*deadlines->first));
    if (!deadlines)
        return NULL;
    memcpy(deadlines->tag_metered, tag_metered, sizeof(deadlines->tag_metered));
    deadlines->bound_ns = (uint64_t *)(deadlines + 1);
    deadlines->first = (size_t *)(deadlines->bound_ns + outputs->entries);
    for (size_t index = 0, used = 0; index < config->reservation_count; index++) {
        deadlines->first[index] = used;
        used += (size_t)__builtin_popcountll(psw_reservation_ports(&config->reservations[index]));
    }
    return deadlines;
}

int psw_outputs_meet(const struct psw_config *config, const struct psw_admission *admission,
                     struct psw_miss *miss, bool *missed, struct psw_deadlines **deadlines)
{
    struct outputs outputs = {.config = config};
    int result = prepare(&outputs);
    bool fits = true;
    *miss = (struct psw_miss){0};
    if (!result)
        load(&outputs, admission->tag_metered);
    for (unsigned port = 0; !result && port < config->port_count; port++)
        fits &= psw_slack_fits(&outputs.ports[port]);
    if (!result && !fits) {
        hand_out(&outputs, miss, missed, NULL);
    } else if (!result && deadlines) {
        for (unsigned port = 0; port < config->port_count; port++)
            psw_slack_share(&outputs.ports[port]);
        *deadlines = create_deadlines(&outputs, admission->tag_metered);
        if (*deadlines)
            hand_out(&outputs, miss, missed, *deadlines);
        else
            result = -ENOMEM;
    }
    free(outputs.order);
    free(outputs.levels);
    return result;
}
