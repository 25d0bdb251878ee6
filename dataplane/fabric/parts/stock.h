/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A lane's stock of small records of one size. The control thread adds blocks while the lane runs.
 * Freed records are taken first, so memory is touched only as deep as the queues have grown.
 */
#ifndef PSW_FABRIC_PARTS_STOCK_H
#define PSW_FABRIC_PARTS_STOCK_H

#include <rte_branch_prediction.h>
#include <stddef.h>

/* What every record begins with. */
struct psw_spare {
    struct psw_spare *next;
};

struct psw_stock_block {
    struct psw_stock_block *next; /* published by the control thread */
    char *untouched, *end;
};

struct psw_stock {
    struct psw_spare *spares;
    struct psw_stock_block *block;
    size_t size;
};

/* Breaks into untouched memory. NULL if there is none. */
struct psw_spare *psw_stock_open(struct psw_stock *stock);

/* NULL if all are in use. */
static inline void *psw_stock_take(struct psw_stock *stock)
{
    struct psw_spare *spare = stock->spares;
    if (unlikely(!spare) && !(spare = psw_stock_open(stock)))
        return NULL;
    stock->spares = spare->next;
    return spare;
}

/* Gives back records that are linked from `first` to `last`. */
static inline void psw_stock_give(struct psw_stock *stock, struct psw_spare *first,
                                  struct psw_spare *last)
{
    last->next = stock->spares;
    stock->spares = first;
}

#endif
