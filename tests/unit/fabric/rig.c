/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

struct frame {
    uint8_t headers[16];
    uint32_t source, length;
    uint64_t number, arrival;
};

struct psw_config *even_ports(unsigned count, const char *rate, const char *fabric,
                              const char *rest)
{
    char ports[PSW_MAX_PORTS * 48];
    int used = 0;
    for (unsigned port = 0; port < count; port++)
        used += snprintf(ports + used, sizeof(ports) - (size_t)used,
                         "%s{ name = \"p%u\"; rate = \"%s\"; }", port ? "," : "", port, rate);
    return parse("ports = (%s);\nfabric = { %s };\n%s\n", ports, fabric, rest);
}

struct rig *rig_create(void *pool, struct psw_config *config, uint64_t seed)
{
    struct rig *rig = calloc(1, sizeof(*rig));
    assert_non_null(rig);
    rig->pool = pool;
    rig->random.state = seed;
    rig->fabric = virtual_fabric(config);
    for (unsigned port = 0; port < config->port_count; port++)
        rig->rates[port] = config->ports[port].rate;
    psw_config_destroy(config);
    return rig;
}

static double about(struct rig *rig, uint64_t mean)
{
    return (double)mean * (0.5 + psw_random_fraction(&rig->random));
}

static void schedule(struct rig *rig, struct source *source)
{
    source->length =
        source->shortest + psw_random_below(&rig->random, source->longest - source->shortest + 1);
    double per_byte = 8e9 / source->rate, duration = psw_wire_bytes(source->length) * per_byte;
    if (source->burst) {
        double fill = source->burst * per_byte;
        if (source->full_at - source->next > fill / 2 && !psw_random_below(&rig->random, 16))
            source->next += 1.5 * fill * psw_random_fraction(&rig->random);
        source->next = ceil(fmax(source->next, source->full_at + duration - fill));
        source->full_at = fmax(source->full_at, source->next) + duration;
    } else {
        source->next += duration;
    }
    if (source->on && source->next > source->on_until) {
        source->next += about(rig, source->off);
        source->on_until = source->next + about(rig, source->on);
    }
    if (source->stop && source->next > (double)source->stop)
        source->next = INFINITY;
}

struct source *rig_add(struct rig *rig, struct source source)
{
    assert_true(rig->source_count < MAX_SOURCES);
    source.shortest = source.shortest ? source.shortest : 1514;
    source.longest = source.longest ? source.longest : source.shortest;
    source.next = (double)source.start;
    if (source.on) {
        source.next += psw_random_fraction(&rig->random) * (double)(source.on + source.off);
        source.on_until = source.next + about(rig, source.on);
    }
    schedule(rig, &source);
    rig->sources[rig->source_count] = source;
    return &rig->sources[rig->source_count++];
}

static struct frame frame_of(const struct rig *rig, unsigned source, unsigned length,
                             uint64_t number, uint64_t arrival)
{
    return (struct frame){
        .headers = {2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 8, 0, 0x45,
                    (uint8_t)(rig->sources[source].dscp << 2)},
        .source = source,
        .length = length,
        .number = number,
        .arrival = arrival,
    };
}

static void receive(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    struct rig *rig = context;
    struct frame frame = *rte_pktmbuf_mtod(packet, struct frame *);
    struct frame sent = frame_of(rig, frame.source, packet->pkt_len, frame.number, frame.arrival);
    struct source *source = &rig->sources[frame.source];
    uint32_t wire = psw_wire_bytes(packet->pkt_len);
    assert_memory_equal(&frame, &sent, sizeof(frame));
    assert_int_equal(port, source->to);
    assert_true(frame.number >= source->expected);
    /* Departures are whole nanoseconds, so a gap may seem one short. */
    uint64_t duration = wire * 8 * SECOND / rig->rates[port];
    assert_true(departure + 1 >= RTE_MAX(rig->last_departure[port], frame.arrival) + duration);

    rig->last_departure[port] = departure;
    rig->digest = (rig->digest ^ departure ^ frame.number << 40 ^ frame.source) * 0x100000001b3;
    source->expected = frame.number + 1;
    source->received++;
    source->worst_delay = RTE_MAX(source->worst_delay, departure - frame.arrival);
    if (departure > rig->measure_from && departure <= rig->until)
        source->bytes += wire;
    rte_pktmbuf_free(packet);
}

static void send_next(struct rig *rig, struct source *source)
{
    uint64_t now = (uint64_t)source->next;
    psw_fabric_advance(rig->fabric, now, receive, rig);
    struct rte_mbuf *packet = rte_pktmbuf_alloc(rig->pool);
    assert_non_null(packet);
    *rte_pktmbuf_mtod(packet, struct frame *) =
        frame_of(rig, (unsigned)(source - rig->sources), source->length, source->sent++, now);
    packet->data_len = sizeof(struct frame);
    packet->pkt_len = source->length;
    psw_fabric_enqueue_to(rig->fabric, source->from, source->queue, &packet,
                          &(uint8_t){(uint8_t)source->to}, 1, now);
    if (source->sent % 256 == 0)
        rig->most_mbufs = RTE_MAX(rig->most_mbufs, rte_mempool_in_use_count(rig->pool));
    schedule(rig, source);
}

void rig_run(struct rig *rig, uint64_t until)
{
    rig->until = until;
    for (;;) {
        struct source *first = rig->sources;
        for (struct source *source = first; source < rig->sources + rig->source_count; source++)
            if (source->next < first->next)
                first = source;
        if (first->next >= (double)until)
            break;
        send_next(rig, first);
    }
    psw_fabric_advance(rig->fabric, until, receive, rig);
}

void rig_drain(struct rig *rig)
{
    psw_fabric_advance(rig->fabric, PSW_NEVER, receive, rig);
}

void rig_finish(struct rig *rig)
{
    rig_drain(rig);
    uint64_t sent = 0, received = 0;
    for (unsigned index = 0; index < rig->source_count; index++) {
        sent += rig->sources[index].sent;
        received += rig->sources[index].received;
    }
    struct psw_port_stats sum = totals(rig->fabric);
    assert_int_equal(sum.packets_in, sent);
    assert_int_equal(sum.packets_out, received);
    finish(rig->fabric, rig->pool);
    free(rig);
}

double rig_rate(const struct rig *rig, const struct source *source)
{
    return (double)source->bytes * 8e9 / (double)(rig->until - rig->measure_from);
}

double rig_path_rate(const struct rig *rig, unsigned input, unsigned output)
{
    const struct psw_plan *plan = psw_fabric_plan(rig->fabric);
    return (double)psw_config_central_rate(psw_fabric_config(rig->fabric)) *
           plan->tokens[input * plan->modules + output] / plan->frame_size;
}

uint64_t rig_deflected(const struct rig *rig)
{
    struct psw_fabric_stats stats;
    psw_fabric_stats(rig->fabric, &stats);
    uint64_t deflected = 0;
    for (unsigned hops = 1; hops <= PSW_MAX_HOPS; hops++)
        deflected += stats.deflected[hops];
    return deflected;
}

void assert_near(double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance * expected))
        fail_msg("%.6g is not within %g%% of %.6g", value, 100 * tolerance, expected);
}
