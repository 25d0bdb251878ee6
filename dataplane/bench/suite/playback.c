/* SPDX-License-Identifier: BSD-3-Clause */
/* Each frame's time is counted from the start, never from the frame before, so nothing drifts. */
#include "bench/suite/playback.h"

#include "base/error.h"
#include "bench/suite/search.h"
#include "capture/steady.h"
#include "capture/survey.h"
#include "measure/packets.h"
#include "port/port.h"
#include "report/histogram.h"
#include "report/json_text.h"
#include "report/traffic/pairs.h"

#include <math.h>

#define SLEEP_ABOVE_NS 2e6
#define SLEEP_US 200
#define STALLED_PORT_NS 1e9
#define LAST_ARRIVALS_NS 250e6
#define TOLERATED_LATENESS_NS 100e3

/* Times are ns since the first frame was due. */
struct player {
    const struct psw_playback *playback;
    struct psw_tester *tester;
    struct psw_port *port;
    uint64_t start;
    double recorded, due, line_free; /* of the last frame */
    double sent_at;                  /* when the port last took one */
    double stalled_since;            /* NAN while the port takes frames */
    uint64_t records, wire_bytes, dropped[PSW_DROP_COUNT], received[PSW_MAX_PORTS];
    struct psw_histogram lateness;
    uint8_t padded[UINT16_MAX];
};

static double now(const struct player *player)
{
    return (double)(player->tester->subject->time(player->tester->subject) - player->start);
}

static unsigned count_arrivals(struct player *player)
{
    struct psw_subject *subject = player->tester->subject;
    unsigned total = 0;
    for (unsigned port = 0; port < subject->config->port_count; port++) {
        struct rte_mbuf *packets[PSW_BENCH_BURST];
        unsigned count = subject->receive(subject, port, packets, PSW_BENCH_BURST);
        rte_pktmbuf_free_bulk(packets, count);
        player->received[port] += count;
        total += count;
    }
    return total;
}

static void wait_until(struct player *player, double time)
{
    while (now(player) < time && !*player->tester->stop)
        if (!count_arrivals(player) && time - now(player) > SLEEP_ABOVE_NS)
            rte_delay_us_sleep(SLEEP_US);
}

/* What a snap length cut off is sent as zeros. NULL if the pool is empty. */
static struct rte_mbuf *copy_record(struct player *player, struct psw_record record)
{
    if (record.stored < record.original) {
        memcpy(player->padded, record.data, record.stored);
        memset(player->padded + record.stored, 0, record.original - record.stored);
        record.data = player->padded;
        record.stored = record.original;
    }
    return psw_packets_from_record(player->port->pool, &record);
}

/* A full port is waited for, but one that has stalled is not waited for again with each frame. */
static bool transmit(struct player *player, struct rte_mbuf *packet)
{
    enum psw_drop refusal;
    while (!psw_port_transmit(player->port, 0, &packet, 1, &refusal)) {
        player->stalled_since = fmin(player->stalled_since, now(player));
        if (refusal != PSW_PORT_BUSY || now(player) - player->stalled_since > STALLED_PORT_NS) {
            player->dropped[refusal == PSW_PORT_BUSY ? PSW_DROP_PORT_STALLED : refusal]++;
            rte_pktmbuf_free(packet);
            return false;
        }
        count_arrivals(player);
    }
    player->stalled_since = NAN;
    return true;
}

static void play_record(struct player *player, const struct psw_record *record, double recorded)
{
    const struct psw_config *config = player->tester->subject->config;
    bool runt = record->stored < RTE_ETHER_HDR_LEN,
         fits = record->original <= RTE_MIN(player->port->longest, sizeof(player->padded));
    struct rte_mbuf *packet = !runt && fits ? copy_record(player, *record) : NULL;
    if (!packet) {
        player->dropped[runt ? PSW_DROP_RUNT : fits ? PSW_DROP_NO_MBUF : PSW_DROP_OVERSIZE]++;
        return;
    }
    uint32_t wire_bytes = psw_wire_bytes(record->original);
    player->recorded = recorded;
    player->due = fmax(recorded, player->line_free);
    player->line_free =
        player->due + wire_bytes * 8e9 / (double)config->ports[player->playback->port].rate;
    /* A sender that is behind never waits, and must still empty its receive queues. */
    if (++player->records % 16 == 0)
        count_arrivals(player);
    wait_until(player, player->due);
    if (*player->tester->stop) {
        rte_pktmbuf_free(packet);
    } else if (transmit(player, packet)) {
        player->sent_at = now(player);
        player->wire_bytes += wire_bytes;
        psw_histogram_record(&player->lateness, (uint64_t)(player->sent_at - player->due), 1);
    }
}

static int play_once(struct player *player, double offset, struct psw_error *error)
{
    const struct psw_playback *playback = player->playback;
    struct psw_steady steady = {0};
    struct psw_record record;
    int more = 0;
    while (!*player->tester->stop &&
           (more = psw_capture_next(playback->capture, &record, error)) > 0)
        play_record(player, &record,
                    (offset + (double)psw_steady_time(&steady, record.time)) / playback->speed);
    return more < 0 ? more : psw_capture_rewind(playback->capture, error);
}

static enum psw_limit find_limit(const struct player *player)
{
    if ((double)psw_histogram_percentile(&player->lateness, 0.5) > TOLERATED_LATENESS_NS)
        return PSW_LIMIT_TESTER;
    return player->due - player->recorded > TOLERATED_LATENESS_NS ? PSW_LIMIT_LINE : PSW_LIMIT_NONE;
}

static json_t *sent_json(const struct player *player)
{
    const struct psw_config *config = player->tester->subject->config;
    json_t *dropped = json_object(), *received = json_object();
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        if (player->dropped[reason])
            json_object_set_new(dropped, psw_drop_name(reason),
                                json_integer((json_int_t)player->dropped[reason]));
    for (unsigned port = 0; port < config->port_count; port++)
        json_object_set_new(received, config->ports[port].name,
                            json_integer((json_int_t)player->received[port]));
    return json_pack("{ss sI sI so sf sf sI so ss so}", "port",
                     config->ports[player->playback->port].name, "packets_out",
                     (json_int_t)player->lateness.count, "bytes_out",
                     (json_int_t)player->wire_bytes, "dropped", dropped, "recorded_seconds",
                     player->recorded / 1e9, "seconds", player->sent_at / 1e9, "drift_ns",
                     (json_int_t)fmax(0, player->sent_at - player->recorded), "lateness_ns",
                     psw_spread_json(&player->lateness), "limit",
                     psw_limit_name(find_limit(player)), "received", received);
}

int psw_playback_run(const struct psw_playback *playback, struct psw_tester *tester, json_t *report,
                     struct psw_error *error)
{
    struct psw_survey survey;
    int result = psw_survey_capture(playback->capture, 0, NULL, NULL, NULL, &survey, error);
    if (result)
        return result;
    if (!survey.packets)
        return psw_fail(error, -EINVAL, "%s holds no packets; give another capture",
                        psw_capture_name(playback->capture));
    json_t *warnings = json_object_get(report, "warnings");
    if (psw_capture_warning(playback->capture))
        json_array_append_new(warnings, psw_json_text(psw_capture_warning(playback->capture)));
    struct player player = {
        .playback = playback,
        .tester = tester,
        .port = psw_subject_port(tester->subject, playback->port),
        .start = tester->subject->time(tester->subject),
        .stalled_since = NAN,
    };
    for (unsigned loop = 0; !result && loop < playback->loops && !*tester->stop; loop++)
        result = play_once(&player, loop * psw_survey_duration(&survey), error);
    if (result)
        return result;
    wait_until(&player, now(&player) + LAST_ARRIVALS_NS);
    enum psw_limit limit = find_limit(&player);
    if (limit != PSW_LIMIT_NONE)
        json_array_append_new(
            warnings, json_sprintf("the %s could not keep the capture's pace; lower --speed",
                                   limit == PSW_LIMIT_LINE ? "port's rate" : "tester"));
    return json_object_set_new(report, "sent", sent_json(&player)) ? psw_fail_memory(error) : 0;
}
