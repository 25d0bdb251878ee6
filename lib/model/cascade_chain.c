/* SPDX-License-Identifier: BSD-3-Clause */
#include "model/cascade_chain.h"

#include "model/validate.h"

#include <float.h>
#include <math.h>

/* The chances that a packet needs two more wins in a row (state Q), or one (state R). */
struct chain {
    double needs_two, needs_one;
};

/* Takes one stage, and returns the chance that the packet is still on its way. */
static double step(struct chain *chain, double q)
{
    *chain = (struct chain){q * (chain->needs_two + chain->needs_one), (1 - q) * chain->needs_two};
    return chain->needs_two + chain->needs_one;
}

/*
 * q = 1 - (1 - (1 - ρ/s)^s) / ρ for a module of s ports, which may be infinite. It is summed as a
 * series because the closed form cancels to nothing at a light load.
 */
static double deflection_chance(double load, double size)
{
    double q = 0, term = -1;
    for (unsigned rivals = 1; rivals < 24; rivals++) {
        term *= -load * fmax(1 - rivals / size, 0) / (rivals + 1);
        q += term;
    }
    return fmax(q, DBL_MIN);
}

static struct psw_cascade_constants constants_of(double q)
{
    double root = sqrt(q * q + 4 * (1 - q) * q), a = 2 / (q + root);
    double intercept = -log(q) - log(root);
    return (struct psw_cascade_constants){.p = 1 - q,
                                          .a = a,
                                          .c = exp(intercept - 2 * log(a)),
                                          .slope = -log(a),
                                          .intercept = intercept};
}

static double bound(const struct psw_cascade_constants *constants, uint32_t stages)
{
    return exp(constants->slope * (stages + 2) + constants->intercept);
}

int psw_model_cascade_constants(double load, struct psw_cascade_constants *constants,
                                struct psw_error *error)
{
    int status = psw_validate_load(load, error);
    if (!status)
        *constants = constants_of(deflection_chance(load, INFINITY));
    return status;
}

void psw_cascade_theory(const struct psw_cascade *cascade, uint32_t stages,
                        struct psw_cascade_loss *losses)
{
    double q = deflection_chance(cascade->load, INFINITY);
    double finite_q[2] = {deflection_chance(cascade->load, cascade->ports_per_module),
                          deflection_chance(cascade->load, cascade->modules)};
    struct psw_cascade_constants constants = constants_of(q);
    struct chain simple = {1, 0}, finite = {1, 0};
    for (uint32_t stage = 0; stage < stages; stage++) {
        losses[stage].loss.theory = step(&simple, q);
        losses[stage].finite = step(&finite, finite_q[stage % 2]);
        losses[stage].bound = bound(&constants, stage + 1);
    }
}

int psw_model_cascade_stages(double load, double target, uint32_t *by_bound, uint32_t *by_chain,
                             struct psw_error *error)
{
    int status = psw_validate_load(load, error);
    if (status)
        return status;
    if (!(target >= 1e-100 && target < 1))
        return psw_fail(error, -EINVAL,
                        "a target loss of %g is outside [1e-100, 1); give a share, as 1e-6",
                        target);
    double q = deflection_chance(load, INFINITY);
    struct psw_cascade_constants constants = constants_of(q);
    for (*by_bound = 1; bound(&constants, *by_bound) > target;)
        ++*by_bound;
    struct chain chain = {1, 0};
    for (*by_chain = 1; step(&chain, q) > target;)
        ++*by_chain;
    return 0;
}
