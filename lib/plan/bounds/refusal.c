/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/refusal.h"

#include "config/label.h"
#include "config/place.h"
#include "plan/bounds/changes.h"
#include "report/table.h"

#include <math.h>
#include <stdio.h>

#define WORTH_SAYING 0.95 /* of the best bound */
#define BETTER 0.996      /* of what an earlier change gives */
#define MOST_GAIN 1000    /* beyond which two changes are not told apart */

/* The trial with the change that promises most, or NULL if none is worth saying. */
static struct psw_config *choose_change(struct psw_inquiry *inquiry, double best,
                                        struct psw_advice *chosen)
{
    struct psw_config *changed = NULL;
    double least = WORTH_SAYING * best;
    for (unsigned index = 0; index < PSW_CHANGES; index++) {
        struct psw_advice advice = {""};
        struct psw_config *trial = psw_config_copy(inquiry->config);
        if (!trial)
            break;
        psw_make_change(index, inquiry, trial, &advice);
        bool smoother = trial->fabric.scheduler != inquiry->config->fabric.scheduler;
        double roughness = smoother ? fmin(1, inquiry->roughness) : inquiry->roughness;
        double time = advice.text[0]
                          ? psw_least_deadline(inquiry, trial, roughness, least / MOST_GAIN, least)
                          : INFINITY;
        psw_config_destroy(time < least ? changed : trial);
        if (time < least) {
            least = time * BETTER;
            changed = trial;
            *chosen = advice;
        }
    }
    return changed;
}

/* The one change that can be judged without making a frame. */
static struct psw_config *widen(const struct psw_inquiry *inquiry, struct psw_advice *change)
{
    struct psw_config *trial = psw_config_copy(inquiry->config);
    if (trial)
        trial->fabric.narrow = trial->fabric.adaptive = false;
    *change = (struct psw_advice){"leaving out fabric.modules, central and adaptive"};
    return trial;
}

/* What it says of a change's effect comes from planning with that change. */
static struct psw_advice advise(struct psw_inquiry *inquiry, double best)
{
    struct psw_advice change, advice = {"only a faster output port would lower it much"};
    struct psw_config *trial =
        psw_can_search(inquiry) ? choose_change(inquiry, best, &change) : widen(inquiry, &change);
    struct psw_miss miss;
    if (!trial)
        return advice;
    psw_ask_for(inquiry, trial,
                (double)inquiry->config->reservations[inquiry->subject].deadline_ns);
    int met = psw_inquire(inquiry, trial, &miss, NULL);
    double time = met ? INFINITY : psw_best_bound(inquiry, trial, (double)miss.bound_ns);
    time = isinf(time) && !met ? psw_printable_time((double)miss.bound_ns) : time;
    if (met > 0)
        snprintf(advice.text, sizeof(advice.text), "%.320s would help most, and meet it",
                 change.text);
    else if (time < best)
        snprintf(advice.text, sizeof(advice.text), "%.320s would help most, and give %s",
                 change.text, psw_time_text(time).text);
    psw_config_destroy(trial);
    return advice;
}

static int describe(struct psw_inquiry *inquiry, double best, struct psw_error *error)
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

/* In a large narrow fabric there is no time to search, and the best bound is the draft's own. */
int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         const struct psw_draft *draft, bool *missed, struct psw_error *error)
{
    struct psw_inquiry inquiry = {.config = config,
                                  .measured = measured,
                                  .subject = draft->miss.reservation,
                                  .effort_ms =
                                      PSW_INQUIRY_MS - psw_frames_ms(config, draft->frames)};
    struct psw_config *trial = psw_config_copy(config);
    if (!trial)
        return psw_fail_memory(error);
    inquiry.missed = missed;
    const double reached = (double)draft->miss.bound_ns;
    double best = psw_can_search(&inquiry) ? psw_best_bound(&inquiry, trial, reached) : INFINITY;
    best = isinf(best) ? psw_printable_time(reached) : best;
    if (psw_can_search(&inquiry))
        inquiry.roughness = psw_find_roughness(&inquiry, trial, best);
    psw_config_destroy(trial);
    return describe(&inquiry, best, error);
}
