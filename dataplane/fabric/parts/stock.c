/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/stock.h"

#define AT_ONCE 128

struct psw_spare *psw_stock_open(struct psw_stock *stock)
{
    struct psw_stock_block *block = stock->block;
    while (block->untouched == block->end) {
        if (!(block = __atomic_load_n(&block->next, __ATOMIC_ACQUIRE)))
            return NULL;
        stock->block = block;
    }
    struct psw_spare **link = &stock->spares;
    for (unsigned i = 0; i < AT_ONCE && block->untouched != block->end; i++) {
        *link = (struct psw_spare *)block->untouched;
        link = &(*link)->next;
        block->untouched += stock->size;
    }
    *link = NULL;
    return stock->spares;
}
