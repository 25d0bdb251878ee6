/* SPDX-License-Identifier: BSD-3-Clause */
/* What a class matches beyond the priority marks. */
#ifndef PSW_CONFIG_MATCH_H
#define PSW_CONFIG_MATCH_H

#include <stddef.h>

/* One block from malloc with no pointers in it, so that a copy of its bytes is a copy. */
struct psw_match {
    size_t size; /* of the whole block */
};

#endif
