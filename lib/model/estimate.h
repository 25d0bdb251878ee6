/* SPDX-License-Identifier: BSD-3-Clause */
/* From the counts of a simulation to a figure with its confidence interval. */
#ifndef PSW_MODEL_ESTIMATE_H
#define PSW_MODEL_ESTIMATE_H

#include <pathswitch/model.h>

/* The normal quantile for PSW_MODEL_CONFIDENCE. */
#define PSW_CONFIDENCE_SIGMAS 2.5758293035489

/* Slots are independent, but the packets of one slot are not, so each slot is one sample. */
struct psw_tally {
    double slots, hits, trials;
    double hits_squared, trials_squared, products;
};

static inline void psw_tally_add(struct psw_tally *tally, double hits, double trials)
{
    tally->slots++;
    tally->hits += hits;
    tally->trials += trials;
    tally->hits_squared += hits * hits;
    tally->trials_squared += trials * trials;
    tally->products += hits * trials;
}

/* The share of trials that hit. Its interval has a width even where none did. */
struct psw_estimate psw_estimate_share(const struct psw_tally *tally, double theory);

/* Equation 2. */
struct psw_estimate psw_estimate_psnr(struct psw_estimate carried_load);

/* Equation 1: the chance that an output is wanted by any of `size` inputs, each with this load. */
double psw_carried_load(double load, double size);

/* The slots to simulate, where each offers about `packets`. */
int psw_simulation_slots(const struct psw_simulation *simulation, uint32_t packets, uint32_t *slots,
                         struct psw_error *error);

#endif
