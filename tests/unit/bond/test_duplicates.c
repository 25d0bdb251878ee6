/* SPDX-License-Identifier: BSD-3-Clause */
/* PRP's table, held to what was really sent: each frame that a LAN brought passes exactly once. */
#include "base/random.h"
#include "bond/duplicates.h"
#include "rig.h"

#define GIGABIT UINT64_C(1000000000)
#define FLOOD_GAP 720 /* ns: the shortest PRP frame at 1G */

struct trial {
    uint64_t rate, period, skew;
    uint32_t frames;
    uint32_t restart_every; /* frames, or 0 */
    uint64_t pause;         /* at a restart */
    double loss;
    bool same_payload, lans_rewrite, flood;
};

static void count_miss(void *missed, unsigned lan, uint64_t now __rte_unused)
{
    ((uint64_t *)missed)[lan]++;
}

static uint64_t sent_at(const struct trial *trial, uint32_t frame)
{
    return frame * trial->period +
           (trial->restart_every ? frame / trial->restart_every * trial->pause : 0);
}

static struct psw_prp_copy copy_of(const struct trial *trial, uint32_t frame, unsigned lan)
{
    const uint32_t sequence = trial->restart_every ? frame % trial->restart_every : frame + 65000;
    return (struct psw_prp_copy){
        .key = UINT64_C(0x020000000001) << 16 | (uint16_t)sequence,
        .digest = ((trial->same_payload ? 0 : frame) * 2 + (trial->lans_rewrite && lan)) << 4,
        .lan = lan,
    };
}

static void run_with_late_lan(const struct trial *trial, unsigned late)
{
    uint64_t missed[2] = {0}, lost[2] = {0}, flooded[2] = {0};
    struct psw_duplicates *table = psw_duplicates_create(trial->rate, late, count_miss, missed);
    uint8_t *copies = calloc(trial->frames, 1);
    struct psw_random random = {late};
    for (uint32_t next[2] = {0, 0}; next[late] < trial->frames;) {
        const bool early = next[!late] < trial->frames &&
                           sent_at(trial, next[!late]) <= sent_at(trial, next[late]) + trial->skew;
        const unsigned lan = early ? !late : late;
        const uint32_t frame = next[lan]++;
        const uint64_t now = sent_at(trial, frame) + (early ? 0 : trial->skew);
        /* Each LAN is filled with frames that the other never brings, all from new sources. */
        for (unsigned side = 0; trial->flood && side < 2; side++)
            for (; flooded[side] * FLOOD_GAP < now; flooded[side]++)
                psw_duplicates_seen(
                    table, (struct psw_prp_copy){psw_random_next(&random), 0, side, false}, now);
        psw_duplicates_age(table, now);
        if (psw_random_fraction(&random) < trial->loss)
            continue;
        assert_int_equal(psw_duplicates_seen(table, copy_of(trial, frame, lan), now),
                         copies[frame] != 0);
        copies[frame] |= 1U << lan;
    }
    while (psw_duplicates_age(table, UINT64_MAX))
        continue;
    for (uint32_t frame = 0; frame < trial->frames; frame++)
        if (copies[frame] == 1 || copies[frame] == 2)
            lost[copies[frame] == 1]++;
    assert_int_equal(missed[0], lost[0] + flooded[1]);
    assert_int_equal(missed[1], lost[1] + flooded[0]);
    free(copies);
    psw_duplicates_destroy(table);
}

static void run(struct trial trial)
{
    trial.rate = trial.rate ? trial.rate : GIGABIT;
    run_with_late_lan(&trial, 0);
    run_with_late_lan(&trial, 1);
}

static void lans_lose_different_frames_across_wraps(void **state __rte_unused)
{
    run((struct trial){.period = 250 * US, .skew = 3 * MS, .frames = 140000, .loss = 0.2});
    run((struct trial){.period = 250 * US, .skew = 300 * MS, .frames = 5000, .loss = 0.2});
}

static void a_lan_may_change_a_frame(void **state __rte_unused)
{
    run((struct trial){
        .period = 250 * US, .skew = 3 * MS, .frames = 2000, .loss = 0.2, .lans_rewrite = true});
}

static void numbers_wrap_before_they_are_forgotten(void **state __rte_unused)
{
    struct trial trial = {.period = FLOOD_GAP, .skew = 3 * MS, .frames = 200000, .loss = 0.1};
    run(trial);
    trial.same_payload = true;
    run(trial);
    trial.rate = 10 * GIGABIT;
    trial.period /= 10;
    trial.same_payload = false;
    run(trial);
    trial.same_payload = true;
    trial.loss = 0;
    run(trial);
}

static void a_sender_restarts(void **state __rte_unused)
{
    struct trial trial = {
        .period = 250 * US, .skew = 3 * MS, .frames = 2000, .restart_every = 100, .loss = 0.2};
    run(trial);
    trial.same_payload = true;
    trial.pause = 500 * MS;
    run(trial);
    trial.pause = 0;
    trial.loss = 0;
    run(trial);
}

static void a_flood_of_sources_pushes_nothing_out(void **state __rte_unused)
{
    run((struct trial){.period = 250 * US,
                       .skew = PSW_DUPLICATES_SKEW,
                       .frames = 800,
                       .loss = 0.1,
                       .flood = true});
}

static void joined_lans_bring_four_copies(void **state __rte_unused)
{
    uint64_t missed[2] = {0};
    struct psw_duplicates *table = psw_duplicates_create(GIGABIT, 0, count_miss, missed);
    for (unsigned way = 0; way < 4; way++)
        assert_int_equal(psw_duplicates_seen(table, (struct psw_prp_copy){7, 0, way & 1, way >> 1},
                                             20 * MS * way),
                         way > 0);
    psw_duplicates_destroy(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lans_lose_different_frames_across_wraps),
        cmocka_unit_test(a_lan_may_change_a_frame),
        cmocka_unit_test(numbers_wrap_before_they_are_forgotten),
        cmocka_unit_test(a_sender_restarts),
        cmocka_unit_test(a_flood_of_sources_pushes_nothing_out),
        cmocka_unit_test(joined_lans_bring_four_copies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
