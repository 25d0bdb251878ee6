/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/rates.h"

#include "config/limits.h"
#include "config/validate.h"
#include "plan/admit/admission.h"

#include <math.h>

#define LEAST_RATE 1000.0 /* that a configuration accepts */
#define HALVINGS 12

static double mean_of(const struct psw_suggestion *suggestion, unsigned from, unsigned to)
{
    return fmax(LEAST_RATE, suggestion->trace.pairs[from][to].mean_rate);
}

/* What one direction of a port is asked for, and the share of each part that it has room for. */
struct side {
    double streams, means, extras;
    double mean_share, extra_share;
};

static void share_ports(const struct psw_config *config, const struct psw_suggestion *suggestion,
                        struct side sides[2][PSW_MAX_PORTS])
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        unsigned from = entry->from, to = entry->to;
        if (entry->match) {
            sides[0][from].streams += (double)entry->rate;
            PSW_EACH_BIT (port, psw_reservation_ports(entry))
                sides[1][port].streams +=
                    (double)psw_as_it_leaves(entry->rate, psw_gains_tag(config, from, port));
            continue;
        }
        double mean = mean_of(suggestion, from, to);
        for (unsigned output = 0; output < 2; output++) {
            sides[output][output ? to : from].means += mean;
            sides[output][output ? to : from].extras += suggestion->wanted[from][to] - mean;
        }
    }
    for (unsigned index = 0; index < 2 * config->port_count; index++) {
        struct side *side = &sides[index % 2][index / 2];
        const struct psw_port_config *port = &config->ports[index / 2];
        double rate = (double)port->rate - side->streams, room = fmax(0, rate - side->means);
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
        if (reservation->match)
            continue;
        const struct side *in = &sides[0][reservation->from], *out = &sides[1][reservation->to];
        double mean = mean_of(suggestion, reservation->from, reservation->to);
        double wanted = suggestion->wanted[reservation->from][reservation->to];
        double rate =
            mean * fmin(in->mean_share, out->mean_share) * fmin(level, 1) +
            (wanted - mean) * fmin(in->extra_share, out->extra_share) * fmax(level - 1, 0);
        reservation->rate = psw_round_figure(fmax(LEAST_RATE, rate + 0.01), floor, 4);
    }
    struct psw_admission admission;
    int result = psw_config_validate_traffic(config, error);
    if (!result)
        result = psw_admit(config, &admission, error);
    return result ? result : psw_admit_frame(config, &admission, error);
}

int psw_choose_rates(struct psw_config *config, struct psw_suggestion *suggestion,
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

bool psw_raise_wants(const struct psw_config *config, struct psw_suggestion *suggestion,
                     double headroom)
{
    bool raised = false;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (reservation->match)
            continue;
        const struct psw_pair_traffic *pair =
            &suggestion->trace.pairs[reservation->from][reservation->to];
        double *wanted = &suggestion->wanted[reservation->from][reservation->to];
        double rate = headroom * mean_of(suggestion, reservation->from, reservation->to);
        /* The rate that the pair had while its burst built up. */
        if (*wanted > 0 && pair->burst > PSW_MAX_BURST && (double)reservation->rate >= *wanted)
            rate = headroom * (*wanted + 8e9 * pair->burst / pair->burst_ns);
        rate = (double)psw_round_figure(fmin(rate, PSW_MAX_RATE), ceil, 3);
        raised |= rate > *wanted;
        *wanted = fmax(*wanted, rate);
    }
    return raised;
}
