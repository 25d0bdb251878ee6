/* SPDX-License-Identifier: BSD-3-Clause */
/* Output contention in an N × N crossbar: section II-A and the appendix. */
#include "base/random.h"
#include "model/estimate.h"
#include "model/validate.h"

#include <math.h>
#include <stdlib.h>

struct crossbar {
    uint32_t ports;
    double load;
    struct psw_random random;
    uint32_t *waiting;       /* the packets for each output in this slot */
    uint32_t *slots_by_busy; /* how many slots had 0 … N busy outputs */
    struct psw_tally busy, levels[PSW_MODEL_LEVELS];
};

static void run_slot(struct crossbar *crossbar)
{
    uint32_t ports = crossbar->ports, levels[PSW_MODEL_LEVELS] = {0};
    for (uint32_t input = 0; input < ports; input++)
        if (psw_random_fraction(&crossbar->random) < crossbar->load)
            crossbar->waiting[psw_random_below(&crossbar->random, ports)]++;
    for (uint32_t output = 0; output < ports; output++) {
        if (crossbar->waiting[output] < PSW_MODEL_LEVELS)
            levels[crossbar->waiting[output]]++;
        crossbar->waiting[output] = 0;
    }
    for (unsigned level = 0; level < PSW_MODEL_LEVELS; level++)
        psw_tally_add(&crossbar->levels[level], levels[level], ports);
    psw_tally_add(&crossbar->busy, ports - levels[0], ports);
    crossbar->slots_by_busy[ports - levels[0]]++;
}

/* Busy outputs are not independent: a packet that takes one cannot take another. */
static double exact_variance(double ports, double load)
{
    double busy = psw_carried_load(load, ports), idle = 1 - busy;
    if (ports < 2)
        return busy * idle;
    /* q2 - q1², written so that nothing cancels when N is large. */
    double odds = load / (ports - load);
    double covariance = idle * idle * expm1(ports * log1p(-odds * odds));
    return ports * busy * idle + ports * (ports - 1) * covariance;
}

static struct psw_estimate signal_variance(const struct crossbar *crossbar)
{
    double slots = crossbar->busy.slots, mean = crossbar->busy.hits / slots, second = 0, fourth = 0;
    for (uint32_t busy = 0; busy <= crossbar->ports; busy++) {
        double square = (busy - mean) * (busy - mean);
        second += crossbar->slots_by_busy[busy] * square / (slots - 1);
        fourth += crossbar->slots_by_busy[busy] * square * square / slots;
    }
    double spread = fourth - second * second * (slots - 3) / (slots - 1);
    double radius = PSW_CONFIDENCE_SIGMAS * sqrt(fmax(spread, 0) / slots);
    return (struct psw_estimate){exact_variance(crossbar->ports, crossbar->load), second,
                                 fmax(second - radius, 0), second + radius};
}

static void describe_occupancy(const struct crossbar *crossbar, struct psw_contention *result)
{
    double load = crossbar->load, ports = crossbar->ports;
    double poisson = exp(-load), geometric = 1 / (1 + load), ways = 1;
    for (unsigned level = 0; level < PSW_MODEL_LEVELS; level++) {
        result->occupancy[level] = psw_estimate_share(&crossbar->levels[level], poisson);
        result->geometric[level] = geometric;
        result->binomial[level] = level > ports ? 0 : ways * pow(1 - load / ports, ports - level);
        poisson *= load / (level + 1);
        geometric *= load / (1 + load);
        ways *= (ports - level) / (level + 1) * load / ports;
    }
}

static void describe(const struct crossbar *crossbar, struct psw_contention *result)
{
    double ports = crossbar->ports;
    struct psw_estimate carried =
        psw_estimate_share(&crossbar->busy, psw_carried_load(crossbar->load, ports));
    result->carried_load = carried;
    result->carried_load_limit = -expm1(-crossbar->load);
    result->psnr = psw_estimate_psnr(carried);
    result->signal_mean = (struct psw_estimate){ports * carried.theory, ports * carried.simulated,
                                                ports * carried.low, ports * carried.high};
    result->signal_variance = signal_variance(crossbar);
    result->independent_variance = ports * carried.theory * (1 - carried.theory);
    describe_occupancy(crossbar, result);
}

int psw_model_contention(uint32_t ports, double load, const struct psw_simulation *simulation,
                         struct psw_contention *result, struct psw_error *error)
{
    int status = psw_validate_ports(ports, error);
    if (!status)
        status = psw_validate_load(load, error);
    if (!status)
        status = psw_simulation_slots(simulation, ports, &result->slots, error);
    if (status)
        return status;
    uint32_t *counts = calloc(2 * (size_t)ports + 1, sizeof(*counts));
    if (!counts)
        return psw_fail_memory(error);
    struct crossbar crossbar = {.ports = ports,
                                .load = load,
                                .random = {simulation->seed},
                                .waiting = counts,
                                .slots_by_busy = counts + ports};
    for (uint32_t slot = 0; slot < result->slots; slot++)
        run_slot(&crossbar);
    describe(&crossbar, result);
    free(counts);
    return 0;
}
