/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The central stage. A packet for a port that another worker sends on crosses a ring, and is
 * queued there. Reserved flows have a ring of their own, so they never wait behind others.
 */
#ifndef PSW_FABRIC_CENTRAL_RING_H
#define PSW_FABRIC_CENTRAL_RING_H

#include "fabric/parts/worker.h"

#define PSW_CELL_PORT_SHIFT 48
#define PSW_CELL_SHARERS_SHIFT 56

/* ---- The input's worker ---- */

/* Drops a packet before it has reached its flow's worker. It may be NULL. */
void psw_turn_away(struct psw_input *input, struct psw_flow *flow, struct psw_entry entry,
                   enum psw_drop reason);

static inline uint32_t psw_ring_room(struct psw_ring *ring, uint32_t wanted)
{
    if (PSW_RING - (ring->tail - ring->seen_head) < wanted)
        ring->seen_head = __atomic_load_n(&ring->head, __ATOMIC_ACQUIRE);
    return PSW_RING - (ring->tail - ring->seen_head);
}

static inline void psw_ring_push(struct psw_input *input, struct psw_flow *flow, unsigned port,
                                 struct psw_entry entry, unsigned sharers, bool reserved)
{
    struct psw_ring *ring = &input->toward[port]->rings[reserved];
    if (unlikely(!psw_ring_room(ring, 1) || input->ring_room[reserved] <= 0))
        return psw_turn_away(input, flow, entry, PSW_DROP_BUFFER_FULL);
    input->ring_room[0] -= psw_entry_buffers(entry);
    input->ring_room[1] -= psw_entry_buffers(entry);
    ring->buffers_in += psw_entry_buffers(entry);
    ring->cells[ring->tail++ % PSW_RING] =
        (struct psw_cell){entry, (uintptr_t)flow | (uint64_t)port << PSW_CELL_PORT_SHIFT |
                                     (uint64_t)sharers << PSW_CELL_SHARERS_SHIFT};
}

/* Whether a class's packets for a port take the ring for reserved flows. */
static inline bool psw_rides_reserved(const struct psw_input *input, unsigned target, unsigned port)
{
    return input->reserved[target >> PSW_TARGET_CLASS_SHIFT & (PSW_MAX_CLASSES - 1)] >> port & 1;
}

/* Before a burst for an input with rings: shares its buffer among the workers that hold it. */
void psw_input_survey(struct psw_input *input, unsigned count);

/* Whether each ring for reserved flows has room for a burst. */
bool psw_input_can_cross(struct psw_input *input);

/* Shows the other workers all that this one has written. */
void psw_worker_publish(struct psw_worker *worker);

/* ---- The port's worker ---- */

static inline uint32_t psw_ring_length(const struct psw_ring *ring)
{
    return __atomic_load_n(&ring->published, __ATOMIC_ACQUIRE) - ring->head;
}

/* Queues up to `most` packets of a ring, and returns how many. The caller has seen that many. */
unsigned psw_ring_drain(struct psw_voqs *voqs, bool reserved, unsigned most);

#endif
