/* SPDX-License-Identifier: BSD-3-Clause */
/* How one lcore is shared, judged by the order and number of the polls that its ports see. */
#include "process.h"
#include "runtime/switch.h"

#include <rte_cycles.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    RESERVED,
    SINK,
    CHEAP,
    DEAR, /* and all after it */
    PORTS = DEAR + 5
};
static const char text[] =
    "ports = ({ name = \"r\"; patch = \"sink\"; }, { name = \"sink\"; }, { name = \"cheap\"; },\n"
    "  { name = \"d0\"; }, { name = \"d1\"; }, { name = \"d2\"; }, { name = \"d3\"; },\n"
    "  { name = \"d4\"; });\n"
    "reservations = ({ from = \"r\"; to = \"sink\"; rate = \"1G\"; });\n"
    "idle = \"poll\";\n";

/* A dear burst is longer than a pass. */
#define CHEAP_US 4
#define DEAR_US 160
#define DEAR_POLLS 300

struct rig {
    struct process process;
    struct psw_port ports[PORTS];
    atomic_uint polls[PORTS];
    unsigned dear_in_a_row, most_in_a_row; /* with no poll of the reserved port between them */
};

/* The floods always have a frame, which the bridge drops for its source. */
static unsigned receive(struct psw_port *port, unsigned queue __rte_unused,
                        struct rte_mbuf **packets, unsigned room __rte_unused)
{
    struct rig *rig = port->state;
    const ptrdiff_t index = port - rig->ports;
    rig->polls[index]++;
    if (index == RESERVED)
        rig->dear_in_a_row = 0;
    if (index >= DEAR && ++rig->dear_in_a_row > rig->most_in_a_row)
        rig->most_in_a_row = rig->dear_in_a_row;
    if (index < CHEAP || !(packets[0] = rte_pktmbuf_alloc(port->pool)))
        return 0;
    memset(rte_pktmbuf_append(packets[0], 60), 0, 60);
    rte_delay_us_block(index == CHEAP ? CHEAP_US : DEAR_US);
    return 1;
}

static int flood(void **state)
{
    struct rig *rig = *state = calloc(1, sizeof(*rig));
    if (!rig || process_start(&rig->process, text, NULL, 0))
        return -1;
    for (unsigned i = 0; i < PORTS; i++)
        rig->ports[i] =
            (struct psw_port){.receive = receive, .pool = rig->process.pool, .state = rig};
    struct psw_fabric *fabric;
    struct psw_switch *sw;
    if (psw_fabric_create_by_lcore(rig->process.config, NULL, &fabric, NULL) ||
        psw_switch_create(fabric, rig->ports, &sw, NULL) || psw_switch_start(sw, NULL))
        return -1;
    for (unsigned tries = 0; rig->polls[DEAR] < DEAR_POLLS && tries < 20000; tries++)
        usleep(1000);
    psw_switch_destroy(sw);
    psw_fabric_destroy(fabric);
    return rig->polls[DEAR] < DEAR_POLLS;
}

static int finish(void **state)
{
    struct rig *rig = *state;
    process_stop(&rig->process);
    free(rig);
    return 0;
}

static void a_reserved_queue_waits_for_one_dear_burst_at_most(void **state)
{
    const struct rig *rig = *state;
    assert_int_equal(rig->most_in_a_row, 1);
}

/* Even turns would make it 1, and even time 40 but for what a burst costs the switch itself. */
static void floods_share_time_and_not_turns(void **state)
{
    const struct rig *rig = *state;
    assert_in_range(rig->polls[CHEAP] / rig->polls[DEAR], 4, 50);
    for (unsigned port = DEAR; port < PORTS; port++)
        assert_in_range(rig->polls[port], rig->polls[DEAR] * 3 / 4, rig->polls[DEAR] * 5 / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reserved_queue_waits_for_one_dear_burst_at_most),
        cmocka_unit_test(floods_share_time_and_not_turns),
    };
    return cmocka_run_group_tests(tests, flood, finish);
}
