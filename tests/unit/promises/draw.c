/* SPDX-License-Identifier: BSD-3-Clause */
#include "draw.h"

#include <math.h>
#include <stdlib.h>

#define COPIES_IN_A_RUN 60000
#define HOSTS_OF_A_FILLER 70000

static unsigned between(struct psw_random *random, unsigned low, unsigned high)
{
    return low + psw_random_below(random, high - low + 1);
}

static bool one_in(struct psw_random *random, unsigned count)
{
    return !psw_random_below(random, count);
}

static bool admitted(const struct psw_config *config)
{
    struct psw_plan *plan = NULL;
    struct psw_config *copy = psw_config_copy(config);
    bool fits = !psw_config_resolve(copy, NULL) && !psw_plan_from_config(copy, NULL, &plan, NULL) &&
                !psw_plan_bounds(copy, plan, NULL, NULL);
    psw_plan_destroy(plan);
    psw_config_destroy(copy);
    return fits;
}

static void draw_ports(struct psw_random *random, struct psw_config *config)
{
    bool vlans = one_in(random, 2), learned = one_in(random, 2),
         rss = one_in(random, 3) && config->fabric.modules > 1;
    bool uneven = one_in(random, 3), jumbo = one_in(random, 3), aqm = one_in(random, 3);
    unsigned inputs = config->port_count;
    for (unsigned index = 0; index < config->port_count; index++) {
        struct psw_port_config *port = &config->ports[index];
        /* Access ports of VLANs 1 and 2, a trunk of both, and a trunk with VLAN 1 untagged. */
        static const uint8_t kinds[][2] = {{1, 0}, {1, 0}, {2, 0}, {0, 6}, {1, 4}};
        const uint8_t *kind = kinds[psw_random_below(random, RTE_DIM(kinds))];
        port->vlan = vlans ? kind[0] : 0;
        port->trunk[0] = vlans ? kind[1] : 0;
        port->mac_count = !learned;
        port->rate /= uneven && one_in(random, 3) ? between(random, 2, 10) : 1;
        port->mtu = jumbo && one_in(random, 2) ? 9000 : 1500;
        port->aqm = aqm && one_in(random, 2) ? PSW_AQM_FQ_CODEL : PSW_AQM_NONE;
        if (rss && one_in(random, 3) && inputs + MAX_QUEUES <= PSW_MAX_INPUTS)
            port->queues =
                between(random, 2, RTE_MIN(config->fabric.modules, (unsigned)MAX_QUEUES));
        inputs += port->queues - 1;
    }
}

static struct psw_config *draw_switch(struct psw_random *random, bool polled)
{
    unsigned k = between(random, 2, 8), n = between(random, 1, one_in(random, 4) ? 8 : 3);
    if (one_in(random, 16))
        k = n = 8;
    struct psw_config *config = make_switch(k * n, one_in(random, 3) ? 10 * GIGABIT : GIGABIT);
    struct psw_fabric_config *fabric = &config->fabric;
    /* One module is one lcore, which has the ports to itself. */
    if (polled && one_in(random, 4)) {
        n *= k;
        k = 1;
    }
    fabric->modules = k;
    fabric->central = between(random, n, 2 * n);
    fabric->frame = 32U << between(random, 0, 3);
    fabric->quantum = one_in(random, 4) ? between(random, 256, 4096) : fabric->quantum;
    fabric->queue = between(random, 1, 1U << between(random, 0, 9));
    fabric->queue_ns = one_in(random, 8) ? between(random, 20, 2000) * US : 0;
    fabric->buffer = one_in(random, 3) ? between(random, 1, 1U << between(random, 3, 10)) : 0;
    fabric->deflection = !one_in(random, 4);
    fabric->adaptive = one_in(random, 5);
    fabric->scheduler = between(random, 0, PSW_SCHEDULER_RANDOM);
    if (polled && one_in(random, 2))
        fabric->catch_up_ns = 5 * US;
    config->hosts = 1024;
    draw_ports(random, config);
    return config;
}

/* A VLAN of both ports, or PSW_NONE. */
static int draw_vlan(struct psw_random *random, const struct psw_config *config, unsigned from,
                     unsigned to)
{
    const struct psw_port_config *input = &config->ports[from], *output = &config->ports[to];
    if (!input->vlan && !input->trunk[0])
        return 0;
    for (unsigned vlan = between(random, 1, 2), tries = 2; tries--; vlan = 3 - vlan)
        if (in_vlan(input, vlan) && in_vlan(output, vlan))
            return (int)vlan;
    return PSW_NONE;
}

/* Few ports take most reservations, so that ports and paths come close to being booked out. */
static void draw_reservations(struct psw_random *random, struct psw_config *config)
{
    unsigned ports = config->port_count, favourite = psw_random_below(random, ports);
    bool groups = one_in(random, 2);
    for (unsigned attempt = 0; attempt < 14; attempt++) {
        unsigned from = psw_random_below(random, one_in(random, 3) ? 2 : ports);
        unsigned to = one_in(random, 2) ? favourite : psw_random_below(random, ports);
        uint64_t rate = RTE_MIN(config->ports[from].rate, config->ports[to].rate) / 1000 *
                        between(random, 2,
                                attempt < 3   ? 1000
                                : attempt < 6 ? 500
                                              : 150);
        uint64_t others = psw_random_next(random) >> (64 - ports) & ~BIT(from);
        if (from == to || draw_vlan(random, config, from, to) == PSW_NONE)
            continue;
        struct psw_reservation *added =
            groups && one_in(random, 3)
                ? reserve_group(config, from, attempt, others | BIT(to), rate / 2)
                : psw_config_add_reservation(config, from, to, rate);
        added->to = to;
        added->burst = psw_full_frame(config->ports[from].mtu) +
                       (one_in(random, 3) ? 0 : between(random, 0, 30000));
        added->traffic_class = one_in(random, 3) ? 1 : PSW_NONE;
        config->reservation_count -= !admitted(config);
    }
}

/* Raises each rate in turn, until a port or a module has nothing left. */
static void book_out(struct psw_config *config)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct psw_reservation *reservation = &config->reservations[index];
        uint64_t port_rate = config->ports[reservation->to].rate;
        for (uint64_t more = port_rate / 2; more > port_rate / 200; more /= 2) {
            reservation->rate += more;
            reservation->rate -= admitted(config) ? 0 : more;
        }
    }
}

/* Each deadline is tightened for a while, and often until one more step would be refused. */
static void draw_deadlines(struct psw_random *random, struct psw_config *config)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        uint64_t *deadline = &config->reservations[index].deadline_ns, met = 0;
        for (unsigned step = one_in(random, 2) ? 0 : between(random, 2, 12); step--;
             met = *deadline) {
            *deadline = met ? met * between(random, 40, 80) / 100 : between(random, 300, 3000) * US;
            if (!admitted(config))
                break;
        }
        *deadline = met;
    }
}

static void draw_ceilings(struct psw_random *random, struct psw_config *config)
{
    for (unsigned attempt = 0; attempt < 6 && config->reservation_count; attempt++) {
        const struct psw_reservation *near =
            &config->reservations[psw_random_below(random, (unsigned)config->reservation_count)];
        int from = one_in(random, 2)
                       ? PSW_NONE
                       : (int)(one_in(random, 2) ? near->from
                                                 : psw_random_below(random, config->port_count));
        int to = one_in(random, 3) ? PSW_NONE : (int)near->to;
        uint64_t rate = one_in(random, 3)
                            ? near->rate
                            : config->ports[near->to].rate / 100 * between(random, 1, 100);
        psw_config_add_ceiling(config, from, to, rate)->traffic_class =
            one_in(random, 4) ? 0 : PSW_NONE;
        config->ceiling_count -= !admitted(config);
    }
}

static void draw_lengths(struct psw_random *random, const struct psw_config *config,
                         struct source *source)
{
    const struct psw_port_config *port = &config->ports[source->from];
    unsigned full = port->mtu + (tag_on(port, source->vlan) ? 18 : 14);
    const unsigned lengths[][2] = {{60, 60},   {60, 200},    {60, 1514},
                                   {60, full}, {1514, 1514}, {full, full}};
    const unsigned *range = lengths[psw_random_below(random, RTE_DIM(lengths))];
    /* A tag weighs most on the shortest frames. */
    if (source->burst && port->vlan && source->vlan == port->vlan && one_in(random, 2))
        range = lengths[0];
    source->shortest = range[0];
    source->longest = range[1];
}

struct traffic {
    struct source sources[14 + 2 * PSW_MAX_PORTS];
    unsigned count;
    double copies; /* in a second */
};

static void add(struct psw_random *random, const struct psw_config *config, struct traffic *traffic,
                struct source source)
{
    draw_lengths(random, config, &source);
    double packets = source.rate / 8 / psw_wire_bytes((source.shortest + source.longest) / 2);
    traffic->copies += packets * (source.audience == HOST ? 1 : 0.5 * config->port_count);
    traffic->sources[traffic->count++] = source;
}

/* One in four sends far too much, and so has no burst. */
static void draw_reserved(struct psw_random *random, const struct psw_config *config,
                          struct traffic *traffic)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct source source = source_for(config, index);
        source.vlan =
            (unsigned)draw_vlan(random, config, source.from, config->reservations[index].to);
        /* The copies of a broadcast count in each pair's own reservation. */
        if (source.audience == HOST && one_in(random, 10))
            source.audience = EVERYONE;
        if (one_in(random, 4)) {
            source.rate = (double)config->ports[source.from].rate;
            source.burst = 0;
        }
        add(random, config, traffic, source);
    }
}

static void draw_floods(struct psw_random *random, const struct psw_config *config,
                        struct traffic *traffic)
{
    unsigned ports = config->port_count;
    bool wide = one_in(random, 2);
    for (unsigned turn = 0; turn < 2 * ports; turn++) {
        struct source flood = {.from = turn / 2, .to = psw_random_below(random, ports)};
        if (config->reservation_count && one_in(random, 2))
            flood.to = config->reservations[flood.to % config->reservation_count].to;
        int vlan = draw_vlan(random, config, flood.from, flood.to);
        if (flood.from == flood.to || vlan == PSW_NONE || (turn % 2 && !one_in(random, 3)))
            continue;
        flood.vlan = (unsigned)vlan;
        flood.rate = (double)config->ports[flood.from].rate;
        flood.traffic_class = one_in(random, 6);
        if (wide && one_in(random, 2 + ports / 4)) {
            flood.audience = between(random, GROUP, STRANGER);
            flood.to += 100;
            flood.rate /= between(random, 1, 8);
        }
        if (flood.audience != HOST || covering_reservation(config, &flood, flood.to) == PSW_NONE)
            add(random, config, traffic, flood);
    }
}

/* One port may fill the address table before the others have spoken. */
static void announce_hosts(struct psw_random *random, struct rig *rig)
{
    const struct psw_config *config = rig->config;
    unsigned first = psw_random_below(random, config->port_count);
    bool fills = one_in(random, 4);
    for (unsigned turn = 0; turn < config->port_count; turn++) {
        unsigned port = (first + turn) % config->port_count;
        const struct psw_port_config *own = &config->ports[port];
        for (unsigned vlan = own->vlan || own->trunk[0], last = 2 * vlan; vlan <= last; vlan++)
            if (in_vlan(own, vlan))
                rig_announce(rig, port, vlan, 0, 1);
        if (fills && !turn)
            rig_announce(rig, port, own->trunk[0] ? 2 : own->vlan, 1, HOSTS_OF_A_FILLER);
    }
}

struct rig *draw_rig(void *state, uint64_t seed, uint64_t pass_ns, uint64_t *duration)
{
    struct psw_random random = {seed};
    struct psw_config *config = draw_switch(&random, pass_ns != 0);
    struct traffic traffic = {0};
    draw_reservations(&random, config);
    if (one_in(&random, 3))
        book_out(config);
    if (one_in(&random, 2))
        draw_deadlines(&random, config);
    if (one_in(&random, 3))
        draw_ceilings(&random, config);
    /* Refining is too slow for each of the trials above. */
    enum psw_scheduler tried = config->fabric.scheduler;
    if (!config->fabric.adaptive && one_in(&random, 5)) {
        config->fabric.scheduler = PSW_SCHEDULER_REFINED;
        config->fabric.scheduler = admitted(config) ? PSW_SCHEDULER_REFINED : tried;
    }
    draw_reserved(&random, config, &traffic);
    draw_floods(&random, config, &traffic);
    *duration = (uint64_t)fmin(20e6, 1e9 * COPIES_IN_A_RUN / (traffic.copies + 1));
    config->fabric.adapt_interval_ns = RTE_MAX(*duration / 6, 10 * US);

    struct rig *rig = rig_create_polled(state, config, seed, pass_ns);
    bool at_once = one_in(&random, 2);
    rig->tick *= one_in(&random, 3) ? between(&random, 1, 20000 / rig->tick) : 1;
    if (!config->ports[0].mac_count)
        announce_hosts(&random, rig);
    for (struct source *source = traffic.sources; source < traffic.sources + traffic.count;
         source++) {
        if (source->burst && at_once)
            source->start = source->rhythm = *duration / 4;
        else if (one_in(&random, 2))
            source->rhythm = *duration / between(&random, 2, 20) + 1;
        rig_add(rig, *source);
    }
    return rig;
}
