/* SPDX-License-Identifier: BSD-3-Clause */
/* Who is to blame for the losses of a receive ring. */
#include "report/traffic/overflow.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define MS UINT64_C(1000000)

/* What happens between two samples. A step of no time ends a story. */
struct step {
    unsigned ms, packets, lost, busy_ms, paused_ms;
    bool stopped, filled;
};

static void play(struct psw_ring_watch *watch, const struct step *steps)
{
    if (!watch->last.time_ns)
        psw_ring_watch(watch, &(struct psw_ring_sample){.time_ns = 1000 * MS});
    for (const struct step *step = steps; step->ms; step++) {
        struct psw_ring_sample sample = watch->last;
        sample.time_ns += step->ms * MS;
        sample.packets += step->packets;
        sample.lost += step->lost;
        sample.fills += step->filled;
        sample.passes += !step->stopped;
        sample.busy_ns += step->busy_ms * MS;
        sample.paused_ns += step->paused_ms * MS;
        psw_ring_watch(watch, &sample);
    }
}

#define CALM                                    \
    {                                           \
        .ms = 100, .packets = 100, .busy_ms = 1 \
    }
#define OVERLOAD                                                                  \
    {                                                                             \
        .ms = 100, .packets = 90000, .lost = 30000, .busy_ms = 99, .paused_ms = 1 \
    }

static const struct {
    const char *story;
    enum psw_cause cause;
    struct step steps[7];
} stories[] = {
    {"a stop, whose losses are seen before the lcore runs again",
     PSW_CAUSE_HOST,
     {{.ms = 300, .packets = 9000, .lost = 8000, .stopped = true}, {.ms = 100, .paused_ms = 300}}},
    {"a stop, whose losses are told after several quick samples",
     PSW_CAUSE_HOST,
     {{.ms = 300, .paused_ms = 300},
      {.ms = 20},
      {.ms = 20},
      {.ms = 20},
      {.ms = 20, .packets = 9000, .lost = 8000}}},
    {"a pause of a busy lcore, whose losses are told a sample later",
     PSW_CAUSE_HOST,
     {{.ms = 100, .packets = 90000, .busy_ms = 80, .paused_ms = 20},
      {.ms = 100, .packets = 90000, .lost = 15000, .busy_ms = 100}}},
    {"overload on a host that takes a little", PSW_CAUSE_LOAD, {OVERLOAD, OVERLOAD, CALM, CALM}},
    {"a short overload after a calm", PSW_CAUSE_LOAD, {CALM, CALM, CALM, OVERLOAD}},
    {"overload long after a stop",
     PSW_CAUSE_LOAD,
     {{.ms = 500, .paused_ms = 490}, CALM, CALM, CALM, OVERLOAD}},
    {"a burst larger than the ring", PSW_CAUSE_LOAD, {{.ms = 100, .packets = 900, .lost = 400}}},
    {"a silent sender, during a stop",
     PSW_CAUSE_HOST,
     {{.ms = 300, .packets = 256, .paused_ms = 250, .filled = true}}},
};

static void each_story_has_its_cause(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof(stories) / sizeof(*stories); i++) {
        struct psw_ring_watch watch = {0};
        play(&watch, stories[i].steps);
        if (watch.count != 1 || watch.overflows[0].cause != stories[i].cause ||
            watch.overflows[0].packets != watch.last.lost)
            fail_msg("%s: %u overflows, cause %d", stories[i].story, watch.count,
                     watch.overflows[0].cause);
    }
}

static void a_reset_forgets_all_but_the_running_count(void **state)
{
    (void)state;
    struct psw_ring_watch watch = {0};
    for (unsigned i = 0; i < PSW_OVERFLOWS + 2; i++)
        play(&watch, (struct step[]){OVERLOAD, CALM, {0}});
    assert_int_equal(watch.count, PSW_OVERFLOWS);
    assert_true(watch.overflows[0].time_ns > watch.overflows[1].time_ns);
    psw_ring_watch_reset(&watch);
    play(&watch, (struct step[]){CALM, {0}});
    assert_int_equal(watch.count + watch.lost, 0);
    play(&watch, (struct step[]){OVERLOAD, {0}});
    assert_int_equal(watch.lost, 30000);
    assert_int_equal(watch.last.lost, (PSW_OVERFLOWS + 3) * 30000);
}

static void a_modelled_ring_joins_losses_that_are_close(void **state)
{
    (void)state;
    struct psw_ring_watch watch = {0};
    static const uint64_t notes[][2] = {{0, 1}, {1, 2}, {5, 3}, {5, 400}, {6, 900}};
    for (size_t i = 0; i < sizeof(notes) / sizeof(*notes); i++)
        psw_ring_note_losses(&watch, notes[i][0], notes[i][1] * MS);
    assert_int_equal(watch.count, 2);
    assert_int_equal(watch.overflows[1].packets, 5);
    assert_int_equal(watch.overflows[1].time_ns, 2 * MS);
    assert_int_equal(watch.overflows[0].packets, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_story_has_its_cause),
        cmocka_unit_test(a_modelled_ring_joins_losses_that_are_close),
        cmocka_unit_test(a_reset_forgets_all_but_the_running_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
