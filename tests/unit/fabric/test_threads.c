/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Two lcores and a control thread on the real clock, with bursts, reloads and stalls. With
 * PATHSWITCH_SOAK_PACKETS set, this is the soak test.
 */
#include "rig.h"

#include <pthread.h>
#include <rte_lcore.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#define PORTS 4
#define BURST 32
#define SHAPE "modules = 4; central = 1; frame = 64; adaptive = true;"

struct lcore {
    struct psw_fabric *fabric;
    struct rte_mempool *pool;
    unsigned inputs, outputs; /* bits by module, which is also by port */
    uint64_t quota;
    struct psw_random random;
    uint64_t numbers[PORTS][PORTS + 1], expected[PORTS][PORTS][2];
    uint64_t reordered, misdelivered;
    atomic_uint_fast64_t sent, received;
    atomic_uint stall_us;
    atomic_bool stop;
};

/* Destination PORTS is the broadcast address. */
static void send_burst(struct lcore *lcore, unsigned port, uint64_t now)
{
    struct rte_mbuf *packets[BURST];
    uint64_t sent = lcore->sent, dice = psw_random_next(&lcore->random);
    unsigned count = (unsigned)RTE_MIN(1 + dice % BURST, lcore->quota - sent);
    if (!count || rte_mempool_get_bulk(lcore->pool, (void **)packets, count))
        return;
    /* Long spells toward one port overflow its path, and so are deflected. */
    bool spell = sent >> 13 & 1;
    for (unsigned i = 0; i < count; i++) {
        /* DPDK finds a flood's last holder by a relaxed load, which ThreadSanitizer mistrusts. */
        (void)__atomic_load_n(&packets[i]->refcnt, __ATOMIC_ACQUIRE);
        rte_pktmbuf_reset(packets[i]);
        dice = psw_random_next(&lcore->random);
        unsigned to = (port + 1 + (spell ? sent >> 14 : dice >> 32) % (PORTS - 1)) % PORTS;
        to = dice % 1024 ? to : PORTS;
        *rte_pktmbuf_mtod(packets[i], struct numbered_frame *) = (struct numbered_frame){
            .destination = {to == PORTS ? 0xff : 2, 0, 0, 0, 0, (uint8_t)to},
            .source = {2, 0, 0, 0, 0, (uint8_t)port},
            .number = lcore->numbers[port][to]++,
        };
        packets[i]->data_len = sizeof(struct numbered_frame);
        packets[i]->pkt_len = dice % 61 ? 60 + (dice >> 16) % 256 : 9014;
    }
    psw_fabric_enqueue(lcore->fabric, port, 0, packets, count, now);
    lcore->sent = sent + count;
}

static unsigned receive_burst(struct lcore *lcore, unsigned port)
{
    struct rte_mbuf *packets[4 * BURST];
    unsigned count = psw_fabric_dequeue(lcore->fabric, port, packets, RTE_DIM(packets));
    for (unsigned i = 0; i < count; i++) {
        const struct numbered_frame *frame =
            rte_pktmbuf_mtod(packets[i], const struct numbered_frame *);
        bool broadcast = frame->destination[5] == PORTS;
        uint64_t *expected = &lcore->expected[frame->source[5]][port][broadcast];
        lcore->misdelivered += broadcast ? frame->source[5] == port : frame->destination[5] != port;
        lcore->reordered += frame->number < *expected;
        *expected = frame->number + 1;
        /* Not in bulk: that is inside DPDK's library, where ThreadSanitizer sees no reference. */
        rte_pktmbuf_free(packets[i]);
    }
    lcore->received += count;
    return count;
}

static void *run_lcore(void *argument)
{
    struct lcore *lcore = argument;
    rte_thread_register();
    for (unsigned idle = 0; !lcore->stop;) {
        uint64_t now = psw_fabric_now(lcore->fabric);
        unsigned work = 0;
        for (unsigned module = 0; module < PORTS; module++) {
            if (lcore->inputs >> module & 1) {
                if (idle < 2)
                    send_burst(lcore, module, now);
                work += psw_fabric_cross(lcore->fabric, module, now);
            }
            if (lcore->outputs >> module & 1 && psw_fabric_collect(lcore->fabric, module, now))
                work += receive_burst(lcore, module);
        }
        /* On a busy machine, sending on while the other lcore is away would test little. */
        idle = work ? 0 : (idle + 1) % 64;
        if (idle == 32)
            sched_yield();
        if (lcore->stall_us)
            usleep(atomic_exchange(&lcore->stall_us, 0));
    }
    rte_thread_unregister();
    return NULL;
}

static struct psw_config *configuration(unsigned round)
{
    struct psw_config *config = even_ports(
        PORTS, "40G", SHAPE,
        round % 2 ? "reservations = ({ from = \"p0\"; to = \"p2\"; rate = \"5G\"; });" : "");
    config->fabric.adapt_interval_ns = MS;
    for (unsigned port = 0; port < PORTS; port++) {
        config->ports[port].macs = calloc(1, sizeof(struct psw_mac));
        *config->ports[port].macs = (struct psw_mac){{2, 0, 0, 0, 0, (uint8_t)port}};
        config->ports[port].mac_count = 1;
    }
    return config;
}

static long resident_kilobytes(void)
{
    char text[128] = "", *resident;
    FILE *file = fopen("/proc/self/statm", "r");
    assert_non_null(file);
    assert_non_null(fgets(text, sizeof(text), file));
    fclose(file);
    resident = strchr(text, ' ');
    return strtol(resident, NULL, 10) * (getpagesize() / 1024);
}

/* Returns how much the process grew after the first tenth of the packets, in kB. */
static long control(struct psw_fabric *fabric, struct lcore *lcores, uint64_t packets)
{
    long warm = 0;
    for (unsigned round = 1; round < 8 || lcores[0].sent + lcores[1].sent < packets; round++) {
        if (round % 4 == 0)
            reload(fabric, configuration(round / 4));
        if (round % 16 == 1)
            lcores[round / 16 % 2].stall_us = round == 1 && packets > 10000000 ? 1000000 : 5000;
        psw_fabric_maintain(fabric, psw_fabric_now(fabric));
        assert_true(totals(fabric).packets_in <= packets);
        if (!warm && lcores[0].sent + lcores[1].sent > packets / 10)
            warm = resident_kilobytes();
        usleep(2000);
    }
    for (unsigned wait = 0; psw_fabric_backlog(fabric); wait++) {
        assert_true(wait < 60000);
        usleep(1000);
    }
    return warm ? resident_kilobytes() - warm : 0;
}

static void run(struct rte_mempool *pool, unsigned inputs, unsigned outputs)
{
    const char *soak = getenv("PATHSWITCH_SOAK_PACKETS");
    uint64_t packets = soak ? strtoull(soak, NULL, 10) / 4 * 2 : 400000;
    struct psw_config *config = configuration(0);
    struct psw_fabric *fabric;
    assert_int_equal(psw_fabric_create(config, NULL, &fabric, NULL), 0);
    psw_config_destroy(config);

    /* Static, as a failed assertion leaves this frame while the threads still run. */
    static struct lcore lcores[2];
    pthread_t threads[2];
    for (unsigned index = 0; index < 2; index++) {
        lcores[index] = (struct lcore){.fabric = fabric, .pool = pool, .random = {index}};
        lcores[index].inputs = index ? ~inputs & 15 : inputs;
        lcores[index].outputs = index ? ~outputs & 15 : outputs;
        lcores[index].quota = packets * __builtin_popcount(lcores[index].inputs) / PORTS;
        assert_int_equal(pthread_create(&threads[index], NULL, run_lcore, &lcores[index]), 0);
    }
    long growth = control(fabric, lcores, packets);
    for (unsigned index = 0; index < 2; index++) {
        lcores[index].stop = true;
        pthread_join(threads[index], NULL);
        assert_int_equal(lcores[index].reordered, 0);
        assert_int_equal(lcores[index].misdelivered, 0);
    }
    struct psw_port_stats sum = totals(fabric);
    struct psw_fabric_stats stats;
    psw_fabric_stats(fabric, &stats);
    assert_int_equal(sum.packets_in, packets);
    assert_int_equal(sum.packets_out, lcores[0].received + lcores[1].received);
    assert_true(sum.flooded > 0 && stats.reloads > 0);
    print_message("%lu in, %lu flooded, %lu out, %lu dropped, %lu deflected once; %lu reloads, %lu "
                  "new frames; memory grew by %ld kB\n",
                  sum.packets_in, sum.flooded, sum.packets_out, all_dropped(&sum),
                  stats.deflected[1], stats.reloads, stats.replans, growth);
    /* A sanitizer holds freed memory back, so only the soak can judge this. */
    assert_true(!soak || growth < 2048);
    finish(fabric, pool);
}

static void modules_split_over_two_lcores(void **state)
{
    run(*state, 0x3, 0x3);
}

static void inputs_on_one_lcore_and_outputs_on_the_other(void **state)
{
    run(*state, 0xf, 0x0);
}

/*
 * The pool's ring orders the reuse of an mbuf inside DPDK's library, where ThreadSanitizer cannot
 * see it. These say the same in C11.
 */
static struct rte_mempool_ops ring;
static atomic_uint returned;

static int put(struct rte_mempool *pool, void *const *objects, unsigned count)
{
    atomic_fetch_add_explicit(&returned, count, memory_order_release);
    return ring.enqueue(pool, objects, count);
}

static int get(struct rte_mempool *pool, void **objects, unsigned count)
{
    int result = ring.dequeue(pool, objects, count);
    (void)atomic_load_explicit(&returned, memory_order_acquire);
    return result;
}

static int start(void **state)
{
    if (start_dpdk(state))
        return -1;
    struct rte_mempool_ops *ops = rte_mempool_get_ops(((struct rte_mempool *)*state)->ops_index);
    ring = *ops;
    ops->enqueue = put;
    ops->dequeue = get;
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(modules_split_over_two_lcores),
        cmocka_unit_test(inputs_on_one_lcore_and_outputs_on_the_other),
    };
    return cmocka_run_group_tests(tests, start, stop_dpdk);
}
