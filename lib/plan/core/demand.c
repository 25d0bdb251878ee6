/* SPDX-License-Identifier: BSD-3-Clause */
/* From reservations and costs to the work that each lcore must be sure of. */
#include "plan/core/draft.h"
#include "plan/reach.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* A pair's packets may be flooded. That is planned for unless it takes more of an lcore. */
#define MOST_FLOOD_LOAD 0.1
#define MOST_FLOOD_LOAD_IN_ALL 0.3
/* What a spare slot gives to timers, central links and a bond's own frames. */
#define CHORES_NS 500

struct survey {
    struct psw_core_draft *draft;
    const struct psw_deadlines *deadlines;
    unsigned ports;                  /* that packets are forwarded to */
    unsigned mirrors[PSW_MAX_PORTS]; /* of each port */
    unsigned reservations[PSW_MAX_PORTS];
    double flood_load; /* of all the pairs that are under MOST_FLOOD_LOAD */
};

static double full_frame(const struct psw_config *config, unsigned port)
{
    return psw_full_frame(config->ports[port].mtu);
}

static double longest_frame(const struct psw_config *config)
{
    double longest = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        longest = fmax(longest, config->ports[port].vacant ? 0 : full_frame(config, port));
    return longest;
}

static struct psw_cost receiving(const struct survey *survey, unsigned port, double copies)
{
    struct psw_cost cost = survey->draft->core->costs[port].receive;
    cost.packet += PSW_FORWARD_NS + copies * PSW_QUEUE_NS + survey->mirrors[port] * PSW_MIRROR_NS;
    return cost;
}

static struct psw_cost sending(const struct survey *survey, unsigned port)
{
    struct psw_cost cost = survey->draft->core->costs[port].send;
    cost.packet += survey->mirrors[port] * PSW_MIRROR_NS;
    return cost;
}

/* Most work comes in the smallest packets, but one full frame passes however small the burst. */
static struct psw_work work_of(const struct psw_config *config,
                               const struct psw_reservation *reservation, struct psw_cost cost)
{
    const double size = psw_wire_bytes(reservation->period_ns ? reservation->size : 0);
    const double each = psw_cost_of(cost, size) / size;
    const double longest = psw_metered_burst(config, reservation);
    return (struct psw_work){
        fmax(psw_arriving_burst(config, reservation) * each, psw_cost_of(cost, longest)),
        (double)reservation->rate / 8e9 * each};
}

static void add_work(struct psw_task *task, struct psw_work work)
{
    task->work.burst += work.burst;
    task->work.load += work.load;
}

static struct psw_task *task_at(struct psw_core_draft *draft, uint16_t *place,
                                struct psw_task fresh)
{
    if (!*place) {
        draft->tasks[draft->task_count++] = fresh;
        *place = (uint16_t)draft->task_count;
    }
    return &draft->tasks[*place - 1];
}

static double send_step(const struct survey *survey, unsigned port)
{
    return psw_cost_of(sending(survey, port), longest_frame(survey->draft->config)) +
           survey->draft->core->costs[port].call;
}

static double receive_step(const struct survey *survey, unsigned port, bool own_ring)
{
    const struct psw_port_costs *costs = &survey->draft->core->costs[port];
    const double each =
        psw_cost_of(receiving(survey, port, 0), full_frame(survey->draft->config, port));
    return costs->least_burst * each + (survey->ports + 1) * PSW_QUEUE_NS + costs->call +
           2 * costs->empty + (own_ring ? 0 : costs->super_frame);
}

static double flood_load(const struct survey *survey, const struct psw_reservation *reservation)
{
    const struct psw_cost flood = {(survey->ports - 1) * PSW_QUEUE_NS, 0};
    return work_of(survey->draft->config, reservation, flood).load;
}

/* Where one of its packets may go: also to ports that have no part in the reservation. */
static double copies_of(const struct survey *survey, const struct psw_reservation *reservation)
{
    if (survey->draft->config->ports[reservation->from].patch != PSW_NONE)
        return 1;
    const bool affordable = flood_load(survey, reservation) < MOST_FLOOD_LOAD &&
                            survey->flood_load < MOST_FLOOD_LOAD_IN_ALL;
    return reservation->receivers || affordable ? survey->ports - 1 : 1;
}

static void add_up_floods(struct survey *survey)
{
    const struct psw_config *config = survey->draft->config;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const double load = flood_load(survey, &config->reservations[index]);
        if (!config->reservations[index].receivers && load < MOST_FLOOD_LOAD)
            survey->flood_load += load;
    }
}

static double line_packets(const struct psw_config *config, unsigned port)
{
    const struct psw_port_config *own = &config->ports[port];
    const unsigned links = own->bond == PSW_BOND_LACP ? own->member_count : 1;
    return (double)own->rate * links / 8e9 / psw_wire_bytes(0);
}

static void add_polls(struct survey *survey, const struct psw_reservation *reservation)
{
    struct psw_core_draft *draft = survey->draft;
    const struct psw_config *config = draft->config;
    const unsigned from = reservation->from;
    const bool own_ring = draft->core->own_ring >> from & 1;
    const struct psw_cost cost = receiving(survey, from, copies_of(survey, reservation));
    /* A ring that holds one reservation alone needs no defence against its own sender. */
    const bool exposed = !own_ring || survey->reservations[from] > 1;
    for (unsigned queue = 0; queue < config->ports[from].queues; queue++) {
        struct psw_task *task =
            task_at(draft, &draft->polls[from][queue],
                    (struct psw_task){PSW_SLOT_POLL, (uint8_t)from, (uint8_t)queue,
                                      (uint8_t)psw_input_lcore(config, from, queue),
                                      .step = receive_step(survey, from, own_ring)});
        add_work(task, work_of(config, reservation, cost));
        if (exposed)
            task->line_load = fmax(task->line_load, line_packets(config, from) *
                                                        psw_cost_of(cost, psw_wire_bytes(0)));
    }
}

static void add_drain(struct psw_core_draft *draft, const struct psw_reservation *reservation,
                      unsigned poll, unsigned lcore)
{
    const struct psw_cost cost = {PSW_CROSS_NS + PSW_QUEUE_NS, 0};
    const struct psw_task *source = &draft->tasks[poll];
    struct psw_task *task =
        task_at(draft, &draft->drains[poll][lcore],
                (struct psw_task){PSW_SLOT_DRAIN, source->port, source->queue, (uint8_t)lcore,
                                  .step = cost.packet, .poll = poll});
    add_work(task, work_of(draft->config, reservation, cost));
    task->line_load =
        fmax(task->line_load, line_packets(draft->config, source->port) * cost.packet *
                                  __builtin_popcountll(psw_reservation_ports(reservation)));
}

static struct psw_route make_route(struct survey *survey, size_t index, unsigned to)
{
    struct psw_core_draft *draft = survey->draft;
    const struct psw_config *config = draft->config;
    const struct psw_reservation *reservation = &config->reservations[index];
    const struct psw_cost cost = sending(survey, to);
    const bool tagged = psw_gains_tag(config, reservation->from, to) &&
                        !psw_deadlines_meter_tag(survey->deadlines, reservation);
    const double rate = (double)config->ports[to].rate;
    struct psw_route route = {
        .reservation = index,
        .to = to,
        .lcore = (int)psw_draft_sender(draft, reservation->from, 0, to),
        .wire = {(double)psw_as_it_leaves(psw_metered_burst(config, reservation), tagged) * 8e9 /
                     rate,
                 (double)psw_as_it_leaves(reservation->rate, tagged) / rate},
        .cpu = work_of(config, reservation, cost),
        .deadline = reservation->deadline_ns ? (double)reservation->deadline_ns : INFINITY,
        .link = (double)psw_deadlines_bound(config, survey->deadlines, index, to),
    };
    bool counted[PSW_MAX_LCORES] = {0};
    for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++) {
        const unsigned poll = draft->polls[reservation->from][queue] - 1U;
        const unsigned lcore = psw_draft_sender(draft, reservation->from, queue, to);
        route.lcore = route.lcore == (int)lcore ? route.lcore : PSW_NONE;
        route.path = fmax(route.path,
                          (double)psw_deadlines_path(config, survey->deadlines, index, queue, to));
        if (lcore != draft->tasks[poll].lcore)
            add_drain(draft, reservation, poll, lcore);
        if (counted[lcore])
            continue;
        counted[lcore] = true;
        const double size = psw_wire_bytes(0);
        struct psw_task *task =
            task_at(draft, &draft->sends[to][lcore],
                    (struct psw_task){PSW_SLOT_SEND, (uint8_t)to, 0, (uint8_t)lcore,
                                      .step = send_step(survey, to),
                                      .overlap = size * 8e9 / rate / psw_cost_of(cost, size)});
        add_work(task, route.cpu);
        task->wire_load += route.wire.load;
        draft->core->lcores[lcore].needed_pps +=
            1e9 * work_of(config, reservation, (struct psw_cost){1, 0}).load;
    }
    return route;
}

static void find_spare_steps(const struct survey *survey)
{
    struct psw_core_draft *draft = survey->draft;
    const struct psw_config *config = draft->config;
    for (unsigned lcore = 0; lcore < draft->core->lcore_count; lcore++) {
        double step = PSW_CROSS_NS + PSW_QUEUE_NS, besides = CHORES_NS;
        for (unsigned port = 0; port < config->port_count; port++) {
            if (config->ports[port].vacant || config->ports[port].bonded)
                continue;
            const int sender = draft->core->senders[port];
            if (sender == PSW_NONE || sender == (int)lcore)
                step = fmax(step, send_step(survey, port));
            for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
                if (psw_input_lcore(config, port, queue) == lcore) {
                    step = fmax(step, receive_step(survey, port, false));
                    besides += draft->core->costs[port].empty * (1 + !!survey->reservations[port]);
                }
        }
        draft->lcores[lcore].spare_step = step + besides;
    }
}

static int by_port_and_deadline(const void *left, const void *right)
{
    const struct psw_route *one = left, *other = right;
    if (one->to != other->to)
        return one->to < other->to ? -1 : 1;
    if (one->deadline != other->deadline)
        return one->deadline < other->deadline ? -1 : 1;
    return one->times < other->times ? -1 : 1;
}

int psw_draft_demand(struct psw_core_draft *draft, const struct psw_deadlines *deadlines)
{
    const struct psw_config *config = draft->config;
    struct survey survey = {draft, deadlines, .ports = 0};
    for (unsigned port = 0; port < config->port_count; port++) {
        const struct psw_port_config *own = &config->ports[port];
        survey.ports += !own->vacant && !own->bonded && !own->mirror;
        PSW_EACH_BIT (mirrored, own->vacant ? 0 : own->mirror)
            survey.mirrors[mirrored]++;
    }
    draft->tasks = calloc((size_t)(PSW_MAX_INPUTS + PSW_MAX_PORTS) * draft->core->lcore_count,
                          sizeof(*draft->tasks));
    draft->routes = calloc(draft->route_count + 1, sizeof(*draft->routes));
    if (!draft->tasks || !draft->routes)
        return -ENOMEM;
    for (size_t index = 0; index < config->reservation_count; index++)
        survey.reservations[config->reservations[index].from]++;
    add_up_floods(&survey);
    for (size_t index = 0; index < config->reservation_count; index++)
        add_polls(&survey, &config->reservations[index]);
    size_t count = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        PSW_EACH_BIT (to, draft->core->ports[index]) {
            draft->routes[count] = make_route(&survey, index, (unsigned)to);
            draft->routes[count].times = count;
            draft->first_route[to + 1]++;
            count++;
        }
    qsort(draft->routes, count, sizeof(*draft->routes), by_port_and_deadline);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        draft->first_route[port + 1] += draft->first_route[port];
    find_spare_steps(&survey);
    return 0;
}
