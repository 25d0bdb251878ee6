/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * PRP's memory of the frames that have come, for one thread. It is a queue in the order of arrival,
 * long enough for all that both LANs can bring in PSW_DUPLICATES_SKEW. So nothing that is sent,
 * from however many sources, pushes an entry out before that, and no stream needs a place of its
 * own.
 */
#ifndef PSW_BOND_DUPLICATES_H
#define PSW_BOND_DUPLICATES_H

#include <stdbool.h>
#include <stdint.h>

#define PSW_DUPLICATES_SKEW UINT64_C(20000000)
#define PSW_DUPLICATES_FORGET UINT64_C(400000000) /* IEC 62439-3's EntryForgetTime */

struct psw_duplicates;

struct psw_prp_copy {
    uint64_t key;    /* the source's 48 bits, and below them the sequence number */
    uint32_t digest; /* of what it carries */
    unsigned lan;    /* that it came from: 0 or 1 */
    bool wrong_lan;  /* its trailer names the other */
};

/* Told of each frame that only the other LAN brought. */
typedef void psw_duplicates_miss(void *context, unsigned lan, uint64_t now);

/* `rate` is the faster LAN's. Returns NULL when out of memory. */
struct psw_duplicates *psw_duplicates_create(uint64_t rate, uint64_t seed,
                                             psw_duplicates_miss *miss, void *context);
void psw_duplicates_destroy(struct psw_duplicates *table);

/* Notes a copy. Returns whether its frame has come before. */
bool psw_duplicates_seen(struct psw_duplicates *table, struct psw_prp_copy copy, uint64_t now);

/* Forgets a few entries that are too old. Returns whether more are. */
bool psw_duplicates_age(struct psw_duplicates *table, uint64_t now);

#endif
