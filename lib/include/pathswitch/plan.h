/* SPDX-License-Identifier: BSD-3-Clause */
/* The planner: from traffic and reservations to the frame that the fabric repeats. */
#ifndef PATHSWITCH_PLAN_H
#define PATHSWITCH_PLAN_H

#include <pathswitch/config.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Matrices are k × k, by rows; a row is an input module. */
struct psw_plan {
    unsigned modules;    /* k */
    unsigned central;    /* m */
    unsigned frame_size; /* F */
    unsigned states;     /* K: distinct slots */
    double *capacity;    /* tokens per slot, before rounding */
    uint32_t *tokens;    /* tokens per frame; every row and column sums to mF */
    uint8_t *frame;      /* [(slot * m + central module) * k + input module]: the output module */
    double entropy;      /* H, in bits */
    double smoothness;   /* D, in bits */
};

/* What a plan promises to one reservation. */
struct psw_bound {
    uint64_t delay_ns; /* from the last bit in to the last bit out */
    uint32_t buffers;  /* the most mbufs that conforming traffic can hold at once */
};

/*
 * Admits the reservations of a resolved configuration and plans its frame, or loads the saved plan
 * that it names. `measured` is NULL, or ports × ports offered rates in bit/s to plan for in place
 * of the configuration's expected traffic. The caller destroys the plan.
 */
int psw_plan_from_config(const struct psw_config *config, const double *measured,
                         struct psw_plan **plan, struct psw_error *error);

/*
 * Checks that the plan fits the configuration and holds its reservations, and fills one bound for
 * each of them. With adaptive planning, every plan that passes gives the same bounds.
 */
int psw_plan_bounds(const struct psw_config *config, const struct psw_plan *plan,
                    struct psw_bound *bounds, struct psw_error *error);

/* With adaptive planning, no reserved path of any frame lags its promised rate by more tokens. */
#define PSW_ADAPTIVE_LAG 6

/* A deep copy, or NULL when out of memory. */
struct psw_plan *psw_plan_copy(const struct psw_plan *plan);
void psw_plan_destroy(struct psw_plan *plan);

#ifdef __cplusplus
}
#endif

#endif
