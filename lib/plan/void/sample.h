/* SPDX-License-Identifier: BSD-3-Clause */
/* A match taken apart into samples, each with one value for every key. */
#ifndef PSW_PLAN_VOID_SAMPLE_H
#define PSW_PLAN_VOID_SAMPLE_H

#include "config/match.h"

/* The packets that meet all of these values. A TCP port stands under PSW_MATCH_UDP_PORT. */
struct psw_sample {
    const struct psw_match_value *values[PSW_MATCH_KEYS]; /* NULL where any will do */
};

/* `match` is finished, and must outlive the sample. */
struct psw_sample psw_first_sample(const struct psw_match *match);

/* False after the last. */
bool psw_next_sample(const struct psw_match *match, struct psw_sample *sample);

/* A match to hold samples against. Most that it does not cover fail on the signature alone. */
struct psw_cover {
    const struct psw_match *match;
    uint64_t signature;
};

struct psw_cover psw_cover_of(const struct psw_match *match);
uint64_t psw_sample_signature(const struct psw_sample *sample);
bool psw_match_covers(const struct psw_match *match, const struct psw_sample *sample);

/* Whether every packet of a sample with that signature meets the match. */
static inline bool psw_covers(struct psw_cover cover, const struct psw_sample *sample,
                              uint64_t signature)
{
    return !(cover.signature & ~signature) && psw_match_covers(cover.match, sample);
}

#endif
