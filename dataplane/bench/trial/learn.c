/* SPDX-License-Identifier: BSD-3-Clause */
/* Before the trials: teaching the switch its hosts, and seeing that every stream gets through. */
#include "base/error.h"
#include "bench/trial/trial.h"

#include <stdlib.h>

#define ROUNDS 50
#define ROUND_NS 100000000ULL
#define SETTLE_NS 10000000ULL

struct lesson {
    struct psw_subject *subject;
    struct psw_bench_sink *sink;
    uint64_t wall;
};

static void send_one(const struct lesson *lesson, unsigned port, const struct psw_probe *model)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(lesson->subject->pool);
    if (!packet)
        return;
    psw_probe_write(packet, model, sizeof(*model));
    lesson->subject->send(lesson->subject, port, &packet, 1);
}

/* Listens until every stream was heard, or for `patience` ns. */
static void await_streams(struct lesson *lesson, uint64_t patience)
{
    struct psw_subject *subject = lesson->subject;
    uint64_t start = lesson->wall = subject->time(subject);
    while (lesson->wall - start < patience &&
           lesson->sink->packets < lesson->sink->workload->stream_count) {
        uint64_t wall = RTE_MAX(subject->time(subject), lesson->wall);
        subject->now += wall - lesson->wall;
        lesson->wall = wall;
        for (uint64_t ready = subject->pass(subject); ready; ready &= ready - 1) {
            struct rte_mbuf *packets[PSW_BENCH_BURST];
            unsigned port = (unsigned)__builtin_ctzll(ready);
            unsigned count = subject->receive(subject, port, packets, PSW_BENCH_BURST);
            psw_sink_take(lesson->sink, port, packets, count, 0);
        }
    }
}

static void teach(struct lesson *lesson)
{
    const struct psw_workload *workload = lesson->sink->workload;
    struct psw_probe probe;
    for (unsigned port = 0; port < workload->config->port_count; port++) {
        psw_probe_prepare(&probe, workload->config, port, port);
        memset(&probe.ethernet.dst_addr, 0xff, sizeof(probe.ethernet.dst_addr));
        probe.magic = 0;
        send_one(lesson, port, &probe);
    }
    await_streams(lesson, SETTLE_NS);
    for (unsigned i = 0; i < workload->stream_count; i++) {
        psw_probe_prepare(&probe, workload->config, workload->streams[i].from,
                          workload->streams[i].to);
        probe.trial = lesson->sink->trial;
        probe.stream = (uint16_t)i;
        if (!lesson->sink->tallies[i].packets)
            send_one(lesson, workload->streams[i].from, &probe);
    }
    await_streams(lesson, ROUND_NS);
}

int psw_trial_prepare(struct psw_tester *tester, const struct psw_workload *workload,
                      struct psw_error *error)
{
    struct lesson lesson = {tester->subject, psw_sink_create(workload, ++tester->trials), 0};
    if (!lesson.sink)
        return psw_fail_memory(error);
    unsigned silent = 0;
    for (unsigned round = 0; round < ROUNDS && silent < workload->stream_count && !*tester->stop;
         round++) {
        teach(&lesson);
        while (silent < workload->stream_count && lesson.sink->tallies[silent].packets)
            silent++;
    }
    free(lesson.sink);
    if (silent == workload->stream_count || *tester->stop)
        return 0;
    const struct psw_port_config *ports = workload->config->ports;
    return psw_fail(error, -EHOSTUNREACH,
                    "nothing sent on %s arrives at %s; check that the switch joins them, or choose "
                    "other pairs with --stream",
                    ports[workload->streams[silent].from].name,
                    ports[workload->streams[silent].to].name);
}
