/* SPDX-License-Identifier: BSD-3-Clause */
/* A fully loaded Clos network with random routing, beside nonblocking routing: section II-B. */
#include "base/random.h"
#include "model/estimate.h"
#include "model/validate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Assigned routes never contend, so more slots would only repeat the same count. */
#define SLOTS_PER_ASSIGNED_SLOT 50

struct network {
    struct psw_clos shape;
    uint32_t ports;
    struct psw_random random;
    uint32_t *outputs, *central; /* of each input's packet in this slot */
    uint32_t *choices;           /* the central modules, in some order */
    uint8_t *taken;              /* [central module * k + output module] */
};

/* Moves a uniform choice of `count` of the `size` items to the front. */
static void draw(struct psw_random *random, uint32_t *items, uint32_t size, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t other = i + psw_random_below(random, size - i), item = items[other];
        items[other] = items[i];
        items[i] = item;
    }
}

/* An input module is free of contention: its packets take different central modules. */
static void route_at_random(struct network *network)
{
    uint32_t n = network->shape.ports_per_module;
    for (uint32_t first = 0; first < network->ports; first += n) {
        draw(&network->random, network->choices, network->shape.central, n);
        memcpy(network->central + first, network->choices, n * sizeof(uint32_t));
    }
}

static uint8_t *link_of(const struct network *network, uint32_t input)
{
    return &network->taken[network->central[input] * network->shape.modules +
                           network->outputs[input] / network->shape.ports_per_module];
}

static void cross(struct network *network, struct psw_tally *busy)
{
    uint32_t carried = 0;
    for (uint32_t input = 0; input < network->ports; input++) {
        uint8_t *link = link_of(network, input);
        carried += !*link;
        *link = 1;
    }
    for (uint32_t input = 0; input < network->ports; input++)
        *link_of(network, input) = 0;
    psw_tally_add(busy, carried, (double)network->shape.central * network->shape.modules);
}

/*
 * Equation 5 takes destinations to be independent. Where they all differ, a central module gets B
 * packets, B ~ binomial(k, n/m), for B different outputs, and a link is idle if none is among its
 * n.
 */
static double carried_with_permutations(const struct psw_clos *clos)
{
    double n = clos->ports_per_module, k = clos->modules, utilisation = n / clos->central;
    double carried = 0, missed = 1, log_ways = 0;
    for (uint32_t packets = 1; packets <= clos->modules; packets++) {
        missed *= fmax(1 - n / (n * k - (packets - 1)), 0);
        log_ways += log((k - packets + 1) / packets * utilisation);
        if (utilisation < 1)
            carried += exp(log_ways + (k - packets) * log1p(-utilisation)) * (1 - missed);
    }
    return utilisation < 1 ? carried : 1 - missed;
}

static struct psw_clos_routing describe(const struct psw_tally *busy, double theory,
                                        double utilisation)
{
    struct psw_estimate carried = psw_estimate_share(busy, theory);
    return (struct psw_clos_routing){
        .carried_load = carried,
        .psnr = psw_estimate_psnr(carried),
        .loss = {fmax(1 - theory / utilisation, 0), fmax(1 - carried.simulated / utilisation, 0),
                 fmax(1 - carried.high / utilisation, 0), fmax(1 - carried.low / utilisation, 0)},
    };
}

static int compare(struct network *network, struct psw_clos_comparison *result,
                   struct psw_error *error)
{
    const struct psw_clos *clos = &network->shape;
    struct psw_tally independent = {0}, permuted = {0}, assigned = {0};
    for (uint32_t i = 0; i < clos->central; i++)
        network->choices[i] = i;
    for (uint32_t slot = 0; slot < result->slots; slot++) {
        for (uint32_t input = 0; input < network->ports; input++)
            network->outputs[input] = psw_random_below(&network->random, network->ports);
        route_at_random(network);
        cross(network, &independent);
    }
    for (uint32_t input = 0; input < network->ports; input++)
        network->outputs[input] = input;
    for (uint32_t slot = 0; slot < result->slots; slot++) {
        draw(&network->random, network->outputs, network->ports, network->ports);
        route_at_random(network);
        cross(network, &permuted);
        if (slot % SLOTS_PER_ASSIGNED_SLOT)
            continue;
        int status = psw_model_route(clos, network->outputs, network->central, error);
        if (status)
            return status;
        cross(network, &assigned);
    }
    double m = clos->central, utilisation = clos->ports_per_module / m;
    result->random =
        describe(&independent, psw_carried_load(utilisation, clos->modules), utilisation);
    result->permutation = describe(&permuted, carried_with_permutations(clos), utilisation);
    result->nonblocking = describe(&assigned, utilisation, utilisation);
    result->carried_load_limit = -expm1(-utilisation);
    struct psw_estimate psnr = result->random.psnr;
    result->data_rate = (struct psw_estimate){m * log1p(psnr.theory), m * log1p(psnr.simulated),
                                              m * log1p(psnr.low), m * log1p(psnr.high)};
    return 0;
}

int psw_model_clos(const struct psw_clos *clos, const struct psw_simulation *simulation,
                   struct psw_clos_comparison *result, struct psw_error *error)
{
    uint32_t ports = clos->ports_per_module * clos->modules;
    int status = psw_validate_clos(clos, error);
    if (!status)
        status = psw_simulation_slots(simulation, ports, &result->slots, error);
    if (status)
        return status;
    struct network network = {
        .shape = *clos,
        .ports = ports,
        .random = {simulation->seed},
        .outputs = calloc(ports, sizeof(uint32_t)),
        .central = calloc(ports, sizeof(uint32_t)),
        .choices = calloc(clos->central, sizeof(uint32_t)),
        .taken = calloc(clos->central, clos->modules),
    };
    status = network.outputs && network.central && network.choices && network.taken
                 ? compare(&network, result, error)
                 : psw_fail_memory(error);
    free(network.outputs);
    free(network.central);
    free(network.choices);
    free(network.taken);
    return status;
}
