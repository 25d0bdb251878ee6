/* SPDX-License-Identifier: BSD-3-Clause */
/* Restores each flow's order after deflection. The flows' windows bound what can wait here. */
#include "fabric/state.h"

static struct psw_node **bucket(const struct psw_resequencer *resequencer, uint16_t flow,
                                uint16_t sequence)
{
    return &resequencer->buckets[((flow * 0x9e3779b1U >> 12) + sequence) & resequencer->mask];
}

static struct psw_node *find(const struct psw_resequencer *resequencer, uint16_t flow,
                             uint16_t sequence)
{
    for (struct psw_node **link = bucket(resequencer, flow, sequence), *node; (node = *link);
         link = &node->next)
        if (node->cell.flow == flow && node->cell.sequence == sequence) {
            *link = node->next;
            return node;
        }
    return NULL;
}

void psw_resequence(struct psw_output_module *module, const struct psw_cell *cell)
{
    struct psw_output_flow *flow = &module->fabric->output_flows[cell->flow];
    uint16_t expected = (uint16_t)flow->expected;
    if (cell->sequence == flow->expected) {
        flow->expected = (uint16_t)(expected + 1);
        psw_output_accept(module, cell);
        return;
    }
    uint32_t *early = &module->fabric->output_queues[cell->flow].early;
    if (cell->sequence != expected) {
        struct psw_node **head = bucket(&module->resequencer, cell->flow, cell->sequence);
        struct psw_node *node = psw_node_take(&module->nodes, cell, 0);
        node->next = *head;
        *head = node;
        ++*early;
    } else {
        psw_output_accept(module, cell);
        for (struct psw_node *node; (node = find(&module->resequencer, cell->flow, ++expected));) {
            struct psw_cell next = psw_node_release(&module->nodes, node);
            psw_output_accept(module, &next);
            --*early;
        }
    }
    flow->expected = expected + (*early ? PSW_RESEQUENCING : 0);
}
