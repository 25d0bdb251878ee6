/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/verdict.h"

#include "report/table.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#define HOST_CURE "give the lcore a CPU of its own; 'pathswitch check' says what the host lacks"

const char *psw_state_name(enum psw_state state)
{
    static const char *const names[PSW_STATE_COUNT] = {
        [PSW_STATE_UNJUDGED] = "unjudged", [PSW_STATE_IDLE] = "idle", [PSW_STATE_KEPT] = "kept",
        [PSW_STATE_DOUBTFUL] = "doubtful", [PSW_STATE_VOID] = "void", [PSW_STATE_BROKEN] = "broken",
    };
    return names[state];
}

static uint64_t dropped(const struct psw_traffic *traffic, unsigned port, enum psw_drop reason)
{
    return psw_growth(traffic->ports[port].dropped[reason],
                      traffic->period ? traffic->period->ports[port].dropped[reason] : 0);
}

uint64_t psw_looping_ports(const struct psw_traffic *traffic)
{
    uint64_t ports = 0;
    for (unsigned port = 0; port < traffic->config->port_count; port++)
        if (!traffic->config->ports[port].vacant &&
            psw_growth(traffic->looped[port], traffic->period ? traffic->period->looped[port] : 0))
            ports |= UINT64_C(1) << port;
    return ports;
}

const struct psw_ring_watch *psw_overflowed_ring(const struct psw_traffic *traffic,
                                                 const struct psw_promise *promise)
{
    const struct psw_ring_watch *ring =
        traffic->health ? &traffic->health[promise->from].ring : NULL;
    return ring && ring->count && ring->overflows[0].last_ns >= promise->record.added_ns ? ring
                                                                                         : NULL;
}

/* Returns true, to end the search for a cause. */
static __attribute__((format(printf, 3, 4))) bool blame(struct psw_verdict *verdict,
                                                        const char *cause, const char *format, ...)
{
    verdict->cause = cause;
    if (verdict->wordless)
        return true;
    const size_t used = strlen(verdict->why);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(verdict->why + used, sizeof(verdict->why) - used, format, arguments);
    va_end(arguments);
    return true;
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static bool blame_link(const struct psw_traffic *traffic, unsigned to, struct psw_verdict *verdict)
{
    const char *name = traffic->config->ports[to].name;
    if (dropped(traffic, to, PSW_DROP_LINK_DOWN))
        return blame(verdict, "link", "the link of %s was down", name);
    if (dropped(traffic, to, PSW_DROP_PORT_STALLED))
        return blame(verdict, "link", "port %s stopped accepting packets", name);
    if (dropped(traffic, to, PSW_DROP_NIC_ERROR))
        return blame(verdict, "link", "the device of %s failed to send", name);
    return blame(verdict, "link",
                 "port %s took packets more slowly than its rate: lower that, or mend its peer",
                 name);
}

/* The fabric saw nothing wrong with its lcores or the device. */
static bool blame_other(const struct psw_traffic *traffic, unsigned from, unsigned to, bool lost,
                        struct psw_verdict *verdict)
{
    const struct psw_config *config = traffic->config;
    if (lost && dropped(traffic, to, PSW_DROP_OVERSIZE))
        return blame(verdict, "mtu", "port %s was given frames too long for it: raise its mtu",
                     config->ports[to].name);
    for (unsigned port = 0; port < config->port_count; port++)
        if (!config->ports[port].vacant &&
            psw_growth(traffic->ports[port].over_mtu,
                       traffic->period ? traffic->period->ports[port].over_mtu : 0))
            return blame(verdict, "mtu",
                         "port %s received frames longer than the bounds allow for: raise its mtu",
                         config->ports[port].name);
    if (lost &&
        (dropped(traffic, to, PSW_DROP_SHUTDOWN) || dropped(traffic, from, PSW_DROP_SHUTDOWN)))
        return blame(verdict, "stopped", "the switch stopped before it was empty");
    return blame(verdict, "switch", "nothing outside the switch explains it: please report this");
}

static bool blame_breach(const struct psw_traffic *traffic, const struct psw_breach *breach,
                         struct psw_verdict *verdict)
{
    const struct psw_config *config = traffic->config;
    if (breach->cause == PSW_CAUSE_HOST)
        return blame(verdict, "host", "the host took the CPU from an lcore: " HOST_CURE);
    if (breach->cause == PSW_CAUSE_SLEEP)
        return blame(verdict, "sleep", "an lcore was asleep: set idle = \"poll\"");
    if (breach->cause == PSW_CAUSE_LINK)
        return blame_link(traffic, breach->to, verdict);
    if (config->fabric.fifo)
        return blame(verdict, "fifo", "a plain polling loop does not protect reservations");
    if (breach->cause == PSW_CAUSE_LOAD)
        return blame(verdict, "load",
                     "an lcore had more work than was planned: raise the ports' cost, add lcores, "
                     "or give the reserved packets a receive ring of their own");
    return blame_other(traffic, config->reservations[breach->reservation].from, breach->to,
                       breach->lost, verdict);
}

const char *psw_cause_name(const struct psw_traffic *traffic, const struct psw_breach *breach)
{
    struct psw_verdict verdict = {.wordless = true};
    blame_breach(traffic, breach, &verdict);
    return verdict.cause;
}

static bool breached(const struct psw_traffic *traffic, const struct psw_promise *promise,
                     struct psw_verdict *verdict)
{
    const struct psw_record_since *record = &promise->record;
    if (!record->lost && !record->late)
        return false;
    struct psw_breach breach = {.reservation = promise->index,
                                .to = promise->to,
                                .lost = record->lost > 0,
                                .cause = PSW_CAUSE_OTHER};
    for (unsigned cause = 0; cause < PSW_CAUSE_COUNT; cause++)
        if (record->by_cause[cause] > record->by_cause[breach.cause])
            breach.cause = cause;
    blame(verdict, NULL,
          "of the packets within the reservation, %" PRIu64 " were lost and %" PRIu64 " late; %s",
          record->lost, record->late,
          record->by_cause[breach.cause] < record->lost + record->late ? "for most of them, " : "");
    return blame_breach(traffic, &breach, verdict);
}

static bool overflowed(const struct psw_traffic *traffic, const struct psw_promise *promise,
                       struct psw_verdict *verdict)
{
    const struct psw_ring_watch *ring = psw_overflowed_ring(traffic, promise);
    if (!ring || promise->record.lost > ring->lost)
        return false;
    const struct psw_overflow *worst = ring->overflows;
    for (unsigned i = 1; i < ring->count; i++)
        worst = ring->overflows[i].packets > worst->packets ? &ring->overflows[i] : worst;
    blame(verdict, NULL, "the receive ring of %s ", traffic->config->ports[promise->from].name);
    if (ring->lost)
        blame(verdict, NULL, "lost %" PRIu64 " packet%s, which cannot be told apart by pair; ",
              ring->lost, plural(ring->lost));
    else
        blame(verdict, NULL, "may have filled up, and its sender does not tell what it dropped; ");
    if (worst->cause == PSW_CAUSE_HOST)
        return blame(verdict, "host", "the host took the CPU from its lcore for %s: " HOST_CURE,
                     psw_time_text((double)worst->paused_ns).text);
    return blame(verdict, "load",
                 "more came than its lcore could take: raise rx_descriptors, add lcores, or send "
                 "less from that port");
}

static bool looped(uint64_t near_loop, const struct psw_promise *promise,
                   struct psw_verdict *verdict)
{
    if (!(near_loop >> promise->from & 1) || !(promise->record.packets || promise->record.outside))
        return false;
    return blame(verdict, "loop",
                 "its network has a loop, which repeats packets and sends them astray: remove a "
                 "link, or run a spanning tree");
}

static bool bypassed(const struct psw_traffic *traffic, const struct psw_promise *promise,
                     struct psw_verdict *verdict)
{
    const struct psw_port_config *ports = traffic->config->ports;
    const uint64_t count = promise->record.outside;
    return count &&
           blame(verdict, "flooded",
                 "%" PRIu64 " packet%s from %s had an unknown destination and went to %s by "
                 "flooding, outside the reservation: list the receiver in the macs of its port, or "
                 "give the reservation a match",
                 count, plural(count), ports[promise->from].name, ports[promise->to].name);
}

static bool link_is_slow(const struct psw_traffic *traffic, const struct psw_promise *promise,
                         struct psw_verdict *verdict)
{
    const struct psw_port_config *port = &traffic->config->ports[promise->to];
    const uint64_t link = traffic->health ? traffic->health[promise->to].link_bps : 0;
    return promise->record.packets && link && link < port->rate &&
           blame(verdict, "link",
                 "the link of %s runs at %s, under its rate of %s, so packets may wait in the "
                 "device; lower its rate",
                 port->name, psw_rate_text((double)link).text,
                 psw_rate_text((double)port->rate).text);
}

/* Forwarding drops these before it knows a packet's reservation. */
static bool turned_away(const struct psw_traffic *traffic, const struct psw_promise *promise,
                        struct psw_verdict *verdict)
{
    static const enum psw_drop reasons[] = {
        PSW_DROP_VLAN,       PSW_DROP_FILTERED, PSW_DROP_SAME_PORT, PSW_DROP_NO_PORT,
        PSW_DROP_BAD_SOURCE, PSW_DROP_OVERSIZE, PSW_DROP_NO_MBUF,   PSW_DROP_NIC_ERROR,
        PSW_DROP_LINK_LOCAL, PSW_DROP_NO_MEMBER};
    const struct psw_reservation *reservation = &traffic->config->reservations[promise->index];
    const bool multicast = reservation->group.kind != PSW_GROUP_NONE || reservation->match;
    enum psw_drop worst = reasons[0];
    uint64_t most = 0;
    for (size_t i = 0; i < sizeof(reasons) / sizeof(*reasons); i++) {
        const uint64_t count = dropped(traffic, promise->from, reasons[i]);
        if (count > most && (multicast || (reasons[i] != PSW_DROP_LINK_LOCAL &&
                                           reasons[i] != PSW_DROP_NO_MEMBER))) {
            worst = reasons[i];
            most = count;
        }
    }
    return most && blame(verdict, NULL,
                         "it carried nothing, while port %s dropped %" PRIu64 " packet%s as %s, "
                         "before any reservation: see whether those were its own",
                         traffic->config->ports[promise->from].name, most, plural(most),
                         psw_drop_name(worst));
}

void psw_verdict(const struct psw_traffic *traffic, uint64_t near_loop,
                 const struct psw_promise *promise, struct psw_verdict *verdict)
{
    verdict->cause = NULL;
    verdict->why[0] = '\0';
    if (looped(near_loop, promise, verdict) || overflowed(traffic, promise, verdict) ||
        breached(traffic, promise, verdict) || bypassed(traffic, promise, verdict) ||
        link_is_slow(traffic, promise, verdict))
        verdict->state = PSW_STATE_BROKEN;
    else if (promise->record.packets)
        verdict->state = PSW_STATE_KEPT;
    else
        verdict->state =
            turned_away(traffic, promise, verdict) ? PSW_STATE_DOUBTFUL : PSW_STATE_IDLE;
}
