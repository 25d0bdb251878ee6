/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Packets in the cascade of section III. Stages of k modules of n × n alternate with stages of n
 * modules of k × k, and output j of module i leads to input i of module j.
 */
#include "base/random.h"
#include "model/cascade_chain.h"
#include "model/estimate.h"
#include "model/validate.h"

#include <stdlib.h>

/* The tag (Q1, R1, Q2, R2): D = n·Q1 + R1 = k·Q2 + R2. An n × n stage is of kind 0. */
struct tag {
    uint32_t quotient[2], remainder[2];
};

struct stage {
    uint32_t *count;   /* the packets at each module */
    uint32_t *packets; /* [module * its size + place]: a destination */
};

struct network {
    uint32_t size[2], ports;
    double load;
    struct psw_random random;
    struct tag *tags;       /* of each destination */
    struct stage stages[2]; /* of each kind */
    /* For the module at work: the claims on each output, the packets that lost, the idle outputs.
     */
    uint32_t *claims, *winners, *losers, *idle;
    struct psw_tally *remaining; /* after each stage */
};

static void forward(struct network *network, unsigned kind, uint32_t module, uint32_t destination)
{
    struct stage *stage = &network->stages[kind];
    stage->packets[module * network->size[kind] + stage->count[module]++] = destination;
}

/* In the module that holds its destination a packet asks for R, and elsewhere for the next Q. */
static uint32_t wanted_output(const struct tag *tag, unsigned kind, uint32_t module)
{
    return tag->quotient[kind] == module ? tag->remainder[kind] : tag->quotient[!kind];
}

/* Gives each output to one of its claimants, all equally likely. Returns how many lost. */
static uint32_t contend(struct network *network, unsigned kind, uint32_t module)
{
    const struct stage *stage = &network->stages[kind];
    const uint32_t *packets = &stage->packets[(size_t)module * network->size[kind]];
    uint32_t lost = 0;
    for (uint32_t place = 0; place < stage->count[module]; place++) {
        uint32_t packet = packets[place];
        uint32_t output = wanted_output(&network->tags[packet], kind, module);
        if (!network->claims[output]++) {
            network->winners[output] = packet;
        } else if (psw_random_below(&network->random, network->claims[output])) {
            network->losers[lost++] = packet;
        } else {
            network->losers[lost++] = network->winners[output];
            network->winners[output] = packet;
        }
    }
    return lost;
}

/* Returns how many packets reached their output's concentrator. */
static uint32_t switch_module(struct network *network, unsigned kind, uint32_t module)
{
    uint32_t lost = contend(network, kind, module), idle = 0, delivered = 0;
    uint32_t size = network->size[kind];
    for (uint32_t output = 0; output < size; output++) {
        if (!network->claims[output])
            network->idle[idle++] = output;
        else if (network->winners[output] == module * size + output)
            delivered++;
        else
            forward(network, !kind, output, network->winners[output]);
        network->claims[output] = 0;
    }
    while (lost) {
        uint32_t choice = psw_random_below(&network->random, idle);
        forward(network, !kind, network->idle[choice], network->losers[--lost]);
        network->idle[choice] = network->idle[--idle];
    }
    network->stages[kind].count[module] = 0;
    return delivered;
}

static void run_slot(struct network *network, uint32_t stages)
{
    uint32_t offered = 0;
    for (uint32_t module = 0; module < network->size[1]; module++)
        for (uint32_t input = 0; input < network->size[0]; input++)
            if (psw_random_fraction(&network->random) < network->load) {
                forward(network, 0, module, psw_random_below(&network->random, network->ports));
                offered++;
            }
    uint32_t remaining = offered;
    for (uint32_t stage = 0; stage < stages; stage++) {
        unsigned kind = stage % 2;
        for (uint32_t module = 0; remaining && module < network->size[!kind]; module++)
            if (network->stages[kind].count[module])
                remaining -= switch_module(network, kind, module);
        psw_tally_add(&network->remaining[stage], remaining, offered);
    }
    for (uint32_t module = 0; module < network->size[!(stages % 2)]; module++)
        network->stages[stages % 2].count[module] = 0;
}

static int validate(const struct psw_cascade *cascade, uint32_t stages, struct psw_error *error)
{
    if (cascade->ports_per_module < 2 || cascade->modules < 2)
        return psw_fail(error, -EINVAL,
                        "a module of one port cannot deflect; make n and k 2 or more");
    if (stages < 1 || stages > PSW_MODEL_MAX_STAGES)
        return psw_fail(error, -EINVAL, "the cascade would have %u stages; give it 1 to %u", stages,
                        PSW_MODEL_MAX_STAGES);
    int status = psw_validate_ports((uint64_t)cascade->ports_per_module * cascade->modules, error);
    return status ? status : psw_validate_load(cascade->load, error);
}

static void lay_out(struct network *network, uint32_t *room)
{
    uint32_t **arrays[] = {&network->stages[0].count, &network->stages[0].packets,
                           &network->stages[1].count, &network->stages[1].packets,
                           &network->claims,          &network->winners,
                           &network->losers,          &network->idle};
    for (size_t i = 0; i < sizeof(arrays) / sizeof(*arrays); i++)
        *arrays[i] = room + i * network->ports;
    uint32_t n = network->size[0], k = network->size[1];
    for (uint32_t port = 0; port < network->ports; port++)
        network->tags[port] = (struct tag){{port / n, port / k}, {port % n, port % k}};
}

int psw_model_cascade(const struct psw_cascade *cascade, uint32_t stages,
                      const struct psw_simulation *simulation, struct psw_cascade_loss *losses,
                      uint32_t *slots, struct psw_error *error)
{
    uint32_t ports = cascade->ports_per_module * cascade->modules, slot_count = 0;
    int status = validate(cascade, stages, error);
    if (!status)
        status = psw_simulation_slots(simulation, ports, &slot_count, error);
    if (status)
        return status;
    struct network network = {.size = {cascade->ports_per_module, cascade->modules},
                              .ports = ports,
                              .load = cascade->load,
                              .tags = calloc(ports, sizeof(struct tag)),
                              .remaining = calloc(stages, sizeof(struct psw_tally))};
    uint32_t *room = calloc(ports, 8 * sizeof(*room));
    if (room && network.tags && network.remaining) {
        lay_out(&network, room);
        /* With a seed for each slot, the loss at one length does not depend on the longest. */
        struct psw_random seeds = {simulation->seed};
        for (uint32_t slot = 0; slot < slot_count; slot++) {
            network.random.state = psw_random_next(&seeds);
            run_slot(&network, stages);
        }
        for (uint32_t stage = 0; stage < stages; stage++)
            losses[stage].loss = psw_estimate_share(&network.remaining[stage], 0);
        psw_cascade_theory(cascade, stages, losses);
        if (slots)
            *slots = slot_count;
    } else {
        status = psw_fail_memory(error);
    }
    free(room);
    free(network.tags);
    free(network.remaining);
    return status;
}
