/* SPDX-License-Identifier: BSD-3-Clause */
/* Each path's tokens in order of time, so that the price of moving one is known at once. */
#ifndef PSW_PLAN_FRAME_TIMELINE_H
#define PSW_PLAN_FRAME_TIMELINE_H

#include "plan/frame/schedule.h"

/*
 * Token n of a path, in slot t, has the offset t × tokens - n × F, and the path's lag is
 * 1 + (largest offset - smallest offset) / F. So a corridor for the offsets bounds the lag.
 */
struct psw_track {
    int32_t first, tokens; /* its part of the timeline's arrays */
    uint32_t output;
    int64_t squares;         /* of its gaps */
    int64_t low, high, span; /* the corridor, and its width */
};

struct psw_frame_timeline {
    struct psw_schedule schedule; /* with cells of its own */
    struct psw_track *tracks;     /* by path */
    int32_t *token;               /* by cell */
    /* By token. Each track has a spare at either end: its far token, one frame away. */
    int32_t *slot, *cell;
};

/* Each corridor is half a token wider than the path needs now. Release it whatever this returns. */
int psw_timeline_init(struct psw_frame_timeline *timeline, const struct psw_schedule *schedule);
void psw_timeline_release(struct psw_frame_timeline *timeline);

/*
 * Takes a schedule that keeps to the same lags, begun `rotation` slots later, and centres the
 * corridors on it. Tokens never move across the frame's end, so the end has to move.
 */
void psw_timeline_load(struct psw_frame_timeline *timeline, const uint16_t *cells,
                       unsigned rotation);

/* D, in bits. */
double psw_timeline_smoothness(const struct psw_frame_timeline *timeline);

/* Whether no path has gaps that differ by more than one slot. No frame is smoother than that. */
bool psw_timeline_is_even(const struct psw_frame_timeline *timeline);

/* The place in its track that a token would take in another slot. */
static inline int32_t psw_timeline_place(const struct psw_frame_timeline *timeline, int32_t token,
                                         int32_t slot, int32_t direction)
{
    while ((slot - timeline->slot[token + direction]) * direction > 0)
        token += direction;
    return token;
}

/* By how much the squared gaps grow if a token moves later (direction 1) or earlier (-1). */
static inline int64_t psw_timeline_growth(const struct psw_frame_timeline *timeline,
                                          const struct psw_track *track, int32_t token,
                                          int32_t slot, int32_t direction)
{
    const int32_t *slots = timeline->slot;
    int64_t from = slots[token], behind = slots[token - direction],
            ahead = slots[token + direction];
    if ((slot - ahead) * direction <= 0)
        return track->tokens > 1 ? 2 * (slot - from) * (from + slot - behind - ahead) : 0;
    int32_t place = psw_timeline_place(timeline, token, slot, direction);
    /* Past all the others, the next token is no longer this one's image but its neighbour's. */
    int64_t next = (place - token) * direction == track->tokens - 1
                       ? ahead + direction * (int64_t)timeline->schedule.slots
                       : slots[place + direction];
    return 2 * ((from - behind) * (ahead - from) - (slot - slots[place]) * (next - slot));
}

/* Whether the token of a cell can move to a slot within its corridor. */
bool psw_timeline_allows(const struct psw_frame_timeline *timeline, int32_t cell, int32_t slot,
                         int32_t direction);

/* Exchanges the tokens of two cells, of different paths; the first is not in a later slot. */
void psw_timeline_exchange(struct psw_frame_timeline *timeline, int32_t early, int32_t late);

#endif
