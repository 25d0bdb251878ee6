/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/schedule.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

struct psw_schedule *psw_schedule_create(const struct psw_config *config)
{
    struct psw_schedule *schedule = calloc(1, sizeof(*schedule));
    if (schedule)
        schedule->config = config;
    return schedule;
}

void psw_schedule_destroy(struct psw_schedule *schedule)
{
    for (unsigned port = 0; schedule && port < PSW_MAX_PORTS; port++)
        free(schedule->cycles[port].departures);
    free(schedule);
}

void psw_schedule_add(struct psw_schedule *schedule, unsigned from, unsigned to, double at,
                      unsigned length)
{
    struct psw_cycle *cycle = &schedule->cycles[from];
    if (cycle->count == cycle->room) {
        size_t room = 2 * cycle->room + 1024;
        void *larger = reallocarray(cycle->departures, room, sizeof(*cycle->departures));
        if (!larger) {
            schedule->failed = true;
            return;
        }
        cycle->departures = larger;
        cycle->room = room;
    }
    if (!schedule->stream_of[from][to]) {
        schedule->streams[schedule->stream_count++] = (struct psw_stream){.from = from, .to = to};
        schedule->stream_of[from][to] = (uint16_t)schedule->stream_count;
    }
    uint16_t stream = schedule->stream_of[from][to] - 1;
    schedule->streams[stream].packets++;
    schedule->streams[stream].wire_bytes += psw_wire_bytes(length);
    cycle->departures[cycle->count++] = (struct psw_departure){at, stream, (uint16_t)length};
}

int psw_schedule_finish(struct psw_schedule *schedule, struct psw_error *error)
{
    return schedule->failed ? psw_fail_memory(error) : 0;
}

/* The share of its rate that the busiest port receives or sends, at a load of 1. */
static double busiest_share(const struct psw_schedule *schedule)
{
    double in[PSW_MAX_PORTS] = {0}, out[PSW_MAX_PORTS] = {0}, busiest = 0;
    for (unsigned i = 0; i < schedule->stream_count; i++) {
        const struct psw_stream *stream = &schedule->streams[i];
        double rate = (double)stream->wire_bytes * 8e9 / schedule->cycles[stream->from].period;
        in[stream->from] += rate;
        out[stream->to] += rate;
    }
    for (unsigned port = 0; port < schedule->config->port_count; port++)
        busiest =
            fmax(busiest, fmax(in[port], out[port]) / (double)schedule->config->ports[port].rate);
    return busiest;
}

void psw_schedule_normalise(struct psw_schedule *schedule)
{
    double stretch = busiest_share(schedule);
    for (unsigned port = 0; port < schedule->config->port_count; port++) {
        struct psw_cycle *cycle = &schedule->cycles[port];
        cycle->period *= stretch;
        for (size_t i = 0; i < cycle->count; i++)
            cycle->departures[i].at *= stretch;
    }
}
