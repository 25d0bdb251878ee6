/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/overflow.h"

#include <string.h>
#include <sys/param.h>

/* Any thread loses its CPU for moments, and a ring has room for those. */
#define LEAST_PAUSE_NS 500000

/* A loss may be told this long after the pause that caused it. */
#define LOOK_BACK_NS 150000000

/* Traffic is not even, so a pause may cost this many times its share of the packets. */
#define UNEVENNESS 4

/* The host is to blame if its pauses explain the losses, or outlast all the lcore's work. */
static enum psw_cause cause_of(const struct psw_ring_sample *before,
                               const struct psw_ring_sample *now, uint64_t paused_ns)
{
    const double elapsed = (double)(now->time_ns - before->time_ns);
    const double busy = (double)(now->busy_ns - before->busy_ns);
    const double lost = (double)(now->lost - before->lost);
    const double packets = (double)(now->packets - before->packets);
    const bool explained = lost > 0 ? lost * elapsed <= UNEVENNESS * (double)paused_ns * packets
                                    : elapsed <= UNEVENNESS * (double)paused_ns;
    return paused_ns >= LEAST_PAUSE_NS && (explained || (double)paused_ns >= busy) ? PSW_CAUSE_HOST
                                                                                   : PSW_CAUSE_LOAD;
}

static void begin_overflow(struct psw_ring_watch *watch, uint64_t time_ns)
{
    memmove(watch->overflows + 1, watch->overflows,
            (PSW_OVERFLOWS - 1) * sizeof(*watch->overflows));
    watch->overflows[0] = (struct psw_overflow){.time_ns = time_ns, .cause = PSW_CAUSE_LOAD};
    watch->count += watch->count < PSW_OVERFLOWS;
}

void psw_ring_note_losses(struct psw_ring_watch *watch, uint64_t lost, uint64_t time_ns)
{
    if (lost == watch->lost)
        return;
    if (!watch->count || time_ns - watch->overflows[0].last_ns >= LOOK_BACK_NS)
        begin_overflow(watch, time_ns);
    watch->overflows[0].packets += lost - watch->lost;
    watch->overflows[0].last_ns = time_ns;
    watch->lost = lost;
}

void psw_ring_watch(struct psw_ring_watch *watch, const struct psw_ring_sample *sample)
{
    /* The first sample of a port, or of another that has taken its place. */
    if (!watch->last.time_ns || sample->lost < watch->last.lost) {
        *watch = (struct psw_ring_watch){.last = *sample};
        watch->last.packets = watch->last.lost = 0;
        watch->before = watch->mark = watch->last;
    }
    const bool losing = sample->lost > watch->last.lost || sample->fills > watch->last.fills;
    const bool running = sample->passes != watch->last.passes;
    struct psw_overflow *overflow = watch->overflows;
    if (losing && !watch->open) {
        begin_overflow(watch, sample->time_ns);
        watch->open = true;
    }
    if (watch->open) {
        overflow->packets += sample->lost - watch->last.lost;
        /* The calm afterwards must not make the lcore look idle, but may tell of its pause. */
        if (losing) {
            watch->end = *sample;
            overflow->last_ns = sample->time_ns;
        }
        overflow->paused_ns = sample->paused_ns - MIN(watch->before.paused_ns, sample->paused_ns);
        overflow->cause = cause_of(&watch->before, &watch->end, overflow->paused_ns);
        /* An lcore notes a pause only when it runs again. */
        if (!(watch->open = losing || !running))
            watch->before = watch->mark = *sample;
    } else if (sample->time_ns - watch->mark.time_ns >= LOOK_BACK_NS) {
        watch->before = watch->mark;
        watch->mark = *sample;
    }
    watch->lost += sample->lost - watch->last.lost;
    watch->last = *sample;
}

void psw_ring_watch_reset(struct psw_ring_watch *watch)
{
    *watch =
        (struct psw_ring_watch){.last = watch->last, .before = watch->last, .mark = watch->last};
}
