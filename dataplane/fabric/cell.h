/* SPDX-License-Identifier: BSD-3-Clause */
/* What stands for a packet inside the fabric, so that no later stage has to read the mbuf. */
#ifndef PSW_FABRIC_CELL_H
#define PSW_FABRIC_CELL_H

#include <stdint.h>

/* The wire bytes of the longest packet that is sure to fit one mbuf. */
#define PSW_CELL_PLAIN (2048 + 24)

#define PSW_CELL_HOP (1U << 19)
#define PSW_CELL_WEIGHT (1U << 23)
#define PSW_CELL_MAX_WEIGHT 511

struct psw_cell {
    struct rte_mbuf *packet; /* NULL: dropped in transit, and only its number travels on */
    /*
     * Wire bytes, plus PSW_CELL_HOP for each deflection, plus, if the packet is timed,
     * PSW_CELL_WEIGHT for each packet that it stands for. So one comparison with PSW_CELL_PLAIN
     * finds the packets that need nothing special.
     */
    uint32_t size;
    uint16_t flow;     /* index of its output flow */
    uint16_t sequence; /* within the flow, given as it leaves the VOQ */
};

static inline uint32_t psw_cell_wire(const struct psw_cell *cell)
{
    return cell->size % PSW_CELL_HOP;
}

static inline unsigned psw_cell_hops(const struct psw_cell *cell)
{
    return cell->size % PSW_CELL_WEIGHT / PSW_CELL_HOP;
}

static inline unsigned psw_cell_weight(const struct psw_cell *cell)
{
    return cell->size / PSW_CELL_WEIGHT;
}

/* The mbufs that a packet may take beyond its first. */
static inline unsigned psw_cell_extra_buffers(const struct psw_cell *cell)
{
    return (psw_cell_wire(cell) - 25) / 2048;
}

#endif
