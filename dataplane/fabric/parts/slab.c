/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/slab.h"

#define AT_ONCE 128

struct psw_spare *psw_slab_open(struct psw_slab *slab)
{
    struct psw_slab_block *block = slab->block;
    while (block->untouched == block->end) {
        if (!(block = __atomic_load_n(&block->next, __ATOMIC_ACQUIRE)))
            return NULL;
        slab->block = block;
    }
    struct psw_spare **link = &slab->spares;
    for (unsigned i = 0; i < AT_ONCE && block->untouched != block->end; i++) {
        *link = (struct psw_spare *)block->untouched;
        link = &(*link)->next;
        block->untouched += slab->size;
    }
    *link = NULL;
    return slab->spares;
}
