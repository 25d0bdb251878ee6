/* SPDX-License-Identifier: BSD-3-Clause */
/* The links that an assignment uses: checking them, and freeing a pair for one more call. */
#include "model/validate.h"

#include <stdlib.h>

enum side {
    INPUT_SIDE,
    OUTPUT_SIDE
};

struct links {
    const struct psw_clos *clos;
    const uint32_t *outputs;
    uint32_t *inputs; /* of each output */
    uint32_t *users;  /* [(side * k + module) * m + central module]: a call's input + 1, or 0 */
};

static uint32_t module_of(const struct links *links, enum side side, uint32_t input)
{
    return (side == INPUT_SIDE ? input : links->outputs[input]) / links->clos->ports_per_module;
}

static uint32_t *users_at(const struct links *links, enum side side, uint32_t module)
{
    return &links->users[((size_t)side * links->clos->modules + module) * links->clos->central];
}

static int occupy(struct links *links, uint32_t input, uint32_t central, struct psw_error *error)
{
    if (links->outputs[input] == PSW_MODEL_IDLE)
        return central == PSW_MODEL_IDLE
                   ? 0
                   : psw_fail(error, -EINVAL, "input %u is idle; give it no central module", input);
    if (central >= links->clos->central)
        return psw_fail(error, -EINVAL, "input %u needs a central module from 0 to %u", input,
                        links->clos->central - 1);
    for (enum side side = INPUT_SIDE; side <= OUTPUT_SIDE; side++) {
        uint32_t module = module_of(links, side, input);
        uint32_t *user = &users_at(links, side, module)[central];
        if (*user)
            return psw_fail(error, -EINVAL,
                            "inputs %u and %u share the link between central module %u and %s "
                            "module %u; give one of them another central module",
                            *user - 1, input, central, side == INPUT_SIDE ? "input" : "output",
                            module);
        *user = input + 1;
    }
    return 0;
}

/* Whatever the result, the caller frees `links->inputs`, which holds `users` too. */
static int map_links(struct links *links, const uint32_t *central, struct psw_error *error)
{
    const struct psw_clos *clos = links->clos;
    int status = psw_validate_clos(clos, error);
    if (status)
        return status;
    uint32_t ports = clos->ports_per_module * clos->modules;
    links->inputs = calloc(ports + 2 * (size_t)clos->central * clos->modules, sizeof(uint32_t));
    if (!links->inputs)
        return psw_fail_memory(error);
    links->users = links->inputs + ports;
    status = psw_validate_calls(links->outputs, ports, links->inputs, error);
    for (uint32_t input = 0; !status && input < ports; input++)
        status = occupy(links, input, central[input], error);
    return status;
}

int psw_model_route_check(const struct psw_clos *clos, const uint32_t *outputs,
                          const uint32_t *central, struct psw_error *error)
{
    struct links links = {.clos = clos, .outputs = outputs};
    int status = map_links(&links, central, error);
    free(links.inputs);
    return status;
}

/*
 * Follows the calls that use `wanted` and `other` in turn from one module, and returns how many
 * there are. With `central`, they change places, which frees `wanted` at that module.
 */
static uint32_t follow_chain(const struct links *links, enum side side, uint32_t module,
                             uint32_t wanted, uint32_t other, uint32_t *central)
{
    uint32_t length = 0, pair[2] = {wanted, other};
    for (uint32_t user; (user = users_at(links, side, module)[pair[length % 2]]);) {
        length++;
        if (central)
            central[user - 1] = pair[length % 2];
        side = side == INPUT_SIDE ? OUTPUT_SIDE : INPUT_SIDE;
        module = module_of(links, side, user - 1);
    }
    return length;
}

/* Returns a central module that is free at both modules, after moving other calls if need be. */
static uint32_t make_room(const struct links *links, uint32_t from, uint32_t to, uint32_t *central)
{
    const uint32_t *at_input = users_at(links, INPUT_SIDE, from);
    const uint32_t *at_output = users_at(links, OUTPUT_SIDE, to);
    uint32_t free_at_input = 0, free_at_output = 0;
    for (uint32_t module = 0; module < links->clos->central; module++) {
        if (!at_input[module] && !at_output[module])
            return module;
        if (!at_input[module])
            free_at_input = module;
        if (!at_output[module])
            free_at_output = module;
    }
    /* The two chains share no module, so the shorter has at most k - 1 calls (Paull). */
    if (follow_chain(links, OUTPUT_SIDE, to, free_at_input, free_at_output, NULL) <=
        follow_chain(links, INPUT_SIDE, from, free_at_output, free_at_input, NULL)) {
        follow_chain(links, OUTPUT_SIDE, to, free_at_input, free_at_output, central);
        return free_at_input;
    }
    follow_chain(links, INPUT_SIDE, from, free_at_output, free_at_input, central);
    return free_at_output;
}

static int validate_call(const struct links *links, uint32_t input, uint32_t output,
                         struct psw_error *error)
{
    uint32_t ports = links->clos->ports_per_module * links->clos->modules;
    if (input >= ports || output >= ports)
        return psw_fail(error, -EINVAL, "cannot add %u:%u: the ports run from 0 to %u", input,
                        output, ports - 1);
    if (links->outputs[input] != PSW_MODEL_IDLE)
        return psw_fail(error, -EINVAL,
                        "cannot add %u:%u: input %u already calls output %u; choose an idle input",
                        input, output, input, links->outputs[input]);
    if (links->inputs[output] != PSW_MODEL_IDLE)
        return psw_fail(error, -EINVAL,
                        "cannot add %u:%u: input %u already calls output %u; choose an idle output",
                        input, output, links->inputs[output], output);
    return 0;
}

int psw_model_route_add(const struct psw_clos *clos, uint32_t *outputs, uint32_t *central,
                        uint32_t input, uint32_t output, struct psw_error *error)
{
    struct links links = {.clos = clos, .outputs = outputs};
    int status = map_links(&links, central, error);
    if (!status)
        status = validate_call(&links, input, output, error);
    if (!status) {
        uint32_t n = clos->ports_per_module;
        central[input] = make_room(&links, input / n, output / n, central);
        outputs[input] = output;
    }
    free(links.inputs);
    return status;
}
