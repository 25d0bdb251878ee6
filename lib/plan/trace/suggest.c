/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/suggest.h"

#include "config/limits.h"
#include "config/validate.h"
#include "plan/admit/admission.h"

#include <math.h>
#include <sys/param.h>

#define LEAST_RATE 1000.0 /* that a configuration accepts */
#define HALVINGS 12
#define MOST_PASSES 8

/* To a few significant digits, which print exactly. */
static uint64_t round_to(double value, double (*direction)(double), double most)
{
    double unit = 1;
    while (value > most * unit)
        unit *= 10;
    return (uint64_t)(direction(value / unit) * unit);
}

static uint64_t round_up(double value)
{
    return round_to(value, ceil, 1000);
}

static double mean_of(const struct psw_suggestion *suggestion, unsigned from, unsigned to)
{
    return fmax(LEAST_RATE, suggestion->trace.pairs[from][to].mean_rate);
}

/* What one direction of a port is asked for, and the share of each part that it has room for. */
struct side {
    double means, extras;
    double mean_share, extra_share;
};

static void share_ports(const struct psw_config *config, const struct psw_suggestion *suggestion,
                        struct side sides[2][PSW_MAX_PORTS])
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        unsigned from = config->reservations[index].from, to = config->reservations[index].to;
        double mean = mean_of(suggestion, from, to);
        for (unsigned output = 0; output < 2; output++) {
            sides[output][output ? to : from].means += mean;
            sides[output][output ? to : from].extras += suggestion->wanted[from][to] - mean;
        }
    }
    for (unsigned index = 0; index < 2 * config->port_count; index++) {
        struct side *side = &sides[index % 2][index / 2];
        const struct psw_port_config *port = &config->ports[index / 2];
        double rate = (double)port->rate, room = fmax(0, rate - side->means);
        side->mean_share = side->means > rate ? rate / side->means : 1;
        side->extra_share = side->extras > room ? room / side->extras : 1;
    }
}

/* From a `level` of 0 to 1 the pairs get their means, and from there to 2 their headroom. */
static int try_level(struct psw_config *config, const struct psw_suggestion *suggestion,
                     double level, struct psw_error *error)
{
    struct side sides[2][PSW_MAX_PORTS] = {0};
    share_ports(config, suggestion, sides);
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct psw_reservation *reservation = &config->reservations[index];
        const struct side *in = &sides[0][reservation->from], *out = &sides[1][reservation->to];
        double mean = mean_of(suggestion, reservation->from, reservation->to);
        double wanted = suggestion->wanted[reservation->from][reservation->to];
        double rate =
            mean * fmin(in->mean_share, out->mean_share) * fmin(level, 1) +
            (wanted - mean) * fmin(in->extra_share, out->extra_share) * fmax(level - 1, 0);
        reservation->rate = round_to(fmax(LEAST_RATE, rate + 0.01), floor, 10000);
    }
    struct psw_admission admission;
    int result = psw_config_validate_traffic(config, error);
    if (!result)
        result = psw_admit(config, &admission, error);
    return result ? result : psw_admit_frame(config, &admission, error);
}

static int choose_rates(struct psw_config *config, struct psw_suggestion *suggestion,
                        struct psw_error *error)
{
    double fits = 0, fails = 2;
    suggestion->limit.message[0] = '\0';
    if (!try_level(config, suggestion, fails, &suggestion->limit))
        return 0;
    for (unsigned step = 0; step < HALVINGS; step++) {
        double level = (fits + fails) / 2;
        *(try_level(config, suggestion, level, NULL) ? &fails : &fits) = level;
    }
    return try_level(config, suggestion, fits, error);
}

/* True if some pair should have more than it has. */
static bool raise_wants(const struct psw_config *config, struct psw_suggestion *suggestion,
                        double headroom)
{
    bool raised = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        const struct psw_pair_traffic *pair =
            &suggestion->trace.pairs[reservation->from][reservation->to];
        double *wanted = &suggestion->wanted[reservation->from][reservation->to];
        double rate = headroom * mean_of(suggestion, reservation->from, reservation->to);
        /* The rate that the pair had while its burst built up. */
        if (*wanted > 0 && pair->burst > PSW_MAX_BURST && (double)reservation->rate >= *wanted)
            rate = headroom * (*wanted + 8e9 * pair->burst / pair->burst_ns);
        rate = (double)round_up(fmin(rate, PSW_MAX_RATE));
        raised |= rate > *wanted;
        *wanted = fmax(*wanted, rate);
    }
    return raised;
}

static int choose_bursts(struct psw_config *config, const struct psw_metered_trace *trace,
                         struct psw_plan **plan, struct psw_error *error)
{
    int result = -EINVAL;
    for (uint32_t most = PSW_MAX_BURST; result == -EINVAL && most >= PSW_MAX_PACKET; most /= 2) {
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

static int list_pairs(const struct psw_capture *capture, const struct psw_metered_trace *trace,
                      struct psw_config *config, struct psw_error *error)
{
    if (!trace->packets)
        return psw_fail_at(error, psw_capture_name(capture), 0,
                           "the capture has no packets; choose one with traffic");
    if (trace->unplaced == trace->packets)
        return psw_fail_at(error, psw_capture_name(capture), 0,
                           "no packet goes between the `macs` of the ports; list the capture's "
                           "hosts there, or leave out --config");
    for (unsigned from = 0; from < config->port_count; from++)
        for (unsigned to = 0; to < config->port_count; to++)
            if (from != to && trace->pairs[from][to].packets &&
                !psw_config_add_reservation(config, from, to, 0))
                return psw_fail_memory(error);
    return 0;
}

int psw_suggest_reservations(struct psw_capture *capture, double headroom, bool own_ports,
                             struct psw_config *config, struct psw_suggestion *suggestion,
                             struct psw_plan **plan, struct psw_error *error)
{
    struct psw_metered_trace *trace = &suggestion->trace;
    *plan = NULL;
    config->reservation_count = 0;
    int result = psw_trace_measure(capture, config, trace, error);
    if (!result)
        result = list_pairs(capture, trace, config, error);
    for (unsigned port = 0; own_ports && port < config->port_count; port++) {
        struct psw_port_config *settings = &config->ports[port];
        settings->mtu_given = trace->longest > psw_full_frame(settings->mtu);
        if (settings->mtu_given)
            settings->mtu += trace->longest - psw_full_frame(settings->mtu);
    }
    for (unsigned pass = 0;
         !result && pass < MOST_PASSES && raise_wants(config, suggestion, headroom); pass++) {
        result = choose_rates(config, suggestion, error);
        if (!result)
            result = psw_capture_rewind(capture, error);
        if (!result)
            result = psw_trace_measure(capture, config, trace, error);
    }
    return result ? result : choose_bursts(config, trace, plan, error);
}

bool psw_suggestion_carries(const struct psw_suggestion *suggestion,
                            const struct psw_reservation *reservation)
{
    const struct psw_pair_traffic *pair =
        &suggestion->trace.pairs[reservation->from][reservation->to];
    return pair->burst <= reservation->burst && !pair->over_mtu;
}
