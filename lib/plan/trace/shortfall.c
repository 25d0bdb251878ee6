/* SPDX-License-Identifier: BSD-3-Clause */
/* Where a suggestion gives a capture less than it needs, and why. */
#include "base/error.h"
#include "config/label.h"
#include "plan/trace/suggest.h"
#include "report/table.h"

#include <inttypes.h>
#include <stdlib.h>

/* Timestamps are coarse, so frames that seem to come together are no sign of a slow port. */
#define NOTABLE_WAIT_NS 1e6

struct listener {
    psw_warning_sink *sink;
    void *context;
    struct psw_error text;
};

#define say(listener, ...)                          \
    (psw_error_set(&(listener)->text, __VA_ARGS__), \
     (listener)->sink((listener)->context, (listener)->text.message))

static void explain_side(const struct psw_config *config, const struct psw_suggestion *suggestion,
                         unsigned port, bool input, struct listener *listener)
{
    double means = 0, wanted = 0, rate = (double)config->ports[port].rate;
    for (unsigned other = 0; other < config->port_count; other++) {
        unsigned from = input ? port : other, to = input ? other : port;
        means += from == to ? 0 : suggestion->trace.pairs[from][to].mean_rate;
        wanted += suggestion->wanted[from][to];
    }
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        if (entry->match &&
            (input ? entry->from == port : psw_reservation_ports(entry) >> port & 1)) {
            means += (double)entry->rate;
            wanted += (double)entry->rate;
        }
    }
    const char *name = config->ports[port].name, *side = input ? "input" : "output";
    if (means > rate)
        say(listener,
            "%s port '%s' is offered %s on average, and its rate is %s: its bursts and bounds hold "
            "for this capture, but not for a longer one; give it a higher rate",
            side, name, psw_rate_text(means).text, psw_rate_text(rate).text);
    else if (wanted > rate)
        say(listener,
            "%s port '%s' is offered %s on average, and its rate of %s has no room for %s: its "
            "reservations have less headroom",
            side, name, psw_rate_text(means).text, psw_rate_text(rate).text,
            psw_rate_text(wanted).text);
    if (input && suggestion->trace.waits_ns[port] > NOTABLE_WAIT_NS)
        say(listener,
            "the capture comes faster than the %s of port '%s': frames wait up to %s before they "
            "reach the switch, which no bound includes; give it a higher rate",
            psw_rate_text(rate).text, name, psw_time_text(suggestion->trace.waits_ns[port]).text);
}

static void explain_pair(const struct psw_config *config, const struct psw_pair_traffic *pair,
                         const struct psw_reservation *reservation, struct listener *listener)
{
    if (pair->over_mtu)
        say(listener,
            "the reservation %s does not carry the capture: %" PRIu64 " frames are longer than the "
            "mtu of %" PRIu32 "; raise it, or capture with offloads off",
            psw_reservation_label(config, reservation).text, pair->over_mtu,
            config->ports[reservation->from].mtu);
    if (pair->burst > reservation->burst)
        say(listener,
            "the reservation %s does not carry the capture: at %s it needs a burst of %.0f bytes, "
            "and can have %" PRIu32 "; give its ports a higher rate",
            psw_reservation_label(config, reservation).text,
            psw_rate_text((double)reservation->rate).text, pair->burst, reservation->burst);
}

static void explain_streams(const struct psw_suggestion *suggestion, struct listener *listener)
{
    for (size_t index = 0; index < suggestion->streams.count; index++) {
        const struct psw_traced_stream *stream = &suggestion->streams.streams[index];
        char *match = stream->left_out ? psw_match_text(stream->reservation.match) : NULL;
        if (match)
            say(listener, "a stream of %zu packets (%s) is left unreserved, { %s }: %s",
                stream->flow->count, psw_protocol_names(stream->protocol).title, match,
                stream->left_out);
        free(match);
    }
    if (suggestion->streams.beyond)
        say(listener,
            "%zu streams beyond the first %d have no reservation of their own; plan for a part of "
            "the capture",
            suggestion->streams.beyond, PSW_MOST_TRACED_STREAMS);
    if (suggestion->flows.full)
        say(listener, "only the first %u flows were searched for streams; filter the capture",
            PSW_MOST_TRACED_FLOWS);
}

void psw_suggestion_warnings(const struct psw_config *config,
                             const struct psw_suggestion *suggestion, psw_warning_sink *sink,
                             void *context)
{
    struct listener listener = {.sink = sink, .context = context};
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        if (!entry->match)
            explain_pair(config, &suggestion->trace.pairs[entry->from][entry->to], entry,
                         &listener);
    }
    explain_streams(suggestion, &listener);
    if (suggestion->replaced)
        say(&listener, "the configuration has %zu reservations, which these are to replace",
            suggestion->replaced);
    if (suggestion->limit.message[0])
        say(&listener, "the rates are lowered until they are admitted, since at first: %s",
            suggestion->limit.message);
    for (unsigned side = 0; side < 2 * config->port_count; side++)
        explain_side(config, suggestion, side / 2, side % 2 == 0, &listener);
}
