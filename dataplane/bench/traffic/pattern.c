/* SPDX-License-Identifier: BSD-3-Clause */
/* Synthetic traffic. Destinations and sizes are dealt from shuffled decks, so shares are exact. */
#include "bench/traffic/pattern.h"

#include "base/error.h"
#include "base/random.h"

#include <math.h>
#include <rte_ether.h>
#include <stdlib.h>

#define IMIX_CYCLE 12
#define CYCLE_PACKETS 2048
#define CYCLE_BURSTS 32
#define STREAM_CYCLE_PACKETS 200000

const char *psw_pattern_name(enum psw_pattern pattern)
{
    static const char *const names[] = {"uniform", "permutation", "hotspot", "incast",
                                        "bursty",  "streams",     "capture"};
    return names[pattern];
}

static unsigned frame_length(unsigned size, size_t index)
{
    static const uint16_t imix[IMIX_CYCLE] = {64, 594, 64, 64, 594, 64, 1518, 64, 594, 64, 64, 594};
    return (size == PSW_BENCH_IMIX ? imix[index % IMIX_CYCLE] : size) - RTE_ETHER_CRC_LEN;
}

/* Repeats after 2 × (ports - 1) turns. */
static unsigned destination(enum psw_pattern pattern, unsigned from, unsigned ports, unsigned turn)
{
    unsigned last = ports - 1;
    if (pattern == PSW_PATTERN_PERMUTATION)
        return (from + ports / 2) % ports;
    if (pattern == PSW_PATTERN_INCAST ||
        (pattern == PSW_PATTERN_HOTSPOT && from != last && turn / last % 2))
        return last;
    return (from + 1 + turn % last) % ports;
}

/* Fills a deck with the numbers under `count`, in random order. */
static void shuffle(unsigned *deck, unsigned count, struct psw_random *random)
{
    for (unsigned i = 0; i < count; i++) {
        unsigned other = psw_random_below(random, i + 1);
        deck[i] = other < i ? deck[other] : i;
        deck[other] = i;
    }
}

static double wire_time(const struct psw_workload *workload, unsigned port, unsigned length)
{
    return psw_wire_bytes(length) * 8e9 / (double)workload->config->ports[port].rate;
}

static void fill_smooth(struct psw_workload *workload, unsigned from, enum psw_pattern pattern,
                        unsigned size)
{
    unsigned ports = workload->config->port_count, round = IMIX_CYCLE * 2 * (ports - 1);
    unsigned deck[CYCLE_PACKETS], count = CYCLE_PACKETS / round * round;
    shuffle(deck, count, &(struct psw_random){from});
    double time = 0;
    for (unsigned i = 0; i < count; i++) {
        unsigned length = frame_length(size, deck[i]);
        psw_workload_add(workload, from, destination(pattern, from, ports, deck[i] / IMIX_CYCLE),
                         time, length);
        time += wire_time(workload, from, length);
    }
    workload->cycles[from].period = time;
}

/* A burst's packets are all due at once; the generator spaces them at the port's rate. */
static void fill_bursty(struct psw_workload *workload, unsigned from, unsigned size, unsigned burst)
{
    unsigned ports = workload->config->port_count, deck[CYCLE_BURSTS + PSW_MAX_PORTS];
    unsigned count = (CYCLE_BURSTS / (ports - 1) + 1) * (ports - 1);
    struct psw_random random = {from};
    shuffle(deck, count, &random);
    struct psw_cycle *cycle = &workload->cycles[from];
    double gaps = 0;
    for (unsigned i = 0; i < count; i++) {
        gaps -= log1p(-psw_random_fraction(&random)) * (i > 0);
        for (unsigned packet = 0; packet < burst; packet++) {
            unsigned length = frame_length(size, cycle->count);
            psw_workload_add(workload, from, destination(PSW_PATTERN_BURSTY, from, ports, deck[i]),
                             gaps, length);
            cycle->period += wire_time(workload, from, length);
        }
    }
    for (size_t i = 0; i < cycle->count; i++)
        cycle->departures[i].at *= cycle->period / (gaps + 1);
}

void psw_pattern_fill(struct psw_workload *workload, enum psw_pattern pattern, unsigned size,
                      unsigned burst)
{
    unsigned senders = workload->config->port_count - (pattern == PSW_PATTERN_INCAST);
    for (unsigned from = 0; from < senders; from++)
        if (pattern == PSW_PATTERN_BURSTY)
            fill_bursty(workload, from, size, burst);
        else
            fill_smooth(workload, from, pattern, size);
    psw_workload_normalise(workload);
}

static int by_time(const void *left, const void *right)
{
    const struct psw_departure *a = left, *b = right;
    return a->at != b->at ? (a->at > b->at) - (a->at < b->at) : a->stream - b->stream;
}

/* The cycle holds a whole number of rounds of the slowest stream's sizes, and as many as fit. */
static int fill_streams(struct psw_workload *workload, unsigned from,
                        const struct psw_demand *streams, size_t count, unsigned size,
                        struct psw_error *error)
{
    const struct psw_port_config *port = &workload->config->ports[from];
    double total = 0, slowest = INFINITY, round_bits = 0;
    for (size_t i = 0; i < count; i++)
        if (streams[i].from == from) {
            total += (double)streams[i].rate;
            slowest = fmin(slowest, (double)streams[i].rate);
        }
    if (!total)
        return 0;
    if (total > (double)port->rate)
        return psw_fail(error, -EINVAL,
                        "the streams from %s add up to more than its rate; lower one", port->name);
    double rounds = fmin(floor(STREAM_CYCLE_PACKETS * slowest / total / IMIX_CYCLE), 64);
    if (!rounds)
        return psw_fail(error, -EINVAL,
                        "a stream from %s is under 1/%u of them all; raise its rate", port->name,
                        STREAM_CYCLE_PACKETS / IMIX_CYCLE);
    for (unsigned i = 0; i < IMIX_CYCLE; i++)
        round_bits += 8 * psw_wire_bytes(frame_length(size, i));
    struct psw_cycle *cycle = &workload->cycles[from];
    cycle->period = rounds * round_bits * 1e9 / slowest;
    for (size_t i = 0; i < count; i++) {
        double bits = 0, all = round(rounds * round_bits * (double)streams[i].rate / slowest);
        for (size_t packet = 0; streams[i].from == from && bits < all; packet++) {
            unsigned length = frame_length(size, packet);
            psw_workload_add(workload, from, streams[i].to, cycle->period * bits / all, length);
            bits += 8 * psw_wire_bytes(length);
        }
    }
    if (cycle->count)
        qsort(cycle->departures, cycle->count, sizeof(*cycle->departures), by_time);
    return 0;
}

int psw_pattern_streams(struct psw_workload *workload, const struct psw_demand *streams,
                        size_t count, unsigned size, struct psw_error *error)
{
    int result = 0;
    for (unsigned from = 0; !result && from < workload->config->port_count; from++)
        result = fill_streams(workload, from, streams, count, size, error);
    return result;
}
