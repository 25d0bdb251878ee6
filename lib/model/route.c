/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Route assignment as edge colouring (theorem 4). The calls form a regular bipartite graph on the
 * modules. An even degree is halved along closed trails, and an odd one gives up a complete
 * matching, so there are about log n rounds over the N calls.
 */
#include "model/validate.h"
#include "plan/frame/matching.h"

#include <stdlib.h>
#include <string.h>

/* A part of the graph is `degree` calls for each input module, in the order of those modules. */
struct calls {
    uint32_t *input, *target; /* the call's input port and output module */
};

struct colouring {
    uint32_t modules;
    uint32_t *central;
    struct calls spare;
    uint32_t *partner; /* for each call of a part: the call paired with it at its output module */
    uint32_t *first;   /* k + 1 entries */
    uint8_t *half;
    struct psw_matching matching;
};

#define UNDECIDED 2

static struct calls skip(struct calls calls, uint32_t count)
{
    return (struct calls){calls.input + count, calls.target + count};
}

static void move(struct calls to, uint32_t place, struct calls from, uint32_t call)
{
    to.input[place] = from.input[call];
    to.target[place] = from.target[call];
}

/* Pairs the calls at every module, and puts the two of each pair in different halves. */
static void halve(struct colouring *colouring, struct calls calls, uint32_t count)
{
    uint32_t *unpaired = colouring->first, *partner = colouring->partner;
    uint8_t *half = colouring->half;
    memset(unpaired, 0xff, colouring->modules * sizeof(*unpaired));
    for (uint32_t call = 0; call < count; call++) {
        uint32_t *other = &unpaired[calls.target[call]];
        if (*other == PSW_MODEL_IDLE) {
            *other = call;
        } else {
            partner[call] = *other;
            partner[*other] = call;
            *other = PSW_MODEL_IDLE;
        }
    }
    /* Calls 2t and 2t + 1 are the pair t of an input module; half[t] is the half of call 2t. */
    memset(half, UNDECIDED, count / 2);
    for (uint32_t start = 0; start < count; start += 2)
        for (uint32_t call = start; half[call / 2] == UNDECIDED; call = partner[call ^ 1])
            half[call / 2] = call & 1;
    for (uint32_t pair = 0; pair < count / 2; pair++) {
        move(colouring->spare, pair, calls, 2 * pair + half[pair]);
        move(colouring->spare, count / 2 + pair, calls, 2 * pair + !half[pair]);
    }
    memcpy(calls.input, colouring->spare.input, count * sizeof(uint32_t));
    memcpy(calls.target, colouring->spare.target, count * sizeof(uint32_t));
}

/* Gives one colour to a complete matching, which Hall's theorem promises, and removes it. */
static void peel(struct colouring *colouring, struct calls calls, uint32_t degree, uint32_t colour)
{
    uint32_t modules = colouring->modules, kept = 0;
    for (uint32_t module = 0; module <= modules; module++)
        colouring->first[module] = module * degree;
    struct psw_graph graph = {modules, modules, colouring->first, calls.target};
    psw_matching_find(&colouring->matching, &graph);
    for (uint32_t module = 0; module < modules; module++)
        for (uint32_t call = module * degree; call < (module + 1) * degree; call++)
            if (call == colouring->matching.edge[module])
                colouring->central[calls.input[call]] = colour;
            else
                move(calls, kept++, calls, call);
}

static void colour_part(struct colouring *colouring, struct calls calls, uint32_t degree,
                        uint32_t first_colour)
{
    if (degree == 1) {
        for (uint32_t call = 0; call < colouring->modules; call++)
            colouring->central[calls.input[call]] = first_colour;
        return;
    }
    if (degree % 2)
        peel(colouring, calls, degree, first_colour++);
    uint32_t half_count = degree / 2 * colouring->modules;
    halve(colouring, calls, 2 * half_count);
    colour_part(colouring, calls, degree / 2, first_colour);
    colour_part(colouring, skip(calls, half_count), degree / 2, first_colour + degree / 2);
}

/* Joins idle inputs to idle outputs, which makes the graph of a partial permutation regular. */
static void list_calls(const struct psw_clos *clos, const uint32_t *outputs, const uint32_t *inputs,
                       struct calls calls)
{
    uint32_t idle = 0;
    for (uint32_t input = 0; input < clos->ports_per_module * clos->modules; input++) {
        uint32_t output = outputs[input];
        if (output == PSW_MODEL_IDLE) {
            while (inputs[idle] != PSW_MODEL_IDLE)
                idle++;
            output = idle++;
        }
        calls.input[input] = input;
        calls.target[input] = output / clos->ports_per_module;
    }
}

int psw_model_route(const struct psw_clos *clos, const uint32_t *outputs, uint32_t *central,
                    struct psw_error *error)
{
    int status = psw_validate_clos(clos, error);
    if (status)
        return status;
    size_t ports = (size_t)clos->ports_per_module * clos->modules;
    struct colouring colouring = {.modules = clos->modules, .central = central};
    uint32_t *room = calloc(7 * ports + 1, sizeof(*room));
    if (!room || psw_matching_init(&colouring.matching, clos->modules, clos->modules)) {
        free(room);
        return psw_fail_memory(error);
    }
    struct calls calls = {room, room + ports};
    colouring.spare = skip(calls, (uint32_t)(2 * ports));
    colouring.partner = room + 4 * ports;
    colouring.half = (uint8_t *)(room + 5 * ports);
    colouring.first = room + 6 * ports;
    status = psw_validate_calls(outputs, (uint32_t)ports, colouring.partner, error);
    if (!status) {
        list_calls(clos, outputs, colouring.partner, calls);
        colour_part(&colouring, calls, clos->ports_per_module, 0);
        for (size_t input = 0; input < ports; input++)
            if (outputs[input] == PSW_MODEL_IDLE)
                central[input] = PSW_MODEL_IDLE;
    }
    psw_matching_release(&colouring.matching);
    free(room);
    return status;
}
