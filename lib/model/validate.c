/* SPDX-License-Identifier: BSD-3-Clause */
#include "model/validate.h"

#include <inttypes.h>

int psw_validate_load(double load, struct psw_error *error)
{
    if (load > 0 && load <= 1)
        return 0;
    return psw_fail(error, -EINVAL, "a load of %g is outside (0, 1]; give packets per slot, as 0.8",
                    load);
}

int psw_validate_ports(uint64_t ports, struct psw_error *error)
{
    if (ports >= 1 && ports <= PSW_MODEL_MAX_PORTS)
        return 0;
    return psw_fail(error, -EINVAL, "the network would have %" PRIu64 " ports; give it 1 to %u",
                    ports, PSW_MODEL_MAX_PORTS);
}

int psw_validate_clos(const struct psw_clos *clos, struct psw_error *error)
{
    int result = psw_validate_ports((uint64_t)clos->ports_per_module * clos->modules, error);
    if (result)
        return result;
    if (clos->central < clos->ports_per_module)
        return psw_fail(error, -EINVAL,
                        "m < n: a module of %u ports needs at least %u central modules, not %u",
                        clos->ports_per_module, clos->ports_per_module, clos->central);
    if ((uint64_t)clos->central * clos->modules > PSW_MODEL_MAX_LINKS)
        return psw_fail(error, -EINVAL, "with %u modules, give at most %u central modules, not %u",
                        clos->modules, PSW_MODEL_MAX_LINKS / clos->modules, clos->central);
    return 0;
}

int psw_validate_graph(const struct psw_bipartite *graph, struct psw_error *error)
{
    if (!graph->left_count || graph->left_count > PSW_MODEL_MAX_PORTS ||
        graph->right_count > PSW_MODEL_MAX_PORTS)
        return psw_fail(error, -EINVAL, "give the graph 1 to %u vertices a side",
                        PSW_MODEL_MAX_PORTS);
    for (uint32_t left = 0; left < graph->left_count; left++) {
        if (graph->first[left] > graph->first[left + 1])
            return psw_fail(error, -EINVAL, "the edges of vertex %u end before they begin", left);
        for (uint32_t edge = graph->first[left]; edge < graph->first[left + 1]; edge++)
            if (graph->neighbours[edge] >= graph->right_count)
                return psw_fail(error, -EINVAL, "vertex %u has neighbour %u; keep them under %u",
                                left, graph->neighbours[edge], graph->right_count);
    }
    return 0;
}

int psw_validate_calls(const uint32_t *outputs, uint32_t ports, uint32_t *inputs,
                       struct psw_error *error)
{
    for (uint32_t output = 0; output < ports; output++)
        inputs[output] = PSW_MODEL_IDLE;
    for (uint32_t input = 0; input < ports; input++) {
        uint32_t output = outputs[input];
        if (output == PSW_MODEL_IDLE)
            continue;
        if (output >= ports)
            return psw_fail(error, -EINVAL,
                            "not a permutation: input %u calls output %u; number the outputs from "
                            "0 to %u",
                            input, output, ports - 1);
        if (inputs[output] != PSW_MODEL_IDLE)
            return psw_fail(error, -EINVAL,
                            "not a permutation: inputs %u and %u both call output %u; name each "
                            "output once",
                            inputs[output], input, output);
        inputs[output] = input;
    }
    return 0;
}
