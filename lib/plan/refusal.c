/* SPDX-License-Identifier: BSD-3-Clause */
/* Each figure is a search over deadlines, on a copy of the configuration that is free to change. */
#include "plan/refusal.h"

#include "plan/supply.h"
#include "report/table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#define USUAL_MTU 1500
#define LONGEST_NS 0x1p50
#define PRECISION 1.004
#define WORTH_SAYING 0.95 /* of the best bound */
#define MOST_PLANS 12

struct inquiry {
    const struct psw_config *config;
    size_t subject; /* the reservation that the message is about */
    bool *missed;   /* its own and others' deadlines, which give way together */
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

static void ask_for(const struct inquiry *inquiry, struct psw_config *trial, double time)
{
    for (size_t index = 0; index < trial->reservation_count; index++) {
        uint64_t own =
            index == inquiry->subject ? 0 : inquiry->config->reservations[index].deadline_ns;
        if (inquiry->missed[index] && trial->reservations[index].deadline_ns)
            trial->reservations[index].deadline_ns = MAX(own, (uint64_t)time);
    }
}

/* The least deadline that a perfectly even frame would meet, or infinity. It makes no frame. */
static double least_deadline(const struct inquiry *inquiry, struct psw_config *trial)
{
    struct psw_admission admitted;
    double low = 1, high = LONGEST_NS, least = INFINITY;
    if (psw_admit(trial, &admitted, NULL) || psw_admit_frame(trial, &admitted, NULL))
        return least;
    while (high > low * PRECISION) {
        struct psw_admission admission = admitted;
        double middle = sqrt(low * high);
        ask_for(inquiry, trial, middle);
        if (psw_supply_deadlines(trial, &admission, 0) == 1)
            least = high = middle;
        else
            low = middle;
    }
    return least;
}

/* A deadline that planning does meet, as near the least as a few tries come; or 0. */
static double best_bound(const struct inquiry *inquiry, const double *measured, double reached)
{
    struct psw_config *trial = psw_config_copy(inquiry->config);
    double time = trial ? least_deadline(inquiry, trial) : 0, best = 0;
    time = isinf(time) ? reached : time;
    time = fmax(time, (double)inquiry->config->reservations[inquiry->subject].deadline_ns + 1);
    for (unsigned attempt = 0; trial && !best && attempt < MOST_PLANS && time < LONGEST_NS;
         attempt++) {
        struct psw_miss miss;
        time = printable(time);
        ask_for(inquiry, trial, time);
        int result = psw_try_deadlines(trial, measured, &miss, inquiry->missed);
        if (result < 0)
            break;
        if (result)
            best = time;
        else
            time = fmax(time * (1 + 0.005 * (1U << attempt)),
                        fmin((double)miss.bound_ns, 1.25 * time));
    }
    psw_config_destroy(trial);
    return best;
}

/* Whether a reservation has a deadline of its own, at a path or port of the subject's. */
static bool in_the_way(const struct inquiry *inquiry, size_t index)
{
    static const uint64_t none[PSW_MAX_PORTS];
    const struct psw_config *config = inquiry->config;
    struct psw_reach own = psw_reach_of(config, none, &config->reservations[inquiry->subject]);
    struct psw_reach other = psw_reach_of(config, none, &config->reservations[index]);
    return index != inquiry->subject && config->reservations[index].deadline_ns &&
           (own.ports & other.ports || (own.inputs & other.inputs && own.outputs & other.outputs));
}

/* Each of these makes one change to the trial and describes it, or leaves the text empty. */

static void lower_mtus(const struct inquiry *inquiry, struct psw_config *trial,
                       struct advice *advice)
{
    (void)inquiry;
    for (size_t index = 0; index < trial->reservation_count; index++) {
        struct psw_reservation *reservation = &trial->reservations[index];
        if (reservation->burst == 2 * psw_full_frame(trial->ports[reservation->from].mtu))
            reservation->burst = MIN(reservation->burst, 2 * psw_full_frame(USUAL_MTU));
    }
    for (unsigned port = 0; port < trial->port_count; port++) {
        if (trial->ports[port].vacant || trial->ports[port].mtu <= USUAL_MTU)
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
        if (reservation->burst <= frame || !in_the_way(inquiry, index))
            continue;
        reservation->burst = frame;
        snprintf(advice->text, sizeof(advice->text),
                 "a burst of one full frame for the other deadlines on its path and port");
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
             psw_name_reservation(trial, worst).text);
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
    else if (trial->fabric.scheduler != PSW_SCHEDULER_REFINED)
        snprintf(advice->text, sizeof(advice->text), "fabric.scheduler = \"refined\"");
}

static struct advice advise(const struct inquiry *inquiry, double best)
{
    static void (*const changes[])(const struct inquiry *, struct psw_config *, struct advice *) = {
        fix_the_frame,       lower_mtus,  lower_burst,  drop_rivals_deadline,
        lower_rivals_bursts, add_central, lower_quantum};
    struct advice chosen = {"only a faster output port would lower it much"};
    double least = WORTH_SAYING * best;
    for (size_t index = 0; index < sizeof(changes) / sizeof(*changes); index++) {
        struct advice advice = {""};
        struct psw_config *trial = psw_config_copy(inquiry->config);
        if (trial)
            changes[index](inquiry, trial, &advice);
        double time = advice.text[0] ? least_deadline(inquiry, trial) : INFINITY;
        psw_config_destroy(trial);
        if (time >= least)
            continue;
        least = time / PRECISION;
        snprintf(chosen.text, sizeof(chosen.text), "%.320s would help most, and give about %s",
                 advice.text, psw_time_text(printable(time)).text);
    }
    return chosen;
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
    return psw_fail_at(error, config->path, subject->line,
                       "the deadline of %s cannot be met for the reservation %s: the best bound "
                       "that it can have is %s%s; %s",
                       psw_time_text((double)subject->deadline_ns).text,
                       psw_name_reservation(config, subject).text, psw_time_text(best).text,
                       company, advise(inquiry, best).text);
}

int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         struct psw_error *error)
{
    struct psw_miss miss;
    struct inquiry inquiry = {config, .missed = calloc(config->reservation_count, sizeof(bool))};
    if (!inquiry.missed || psw_try_deadlines(config, measured, &miss, inquiry.missed)) {
        free(inquiry.missed);
        return psw_fail_memory(error);
    }
    inquiry.subject = miss.reservation;
    double best = best_bound(&inquiry, measured, (double)miss.bound_ns);
    int result = describe(&inquiry, best > 0 ? best : printable((double)miss.bound_ns), error);
    free(inquiry.missed);
    return result;
}
