/* SPDX-License-Identifier: BSD-3-Clause */
/* Queues of cells, linked through the nodes of one module. Only that module's thread uses them. */
#ifndef PSW_FABRIC_QUEUE_H
#define PSW_FABRIC_QUEUE_H

#include "fabric/cell.h"

#include <stdbool.h>
#include <stddef.h>

struct psw_node {
    struct psw_cell cell;
    uint64_t arrival;
    struct psw_node *next;
};

/* Freed nodes are taken first, so memory is touched only as deep as the queues have grown. */
struct psw_nodes {
    struct psw_node *freed, *untouched;
    size_t available;
};

struct psw_list {
    struct psw_node *head, *tail;
    uint32_t length;
};

/* The caller has made sure that one is available. */
static inline struct psw_node *psw_node_take(struct psw_nodes *nodes, const struct psw_cell *cell,
                                             uint64_t arrival)
{
    struct psw_node *node = nodes->freed;
    if (node)
        nodes->freed = node->next;
    else
        node = nodes->untouched++;
    nodes->available--;
    *node = (struct psw_node){*cell, arrival, NULL};
    return node;
}

static inline struct psw_cell psw_node_release(struct psw_nodes *nodes, struct psw_node *node)
{
    node->next = nodes->freed;
    nodes->freed = node;
    nodes->available++;
    return node->cell;
}

static inline void psw_list_push(struct psw_list *list, struct psw_node *node)
{
    if (list->length++)
        list->tail->next = node;
    else
        list->head = node;
    list->tail = node;
}

static inline struct psw_node *psw_list_pop(struct psw_list *list)
{
    struct psw_node *node = list->head;
    list->head = node->next;
    list->length--;
    return node;
}

#endif
