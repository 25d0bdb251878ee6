/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/verdict.h"

#include "report/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>

#define SMALLEST_FRAME_BITS (8.0 * psw_wire_bytes(0))

/* An lcore that has fallen behind takes this many rings to catch up, if it is three quarters busy.
 */
#define RINGS_TO_CATCH_UP 4

/* Taken for a ring whose size only its sender knows: that of a virtio queue by default. */
#define SMALL_RING 256

/* A backlog counts whole bursts only, so that of a full ring can be a burst or two short of it. */
#define FULL_ENOUGH 0.75

#define HOST_CURE "isolate its CPU, and set idle = \"poll\""
#define LOAD_CURE "add lcores, or send less from that port"

struct hearing {
    const struct psw_traffic *traffic;
    const struct psw_promise *promise;
    const char *from, *to;
    struct psw_verdict verdict;
};

/* Returns true, to end the search for a cause. */
static __attribute__((format(printf, 3, 4))) bool blame(struct hearing *hearing, const char *cause,
                                                        const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    hearing->verdict.cause = cause;
    vsnprintf(hearing->verdict.why, sizeof(hearing->verdict.why), format, arguments);
    va_end(arguments);
    return true;
}

static bool blame_lcore(struct hearing *hearing, const char *symptom, bool host, uint64_t held_ns)
{
    if (host)
        return blame(hearing, "host",
                     "%s; the host held its lcore up for as long as %s: " HOST_CURE, symptom,
                     psw_time_text((double)held_ns).text);
    return blame(hearing, "load", "%s; the load was more than its lcore could take: " LOAD_CURE,
                 symptom);
}

static double mean_packet_rate(const struct hearing *hearing)
{
    const struct psw_traffic *traffic = hearing->traffic;
    return traffic->seconds > 0
               ? (double)traffic->ports[hearing->promise->from].packets_in / traffic->seconds
               : 0;
}

static bool beyond_capacity(const struct hearing *hearing)
{
    const double capacity = hearing->traffic->health[hearing->promise->from].capacity_pps;
    return capacity > 0 && mean_packet_rate(hearing) > capacity;
}

/* The host is to blame if `packets` can have arrived while it kept the lcore from its ring. */
static bool blame_overflow(struct hearing *hearing, const char *symptom, double packets)
{
    const struct psw_port_health *health = &hearing->traffic->health[hearing->promise->from];
    const uint64_t longest =
        health->pauses ? health->longest_pause_ns : health->longest_poll_gap_ns;
    /* Only the longest pause is known; the others are taken to average half of it. */
    const double seconds = (double)longest / 1e9 * (1 + (double)health->pauses / 2);
    const double rate =
        fmax(mean_packet_rate(hearing), (double)hearing->promise->rate / SMALLEST_FRAME_BITS);
    return blame_lcore(hearing, symptom, !beyond_capacity(hearing) && packets <= seconds * rate,
                       longest);
}

/*
 * What happens in the receive ring is before the fabric's clock starts, and before pairs are known.
 * It is blamed only where it concerns more packets than `least`.
 */
static bool ring_overflowed(struct hearing *hearing, uint64_t least)
{
    const unsigned from = hearing->promise->from;
    const struct psw_port_health *health = &hearing->traffic->health[from];
    const uint64_t missed = hearing->traffic->ports[from].dropped[PSW_DROP_NIC_MISSED];
    char symptom[256];
    if (missed > least) {
        snprintf(symptom, sizeof(symptom),
                 "the receive ring of %s lost %" PRIu64
                 " packet%s, which cannot be told apart by pair",
                 hearing->from, missed, missed == 1 ? "" : "s");
        return blame_overflow(hearing, symptom, (double)missed);
    }
    const double waiting =
        fmax((double)health->longest_backlog,
             mean_packet_rate(hearing) * (double)health->longest_poll_gap_ns / 1e9);
    if (!health->hides_ring_losses ||
        waiting < FULL_ENOUGH * (health->ring ? health->ring : SMALL_RING) ||
        waiting <= (double)least)
        return false;
    snprintf(symptom, sizeof(symptom),
             "the receive ring of %s %sfilled up, and its sender does not tell what it dropped",
             hearing->from, health->ring ? "" : "may have ");
    return blame_overflow(hearing, symptom, (double)health->longest_backlog / RINGS_TO_CATCH_UP);
}

static bool polled_late(struct hearing *hearing)
{
    const struct psw_promise *promise = hearing->promise;
    const struct psw_port_health *health = &hearing->traffic->health[promise->from];
    const uint64_t gap = health->longest_poll_gap_ns;
    if (!promise->stats->packets_in ||
        gap <= promise->bound_ns + hearing->traffic->config->fabric.catch_up_ns)
        return false;
    char symptom[256];
    snprintf(symptom, sizeof(symptom), "packets waited up to %s for %s to be polled",
             psw_time_text((double)gap).text, hearing->from);
    const bool paused = 2 * health->longest_pause_ns >= gap;
    if (!paused && health->sleeps)
        return blame(hearing, "host", "%s, while its lcore slept: set idle = \"poll\"", symptom);
    return blame_lcore(hearing, symptom, paused, health->longest_pause_ns);
}

static bool output_failed(struct hearing *hearing)
{
    const struct psw_traffic *traffic = hearing->traffic;
    const struct psw_promise *promise = hearing->promise;
    const uint64_t *dropped = traffic->ports[promise->to].dropped;
    const uint64_t link = traffic->health ? traffic->health[promise->to].link_bps : 0;
    const uint64_t rate = traffic->config->ports[promise->to].rate;
    if (promise->stats->lost && dropped[PSW_DROP_LINK_DOWN])
        return blame(hearing, "link", "the link of %s was down, which cost it %" PRIu64 " packet%s",
                     hearing->to, promise->stats->lost, promise->stats->lost == 1 ? "" : "s");
    if ((promise->stats->lost || promise->stats->late) && dropped[PSW_DROP_PORT_STALLED])
        return blame(hearing, "link", "port %s stopped accepting packets", hearing->to);
    if (promise->stats->packets_in && link && link < rate)
        return blame(hearing, "link",
                     "the link of %s runs at %s, under its rate of %s, so packets may wait in the "
                     "device; lower its rate",
                     hearing->to, psw_rate_text((double)link).text,
                     psw_rate_text((double)rate).text);
    return false;
}

/* Packets were lost or late inside the fabric. Whatever does not explain that is its own fault. */
static bool explain(struct hearing *hearing)
{
    const struct psw_traffic *traffic = hearing->traffic;
    const struct psw_promise *promise = hearing->promise;
    const struct psw_pair_stats *stats = promise->stats;
    const uint64_t *dropped = traffic->ports[promise->to].dropped;
    char symptom[128];
    snprintf(symptom, sizeof(symptom),
             "of the packets within the reservation, %" PRIu64 " were lost and %" PRIu64 " late",
             stats->lost, stats->late);
    if (stats->lost && dropped[PSW_DROP_OVERSIZE])
        return blame(hearing, "mtu", "%s; port %s was given frames too long for it: raise its mtu",
                     symptom, hearing->to);
    if (stats->lost && dropped[PSW_DROP_NIC_ERROR])
        return blame(hearing, "link", "%s; the device of %s failed to send", symptom, hearing->to);
    for (unsigned port = 0; port < traffic->config->port_count; port++)
        if (traffic->ports[port].over_mtu && !traffic->config->ports[port].vacant)
            return blame(hearing, "mtu",
                         "%s; port %s received frames longer than the bounds allow for: raise its "
                         "mtu",
                         symptom, traffic->config->ports[port].name);
    for (unsigned end = 0; traffic->health && end < 2; end++) {
        const struct psw_port_health *health = &traffic->health[end ? promise->to : promise->from];
        if (health->pauses || beyond_capacity(hearing))
            return blame_lcore(hearing, symptom, !beyond_capacity(hearing),
                               health->longest_pause_ns);
    }
    if (!stats->late &&
        (dropped[PSW_DROP_SHUTDOWN] || traffic->ports[promise->from].dropped[PSW_DROP_SHUTDOWN]))
        return blame(hearing, "stopped", "%s; the switch stopped before it was empty", symptom);
    if (traffic->health && !stats->lost)
        return blame(hearing, "link",
                     "%s, though no lcore was held up; port %s may have taken packets more slowly "
                     "than its rate",
                     symptom, hearing->to);
    return blame(hearing, "switch", "%s, for no reason outside the switch; please report this",
                 symptom);
}

struct psw_verdict psw_verdict(const struct psw_traffic *traffic, const struct psw_promise *promise)
{
    struct hearing hearing = {
        .traffic = traffic,
        .promise = promise,
        .from = traffic->config->ports[promise->from].name,
        .to = traffic->config->ports[promise->to].name,
    };
    const bool live = traffic->health;
    if (!(live && ring_overflowed(&hearing, promise->stats->lost)) && !output_failed(&hearing) &&
        !(live && (ring_overflowed(&hearing, 0) || polled_late(&hearing))) &&
        (promise->stats->lost || promise->stats->late))
        explain(&hearing);
    return hearing.verdict;
}
