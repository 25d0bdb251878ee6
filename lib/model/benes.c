/* SPDX-License-Identifier: BSD-3-Clause */
/* The flip algorithm of section IV-C, applied to each half in turn to set a whole Benes network. */
#include "model/validate.h"

#include <stdlib.h>
#include <string.h>

#define UNLABELLED 2

/*
 * Solves equation 21 and returns g. It starts from x[i] = i mod 2, which satisfies the input
 * modules. Along each cycle, an unsatisfied output module ends one segment and begins the next, and
 * every other segment is flipped. The two inputs of module t flip together, which crosses switch t.
 */
static uint32_t flip(const uint32_t *outputs, const uint32_t *inputs, uint32_t size,
                     uint8_t *flipped)
{
    uint32_t cycles = 0;
    memset(flipped, UNLABELLED, size / 2);
    for (uint32_t start = 0; start < size; start += 2) {
        cycles += flipped[start / 2] == UNLABELLED;
        uint8_t label = 0;
        for (uint32_t input = start; flipped[input / 2] == UNLABELLED;) {
            flipped[input / 2] = label;
            uint32_t neighbour = inputs[outputs[input ^ 1] ^ 1];
            label ^= neighbour % 2 == (input ^ 1) % 2;
            input = neighbour;
        }
    }
    return cycles;
}

/*
 * Sets the network of `size` ports that begins at port `first` of stage `depth`. Its calls stand in
 * `outputs`; `spare` is as long, and the two change roles at each depth. Returns g.
 */
static uint32_t set_network(struct psw_benes *benes, uint32_t depth, uint32_t first, uint32_t size,
                            uint32_t *outputs, uint32_t *spare)
{
    size_t width = benes->ports / 2;
    uint8_t *entry = &benes->crossed[depth * width + first / 2];
    uint8_t *exit = &benes->crossed[(benes->stages - 1 - depth) * width + first / 2];
    if (size == 2) {
        *entry = (uint8_t)outputs[0];
        return 1;
    }
    for (uint32_t input = 0; input < size; input++)
        spare[outputs[input]] = input;
    uint32_t cycles = flip(outputs, spare, size, entry), half = size / 2;
    for (uint32_t module = 0; module < half; module++) {
        uint32_t upper = outputs[2 * module + entry[module]];
        exit[upper / 2] = upper % 2;
        spare[module] = upper / 2;
        spare[half + module] = outputs[2 * module + !entry[module]] / 2;
    }
    set_network(benes, depth + 1, first, half, spare, outputs);
    set_network(benes, depth + 1, first + half, half, spare + half, outputs + half);
    return cycles;
}

static int validate_size(const uint32_t *outputs, uint32_t ports, struct psw_error *error)
{
    int status = psw_validate_ports(ports, error);
    if (status)
        return status;
    if (ports < 2 || (ports & (ports - 1)))
        return psw_fail(error, -EINVAL,
                        "the size of a Benes network is a power of two from 2; list %u outputs, "
                        "not %u",
                        2U << (31 - __builtin_clz(ports)), ports);
    for (uint32_t input = 0; input < ports; input++)
        if (outputs[input] == PSW_MODEL_IDLE)
            return psw_fail(error, -EINVAL,
                            "not a permutation: input %u is idle; give it an unused output", input);
    return 0;
}

int psw_model_benes(const uint32_t *outputs, uint32_t ports, struct psw_benes **benes,
                    struct psw_error *error)
{
    *benes = NULL;
    int status = validate_size(outputs, ports, error);
    if (status)
        return status;
    uint32_t stages = 2 * (uint32_t)__builtin_ctz(ports) - 1;
    struct psw_benes *network = malloc(sizeof(*network) + ports + (size_t)stages * ports / 2);
    uint32_t *room = calloc(ports, 2 * sizeof(*room));
    status =
        network && room ? psw_validate_calls(outputs, ports, room, error) : psw_fail_memory(error);
    if (!status) {
        uint8_t *settings = (uint8_t *)(network + 1);
        *network = (struct psw_benes){ports, stages, 0, settings, settings + ports};
        memcpy(room, outputs, ports * sizeof(*room));
        network->components = set_network(network, 0, 0, ports, room, room + ports);
        for (uint32_t input = 0; input < ports; input++)
            network->central[input] = (input % 2) ^ network->crossed[input / 2];
        *benes = network;
    } else {
        free(network);
    }
    free(room);
    return status;
}

void psw_model_benes_destroy(struct psw_benes *benes)
{
    free(benes);
}

uint32_t psw_model_benes_follow(const struct psw_benes *benes, uint32_t input)
{
    uint32_t line = input, size = benes->ports;
    for (uint32_t stage = 0; stage < benes->stages; stage++) {
        line ^= benes->crossed[(size_t)stage * benes->ports / 2 + line / 2];
        if (stage < benes->stages / 2) {
            uint32_t inner = line & (size - 1);
            size /= 2;
            line += inner % 2 * size + inner / 2 - inner;
        } else if (stage + 1 < benes->stages) {
            uint32_t inner = line & (2 * size - 1);
            line += (inner & (size - 1)) * 2 + (inner >= size) - inner;
            size *= 2;
        }
    }
    return line;
}
