/* SPDX-License-Identifier: BSD-3-Clause */
/* The timing wheel, the heap of grants and the sizes of packets, against plain arithmetic. */
#include "base/random.h"
#include "fabric/input/size.h"
#include "fabric/parts/edf.h"
#include "fabric/parts/wheel.h"
#include "support.h"

#define COUNT 200

static void timers_fire_in_order_and_on_time(void **state __rte_unused)
{
    static struct psw_wheel wheel;
    struct psw_timer timers[COUNT] = {0};
    struct psw_random random = {1};
    uint64_t now = 0, fired = 0;
    for (unsigned round = 0; round < 20000; round++) {
        struct psw_timer *timer = &timers[psw_random_below(&random, COUNT)];
        const uint64_t ahead = psw_random_next(&random) >> (20 + psw_random_below(&random, 44));
        if (round % 7)
            psw_wheel_set(&wheel, timer, now + ahead);
        else
            psw_timer_cancel(timer);
        now += psw_random_next(&random) >> (24 + psw_random_below(&random, 40));
        for (uint64_t last = 0; (timer = psw_wheel_take(&wheel, now)); last = timer->due, fired++)
            assert_in_range(timer->due, last, now);
        assert_true(psw_wheel_due(&wheel) > now);
        for (timer = timers; timer < timers + COUNT; timer++)
            assert_true(!timer->link || timer->due >= psw_wheel_due(&wheel));
    }
    assert_true(fired > 10000);
}

static void grants_come_out_by_when_they_are_due(void **state __rte_unused)
{
    struct psw_node nodes[COUNT] = {0};
    struct psw_edf_queue edf = {0};
    struct psw_random random = {1};
    for (unsigned round = 0; round < 20000; round++) {
        struct psw_node *node = &nodes[psw_random_below(&random, COUNT)];
        if (!node->due) {
            node->due = 1 + round + psw_random_below(&random, 1000);
            psw_edf_add(&edf, node);
            continue;
        }
        struct psw_node *first = psw_edf_first(&edf);
        for (node = nodes; node < nodes + COUNT; node++)
            assert_true(!node->due || node->due >= first->due);
        psw_edf_remove(&edf, first);
        first->due = 0;
    }
}

static void a_super_frame_costs_what_its_segments_do(void **state __rte_unused)
{
    struct rte_mbuf packet = {.pkt_len = 66 + 3 * 1448 + 1, .ol_flags = RTE_MBUF_F_TX_TCP_SEG};
    packet.l2_len = 14;
    packet.l3_len = 20;
    packet.l4_len = 32;
    packet.tso_segsz = 1448;
    struct psw_size size = psw_packet_size(&packet, psw_full_frame(1500));
    assert_int_equal(size.wire, 3 * 1538 + 67 + 24);
    assert_int_equal(size.frame, 1538);
    packet.pkt_len--;
    assert_int_equal(psw_packet_size(&packet, psw_full_frame(1500)).wire, 3 * 1538);
    packet.ol_flags = 0;
    assert_int_equal(psw_packet_size(&packet, psw_full_frame(1500)).frame, packet.pkt_len + 24);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(timers_fire_in_order_and_on_time),
        cmocka_unit_test(grants_come_out_by_when_they_are_due),
        cmocka_unit_test(a_super_frame_costs_what_its_segments_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
