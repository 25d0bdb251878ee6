/* SPDX-License-Identifier: BSD-3-Clause */
#include "model/estimate.h"

#include "base/error.h"

#include <math.h>

#define DEFAULT_PACKETS 2000000

struct psw_estimate psw_estimate_share(const struct psw_tally *tally, double theory)
{
    if (tally->trials <= 0)
        return (struct psw_estimate){theory, 0, 0, 1};
    double share = tally->hits / tally->trials, trials = tally->trials;
    if (share > 0 && share < 1) {
        double residue = tally->hits_squared - 2 * share * tally->products +
                         share * share * tally->trials_squared;
        if (tally->slots < 2 || residue <= 1e-13 * tally->hits_squared)
            return (struct psw_estimate){theory, share, share, share};
        double variance = residue / (trials * trials) * tally->slots / (tally->slots - 1);
        trials = share * (1 - share) / variance;
    }
    /* Wilson's interval, for as many independent trials as would give the variance seen. */
    double weight = PSW_CONFIDENCE_SIGMAS * PSW_CONFIDENCE_SIGMAS / trials;
    double centre = (share + weight / 2) / (1 + weight);
    double radius = sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight);
    return (struct psw_estimate){theory, share, share > 0 ? centre - radius : 0,
                                 share < 1 ? centre + radius : 1};
}

static double psnr(double carried_load)
{
    return carried_load < 1 ? carried_load / (1 - carried_load) : INFINITY;
}

struct psw_estimate psw_estimate_psnr(struct psw_estimate carried_load)
{
    return (struct psw_estimate){psnr(carried_load.theory), psnr(carried_load.simulated),
                                 psnr(carried_load.low), psnr(carried_load.high)};
}

double psw_carried_load(double load, double size)
{
    return -expm1(size * log1p(-load / size));
}

int psw_simulation_slots(const struct psw_simulation *simulation, uint32_t packets, uint32_t *slots,
                         struct psw_error *error)
{
    if (simulation->slots && simulation->slots < PSW_MODEL_MIN_SLOTS)
        return psw_fail(error, -EINVAL, "%u slots give no confidence interval; simulate %u or more",
                        simulation->slots, PSW_MODEL_MIN_SLOTS);
    *slots = simulation->slots ? simulation->slots : DEFAULT_PACKETS / packets;
    if (*slots < PSW_MODEL_MIN_SLOTS)
        *slots = PSW_MODEL_MIN_SLOTS;
    return 0;
}
