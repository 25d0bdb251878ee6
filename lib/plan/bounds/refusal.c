/* SPDX-License-Identifier: BSD-3-Clause */
/* Each figure is a search over deadlines, on a copy of the configuration that is free to change. */
#include "plan/bounds/refusal.h"

#include "config/label.h"
#include "config/place.h"
#include "plan/bounds/outputs.h"
#include "report/table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#define USUAL_MTU 1500
#define LONGEST_NS 0x1p50
#define PRECISION 1.004
#define FINE_PRECISION 1.0002 /* where a trial makes no frame */
#define WORTH_SAYING 0.95     /* of the best bound */
#define MOST_GAIN 1000        /* beyond which two changes are not told apart */
#define CLOSE_ENOUGH 1.02
#define MOST_PLANS 10
#define MOST_ROUGHNESS 64 /* tokens */

struct inquiry {
    const struct psw_config *config;
    const double *measured;
    size_t subject;   /* the reservation that the message is about */
    bool *missed;     /* its own and others' deadlines, which give way together */
    double roughness; /* as for psw_supply_deadlines */
};

struct advice {
    char text[400];
};

/* Rounds up to the three digits that a message prints. */
static double printable(double time)
{
    double unit = 1;
    while (time > 1000 * unit)
        unit *= 10;
    return ceil(time / unit) * unit;
}

/* The other missed deadlines rise to the subject's new one, or fall in proportion with it. */
static void ask_for(const struct inquiry *inquiry, struct psw_config *trial, double time)
{
    const struct psw_reservation *asked = inquiry->config->reservations;
    double scale = fmin(1, time / (double)asked[inquiry->subject].deadline_ns);
    for (size_t index = 0; index < trial->reservation_count; index++) {
        double own = (double)asked[index].deadline_ns;
        if (inquiry->missed[index] && trial->reservations[index].deadline_ns)
            trial->reservations[index].deadline_ns =
                (uint64_t)ceil(scale < 1 ? own * scale : fmax(own, time));
    }
}

/* Whether a frame of this roughness would meet the deadlines. It makes no frame. */
static bool would_meet(const struct psw_config *trial, const struct psw_admission *admitted,
                       double roughness)
{
    struct psw_miss miss;
    if (!trial->fabric.narrow)
        return !psw_outputs_meet(trial, admitted, &miss, NULL, NULL) && !miss.bound_ns;
    struct psw_admission admission = *admitted;
    return psw_supply_deadlines(trial, &admission, roughness) == 1;
}

static bool admit(const struct psw_config *trial, struct psw_admission *admitted)
{
    return !psw_admit(trial, admitted, NULL) &&
           (!trial->fabric.narrow || !psw_admit_frame(trial, admitted, NULL));
}

/* The least deadline up to `high` that would be met, or infinity. */
static double least_deadline(const struct inquiry *inquiry, struct psw_config *trial,
                             double roughness, double low, double high)
{
    struct psw_admission admitted;
    ask_for(inquiry, trial, high);
    if (!admit(trial, &admitted) || !would_meet(trial, &admitted, roughness))
        return INFINITY;
    while (high > low * (trial->fabric.narrow ? PRECISION : FINE_PRECISION)) {
        double middle = sqrt(low * high);
        ask_for(inquiry, trial, middle);
        *(would_meet(trial, &admitted, roughness) ? &high : &low) = middle;
    }
    return high;
}

/* A deadline that planning does meet, as near the least as a few plans come; or infinity. */
static double best_bound(const struct inquiry *inquiry, struct psw_config *trial, double reached)
{
    double low = (double)inquiry->config->reservations[inquiry->subject].deadline_ns;
    if (!trial->fabric.narrow) {
        double least = least_deadline(inquiry, trial, 0, low, LONGEST_NS);
        return isinf(least) ? least : printable(least);
    }
    double best = INFINITY,
           time = fmax(low + 1, fmin(reached, least_deadline(inquiry, trial, 0, low, reached)));
    for (unsigned attempt = 0; attempt < MOST_PLANS && best > low * CLOSE_ENOUGH; attempt++) {
        struct psw_miss miss;
        time = printable(time);
        ask_for(inquiry, trial, time);
        int result = time < LONGEST_NS ? psw_try_deadlines(trial, inquiry->measured, &miss,
                                                           isinf(best) ? inquiry->missed : NULL)
                                       : -ERANGE;
        if (result < 0 || (result && !attempt))
            return result < 0 ? best : time;
        *(result ? &best : &low) = time;
        time = isinf(best) ? fmax(time * (1 + 0.005 * (1U << attempt)),
                                  fmin((double)miss.bound_ns, 2 * time))
                           : sqrt(low * best);
    }
    return best;
}

/* How rough this configuration's frames must be supposed, to explain its best bound. */
static double find_roughness(const struct inquiry *inquiry, struct psw_config *trial, double best)
{
    double roughness = 0;
    struct psw_admission admitted;
    ask_for(inquiry, trial, best / CLOSE_ENOUGH);
    if (!trial->fabric.narrow || !admit(trial, &admitted))
        return roughness;
    while (roughness < MOST_ROUGHNESS && would_meet(trial, &admitted, roughness))
        roughness = 1.25 * roughness + 0.25;
    return roughness;
}

/* Whether a reservation has a deadline of its own, at a path or port of the subject's. */
static bool in_the_way(const struct inquiry *inquiry, size_t index)
{
    static const uint64_t none[PSW_MAX_PORTS];
    const struct psw_config *config = inquiry->config;
    struct psw_reach own = psw_reach_of(config, none, &config->reservations[inquiry->subject]);
    struct psw_reach other = psw_reach_of(config, none, &config->reservations[index]);
    return index != inquiry->subject && config->reservations[index].deadline_ns &&
           (own.ports & other.ports ||
            (config->fabric.narrow && own.inputs & other.inputs && own.outputs & other.outputs));
}

/* Each of these makes one change to the trial and describes it, or leaves the text empty. */

static void lower_mtus(const struct inquiry *inquiry, struct psw_config *trial,
                       struct advice *advice)
{
    (void)inquiry;
    for (size_t index = 0; index < trial->reservation_count; index++) {
        struct psw_reservation *reservation = &trial->reservations[index];
        if (!reservation->period_ns &&
            reservation->burst == 2 * psw_full_frame(trial->ports[reservation->from].mtu))
            reservation->burst = MIN(reservation->burst, 2 * psw_full_frame(USUAL_MTU));
    }
    for (unsigned port = 0; port < trial->port_count; port++) {
        if (!psw_port_forwards(&trial->ports[port]) || trial->ports[port].mtu <= USUAL_MTU)
            continue;
        trial->ports[port].mtu = USUAL_MTU;
        snprintf(advice->text, sizeof(advice->text), "mtu = %u on every port", USUAL_MTU);
    }
}

static void lower_burst(const struct inquiry *inquiry, struct psw_config *trial,
                        struct advice *advice)
{
    struct psw_reservation *reservation = &trial->reservations[inquiry->subject];
    uint32_t frame = psw_full_frame(trial->ports[reservation->from].mtu);
    if (reservation->period_ns)
        return;
    if (reservation->burst > frame)
        snprintf(advice->text, sizeof(advice->text), "a smaller burst for it (burst = %u)", frame);
    reservation->burst = frame;
}

static void lower_rivals_bursts(const struct inquiry *inquiry, struct psw_config *trial,
                                struct advice *advice)
{
    for (size_t index = 0; index < trial->reservation_count; index++) {
        struct psw_reservation *reservation = &trial->reservations[index];
        uint32_t frame = psw_full_frame(trial->ports[reservation->from].mtu);
        if (reservation->period_ns || reservation->burst <= frame || !in_the_way(inquiry, index))
            continue;
        reservation->burst = frame;
        snprintf(advice->text, sizeof(advice->text),
                 "a burst of one full frame for the other deadlines on its %sport",
                 trial->fabric.narrow ? "path and " : "");
    }
}

/* The rival that can put most bytes before the subject's. */
static void drop_rivals_deadline(const struct inquiry *inquiry, struct psw_config *trial,
                                 struct advice *advice)
{
    const struct psw_reservation *subject = &trial->reservations[inquiry->subject];
    struct psw_reservation *worst = NULL;
    double most = 0;
    for (size_t index = 0; index < trial->reservation_count; index++) {
        struct psw_reservation *rival = &trial->reservations[index];
        bool at_port = psw_reservation_ports(rival) & psw_reservation_ports(subject);
        double ahead = (double)subject->deadline_ns - (double)rival->deadline_ns;
        double bytes = psw_metered_burst(trial, rival) + (double)rival->rate * ahead / 8e9;
        /* A path can be given more tokens, and a later deadline waits its turn. */
        bytes = (ahead >= 0 ? bytes : 1) * (at_port ? 2 : 1);
        if (bytes > most && in_the_way(inquiry, index)) {
            most = bytes;
            worst = rival;
        }
    }
    if (!worst)
        return;
    worst->deadline_ns = 0;
    snprintf(advice->text, sizeof(advice->text),
             "no deadline for the reservation %s, which is in its way,",
             psw_reservation_label(trial, worst).text);
}

static void add_central(const struct inquiry *inquiry, struct psw_config *trial,
                        struct advice *advice)
{
    trial->fabric.central = MIN(2 * trial->fabric.central, PSW_MAX_CENTRAL);
    if (trial->fabric.central != inquiry->config->fabric.central)
        snprintf(advice->text, sizeof(advice->text), "fabric.central = %u", trial->fabric.central);
}

static void lower_quantum(const struct inquiry *inquiry, struct psw_config *trial,
                          struct advice *advice)
{
    trial->fabric.quantum = MAX(trial->fabric.quantum / 4, 256);
    if (trial->fabric.quantum < inquiry->config->fabric.quantum)
        snprintf(advice->text, sizeof(advice->text), "fabric.quantum = %u", trial->fabric.quantum);
}

static void fix_the_frame(const struct inquiry *inquiry, struct psw_config *trial,
                          struct advice *advice)
{
    trial->fabric.adaptive = false;
    if (inquiry->config->fabric.adaptive)
        snprintf(advice->text, sizeof(advice->text), "fabric.adaptive = false");
}

static void refine_the_frame(const struct inquiry *inquiry, struct psw_config *trial,
                             struct advice *advice)
{
    trial->fabric.scheduler = PSW_SCHEDULER_REFINED;
    if (inquiry->config->fabric.scheduler != PSW_SCHEDULER_REFINED)
        snprintf(advice->text, sizeof(advice->text), "fabric.scheduler = \"refined\"");
}

/* The trial with the change that promises most, or NULL if none is worth saying. */
static struct psw_config *choose_change(const struct inquiry *inquiry, double best,
                                        struct advice *chosen)
{
    static void (*const changes[])(const struct inquiry *, struct psw_config *, struct advice *) = {
        fix_the_frame,        refine_the_frame,    lower_mtus,  lower_burst,
        drop_rivals_deadline, lower_rivals_bursts, add_central, lower_quantum};
    struct psw_config *changed = NULL;
    double least = WORTH_SAYING * best;
    for (size_t index = 0; index < sizeof(changes) / sizeof(*changes); index++) {
        struct advice advice = {""};
        struct psw_config *trial = psw_config_copy(inquiry->config);
        if (!trial)
            break;
        changes[index](inquiry, trial, &advice);
        bool smoother = trial->fabric.scheduler != inquiry->config->fabric.scheduler;
        double roughness = smoother ? fmin(1, inquiry->roughness) : inquiry->roughness;
        double time = advice.text[0]
                          ? least_deadline(inquiry, trial, roughness, least / MOST_GAIN, least)
                          : INFINITY;
        psw_config_destroy(time < least ? changed : trial);
        if (time < least) {
            least = time / PRECISION;
            changed = trial;
            *chosen = advice;
        }
    }
    return changed;
}

/* What it says of a change's effect comes from planning with that change. */
static struct advice advise(const struct inquiry *inquiry, double best)
{
    struct advice change, advice = {"only a faster output port would lower it much"};
    struct psw_config *trial = choose_change(inquiry, best, &change);
    struct psw_miss miss;
    if (!trial)
        return advice;
    ask_for(inquiry, trial, (double)inquiry->config->reservations[inquiry->subject].deadline_ns);
    int met = psw_try_deadlines(trial, inquiry->measured, &miss, NULL);
    double time = met ? INFINITY : best_bound(inquiry, trial, (double)miss.bound_ns);
    if (met > 0)
        snprintf(advice.text, sizeof(advice.text), "%.320s would help most, and meet it",
                 change.text);
    else if (time < best)
        snprintf(advice.text, sizeof(advice.text), "%.320s would help most, and give %s",
                 change.text, psw_time_text(time).text);
    psw_config_destroy(trial);
    return advice;
}

static int describe(const struct inquiry *inquiry, double best, struct psw_error *error)
{
    const struct psw_config *config = inquiry->config;
    const struct psw_reservation *subject = &config->reservations[inquiry->subject];
    size_t others = 0;
    char company[80] = "";
    for (size_t index = 0; index < config->reservation_count; index++)
        others += index != inquiry->subject && inquiry->missed[index] &&
                  (double)config->reservations[index].deadline_ns < best;
    if (others)
        snprintf(company, sizeof(company), ", if %zu more that %s missed may take as long", others,
                 others > 1 ? "are" : "is");
    return psw_config_fail(
        error, config, subject->line,
        "the deadline of %s cannot be met for the reservation %s: the best bound "
        "that it can have is %s%s; %s",
        psw_time_text((double)subject->deadline_ns).text,
        psw_reservation_label(config, subject).text, psw_time_text(best).text, company,
        advise(inquiry, best).text);
}

int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         struct psw_error *error)
{
    struct psw_miss miss;
    struct inquiry inquiry = {config, measured,
                              .missed = calloc(config->reservation_count, sizeof(bool))};
    struct psw_config *trial = psw_config_copy(config);
    int result;
    if (!inquiry.missed || !trial || psw_try_deadlines(config, measured, &miss, inquiry.missed)) {
        result = psw_fail_memory(error);
    } else {
        inquiry.subject = miss.reservation;
        double best = best_bound(&inquiry, trial, (double)miss.bound_ns);
        best = isinf(best) ? printable((double)miss.bound_ns) : best;
        inquiry.roughness = find_roughness(&inquiry, trial, best);
        result = describe(&inquiry, best, error);
    }
    psw_config_destroy(trial);
    free(inquiry.missed);
    return result;
}
