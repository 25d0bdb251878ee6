/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A worker's slab of small records of one size. The control thread adds blocks while the worker
 * runs. Freed records are taken first, so memory is touched only as deep as the queues have grown.
 */
#ifndef PSW_FABRIC_PARTS_SLAB_H
#define PSW_FABRIC_PARTS_SLAB_H

#include <rte_branch_prediction.h>
#include <stddef.h>

/* What every record begins with. */
struct psw_spare {
    struct psw_spare *next;
};

struct psw_slab_block {
    struct psw_slab_block *next; /* published by the control thread */
    char *untouched, *end;
};

struct psw_slab {
    struct psw_spare *spares;
    struct psw_slab_block *block;
    size_t size;
};

/* Breaks into untouched memory. NULL if there is none. */
struct psw_spare *psw_slab_open(struct psw_slab *slab);

/* NULL if all are in use. */
static inline void *psw_slab_take(struct psw_slab *slab)
{
    struct psw_spare *spare = slab->spares;
    if (unlikely(!spare) && !(spare = psw_slab_open(slab)))
        return NULL;
    slab->spares = spare->next;
    return spare;
}

/* Gives back records that are linked from `first` to `last`. */
static inline void psw_slab_give(struct psw_slab *slab, struct psw_spare *first,
                                 struct psw_spare *last)
{
    last->next = slab->spares;
    slab->spares = first;
}

#endif
