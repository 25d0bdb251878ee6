/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/traffic/workload.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

struct psw_workload *psw_workload_create(const struct psw_config *config)
{
    struct psw_workload *workload = calloc(1, sizeof(*workload));
    if (workload)
        workload->config = config;
    return workload;
}

void psw_workload_destroy(struct psw_workload *workload)
{
    for (unsigned port = 0; workload && port < PSW_MAX_PORTS; port++)
        free(workload->cycles[port].departures);
    free(workload);
}

void psw_workload_add(struct psw_workload *workload, unsigned from, unsigned to, double at,
                      unsigned length)
{
    struct psw_cycle *cycle = &workload->cycles[from];
    if (cycle->count == cycle->room) {
        size_t room = 2 * cycle->room + 1024;
        void *larger = reallocarray(cycle->departures, room, sizeof(*cycle->departures));
        if (!larger) {
            workload->failed = true;
            return;
        }
        cycle->departures = larger;
        cycle->room = room;
    }
    if (!workload->stream_of[from][to]) {
        workload->streams[workload->stream_count++] = (struct psw_stream){.from = from, .to = to};
        workload->stream_of[from][to] = (uint16_t)workload->stream_count;
    }
    uint16_t stream = workload->stream_of[from][to] - 1;
    workload->streams[stream].packets++;
    workload->streams[stream].wire_bytes += psw_wire_bytes(length);
    cycle->departures[cycle->count++] = (struct psw_departure){at, stream, (uint16_t)length};
}

int psw_workload_finish(struct psw_workload *workload, struct psw_error *error)
{
    return workload->failed ? psw_fail_memory(error) : 0;
}

/* The share of its rate that the busiest port receives or sends, at a load of 1. */
static double busiest_share(const struct psw_workload *workload)
{
    double in[PSW_MAX_PORTS] = {0}, out[PSW_MAX_PORTS] = {0}, busiest = 0;
    for (unsigned i = 0; i < workload->stream_count; i++) {
        const struct psw_stream *stream = &workload->streams[i];
        double rate = (double)stream->wire_bytes * 8e9 / workload->cycles[stream->from].period;
        in[stream->from] += rate;
        out[stream->to] += rate;
    }
    for (unsigned port = 0; port < workload->config->port_count; port++)
        busiest =
            fmax(busiest, fmax(in[port], out[port]) / (double)workload->config->ports[port].rate);
    return busiest;
}

void psw_workload_normalise(struct psw_workload *workload)
{
    double stretch = busiest_share(workload);
    for (unsigned port = 0; port < workload->config->port_count; port++) {
        struct psw_cycle *cycle = &workload->cycles[port];
        cycle->period *= stretch;
        for (size_t i = 0; i < cycle->count; i++)
            cycle->departures[i].at *= stretch;
    }
}
