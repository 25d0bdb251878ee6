/* SPDX-License-Identifier: BSD-3-Clause */
/* Level 0 has no deadline. The others are placed in the order of theirs, each as late as it may. */
#include "plan/bounds/levels.h"

#include "plan/bounds/edf.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

struct arbiter {
    struct psw_edf edf;
    uint64_t limit; /* the latest time that suits every reservation of the level being placed */
    bool urgent;    /* it carries one with a deadline */
};

struct psw_levels {
    const struct psw_config *config;
    struct psw_deadlines *deadlines;
    double longest_frame, link_rate;
    struct psw_urgent *urgent; /* earliest first */
    size_t urgent_count;
    unsigned last_level, count, busy_count;
    struct arbiter *busy[PSW_MAX_PORTS + PSW_MAX_PATHS]; /* the urgent arbiters */
    struct arbiter arbiters[];                           /* all ports, and then the paths */
};

static struct arbiter *path_arbiter(struct psw_levels *levels, unsigned path)
{
    return &levels->arbiters[PSW_MAX_PORTS + path];
}

static int by_deadline(const void *first, const void *second)
{
    const struct psw_urgent *one = first, *other = second;
    return (one->deadline > other->deadline) - (one->deadline < other->deadline);
}

void psw_sort_by_deadline(struct psw_urgent *urgent, size_t count)
{
    qsort(urgent, count, sizeof(*urgent), by_deadline);
}

/* Begins a level wherever a deadline is more than `ratio` times its level's first. */
static bool sort_by_ratio(struct psw_levels *levels, double ratio)
{
    double first = 0;
    levels->last_level = 0;
    for (size_t rank = 0; rank < levels->urgent_count; rank++) {
        if ((double)levels->urgent[rank].deadline > ratio * first) {
            first = (double)levels->urgent[rank].deadline;
            if (++levels->last_level == PSW_MAX_LEVELS)
                return false;
        }
        levels->deadlines->levels[levels->urgent[rank].index] = (uint8_t)levels->last_level;
    }
    return true;
}

static void sort_into_levels(struct psw_levels *levels)
{
    const struct psw_config *config = levels->config;
    for (size_t index = 0; index < config->reservation_count; index++)
        if (config->reservations[index].deadline_ns)
            levels->urgent[levels->urgent_count++] =
                (struct psw_urgent){config->reservations[index].deadline_ns, index};
    psw_sort_by_deadline(levels->urgent, levels->urgent_count);
    for (double excess = 0; !sort_by_ratio(levels, 1 + excess);)
        excess = 0.01 + 1.1 * excess;
}

static void load(struct psw_levels *levels, struct arbiter *arbiter, size_t index, bool tagged)
{
    const struct psw_reservation *reservation = &levels->config->reservations[index];
    unsigned level = levels->deadlines->levels[index];
    arbiter->edf.bursts[level] +=
        (double)psw_as_it_leaves(psw_metered_burst(levels->config, reservation), tagged);
    arbiter->edf.rates[level] += (double)psw_as_it_leaves(reservation->rate, tagged) / 8e9;
    if (level && !arbiter->urgent)
        levels->busy[levels->busy_count++] = arbiter;
    arbiter->urgent |= level != 0;
}

static void load_arbiters(struct psw_levels *levels)
{
    const struct psw_config *config = levels->config;
    unsigned modules = config->fabric.modules;
    levels->longest_frame = psw_longest_frame(config);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++) {
        double rate = (double)config->ports[port].rate / 8e9;
        levels->arbiters[port].edf =
            (struct psw_edf){.rate = rate,
                             .shortfall = levels->longest_frame + rate * PSW_PORT_ROUNDING_NS,
                             .times = levels->deadlines->port_ns[port]};
    }
    for (unsigned path = 0; path < modules * modules; path++)
        path_arbiter(levels, path)->edf.times = levels->deadlines->path_ns[path];
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct psw_reach reach =
            psw_reach_of(config, levels->deadlines->tag_metered, &config->reservations[index]);
        PSW_EACH_BIT (input, reach.inputs)
            PSW_EACH_BIT (output, reach.outputs)
                load(levels, path_arbiter(levels, input * modules + output), index,
                     reach.tagged_outputs >> output & 1);
        PSW_EACH_BIT (to, reach.ports)
            load(levels, &levels->arbiters[to], index, reach.tagged_ports >> to & 1);
    }
}

struct psw_levels *psw_levels_create(const struct psw_config *config,
                                     const struct psw_admission *admission)
{
    unsigned count = PSW_MAX_PORTS + config->fabric.modules * config->fabric.modules;
    struct psw_levels *levels = calloc(1, sizeof(*levels) + count * sizeof(*levels->arbiters));
    if (!levels)
        return NULL;
    levels->config = config;
    levels->count = count;
    levels->link_rate = (double)psw_config_central_rate(config) / 8e9;
    levels->deadlines = calloc(1, sizeof(*levels->deadlines) + config->reservation_count);
    levels->urgent = calloc(config->reservation_count + 1, sizeof(*levels->urgent));
    if (!levels->deadlines || !levels->urgent) {
        psw_levels_destroy(levels);
        return NULL;
    }
    memcpy(levels->deadlines->tag_metered, admission->tag_metered, sizeof(admission->tag_metered));
    sort_into_levels(levels);
    load_arbiters(levels);
    return levels;
}

void psw_levels_destroy(struct psw_levels *levels)
{
    if (!levels)
        return;
    free(levels->deadlines);
    free(levels->urgent);
    free(levels);
}

void psw_levels_serve(struct psw_levels *levels, unsigned path, uint32_t tokens,
                      unsigned frame_size, double lag)
{
    struct psw_edf *edf = &path_arbiter(levels, path)->edf;
    edf->rate = levels->link_rate * tokens / frame_size;
    edf->shortfall = levels->longest_frame + lag * levels->config->fabric.quantum +
                     edf->rate * PSW_PATH_ROUNDING_NS;
}

/* Limits the time at one of a reservation's ports, or at its paths to there, to fit its deadline.
 */
static void limit_times(struct psw_levels *levels, size_t index, unsigned to, bool at_port,
                        double share)
{
    const struct psw_config *config = levels->config;
    const struct psw_reservation *reservation = &config->reservations[index];
    uint64_t bound = psw_deadlines_bound(config, levels->deadlines, index, to);
    uint64_t slack = reservation->deadline_ns - MIN(reservation->deadline_ns, bound);
    uint64_t port_ns = levels->deadlines->port_ns[to][levels->deadlines->levels[index]];
    uint64_t limit = (at_port ? port_ns : bound - port_ns) +
                     MIN(slack, (uint64_t)(share * (double)MIN(slack, UINT64_C(1) << 62)));
    for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++) {
        struct arbiter *arbiter =
            at_port ? &levels->arbiters[to]
                    : path_arbiter(levels, psw_path_between(config, reservation->from, queue, to));
        arbiter->limit = MIN(arbiter->limit, limit);
    }
}

/*
 * Gives the ports or the paths of a level a share of its slack, which leaves more for later levels.
 * No time grows beyond what it would be without any deadline.
 */
static void relax(struct psw_levels *levels, size_t first, size_t end, bool at_port, double share)
{
    unsigned level = levels->deadlines->levels[levels->urgent[first].index];
    for (unsigned busy = 0; busy < levels->busy_count; busy++)
        levels->busy[busy]->limit = UINT64_MAX;
    for (size_t rank = first; rank < end; rank++) {
        size_t index = levels->urgent[rank].index;
        PSW_EACH_BIT (to, psw_reservation_ports(&levels->config->reservations[index]))
            limit_times(levels, index, to, at_port, share);
    }
    for (unsigned busy = 0; busy < levels->busy_count; busy++) {
        struct arbiter *arbiter = levels->busy[busy];
        uint64_t *time = &arbiter->edf.times[level];
        if (arbiter->limit == UINT64_MAX || arbiter->limit <= *time)
            continue;
        uint64_t common = psw_edf_common(&arbiter->edf);
        *time = MAX(*time, MIN(arbiter->limit, common));
    }
}

static void place_levels(struct psw_levels *levels, double paths_share)
{
    for (unsigned busy = 0; busy < levels->busy_count; busy++)
        memset(levels->busy[busy]->edf.times, 0, PSW_MAX_LEVELS * sizeof(uint64_t));
    size_t end = 0;
    for (unsigned level = 1; level <= levels->last_level; level++) {
        size_t first = end;
        while (end < levels->urgent_count &&
               levels->deadlines->levels[levels->urgent[end].index] == level)
            end++;
        for (unsigned busy = 0; busy < levels->busy_count; busy++) {
            struct psw_edf *edf = &levels->busy[busy]->edf;
            if (edf->bursts[level] > 0)
                edf->times[level] = psw_edf_earliest(edf, level);
        }
        relax(levels, first, end, false, paths_share);
        relax(levels, first, end, true, 1);
        relax(levels, first, end, false, 1);
    }
}

static bool all_met(const struct psw_levels *levels, bool *late_paths)
{
    const struct psw_config *config = levels->config;
    bool met = true;
    if (late_paths)
        memset(late_paths, 0, (levels->count - PSW_MAX_PORTS) * sizeof(*late_paths));
    for (size_t rank = 0; rank < levels->urgent_count; rank++) {
        size_t index = levels->urgent[rank].index;
        const struct psw_reservation *wanted = &config->reservations[index];
        PSW_EACH_BIT (to, psw_reservation_ports(wanted)) {
            if (psw_deadlines_bound(config, levels->deadlines, index, to) <= wanted->deadline_ns)
                continue;
            met = false;
            for (unsigned queue = 0; late_paths && queue < config->ports[wanted->from].queues;
                 queue++)
                late_paths[psw_path_between(config, wanted->from, queue, to)] = true;
        }
    }
    return met;
}

/* A later level may need an earlier one's slack at its path, at its port, or at both. */
bool psw_levels_meet(struct psw_levels *levels, bool *late_paths)
{
    static const double shares[] = {0.5, 1, 0};
    for (unsigned attempt = 0; attempt < (levels->last_level > 1 ? 3 : 1); attempt++) {
        place_levels(levels, shares[attempt]);
        if (all_met(levels, late_paths))
            return true;
    }
    return false;
}

struct psw_miss psw_levels_miss(const struct psw_levels *levels, bool *missed)
{
    struct psw_miss worst = {0};
    for (size_t index = 0; index < levels->config->reservation_count; index++) {
        uint64_t deadline = levels->config->reservations[index].deadline_ns;
        uint64_t bound =
            deadline ? psw_deadlines_worst(levels->config, levels->deadlines, index) : 0;
        if (bound <= deadline)
            continue;
        if (missed)
            missed[index] = true;
        if (bound > worst.bound_ns)
            worst = (struct psw_miss){index, bound};
    }
    return worst;
}

struct psw_deadlines *psw_levels_complete(struct psw_levels *levels)
{
    struct psw_deadlines *deadlines = levels->deadlines;
    for (unsigned index = 0; index < levels->count; index++)
        psw_edf_complete(&levels->arbiters[index].edf);
    levels->deadlines = NULL;
    return deadlines;
}
