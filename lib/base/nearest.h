/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding the word that a user probably meant. */
#ifndef PSW_BASE_NEAREST_H
#define PSW_BASE_NEAREST_H

#include <stddef.h>

/* Set `word`, zero the rest, and offer each candidate. `best` stays NULL if none is close. */
struct psw_nearest {
    const char *word;
    const char *best;
    size_t distance;
};

void psw_nearest_offer(struct psw_nearest *nearest, const char *candidate);

#endif
