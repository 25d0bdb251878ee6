/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/hosts/loops.h"

#include "forward/headers.h"

union mover {
    uint64_t word;
    __extension__ struct {
        uint64_t tag : 18, second : 22, moves : 4;
        uint64_t first : 6, other : 6, last : 6; /* the first two ports that had it, and the last */
        uint64_t third : 1;                      /* yet another has had it */
    };
};

/* An address that visits three ports began at its host's, which is no part of the loop. */
static void blame(struct psw_loops *loops, union mover mover, unsigned port)
{
    if (!mover.third || port != mover.first)
        __atomic_fetch_add(&loops->moves[port], 1, __ATOMIC_RELAXED);
}

bool psw_loops_note(struct psw_loops *loops, struct psw_move move)
{
    const uint64_t hash = psw_mix(psw_mix(0, move.address), move.vlan);
    uint64_t *slot = &loops->movers[hash % PSW_MOVERS];
    union mover mover = {__atomic_load_n(slot, __ATOMIC_RELAXED)};
    const union mover fresh = {.tag = hash >> 46,
                               .second = move.second,
                               .first = move.from == PSW_NONE ? move.to : (unsigned)move.from,
                               .other = move.to,
                               .last = move.to};
    const union mover rested = {.second = fresh.second - mover.second};
    if (!mover.moves || rested.second > PSW_LOOP_REST)
        mover = fresh;
    /* One that is moving keeps its slot, or many together would hide each other. */
    else if (mover.tag != fresh.tag || (move.from == PSW_NONE && mover.last == move.to))
        return false;

    const unsigned from = move.from == PSW_NONE ? mover.last : (unsigned)move.from;
    mover.other = mover.other == mover.first ? move.to : mover.other;
    mover.third |= move.to != mover.first && move.to != mover.other;
    mover.last = move.to;
    mover.second = fresh.second;
    mover.moves += mover.moves < PSW_LOOP_MOVES;
    __atomic_store_n(slot, mover.word, __ATOMIC_RELAXED);
    if (mover.moves < PSW_LOOP_MOVES)
        return false;
    blame(loops, mover, from);
    blame(loops, mover, move.to);
    return true;
}
