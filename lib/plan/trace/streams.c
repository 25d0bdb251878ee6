/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/streams.h"

#include "capture/hosts.h"
#include "config/limits.h"
#include "plan/reach.h"
#include "plan/void/addresses.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

/* What a flow of no known protocol must show. */
#define LEAST_CYCLES 7
#define LEAST_GROUP_PACKETS 16
#define CYCLIC_SHARE 0.7 /* of its packets */
#define SHORTEST_POLL_NS 1e6

/* A transfer is regular too: it has long packets, and either many in a row or much of the port. */
#define BULK_LENGTH 1000
#define BULK_PACKETS 8
#define BULK_SHARE 0.05
#define FLOOD_SHARE 0.5

/* Jitter is paid for in rate up to this factor, and then with more packets to a period. */
#define MOST_SPEEDING (4.0 / 3)
#define IDLE_SHARE 0.001       /* of the port, which an irregular flow may take for a short burst */
#define LONGEST_BURST_NS 100e3 /* on the port; to stay within it, up to FLOOD_SHARE is reserved */
#define LONGEST_PERIOD_NS 500e6
#define MOST_FRAMES 32768U

/* A quiet capture shows only GOOSE's heartbeat. An event is sent several times, and at once. */
#define GOOSE_FRAMES 5
#define GOOSE_PERIOD_NS 10e6

uint64_t psw_round_figure(double value, double (*direction)(double), unsigned digits)
{
    double unit = 1;
    while (value > pow(10, digits) * unit)
        unit *= 10;
    return (uint64_t)(direction(value / unit) * unit);
}

/* The time that the flow's longest packet takes on its input. */
static double packet_ns(const struct psw_config *config, const struct psw_traced_flow *flow)
{
    return 8e9 * psw_wire_bytes(flow->longest) / (double)config->ports[flow->headers.key.from].rate;
}

static bool is_multicast(const struct psw_flow_key *key)
{
    if (key->transport)
        return key->group && (key->type == PSW_TYPE_IPV6 || key->destination[0] >> 4 == 0xe);
    return key->group && memcmp(key->destination, "\xff\xff\xff\xff\xff\xff", 6) != 0;
}

/* By its kind, however it is timed. */
static bool is_known(const struct psw_traced_stream *stream)
{
    const struct psw_traced_flow *flow = stream->flow;
    if (stream->protocol >= PSW_PROTOCOL_RTP)
        return flow->count > 1 || stream->protocol == PSW_PROTOCOL_GOOSE;
    return is_multicast(&flow->headers.key) && flow->count >= LEAST_GROUP_PACKETS;
}

static bool is_cyclic(const struct psw_config *config, const struct psw_traced_stream *stream)
{
    const struct psw_traced_flow *flow = stream->flow;
    const struct psw_traced_cycle *cycle = &stream->cycle;
    /* The acknowledgements of a transfer can keep time too, but come in bursts besides. */
    if (cycle->count < LEAST_CYCLES ||
        (double)(cycle->count * cycle->packets) < CYCLIC_SHARE * (double)flow->count)
        return false;
    if (stream->protocol == PSW_PROTOCOL_TCP)
        return cycle->period >= SHORTEST_POLL_NS && cycle->packets <= BULK_PACKETS;
    const double share = (double)cycle->packets * packet_ns(config, flow) / cycle->period;
    return flow->longest < BULK_LENGTH ? share <= FLOOD_SHARE
                                       : share <= BULK_SHARE && cycle->packets <= BULK_PACKETS;
}

/* The fewest packets to a period, from those of one cycle up, that do not take too high a rate. */
static void fit_meter(const struct psw_config *config, struct psw_traced_stream *stream)
{
    const struct psw_traced_flow *flow = stream->flow;
    const struct psw_traced_cycle *cycle = &stream->cycle;
    const double each = packet_ns(config, flow);
    const double mean =
        (flow->times[flow->count - 1] - flow->times[0]) / fmax(1, (double)flow->count - 1);
    const double gap = cycle->count ? cycle->period / (double)cycle->packets : mean;
    const double wanted = fmin(gap / MOST_SPEEDING, cycle->count ? INFINITY : each / IDLE_SHARE);
    const size_t most = MIN(MOST_FRAMES, PSW_MAX_BURST / 2 / psw_wire_bytes(flow->longest));
    const bool goose = stream->protocol == PSW_PROTOCOL_GOOSE;
    size_t frames = MIN(MAX(cycle->packets, goose ? GOOSE_FRAMES : 1), most);
    double period;
    for (;; frames += frames / 8 + 1) {
        const double longest =
            fmin(goose ? GOOSE_PERIOD_NS : LONGEST_PERIOD_NS, fmax(gap, each) * (double)frames);
        period = psw_longest_period(flow->times, flow->count, frames,
                                    flow->count > 1 ? longest : GOOSE_PERIOD_NS);
        if (period >= fmin(longest, wanted * (double)frames) || frames >= most ||
            ((double)frames * each >= LONGEST_BURST_NS &&
             (double)frames * each <= FLOOD_SHARE * period))
            break;
    }
    /* The switch counts whole nanoseconds, and packets that wait for a link do not. */
    period = fmax(1, flow->waited ? period * (1 - 1e-4) - 2 : period + 1e-6);
    struct psw_reservation *reservation = &stream->reservation;
    reservation->period_ns = psw_round_figure(period, floor, 3);
    reservation->size = MAX(flow->longest, 60);
    reservation->frames = (uint32_t)frames;
}

/* A capture does not show who listens to a group, so it is all the ports that could. */
static uint64_t ports_of(const struct psw_config *config, const struct psw_traced_flow *flow)
{
    const struct psw_flow_key *key = &flow->headers.key;
    const unsigned vlan = flow->headers.vlan ? flow->headers.vlan : config->ports[key->from].vlan;
    uint64_t ports = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        if (port != key->from && psw_port_forwards(&config->ports[port]))
            ports |= (uint64_t)(key->group || port == key->to) << port;
    if (!key->group || !vlan || flow->many_vlans || config->ports[key->from].patch != PSW_NONE)
        return ports;
    return ports & psw_vlan_members(config, key->from, vlan, vlan);
}

static enum psw_protocol protocol_of(const struct psw_traced_flow *flow)
{
    const bool rtp = flow->in_sequence >= LEAST_CYCLES && 4 * flow->in_sequence >= 3 * flow->count;
    return rtp && flow->headers.protocol == PSW_PROTOCOL_UDP ? PSW_PROTOCOL_RTP
                                                             : flow->headers.protocol;
}

static int describe(const struct psw_config *config, struct psw_traced_stream *stream,
                    uint64_t ports, unsigned number)
{
    struct psw_reservation *reservation = &stream->reservation;
    *reservation = (struct psw_reservation){.from = stream->flow->headers.key.from,
                                            .to = (unsigned)__builtin_ctzll(ports),
                                            .receivers = ports & (ports - 1) ? ports : 0,
                                            .traffic_class = PSW_NONE,
                                            .match = psw_flow_match(&stream->flow->headers.key)};
    snprintf(reservation->name, sizeof(reservation->name), "%s-%u",
             psw_protocol_names(stream->protocol).word, number);
    fit_meter(config, stream);
    return reservation->match ? 0 : -ENOMEM;
}

int psw_find_streams(const struct psw_config *config, struct psw_traced_flows *flows,
                     struct psw_traced_streams *streams)
{
    unsigned numbers[PSW_PROTOCOL_COUNT] = {0};
    streams->streams = calloc(PSW_MOST_TRACED_STREAMS, sizeof(*streams->streams));
    int result = streams->streams ? 0 : -ENOMEM;
    for (size_t place = 0; !result && place < flows->count; place++) {
        struct psw_traced_flow *flow = &flows->flows[place];
        struct psw_traced_stream stream = {.flow = flow, .protocol = protocol_of(flow)};
        const uint32_t mtu = config->ports[flow->headers.key.from].mtu;
        if (!flow->times || flow->longest > PSW_MAX_PACKET ||
            psw_wire_bytes(flow->longest) > psw_full_frame(mtu))
            continue;
        result = psw_find_cycle(flow->times, flow->count, &stream.cycle);
        const uint64_t ports = !result && (is_known(&stream) || is_cyclic(config, &stream))
                                   ? ports_of(config, flow)
                                   : 0;
        streams->beyond += ports && streams->count == PSW_MOST_TRACED_STREAMS;
        if (!ports || streams->count == PSW_MOST_TRACED_STREAMS)
            continue;
        result = describe(config, &stream, ports, ++numbers[stream.protocol]);
        streams->streams[streams->count++] = stream;
    }
    return result;
}

void psw_streams_release(struct psw_traced_streams *streams)
{
    for (size_t index = 0; index < streams->count; index++) {
        free(streams->streams[index].reservation.match);
        free(streams->streams[index].left_out);
    }
    free(streams->streams);
}
