/* SPDX-License-Identifier: BSD-3-Clause */
/* The subject that is no switch at all, and the clock that the subjects share. */
#include "base/error.h"
#include "bench/subject/subject.h"
#include "bench/traffic/generator.h"

#include <rte_cycles.h>
#include <stdlib.h>

struct wire_subject {
    struct psw_subject subject;
    uint64_t ready;
    /* Room for a burst from every port: a trial empties each port after each pass. */
    struct end {
        struct rte_mbuf *packets[PSW_MAX_PORTS * PSW_BENCH_BURST];
        unsigned first, count;
    } ends[];
};

uint64_t psw_subject_tsc(struct psw_subject *subject __rte_unused)
{
    return (uint64_t)((double)(int64_t)rte_rdtsc() * (1e9 / (double)rte_get_tsc_hz()));
}

static struct wire_subject *self_of(struct psw_subject *subject)
{
    return container_of(subject, struct wire_subject, subject);
}

static unsigned deliver(struct psw_subject *subject, unsigned port __rte_unused,
                        struct rte_mbuf **packets, unsigned count)
{
    struct wire_subject *self = self_of(subject);
    for (unsigned i = 0; i < count; i++) {
        const struct psw_probe *probe = rte_pktmbuf_mtod(packets[i], const struct psw_probe *);
        unsigned to = rte_be_to_cpu_32(probe->ip.dst_addr) >> 8 & 0xff;
        self->ends[to].packets[self->ends[to].count++] = packets[i];
        self->ready |= 1ULL << to;
    }
    return 0;
}

static uint64_t pass(struct psw_subject *subject)
{
    return self_of(subject)->ready;
}

static unsigned receive(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                        unsigned room)
{
    struct end *end = &self_of(subject)->ends[port];
    unsigned count = RTE_MIN(room, end->count - end->first);
    memcpy(packets, end->packets + end->first, count * sizeof(struct rte_mbuf *));
    end->first += count;
    if (end->first == end->count) {
        end->first = end->count = 0;
        self_of(subject)->ready &= ~(1ULL << port);
    }
    return count;
}

static void close_wire(struct psw_subject *subject)
{
    free(self_of(subject));
}

int psw_subject_wire(const struct psw_config *config, struct rte_mempool *pool,
                     struct psw_subject **subject, struct psw_error *error)
{
    struct wire_subject *self =
        calloc(1, sizeof(*self) + config->port_count * sizeof(self->ends[0]));
    if (!self)
        return psw_fail_memory(error);
    self->subject = (struct psw_subject){
        .config = config,
        .pool = pool,
        .inside = true,
        .send = deliver,
        .pass = pass,
        .receive = receive,
        .time = psw_subject_tsc,
        .close = close_wire,
    };
    *subject = &self->subject;
    return 0;
}
