/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/trace.h"

#include "base/error.h"
#include "capture/hosts.h"
#include "capture/steady.h"
#include "capture/survey.h"
#include "plan/reach.h"
#include "plan/void/void.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define NO_PORT PSW_MAX_PORTS

struct host {
    struct psw_mac mac;
    unsigned port;
};

struct bucket {
    double rate; /* bytes per ns; 0 until it is chosen */
    double level, time;
    double since; /* when it was last empty */
    unsigned tag; /* the bytes that the switch adds to a frame */
};

struct meter {
    const struct psw_config *config;
    struct psw_metered_trace *trace;
    struct psw_traced_flows *flows;
    struct host *hosts;
    size_t host_count;
    uint64_t floods_to[PSW_MAX_PORTS]; /* by input: the reserved ports that its groups reach */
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

/* False if its hosts are on no port. A group's packet has a `to` only where hosts are spread. */
static bool place(const struct meter *meter, const struct psw_record *record, unsigned *from,
                  unsigned *to)
{
    const struct psw_port_config *ports = meter->config->ports;
    if (!meter->host_count) {
        psw_spread_hosts(record, meter->config->port_count, from, to);
        return psw_port_forwards(&ports[*from]) && psw_port_forwards(&ports[*to]);
    }
    *to = NO_PORT;
    return record->stored >= PSW_ETHERNET_HEADER &&
           find_port(meter, record->data + sizeof(struct psw_mac), from) &&
           (record->data[0] & 1 || find_port(meter, record->data, to));
}

static int fill_buckets(struct meter *meter)
{
    const struct psw_config *config = meter->config;
    struct psw_void *voids = psw_find_void(config);
    if (!voids)
        return -ENOMEM;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (reservation->match)
            continue;
        struct bucket *bucket = &meter->buckets[reservation->from][reservation->to];
        bucket->rate = (double)reservation->rate / 8e9;
        bucket->tag = psw_gains_tag(config, reservation->from, reservation->to) ? 4 : 0;
        if (!voids[index].ports)
            meter->floods_to[reservation->from] |= UINT64_C(1) << reservation->to;
    }
    free(voids);
    return 0;
}

static void charge(struct meter *meter, unsigned from, unsigned to, double time, uint32_t bytes)
{
    struct psw_pair_traffic *pair = &meter->trace->pairs[from][to];
    struct bucket *bucket = &meter->buckets[from][to];
    double left = fmax(0, bucket->level - (time - bucket->time) * bucket->rate);
    bucket->since = left > 0 ? bucket->since : time;
    bucket->level = left + bytes + bucket->tag;
    bucket->time = time;
    if (bucket->level > pair->burst) {
        pair->burst = bucket->level;
        pair->burst_ns = time - bucket->since;
    }
    pair->packets++;
    pair->bytes += bytes;
    pair->over_mtu += bytes > psw_full_frame(meter->config->ports[from].mtu);
}

/* A frame arrives no sooner than its port can carry it, which can crowd a pair's frames. */
static int measure(struct meter *meter, struct psw_capture *capture, struct psw_error *error)
{
    struct psw_metered_trace *trace = meter->trace;
    struct psw_steady steady = {0};
    struct psw_record record;
    double arrival[PSW_MAX_PORTS], end = 0;
    int result;
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        arrival[port] = -INFINITY;
    while ((result = psw_capture_next(capture, &record, error)) > 0) {
        double stamp = (double)psw_steady_time(&steady, record.time);
        uint32_t bytes = psw_record_wire_bytes(&record);
        unsigned from, to;
        trace->packets++;
        if (!place(meter, &record, &from, &to)) {
            trace->unplaced++;
            continue;
        }
        arrival[from] =
            fmax(stamp, arrival[from] + 8e9 * bytes / (double)meter->config->ports[from].rate);
        end = fmax(end, arrival[from]);
        trace->waits_ns[from] = fmax(trace->waits_ns[from], arrival[from] - stamp);
        trace->longest = MAX(trace->longest, bytes);
        int streamed =
            psw_flows_note(meter->flows, &record, from, to, arrival[from], arrival[from] > stamp);
        if (streamed < 0)
            return psw_fail_memory(error);
        uint64_t ports = streamed ? 0 : to == NO_PORT ? meter->floods_to[from] : UINT64_C(1) << to;
        trace->flooded += !streamed && !ports;
        PSW_EACH_BIT (port, ports)
            charge(meter, from, (unsigned)port, arrival[from], bytes);
    }
    struct psw_survey survey = {.packets = trace->packets, .span = (uint64_t)fmin(end, 0x1p63)};
    trace->seconds = psw_survey_duration(&survey) / 1e9;
    for (unsigned from = 0; trace->seconds > 0 && from < PSW_MAX_PORTS; from++)
        for (unsigned to = 0; to < PSW_MAX_PORTS; to++)
            trace->pairs[from][to].mean_rate =
                8 * (double)trace->pairs[from][to].bytes / trace->seconds;
    return result;
}

int psw_trace_measure(struct psw_capture *capture, const struct psw_config *config,
                      struct psw_traced_flows *flows, struct psw_metered_trace *trace,
                      struct psw_error *error)
{
    struct meter *meter = calloc(1, sizeof(*meter));
    if (!meter)
        return psw_fail_memory(error);
    memset(trace, 0, sizeof(*trace));
    meter->config = config;
    meter->trace = trace;
    meter->flows = flows;
    int result = fill_buckets(meter) || index_hosts(meter) ? psw_fail_memory(error)
                                                           : measure(meter, capture, error);
    flows->complete = true;
    trace->by_macs = meter->host_count != 0;
    free(meter->hosts);
    free(meter);
    return result;
}
