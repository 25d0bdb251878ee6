/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/pass.h"

#include "base/error.h"
#include "measure/packets.h"
#include "measure/timeline.h"
#include "replay/bonds.h"
#include "replay/engine.h"
#include "replay/rates.h"
#include "replay/rss.h"

#include <math.h>
#include <rte_mbuf.h>

struct running {
    const struct psw_pass *pass;
    struct psw_engine engine;
    struct psw_replay_bonds *bonds; /* or NULL */
    struct psw_timeline *timeline;
    uint64_t drops_due; /* when the timeline's interval ends, or PSW_NEVER */
    uint64_t last_arrival, last_departure[PSW_MAX_PORTS];
    struct psw_window window;
    bool interrupted;
};

static void leave(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    const struct running *running = context;
    if (running->pass->outputs)
        psw_outputs_write(running->pass->outputs, port, packet, departure);
    rte_pktmbuf_free(packet);
}

static void depart(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    struct running *running = context;
    running->last_departure[port] = departure;
    if (running->timeline)
        psw_timeline_add_sending(running->timeline, packet->port, port, departure,
                                 psw_wire_bytes(packet->pkt_len),
                                 running->pass->config->ports[port].rate);
    if (running->bonds && running->pass->config->ports[port].bond)
        psw_replay_bonds_depart(running->bonds, port, packet, departure);
    else
        leave(running, port, packet, departure);
}

static void note_drops(struct running *running, uint64_t next_arrival)
{
    uint64_t total = 0;
    for (unsigned port = 0; port < running->pass->config->port_count; port++) {
        struct psw_port_stats stats;
        psw_fabric_port_stats(running->engine.fabric, port, &stats);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            total += stats.dropped[reason];
    }
    psw_timeline_note_drops(running->timeline, running->last_arrival, total);
    running->drops_due = psw_timeline_note_drops(running->timeline, next_arrival, total);
}

static unsigned receive_queue(const struct psw_port_config *port, struct rte_mbuf *packet)
{
    if (port->queues < 2 || !psw_rss_hash(rte_pktmbuf_mtod(packet, const uint8_t *),
                                          packet->data_len, &packet->hash.rss))
        return 0;
    packet->ol_flags |= RTE_MBUF_F_RX_RSS_HASH;
    return psw_rss_queue(packet->hash.rss, port->queues);
}

static void arrive(struct running *running, struct psw_arrival *arrival)
{
    if (arrival->time >= running->drops_due)
        note_drops(running, arrival->time);
    running->last_arrival = arrival->time;
    psw_engine_advance(&running->engine, arrival->time);
    if (!arrival->packet) {
        psw_fabric_count_lost(running->engine.fabric, arrival->from, PSW_DROP_NO_MBUF, 1);
        return;
    }
    if (running->bonds && running->pass->config->ports[arrival->from].bonded &&
        !psw_replay_bonds_arrive(running->bonds, arrival))
        return;
    const unsigned queue =
        receive_queue(&running->pass->config->ports[arrival->from], arrival->packet);
    psw_engine_arrive(&running->engine, arrival->from, queue, arrival->packet,
                      running->pass->traces->matrix ? arrival->to : PSW_NONE, arrival->time);
}

static int feed(struct running *running, struct psw_arrivals *arrivals, double expected,
                struct psw_error *error)
{
    const struct psw_pass *pass = running->pass;
    for (uint64_t packets = 0;;) {
        running->interrupted =
            !psw_watch_progress(pass->watch, packets, (double)packets / expected);
        if (running->interrupted || (pass->outputs && pass->outputs->result))
            return 0;
        const int result = psw_arrivals_next_batch(arrivals, error);
        if (result <= 0)
            return result;
        struct psw_arrival burst[PSW_ARRIVAL_BURST];
        for (unsigned count; (count = psw_arrivals_take(arrivals, burst)); packets += count)
            for (unsigned i = 0; i < count; i++)
                arrive(running, &burst[i]);
    }
}

static double planned_duration(const struct psw_traces *traces)
{
    return psw_traces_duration(traces, traces->loops) / traces->speed;
}

static uint64_t end_of(const struct running *running)
{
    uint64_t end = running->last_arrival;
    for (unsigned port = 0; port < running->pass->config->port_count; port++)
        end = RTE_MAX(end, running->last_departure[port]);
    return end;
}

static json_t *figures(const struct running *running, unsigned details)
{
    return psw_engine_figures(&running->engine,
                              details | (running->pass->brief ? PSW_TRAFFIC_BRIEF : 0));
}

/* Notes what had left when the inputs ended, and then lets the queues drain. */
static void drain(struct running *running)
{
    const struct psw_pass *pass = running->pass;
    struct psw_window *window = &running->window;
    window->end = fmax(running->interrupted ? 0 : planned_duration(pass->traces),
                       (double)pass->arrivals.busy_until);
    const double until = fmin(window->end, (double)PSW_CAPTURE_LAST_TIME);
    psw_engine_advance(&running->engine, RTE_MAX((uint64_t)until, running->last_arrival));
    memcpy(window->last_departure, running->last_departure, sizeof(window->last_departure));
    if (psw_engine_may_hold_packets(&running->engine))
        window->report = figures(running, 0);
    psw_engine_advance(&running->engine, PSW_NEVER);
    if (running->bonds)
        psw_replay_bonds_finish(running->bonds, end_of(running));
}

static json_t *make_report(struct running *running)
{
    const struct psw_pass *pass = running->pass;
    json_t *report =
        figures(running, pass->drawing ? PSW_TRAFFIC_HISTOGRAMS | PSW_TRAFFIC_FRAME : 0);
    if (!report)
        return NULL;
    psw_rates_restate(report, pass->config, &running->window, running->last_departure);
    if (running->bonds)
        psw_replay_bonds_describe(running->bonds, report);
    if (running->timeline) {
        note_drops(running, running->last_arrival);
        json_t *timeline = psw_timeline_json(running->timeline, pass->config, end_of(running));
        json_object_set_new(timeline, "input_ns", json_integer((json_int_t)running->last_arrival));
        json_object_set_new(report, "timeline", timeline);
    }
    return report;
}

static int drive(struct psw_pass *pass, struct running *running, json_t **report,
                 struct psw_error *error)
{
    struct psw_arrivals *arrivals;
    int result = psw_arrivals_create(pass->traces, pass->config, pass->pool, &arrivals, error);
    if (result)
        return result;
    result = feed(running, arrivals, psw_traces_packets(pass->traces), error);
    pass->arrivals = psw_arrivals_stats(arrivals);
    psw_arrivals_destroy(arrivals);
    if (result)
        return result;
    drain(running);
    if (pass->outputs && pass->outputs->result) {
        *error = pass->outputs->error;
        return pass->outputs->result;
    }
    if (psw_packets_in_use(pass->pool))
        return psw_fail(error, -EFAULT, "%u mbufs leaked; please report this as a bug",
                        psw_packets_in_use(pass->pool));
    *report = make_report(running);
    return *report ? 0 : psw_fail_memory(error);
}

int psw_pass_run(struct psw_pass *pass, json_t **report, struct psw_error *error)
{
    struct running running = {.pass = pass, .drops_due = PSW_NEVER};
    if (pass->drawing) {
        running.drops_due = 0;
        running.timeline =
            psw_timeline_create(pass->config->port_count, planned_duration(pass->traces));
        if (!running.timeline)
            return psw_fail_memory(error);
    }
    running.engine = (struct psw_engine){.sink = depart, .context = &running};
    int result = psw_engine_open(&running.engine, pass->config, pass->plan, pass->core_time, error);
    if (!result)
        result = psw_replay_bonds_create(running.engine.fabric, pass->pool, leave, &running,
                                         &running.bonds, error);
    if (!result)
        result = drive(pass, &running, report, error);
    json_decref(running.window.report);
    psw_replay_bonds_destroy(running.bonds);
    psw_engine_close(&running.engine);
    psw_timeline_destroy(running.timeline);
    return result;
}
