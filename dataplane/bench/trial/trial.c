/* SPDX-License-Identifier: BSD-3-Clause */
#include "bench/trial/trial.h"

#include "base/error.h"
#include "measure/timeline.h"

#include <math.h>
#include <stdlib.h>

#define RECEIVE_BURST 128
#define QUIET_NS 250000000ULL /* on real ports, a silence after which nothing more will come */
#define DRAIN_LIMIT_NS 10000000000ULL
#define TOLERATED_SHORTFALL 0.02

/* Times count from the start of the trial. */
struct run {
    struct psw_subject *subject;
    struct psw_trial *trial;
    struct psw_bench_clock clock;
    uint64_t wall_start, subject_start;
    unsigned handled; /* packets since the clock was read */
    uint64_t made;
    uint64_t interval_start, interval_end; /* of the timeline */
    uint64_t *charted;                     /* each stream's bytes that it has been told of */
};

static void read_clock(struct run *run)
{
    uint64_t wall = run->subject->time(run->subject) - run->wall_start;
    run->subject->now = run->subject_start + psw_bench_clock_step(&run->clock, wall, run->handled);
    run->handled = 0;
}

static void send_due(struct run *run)
{
    struct psw_subject *subject = run->subject;
    for (unsigned port = 0; port < subject->config->port_count; port++) {
        struct rte_mbuf *packets[PSW_BENCH_BURST];
        unsigned count = psw_generator_make(run->trial->generator, port, (double)run->clock.now,
                                            subject->pool, packets);
        if (!count)
            continue;
        run->trial->refused += subject->send(subject, port, packets, count);
        run->made += count;
        run->handled += count;
        if (!subject->inside)
            read_clock(run);
    }
}

/* A frame is timed by a reading that follows its arrival, so no delay is understated. */
static void receive_ready(struct run *run, uint64_t ready)
{
    struct psw_subject *subject = run->subject;
    for (; ready; ready &= ready - 1) {
        unsigned port = (unsigned)__builtin_ctzll(ready), count, bursts = 0;
        do {
            struct rte_mbuf *packets[RECEIVE_BURST];
            count = subject->receive(subject, port, packets, RECEIVE_BURST);
            if (count && !subject->inside)
                read_clock(run);
            psw_sink_take(run->trial->sink, port, packets, count, run->clock.now);
            run->handled += count;
        } while (count == RECEIVE_BURST && ++bursts < PSW_MAX_PORTS);
    }
}

static void chart(struct run *run)
{
    const struct psw_trial *trial = run->trial;
    const struct psw_workload *workload = trial->sink->workload;
    uint64_t lost = 0;
    for (unsigned i = 0; i < workload->stream_count; i++) {
        const struct psw_stream_tally *tally = &trial->sink->tallies[i];
        psw_timeline_add_packet(trial->timeline, workload->streams[i].from, workload->streams[i].to,
                                run->interval_start,
                                (uint32_t)(tally->wire_bytes - run->charted[i]));
        run->charted[i] = tally->wire_bytes;
        lost +=
            psw_trial_missed(trial, i) + tally->expected - RTE_MIN(tally->expected, tally->packets);
    }
    run->interval_start = run->clock.now;
    run->interval_end = psw_timeline_note_drops(trial->timeline, run->clock.now, lost);
}

static void turn(struct run *run)
{
    send_due(run);
    uint64_t ready = run->subject->pass(run->subject);
    read_clock(run);
    if (run->clock.now >= run->interval_end)
        chart(run);
    receive_ready(run, ready);
}

/* On a busy machine a trial is cut short, so that a run's length stays near what was asked for. */
static bool overdue(const struct run *run, double end)
{
    double wall = (double)run->clock.wall, now = (double)run->clock.now;
    return (wall > 2 * end && now > end / 5) || wall > 10 * end + DRAIN_LIMIT_NS;
}

static void close_window(struct run *run)
{
    run->trial->window = (double)psw_sink_close_window(run->trial->sink, run->clock.now + 1) / 1e9;
}

static void send_all(struct run *run, const volatile sig_atomic_t *stop)
{
    struct psw_generator *generator = run->trial->generator;
    while ((double)run->clock.now < generator->end || !psw_generator_done(generator)) {
        if (*stop || overdue(run, generator->end))
            generator->end = fmin(generator->end, (double)run->clock.now + 1);
        turn(run);
        if (!run->trial->window && (double)run->clock.now >= generator->end)
            close_window(run);
        if ((double)run->clock.wall > 10 * generator->end + 2 * DRAIN_LIMIT_NS)
            break;
    }
    if (!run->trial->window)
        close_window(run);
    run->trial->seconds = generator->end / 1e9;
    generator->end = 0;
}

static void drain(struct run *run)
{
    const struct psw_trial *trial = run->trial;
    uint64_t start = run->clock.wall, last_arrival = start;
    while (run->clock.wall - start < DRAIN_LIMIT_NS) {
        if (run->subject->fabric ? !psw_fabric_backlog(run->subject->fabric)
                                 : trial->sink->packets + trial->refused >= run->made ||
                                       run->clock.wall - last_arrival > QUIET_NS)
            return;
        uint64_t before = trial->sink->packets;
        bool stalled =
            run->subject->time(run->subject) - run->wall_start - run->clock.wall > QUIET_NS / 2;
        turn(run);
        if (trial->sink->packets != before || stalled)
            last_arrival = run->clock.wall;
    }
}

static void account(struct psw_tester *tester, const struct run *run)
{
    struct psw_trial *trial = run->trial;
    const struct psw_workload *workload = trial->sink->workload;
    for (unsigned i = 0; i < workload->stream_count; i++)
        trial->missed += psw_trial_missed(trial, i);
    trial->absorbed = psw_sink_absorbed(trial->sink, (uint64_t)(trial->seconds * 1e9));
    trial->offered = run->made + trial->missed;
    for (unsigned port = 0; !run->subject->inside && port < workload->config->port_count; port++)
        trial->shortfall =
            fmax(trial->shortfall, trial->generator->sources[port].slipped / 1e9 / trial->seconds);
    tester->wall += run->clock.wall;
    tester->stalled += run->clock.wall - run->clock.now;
    tester->stalls += run->clock.stalls;
    tester->longest_stall = RTE_MAX(tester->longest_stall, run->clock.longest_stall);
}

int psw_trial_run(struct psw_tester *tester, const struct psw_workload *workload, double load,
                  double seconds, struct psw_trial *trial, struct psw_error *error)
{
    struct psw_subject *subject = tester->subject;
    tester->trials++;
    *trial = (struct psw_trial){
        .load = load,
        .generator =
            psw_generator_create(workload, load, seconds * 1e9, subject->inside, tester->trials),
        .sink = psw_sink_create(workload, tester->trials),
        .timeline =
            tester->charts ? psw_timeline_create(subject->config->port_count, seconds * 1e9) : NULL,
    };
    struct run run = {
        .subject = subject,
        .trial = trial,
        .clock.skips_stalls = subject->inside && !tester->wall_clock,
        .subject_start = subject->now,
        .interval_end = tester->charts ? 0 : UINT64_MAX,
        .charted = calloc(workload->stream_count + 1, sizeof(*run.charted)),
    };
    if (!trial->generator || !trial->sink || (tester->charts && !trial->timeline) || !run.charted) {
        free(run.charted);
        return psw_fail_memory(error);
    }
    trial->sink->slice_bits = (unsigned)fmax(0, ceil(log2(seconds * 1e9 / PSW_SINK_SLICES)));
    uint64_t before[PSW_DROP_COUNT] = {0};
    if (subject->add_drops)
        subject->add_drops(subject, before);
    run.wall_start = subject->time(subject);
    send_all(&run, tester->stop);
    drain(&run);
    if (subject->add_drops)
        subject->add_drops(subject, trial->dropped);
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        trial->dropped[reason] -= before[reason];
    account(tester, &run);
    free(run.charted);
    return 0;
}

void psw_trial_release(struct psw_trial *trial)
{
    free(trial->generator);
    free(trial->sink);
    psw_timeline_destroy(trial->timeline);
    *trial = (struct psw_trial){0};
}

uint64_t psw_trial_missed(const struct psw_trial *trial, unsigned stream)
{
    if (!trial->generator->wire)
        return 0;
    return (uint64_t)ceil(psw_generator_slipped(trial->generator, stream) *
                          (double)trial->sink->workload->streams[stream].packets);
}

double psw_trial_loss(const struct psw_trial *trial)
{
    if (trial->sink->packets >= trial->offered)
        return 0;
    return (double)(trial->offered - trial->sink->packets) / (double)trial->offered;
}

bool psw_trial_tester_limited(const struct psw_tester *tester, const struct psw_trial *trial)
{
    uint64_t overrun = trial->dropped[PSW_DROP_NIC_MISSED] + trial->dropped[PSW_DROP_NO_MBUF];
    return !tester->subject->inside && (trial->shortfall > TOLERATED_SHORTFALL || overrun);
}
