/* SPDX-License-Identifier: BSD-3-Clause */
/* Each figure of a refusal is a search over deadlines, on a copy of the configuration. */
#ifndef PSW_PLAN_BOUNDS_INQUIRY_H
#define PSW_PLAN_BOUNDS_INQUIRY_H

#include "plan/bounds/search.h"

#define PSW_INQUIRY_MS 750

struct psw_inquiry {
    const struct psw_config *config;
    const double *measured;
    size_t subject;   /* the reservation that the message is about */
    bool *missed;     /* its own and others' deadlines, which give way together */
    double roughness; /* as for psw_supply_deadlines */
    double effort_ms; /* that is left, by an estimate that is the same on every machine */
};

/* The effort of making so many frames, and of dividing the deadlines among their paths. */
double psw_frames_ms(const struct psw_config *config, unsigned frames);

/* Whether enough effort is left for a search that makes frames. */
bool psw_can_search(const struct psw_inquiry *inquiry);

/* psw_try_deadlines, at the inquiry's expense. */
int psw_inquire(struct psw_inquiry *inquiry, const struct psw_config *trial, struct psw_miss *miss,
                bool *missed);

/* Rounds up to the three digits that a message prints. */
double psw_printable_time(double time);

/* The other missed deadlines rise to the subject's new one, or fall in proportion with it. */
void psw_ask_for(struct psw_inquiry *inquiry, struct psw_config *trial, double time);

/* The least deadline up to `high` that would be met, or infinity. */
double psw_least_deadline(struct psw_inquiry *inquiry, struct psw_config *trial, double roughness,
                          double low, double high);

/* A deadline that planning does meet, as near the least as a few plans come; or infinity. */
double psw_best_bound(struct psw_inquiry *inquiry, struct psw_config *trial, double reached);

/* How rough this configuration's frames must be supposed, to explain its best bound. */
double psw_find_roughness(struct psw_inquiry *inquiry, struct psw_config *trial, double best);

#endif
