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
 * each of them, unless `bounds` is NULL. With adaptive planning, every plan that passes gives the
 * same bounds.
 */
int psw_plan_bounds(const struct psw_config *config, const struct psw_plan *plan,
                    struct psw_bound *bounds, struct psw_error *error);

/* With adaptive planning, no reserved path of any frame lags its promised rate by more tokens. */
#define PSW_ADAPTIVE_LAG 6

/*
 * The lag that the bounds of an adaptive configuration allow for: PSW_ADAPTIVE_LAG, or more where
 * the configuration's own frame needs it. It takes as long as planning.
 */
int psw_plan_adaptive_lag(const struct psw_config *config, unsigned *tokens,
                          struct psw_error *error);

/* A deep copy, or NULL when out of memory. */
struct psw_plan *psw_plan_copy(const struct psw_plan *plan);
void psw_plan_destroy(struct psw_plan *plan);

/* A versioned JSON file, replaced whole or not at all. psw_plan_bounds checks a loaded plan. */
int psw_plan_save(const struct psw_plan *plan, const char *path, struct psw_error *error);
int psw_plan_load(const char *path, struct psw_plan **plan, struct psw_error *error);

/* Planning from a matrix, with no configuration. */

#define PSW_MAX_FRAME_ENTRIES (1U << 23) /* F × m × k */
#define PSW_MAX_STATES 4096
#define PSW_ROUNDING_ERROR (1.0 / 256)

/* All zero gives the algorithms of the paper: the square-root rule and HuRR. */
struct psw_plan_options {
    enum psw_scheduler scheduler;
    enum psw_allocator allocator;
    unsigned frame_size;   /* 0: chosen from rounding_error */
    double rounding_error; /* tolerated, in tokens per slot; 0: PSW_ROUNDING_ERROR */
    uint64_t steps;        /* the effort of `refined`; 0: chosen from the frame's size */
    uint64_t seed;         /* for `random` and `refined` */
};

/* Traffic is in packets per slot; no row or column may sum to more than m. */
int psw_plan_from_traffic(unsigned modules, unsigned central, const double *traffic,
                          const struct psw_plan_options *options, struct psw_plan **plan,
                          struct psw_error *error);

/* Every row and column must have the same sum, a multiple of m. */
int psw_plan_from_tokens(unsigned modules, unsigned central, const uint32_t *tokens,
                         const struct psw_plan_options *options, struct psw_plan **plan,
                         struct psw_error *error);

/* The stages, one by one. Equation numbers are those of Lee's paper. */

/*
 * Fills a capacity matrix whose rows and columns sum to m. If `least_delay` is not NULL it gets a
 * delay that no allocation can beat: the dual bound for `optimal`, and 0 for the square-root rule.
 */
int psw_plan_allocate(unsigned modules, unsigned central, const double *traffic,
                      enum psw_allocator allocator, double *capacity, double *least_delay,
                      struct psw_error *error);

/* The total weighted delay (24); infinite if a loaded path has no capacity to spare. */
double psw_plan_delay(unsigned modules, const double *traffic, const double *capacity);

/*
 * Rounds F × capacity to the nearest tokens with exact sums. No entry falls below `floors`; unless
 * they force it, none moves by a whole token; and where there is a choice, none falls below
 * F × `traffic`. Either of the two may be NULL.
 */
int psw_plan_round(unsigned modules, unsigned central, unsigned frame_size, const double *capacity,
                   const uint32_t *floors, const double *traffic, uint32_t *tokens,
                   struct psw_error *error);

/* The largest difference between a path's tokens per slot and its capacity. */
double psw_plan_rounding_error(const struct psw_plan *plan);

/* A token matrix as a weighted sum of states (29). */
struct psw_states {
    unsigned modules, central, count;
    uint32_t *weights;     /* slots per frame */
    uint8_t *permutations; /* [(state * m + central module) * k + input module] */
};

/* In each state a path has its tokens per slot, rounded up or down. Release the result. */
int psw_plan_decompose(unsigned modules, unsigned central, const uint32_t *tokens,
                       struct psw_states *states, struct psw_error *error);
void psw_states_release(struct psw_states *states);

/* Orders states of positive weights. `sequence` gets one state for each of their sum of slots. */
int psw_plan_sequence(const uint32_t *weights, unsigned count,
                      const struct psw_plan_options *options, uint16_t *sequence,
                      struct psw_error *error);

/* Orders the states into a frame. `refined` goes on from HuRR's, and may leave these states. */
int psw_plan_from_states(const struct psw_states *states, const struct psw_plan_options *options,
                         struct psw_plan **plan, struct psw_error *error);

/* Lowers D in `steps` steps, or 0 for the default. No path's lag grows by over half a token. */
int psw_plan_refine(struct psw_plan *plan, uint64_t steps, uint64_t seed, struct psw_error *error);

/* How evenly one state or path is served. All are 0 for one that is never served. */
struct psw_service {
    double share;      /* tokens per slot: φ or c */
    double entropy;    /* -log(share): the least smoothness that it could have */
    double smoothness; /* L of a state (32) or d of a path (55), in bits */
    double kraft;      /* 2 to the power of -smoothness */
    double lag;        /* the most tokens by which any stretch of time falls short of the share */
};

/* Sums over a set of states or paths: a sequence, an input, an output, or the whole frame. */
struct psw_service_sum {
    double entropy, smoothness; /* weighted by share: H, and L or D */
    double kraft;               /* at most 1 for a sequence, and m for an input or output */
    double lag;                 /* the worst */
};

/* Fill one entry for each of `count` states, or for each of the k × k paths. 0 or -ENOMEM. */
int psw_plan_measure_sequence(const uint16_t *sequence, unsigned frame_size, unsigned count,
                              struct psw_service *states);
int psw_plan_measure(const struct psw_plan *plan, struct psw_service *paths);

/* Sums `count` entries that lie `stride` apart. */
struct psw_service_sum psw_service_sum(const struct psw_service *first, unsigned count,
                                       unsigned stride);

/* The L of drawing each slot's state anew, with no frame (41). */
double psw_plan_memoryless_smoothness(const struct psw_service *states, unsigned count);

#ifdef __cplusplus
}
#endif

#endif
