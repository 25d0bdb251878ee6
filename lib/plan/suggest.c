/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/suggest.h"

#include "capture/hosts.h"
#include "capture/steady.h"
#include "capture/survey.h"
#include "plan/admission.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LEAST_RATE 1000.0 /* that a configuration accepts */
#define MOST_BURST (64U << 20)
#define BOOKED 0.9 /* of a port's rate, at most */

struct host {
    struct psw_mac mac;
    unsigned port;
};

struct bucket {
    double rate; /* bytes per ns; 0 until it is chosen */
    double level, time;
};

struct meter {
    const struct psw_config *config;
    struct psw_trace *trace;
    struct host *hosts;
    size_t host_count;
    struct bucket buckets[PSW_MAX_PORTS][PSW_MAX_PORTS];
};

static int compare_macs(const void *left, const void *right)
{
    return memcmp(left, right, sizeof(struct psw_mac));
}

static int index_hosts(struct meter *meter)
{
    const struct psw_config *config = meter->config;
    size_t count = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        count += config->ports[port].mac_count;
    meter->hosts = calloc(count + 1, sizeof(*meter->hosts));
    if (!meter->hosts)
        return -ENOMEM;
    for (unsigned port = 0; port < config->port_count; port++)
        for (size_t index = 0; index < config->ports[port].mac_count; index++)
            meter->hosts[meter->host_count++] =
                (struct host){config->ports[port].macs[index], port};
    qsort(meter->hosts, count, sizeof(*meter->hosts), compare_macs);
    return 0;
}

static bool find_port(const struct meter *meter, const uint8_t *mac, unsigned *port)
{
    const struct host *host =
        bsearch(mac, meter->hosts, meter->host_count, sizeof(*host), compare_macs);
    if (host)
        *port = host->port;
    return host != NULL;
}

static bool place(const struct meter *meter, const struct psw_record *record, unsigned *from,
                  unsigned *to)
{
    if (meter->host_count)
        return record->stored >= PSW_ETHERNET_HEADER && find_port(meter, record->data, to) &&
               find_port(meter, record->data + sizeof(struct psw_mac), from);
    psw_spread_hosts(record, meter->config->port_count, from, to);
    return true;
}

/* A frame arrives no sooner than its port can carry it, which can crowd a pair's frames together.
 */
static int measure(struct meter *meter, struct psw_capture *capture, struct psw_error *error)
{
    struct psw_trace *trace = meter->trace;
    struct psw_steady steady = {0};
    struct psw_record record;
    double arrival[PSW_MAX_PORTS] = {0}, end = 0;
    int result;
    memset(trace, 0, sizeof(*trace));
    while ((result = psw_capture_next(capture, &record, error)) > 0) {
        double time = (double)psw_steady_time(&steady, record.time);
        uint32_t bytes = psw_record_wire_bytes(&record);
        unsigned from, to;
        trace->packets++;
        if (!place(meter, &record, &from, &to)) {
            trace->unplaced++;
            continue;
        }
        /* Times count from a second before the capture, so that the first frames are not late. */
        time = arrival[from] =
            fmax(time + PSW_SECOND,
                 arrival[from] + 8e9 * bytes / (double)meter->config->ports[from].rate);
        end = fmax(end, time - PSW_SECOND);
        struct psw_pair_traffic *pair = &trace->pairs[from][to];
        struct bucket *bucket = &meter->buckets[from][to];
        bucket->level = fmax(0, bucket->level - (time - bucket->time) * bucket->rate) + bytes;
        bucket->time = time;
        pair->burst = fmax(pair->burst, bucket->level);
        pair->packets++;
        pair->bytes += bytes;
    }
    struct psw_survey survey = {.packets = trace->packets, .span = (uint64_t)fmin(end, 0x1p63)};
    trace->seconds = psw_survey_duration(&survey) / 1e9;
    trace->by_macs = meter->host_count != 0;
    for (unsigned from = 0; trace->seconds > 0 && from < PSW_MAX_PORTS; from++)
        for (unsigned to = 0; to < PSW_MAX_PORTS; to++)
            trace->pairs[from][to].mean_rate =
                8 * (double)trace->pairs[from][to].bytes / trace->seconds;
    return result;
}

/* Up to three significant digits, which print exactly. */
static uint64_t round_up(double value)
{
    double unit = 1;
    while (value > 1000 * unit)
        unit *= 10;
    return (uint64_t)(ceil(value / unit) * unit);
}

static int reserve(struct psw_config *config, const struct psw_trace *trace, double headroom,
                   double booked)
{
    unsigned ports = config->port_count;
    double sums[2][PSW_MAX_PORTS] = {{0}};
    config->reservation_count = 0;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned pair = 0; pair < ports * ports; pair++) {
            unsigned from = pair / ports, to = pair % ports;
            double rate = fmax(LEAST_RATE, headroom * trace->pairs[from][to].mean_rate);
            if (from == to || !trace->pairs[from][to].packets)
                continue;
            if (pass == 0) {
                sums[0][from] += rate;
                sums[1][to] += rate;
                continue;
            }
            rate *= fmin(1, booked * fmin((double)config->ports[from].rate / sums[0][from],
                                          (double)config->ports[to].rate / sums[1][to]));
            if (!psw_config_add_reservation(config, from, to, round_up(fmax(LEAST_RATE, rate))))
                return -ENOMEM;
        }
    }
    return 0;
}

static int choose_rates(struct meter *meter, struct psw_config *config, double headroom,
                        struct psw_error *error)
{
    struct psw_admission admission;
    double booked = BOOKED;
    int result = -EINVAL;
    for (unsigned attempt = 0; result == -EINVAL && attempt < 40; attempt++) {
        result = reserve(config, meter->trace, headroom, booked)
                     ? psw_fail_memory(error)
                     : psw_admit(config, &admission, error);
        if (!result)
            result = psw_admit_frame(config, &admission, error);
        booked *= 0.85;
    }
    memset(meter->buckets, 0, sizeof(meter->buckets));
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        meter->buckets[reservation->from][reservation->to].rate = (double)reservation->rate / 8e9;
    }
    return result;
}

static int choose_bursts(struct psw_config *config, const struct psw_trace *trace,
                         struct psw_plan **plan, struct psw_error *error)
{
    int result = -EINVAL;
    for (uint32_t most = MOST_BURST; result == -EINVAL && most >= PSW_MAX_PACKET; most /= 2) {
        for (size_t index = 0; index < config->reservation_count; index++) {
            struct psw_reservation *reservation = &config->reservations[index];
            /* A nanosecond and a byte more cover the rounding of times and credit. */
            double needed = trace->pairs[reservation->from][reservation->to].burst +
                            (double)reservation->rate / 8e9 + 1;
            uint32_t frame = psw_full_frame(config->ports[reservation->from].mtu);
            reservation->burst = (uint32_t)fmin(most, fmax(frame, (double)round_up(needed)));
        }
        psw_plan_destroy(*plan);
        result = psw_plan_from_config(config, NULL, plan, error);
        if (!result)
            result = psw_plan_bounds(config, *plan, NULL, error);
    }
    if (result) {
        psw_plan_destroy(*plan);
        *plan = NULL;
    }
    return result;
}

int psw_suggest_reservations(struct psw_capture *capture, double headroom,
                             struct psw_config *config, struct psw_trace *trace,
                             struct psw_plan **plan, struct psw_error *error)
{
    struct meter *meter = calloc(1, sizeof(*meter));
    *plan = NULL;
    if (!meter)
        return psw_fail_memory(error);
    meter->config = config;
    meter->trace = trace;
    int result = index_hosts(meter) ? psw_fail_memory(error) : measure(meter, capture, error);
    if (!result && !trace->packets)
        result = psw_fail_at(error, psw_capture_name(capture), 0,
                             "the capture has no packets; choose one with traffic");
    if (!result && trace->unplaced == trace->packets)
        result = psw_fail_at(error, psw_capture_name(capture), 0,
                             "no packet goes between the `macs` of the ports; list the capture's "
                             "hosts there, or leave out --config");
    if (!result)
        result = choose_rates(meter, config, headroom, error);
    if (!result)
        result = psw_capture_rewind(capture, error);
    if (!result)
        result = measure(meter, capture, error);
    if (!result)
        result = choose_bursts(config, trace, plan, error);
    free(meter->hosts);
    free(meter);
    return result;
}
