/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/inquiry.h"

#include "plan/bounds/outputs.h"

#include <math.h>

#define LONGEST_NS 0x1p50
#define PRECISION 1.004
#define FINE_PRECISION 1.0002 /* where a trial makes no frame */
#define CLOSE_ENOUGH 1.02
#define MOST_PLANS 10
#define MOST_ROUGHNESS 64 /* tokens */

/* Of one frame, and the frames that a search needs to come near its answer. */
#define REFINED_MS_PER_MODULE 3.3
#define PLAIN_MS_PER_MODULE 0.3
#define MS_PER_RESERVATION 0.004
#define FRAMES_IN_SEARCH 12

double psw_frames_ms(const struct psw_config *config, unsigned frames)
{
    const bool refined = config->fabric.scheduler == PSW_SCHEDULER_REFINED;
    return frames *
           (config->fabric.modules * (refined ? REFINED_MS_PER_MODULE : PLAIN_MS_PER_MODULE) +
            (double)config->reservation_count * MS_PER_RESERVATION);
}

bool psw_can_search(const struct psw_inquiry *inquiry)
{
    return !inquiry->config->fabric.narrow ||
           inquiry->effort_ms >= psw_frames_ms(inquiry->config, FRAMES_IN_SEARCH);
}

int psw_inquire(struct psw_inquiry *inquiry, const struct psw_config *trial, struct psw_miss *miss,
                bool *missed)
{
    unsigned frames = 0;
    int result = psw_try_deadlines(trial, inquiry->measured, miss, missed, &frames);
    inquiry->effort_ms -= psw_frames_ms(trial, frames);
    return result;
}

double psw_printable_time(double time)
{
    double unit = 1;
    while (time > 1000 * unit)
        unit *= 10;
    return ceil(time / unit) * unit;
}

void psw_ask_for(struct psw_inquiry *inquiry, struct psw_config *trial, double time)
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

double psw_least_deadline(struct psw_inquiry *inquiry, struct psw_config *trial, double roughness,
                          double low, double high)
{
    struct psw_admission admitted;
    psw_ask_for(inquiry, trial, high);
    if (!admit(trial, &admitted) || !would_meet(trial, &admitted, roughness))
        return INFINITY;
    while (high > low * (trial->fabric.narrow ? PRECISION : FINE_PRECISION)) {
        double middle = sqrt(low * high);
        psw_ask_for(inquiry, trial, middle);
        *(would_meet(trial, &admitted, roughness) ? &high : &low) = middle;
    }
    return high;
}

double psw_best_bound(struct psw_inquiry *inquiry, struct psw_config *trial, double reached)
{
    double low = (double)inquiry->config->reservations[inquiry->subject].deadline_ns;
    if (!trial->fabric.narrow) {
        double least = psw_least_deadline(inquiry, trial, 0, low, LONGEST_NS);
        return isinf(least) ? least : psw_printable_time(least);
    }
    double best = INFINITY,
           time = fmax(low + 1, fmin(reached, psw_least_deadline(inquiry, trial, 0, low, reached)));
    for (unsigned attempt = 0;
         attempt < MOST_PLANS && inquiry->effort_ms > 0 && best > low * CLOSE_ENOUGH; attempt++) {
        struct psw_miss miss;
        time = psw_printable_time(time);
        psw_ask_for(inquiry, trial, time);
        int result = time < LONGEST_NS
                         ? psw_inquire(inquiry, trial, &miss, isinf(best) ? inquiry->missed : NULL)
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

double psw_find_roughness(struct psw_inquiry *inquiry, struct psw_config *trial, double best)
{
    double roughness = 0;
    struct psw_admission admitted;
    psw_ask_for(inquiry, trial, best / CLOSE_ENOUGH);
    if (!trial->fabric.narrow || !admit(trial, &admitted))
        return roughness;
    while (roughness < MOST_ROUGHNESS && would_meet(trial, &admitted, roughness))
        roughness = 1.25 * roughness + 0.25;
    return roughness;
}
