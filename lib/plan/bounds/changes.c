/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/changes.h"

#include "config/label.h"

#include <stdio.h>
#include <sys/param.h>

#define USUAL_MTU 1500

/* Whether a reservation has a deadline of its own, at a path or port of the subject's. */
static bool in_the_way(const struct psw_inquiry *inquiry, size_t index)
{
    static const uint64_t none[PSW_MAX_PORTS];
    const struct psw_config *config = inquiry->config;
    struct psw_reach own = psw_reach_of(config, none, &config->reservations[inquiry->subject]);
    struct psw_reach other = psw_reach_of(config, none, &config->reservations[index]);
    return index != inquiry->subject && config->reservations[index].deadline_ns &&
           (own.ports & other.ports ||
            (config->fabric.narrow && own.inputs & other.inputs && own.outputs & other.outputs));
}

static void lower_mtus(const struct psw_inquiry *inquiry, struct psw_config *trial,
                       struct psw_advice *advice)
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

static void lower_burst(const struct psw_inquiry *inquiry, struct psw_config *trial,
                        struct psw_advice *advice)
{
    struct psw_reservation *reservation = &trial->reservations[inquiry->subject];
    uint32_t frame = psw_full_frame(trial->ports[reservation->from].mtu);
    if (reservation->period_ns)
        return;
    if (reservation->burst > frame)
        snprintf(advice->text, sizeof(advice->text), "a smaller burst for it (burst = %u)", frame);
    reservation->burst = frame;
}

static void lower_rivals_bursts(const struct psw_inquiry *inquiry, struct psw_config *trial,
                                struct psw_advice *advice)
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
static void drop_rivals_deadline(const struct psw_inquiry *inquiry, struct psw_config *trial,
                                 struct psw_advice *advice)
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

static void add_central(const struct psw_inquiry *inquiry, struct psw_config *trial,
                        struct psw_advice *advice)
{
    trial->fabric.central = MIN(2 * trial->fabric.central, PSW_MAX_CENTRAL);
    if (trial->fabric.central != inquiry->config->fabric.central)
        snprintf(advice->text, sizeof(advice->text), "fabric.central = %u", trial->fabric.central);
}

static void lower_quantum(const struct psw_inquiry *inquiry, struct psw_config *trial,
                          struct psw_advice *advice)
{
    trial->fabric.quantum = MAX(trial->fabric.quantum / 4, 256);
    if (trial->fabric.quantum < inquiry->config->fabric.quantum)
        snprintf(advice->text, sizeof(advice->text), "fabric.quantum = %u", trial->fabric.quantum);
}

static void fix_the_frame(const struct psw_inquiry *inquiry, struct psw_config *trial,
                          struct psw_advice *advice)
{
    trial->fabric.adaptive = false;
    if (inquiry->config->fabric.adaptive)
        snprintf(advice->text, sizeof(advice->text), "fabric.adaptive = false");
}

static void refine_the_frame(const struct psw_inquiry *inquiry, struct psw_config *trial,
                             struct psw_advice *advice)
{
    trial->fabric.scheduler = PSW_SCHEDULER_REFINED;
    if (inquiry->config->fabric.scheduler != PSW_SCHEDULER_REFINED)
        snprintf(advice->text, sizeof(advice->text), "fabric.scheduler = \"refined\"");
}

void psw_make_change(unsigned change, const struct psw_inquiry *inquiry, struct psw_config *trial,
                     struct psw_advice *advice)
{
    static void (*const changes[PSW_CHANGES])(const struct psw_inquiry *, struct psw_config *,
                                              struct psw_advice *) = {
        fix_the_frame,        refine_the_frame,    lower_mtus,  lower_burst,
        drop_rivals_deadline, lower_rivals_bursts, add_central, lower_quantum};
    changes[change](inquiry, trial, advice);
}
