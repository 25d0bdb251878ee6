/* SPDX-License-Identifier: BSD-3-Clause */
/* The fabric as the subject: one lcore's pass of fabric.h, with the tester in place of the ports.
 */
#include "base/error.h"
#include "bench/subject/subject.h"
#include "bench/traffic/generator.h"
#include "fabric/workers.h"
#include "measure/packets.h"
#include "plan/memory.h"

#include <stdlib.h>

struct fabric_subject {
    struct psw_subject subject;
    uint64_t maintenance;
};

static unsigned mbufs_needed(const struct psw_config *config, const struct psw_bound *bounds)
{
    return (unsigned)psw_plan_all_mbufs(config, bounds) + config->port_count * PSW_MAX_READY +
           PSW_BENCH_BURST;
}

int psw_subject_fabric_heap(const struct psw_config *config, size_t *heap, struct psw_error *error)
{
    struct psw_bound *bounds;
    int result = psw_plan_with_bounds(config, NULL, NULL, &bounds, error);
    if (!result)
        *heap = psw_packets_heap_needed(mbufs_needed(config, bounds), RTE_ETHER_MAX_LEN) +
                psw_fabric_heap_needed(config);
    free(bounds);
    return result;
}

static unsigned enqueue(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                        unsigned count)
{
    psw_fabric_enqueue(subject->fabric, port, 0, packets, count, subject->now);
    return 0;
}

static uint64_t pass(struct psw_subject *subject)
{
    struct fabric_subject *self = container_of(subject, struct fabric_subject, subject);
    unsigned modules = subject->config->fabric.modules;
    uint64_t ready = 0;
    if (subject->now >= self->maintenance)
        self->maintenance = psw_fabric_maintain(subject->fabric, subject->now);
    for (unsigned module = 0; module < modules; module++)
        psw_fabric_cross(subject->fabric, module, subject->now);
    for (unsigned module = 0; module < modules; module++)
        ready |= psw_fabric_collect(subject->fabric, module, subject->now);
    return ready;
}

static unsigned dequeue(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                        unsigned room)
{
    return psw_fabric_dequeue(subject->fabric, port, packets, room);
}

static void add_drops(struct psw_subject *subject, uint64_t dropped[PSW_DROP_COUNT])
{
    for (unsigned port = 0; port < subject->config->port_count; port++) {
        struct psw_port_stats stats;
        psw_fabric_port_stats(subject->fabric, port, &stats);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            dropped[reason] += stats.dropped[reason];
    }
}

static void close_fabric(struct psw_subject *subject)
{
    psw_fabric_destroy(subject->fabric);
    rte_mempool_free(subject->pool);
    free(container_of(subject, struct fabric_subject, subject));
}

static int fill(struct psw_subject *subject, struct psw_error *error)
{
    int result = psw_fabric_create_by_lcore(subject->config, NULL, &subject->fabric, error);
    if (result)
        return result;
    unsigned count = mbufs_needed(subject->config, psw_fabric_bounds(subject->fabric));
    subject->now = psw_fabric_now(subject->fabric);
    return psw_packets_create_pool(count, RTE_ETHER_MAX_LEN, &subject->pool, error);
}

int psw_subject_fabric(const struct psw_config *config, struct psw_subject **subject,
                       struct psw_error *error)
{
    struct fabric_subject *self = calloc(1, sizeof(*self));
    if (!self)
        return psw_fail_memory(error);
    self->subject = (struct psw_subject){
        .config = config,
        .inside = true,
        .send = enqueue,
        .pass = pass,
        .receive = dequeue,
        .add_drops = add_drops,
        .time = psw_subject_tsc,
        .close = close_fabric,
    };
    int result = fill(&self->subject, error);
    if (result)
        close_fabric(&self->subject);
    else
        *subject = &self->subject;
    return result;
}
