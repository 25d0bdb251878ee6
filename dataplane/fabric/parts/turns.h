/* SPDX-License-Identifier: BSD-3-Clause */
/* Deficit round robin: those that wait for one path, port or ceiling, in the order of their turns.
 */
#ifndef PSW_FABRIC_PARTS_TURNS_H
#define PSW_FABRIC_PARTS_TURNS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PSW_TURN_BYTES 1538

struct psw_turn {
    struct psw_turn *next, *previous;
    int32_t deficit; /* the bytes left of its turn; a packet that is longer leaves a debt */
    bool listed;
};

/* All zero is empty. */
struct psw_turns {
    struct psw_turn *first, *last;
    uint32_t count;
};

static inline void psw_turns_join(struct psw_turns *turns, struct psw_turn *turn)
{
    turn->next = NULL;
    turn->previous = turns->last;
    *(turns->last ? &turns->last->next : &turns->first) = turn;
    turns->last = turn;
    turns->count++;
    turn->listed = true;
}

static inline void psw_turns_leave(struct psw_turns *turns, struct psw_turn *turn)
{
    *(turn->previous ? &turn->previous->next : &turns->first) = turn->next;
    *(turn->next ? &turn->next->previous : &turns->last) = turn->previous;
    turns->count--;
    turn->listed = false;
}

/* The first goes to the back. */
static inline void psw_turns_rotate(struct psw_turns *turns)
{
    struct psw_turn *turn = turns->first;
    psw_turns_leave(turns, turn);
    psw_turns_join(turns, turn);
}

/* Begins the first one's turn, as one of `siblings` that split a share. False if it is in debt. */
static inline bool psw_turns_begin(struct psw_turns *turns, unsigned siblings)
{
    struct psw_turn *turn = turns->first;
    if (turn->deficit <= 0)
        turn->deficit += (int32_t)(siblings > 1 ? PSW_TURN_BYTES / siblings + 1 : PSW_TURN_BYTES);
    if (turn->deficit > 0)
        return true;
    psw_turns_rotate(turns);
    return false;
}

#endif
