/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The other systems of Lee's paper, for sizing a fabric: contention, cascaded deflection, route
 * assignment, Benes networks and parity decoding. No DPDK is needed, and no call keeps any state.
 */
#ifndef PATHSWITCH_MODEL_H
#define PATHSWITCH_MODEL_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PSW_MODEL_MAX_PORTS 1048576
#define PSW_MODEL_MAX_LINKS 16777216 /* m × k */
#define PSW_MODEL_MAX_STAGES 1024
#define PSW_MODEL_MIN_SLOTS 100 /* fewer give no trustworthy interval */
#define PSW_MODEL_LEVELS 12     /* occupancies 0 … 11 are reported */
#define PSW_MODEL_CONFIDENCE 0.99

/* In a list with one entry for each input: the input has no call. */
#define PSW_MODEL_IDLE UINT32_MAX

/* C(m, n, k), with N = nk ports. */
struct psw_clos {
    uint32_t central;          /* m */
    uint32_t ports_per_module; /* n */
    uint32_t modules;          /* k */
};

struct psw_simulation {
    uint64_t seed;
    uint32_t slots; /* 0: enough for about two million packets */
};

/* `low` and `high` bound the simulated value at PSW_MODEL_CONFIDENCE. A PSNR may be infinite. */
struct psw_estimate {
    double theory, simulated, low, high;
};

/* ---- Contention in a crossbar (section II-A and the appendix) ---- */

struct psw_contention {
    uint32_t slots;
    struct psw_estimate carried_load, psnr; /* equations 1 and 2 */
    double carried_load_limit;              /* 1 - e^-ρ */
    /* The share of outputs that 0, 1, 2 … packets want. Its theory is Poisson (equation 73). */
    struct psw_estimate occupancy[PSW_MODEL_LEVELS];
    double binomial[PSW_MODEL_LEVELS];                /* exact for this N */
    double geometric[PSW_MODEL_LEVELS];               /* equation 77, which the appendix rejects */
    struct psw_estimate signal_mean, signal_variance; /* of the number of busy outputs */
    double independent_variance;                      /* the appendix's Nρ'(1 - ρ'), too large */
};

int psw_model_contention(uint32_t ports, double load, const struct psw_simulation *simulation,
                         struct psw_contention *result, struct psw_error *error);

/* ---- A fully loaded Clos network without a plan (section II-B) ---- */

struct psw_clos_routing {
    struct psw_estimate carried_load; /* on an output link of a central module */
    struct psw_estimate psnr;
    struct psw_estimate loss; /* the share of packets that the central stage drops */
};

struct psw_clos_comparison {
    uint32_t slots;
    struct psw_clos_routing random;      /* equation 5: independent destinations */
    struct psw_clos_routing permutation; /* random routing, all destinations different */
    struct psw_clos_routing nonblocking; /* equation 3: routes from psw_model_route */
    double carried_load_limit;           /* 1 - e^(-n/m) */
    struct psw_estimate data_rate;       /* theorem 1: m ln(1 + PSNR), which tends to n */
};

int psw_model_clos(const struct psw_clos *clos, const struct psw_simulation *simulation,
                   struct psw_clos_comparison *result, struct psw_error *error);

/* ---- The cascade of C(n, n, k) and C(k, k, n) with deflection (section III) ---- */

struct psw_cascade {
    uint32_t ports_per_module, modules; /* n and k */
    double load;
};

struct psw_cascade_constants {
    double p;                /* of winning an output of a large module */
    double a, c;             /* equation 12 */
    double slope, intercept; /* equation 11 */
};

struct psw_cascade_loss {
    struct psw_estimate loss; /* its theory is the tail of the chain of figure 9 */
    double bound;             /* c·a^-L, which is just under that tail for odd L */
    double finite;            /* the tail of the chain of figure 8, for these n and k */
};

int psw_model_cascade_constants(double load, struct psw_cascade_constants *constants,
                                struct psw_error *error);

/* Fills losses[L - 1] for every length L up to `stages`, from one run. `slots` may be NULL. */
int psw_model_cascade(const struct psw_cascade *cascade, uint32_t stages,
                      const struct psw_simulation *simulation, struct psw_cascade_loss *losses,
                      uint32_t *slots, struct psw_error *error);

/* The fewest stages that lose no more than `target`: by c·a^-L, and by the chain's tail. */
int psw_model_cascade_stages(double load, double target, uint32_t *by_bound, uint32_t *by_chain,
                             struct psw_error *error);

/* ---- Route assignment (section IV-A) ---- */

/*
 * `outputs` and `central` have an entry for each of the N inputs: its output, and its central
 * module G. The tag of a call to output D is (G, D / n, D mod n). Any m ≥ n will do.
 */
int psw_model_route(const struct psw_clos *clos, const uint32_t *outputs, uint32_t *central,
                    struct psw_error *error);

/* Returns 0 if no two calls share a link, or -EINVAL naming two that do. */
int psw_model_route_check(const struct psw_clos *clos, const uint32_t *outputs,
                          const uint32_t *central, struct psw_error *error);

/*
 * Adds a call to a valid assignment (Slepian and Duguid), moving at most k - 1 others to another
 * central module. On failure both lists stay as they were.
 */
int psw_model_route_add(const struct psw_clos *clos, uint32_t *outputs, uint32_t *central,
                        uint32_t input, uint32_t output, struct psw_error *error);

/* The neighbours of left vertex v are neighbours[first[v]] … neighbours[first[v + 1] - 1]. */
struct psw_bipartite {
    uint32_t left_count, right_count;
    const uint32_t *first, *neighbours;
};

/*
 * Fills `partner` with a largest matching: the right vertex of each left one, or PSW_MODEL_IDLE.
 * If that is not complete, `left` marks a set that violates Hall's condition and `right` its fewer
 * neighbours; otherwise both are all false.
 */
int psw_model_match(const struct psw_bipartite *graph, uint32_t *partner, bool *left, bool *right,
                    struct psw_error *error);

/* ---- Benes networks (section IV-C) ---- */

/*
 * In each stage, the switches of a network's upper half come before those of its lower half.
 * Straight, switch t of a network's first stage sends input 2t to input t of the upper half, and
 * switch t of its last stage sends output t of the upper half to output 2t.
 */
struct psw_benes {
    uint32_t ports;      /* N */
    uint32_t stages;     /* 2 log N - 1 */
    uint32_t components; /* g: equation 21 has 2^g solutions */
    uint8_t *central;    /* for each input: 0 through the upper half, 1 through the lower */
    uint8_t *crossed;    /* [stage * N / 2 + switch] */
};

/* Sets every switch by the flip algorithm. The caller destroys the result. */
int psw_model_benes(const uint32_t *outputs, uint32_t ports, struct psw_benes **benes,
                    struct psw_error *error);
void psw_model_benes_destroy(struct psw_benes *benes);

/* The output that an input reaches through the switches as they are set. */
uint32_t psw_model_benes_follow(const struct psw_benes *benes, uint32_t input);

/* ---- Parity decoding (section IV-B) ---- */

struct psw_decoding {
    uint32_t flips;
    uint32_t unsatisfied; /* checks that still fail: 0 for a code word, more if it is stuck */
};

/*
 * Decodes `word`, one 0 or 1 for each left vertex, in place (Sipser and Spielman). The right
 * vertices of `code` are its checks. It always ends, after at most one flip for each check.
 */
int psw_model_decode(const struct psw_bipartite *code, uint8_t *word, struct psw_decoding *result,
                     struct psw_error *error);

#ifdef __cplusplus
}
#endif

#endif
