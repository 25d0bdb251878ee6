/* SPDX-License-Identifier: BSD-3-Clause */
/* A capture as a pattern: its timing, lengths and pairs, carried by the generator's own frames. */
#include "base/error.h"
#include "bench/traffic/pattern.h"
#include "capture/hosts.h"
#include "capture/reader.h"
#include "capture/steady.h"

#include <inttypes.h>
#include <rte_ether.h>

#define SHORTEST (PSW_BENCH_MIN_SIZE - RTE_ETHER_CRC_LEN)
#define LONGEST (PSW_BENCH_MAX_SIZE - RTE_ETHER_CRC_LEN)

struct reading {
    struct psw_steady steady;
    uint64_t packets, shortened;
};

static void add_record(struct psw_workload *workload, const struct psw_record *record,
                       struct reading *reading)
{
    unsigned ports = workload->config->port_count, from, to;
    psw_spread_hosts(record, ports, &from, &to);
    /* No bridge sends a frame back where it came from. */
    if (to == from)
        to = (from + 1) % ports;
    uint32_t length = record->original < SHORTEST ? SHORTEST : record->original;
    reading->shortened += length > LONGEST;
    reading->packets++;
    psw_workload_add(workload, from, to, (double)psw_steady_time(&reading->steady, record->time),
                     length > LONGEST ? LONGEST : length);
}

static int read_records(struct psw_workload *workload, struct psw_capture *capture,
                        struct psw_error *notice, struct psw_error *error)
{
    const char *name = psw_capture_name(capture);
    struct reading reading = {0};
    struct psw_record record;
    int more;
    while ((more = psw_capture_next(capture, &record, error)) > 0 &&
           reading.packets < PSW_BENCH_CAPTURE_PACKETS)
        add_record(workload, &record, &reading);
    if (more < 0)
        return more;
    if (!reading.packets)
        return psw_fail(error, -EINVAL, "%s holds no packets; give another capture", name);
    if (more)
        psw_error_set(notice, "%s: only the first %u packets are used", name,
                      PSW_BENCH_CAPTURE_PACKETS);
    else if (psw_capture_warning(capture))
        psw_error_set(notice, "%s", psw_capture_warning(capture));
    else if (reading.shortened)
        psw_error_set(notice, "%s: %" PRIu64 " longer frames are sent as %u bytes", name,
                      reading.shortened, PSW_BENCH_MAX_SIZE);
    /* One mean gap joins the end to the start. Packets that share one time make a single burst. */
    double span = (double)reading.steady.time;
    for (unsigned port = 0; port < workload->config->port_count; port++)
        workload->cycles[port].period = span ? span + span / (double)(reading.packets - 1) : 1;
    psw_workload_normalise(workload);
    return 0;
}

int psw_pattern_capture(struct psw_workload *workload, const char *path, struct psw_error *notice,
                        struct psw_error *error)
{
    struct psw_capture *capture = NULL;
    int result = psw_capture_open(path, NULL, &capture, error);
    if (!result)
        result = read_records(workload, capture, notice, error);
    psw_capture_close(capture);
    return result;
}
