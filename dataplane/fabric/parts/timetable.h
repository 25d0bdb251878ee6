/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame, turned into tables that answer in constant time whatever its size. Read-only. */
#ifndef PSW_FABRIC_PARTS_TIMETABLE_H
#define PSW_FABRIC_PARTS_TIMETABLE_H

#include <pathswitch/plan.h>

struct psw_timetable {
    unsigned modules, frame_size;
    /* [input module][slot, to F inclusive][output module]: the tokens in earlier slots. */
    uint32_t *earlier;
    /* Path by path, the slot of each token in order; a path's begin at first[path]. */
    uint16_t *slots;
    uint32_t *first;
};

/* The start of one slot, as one input module sees it. */
struct psw_position {
    uint64_t frames;
    const uint32_t *earlier, *per_frame;
};

int psw_timetable_build(struct psw_timetable *timetable, const struct psw_plan *plan);
void psw_timetable_release(struct psw_timetable *timetable);

static inline struct psw_position psw_timetable_position(const struct psw_timetable *timetable,
                                                         unsigned input, uint64_t slot)
{
    size_t modules = timetable->modules, size = timetable->frame_size;
    const uint32_t *rows = timetable->earlier + input * (size + 1) * modules;
    return (struct psw_position){slot / size, rows + slot % size * modules, rows + size * modules};
}

/* The tokens that a path has had since time 0. Only differences mean anything: it may wrap. */
static inline uint64_t psw_position_tokens(const struct psw_position *position, unsigned output)
{
    return position->frames * position->per_frame[output] + position->earlier[output];
}

/* The slot of a path's `count`-th token from `position` on, or UINT64_MAX if it has none. */
uint64_t psw_timetable_token_slot(const struct psw_timetable *timetable,
                                  const struct psw_position *position, unsigned input,
                                  unsigned output, uint32_t count);

#endif
