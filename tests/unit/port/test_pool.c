/* SPDX-License-Identifier: BSD-3-Clause */
/* Which queues share a pool, and that a pool grows while it is in use. */
#include "base/random.h"
#include "eal/eal.h"
#include "port/pool_memory.h"
#include "port/port.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <unistd.h>

#include <cmocka.h>

#define THREADS 3
#define HANDFUL 100
#define PAGE 885 /* mbufs in 2 MB, by which a pool grows */

static struct psw_config *config;
static struct psw_ports *ports;

static int open_ports(void **state)
{
    (void)state;
    static const char text[] =
        "ports = ({ name = \"a\"; device = \"net_null0\"; module = 0; },\n"
        "  { name = \"b\"; device = \"net_null1\"; module = 0; queues = 2; },\n"
        "  { name = \"c\"; device = \"net_null2\"; module = 1; });\n"
        "lcores = [ 0, 1 ];\n";
    const struct psw_mbufs held = {.queue = {64, 64, 64}};
    return psw_config_parse(text, sizeof(text) - 1, "test.cfg", &config, NULL) ||
           psw_ports_open(config, &held, &ports, NULL);
}

static int close_ports(void **state)
{
    (void)state;
    psw_ports_close(ports);
    psw_config_destroy(config);
    return 0;
}

static void queues_share_a_pool_only_with_those_of_their_lcore(void **state)
{
    (void)state;
    assert_int_equal(ports->pool_count, 2);
    assert_ptr_equal(ports->port[0].pool, ports->port[1].pool);
    assert_ptr_not_equal(ports->port[0].pool, ports->port[2].pool);
    struct rte_mbuf *packets[32];
    for (unsigned queue = 0; queue < 2; queue++) {
        assert_int_equal(psw_port_receive(&ports->port[1], queue, packets, 32), 32);
        assert_ptr_equal(packets[0]->pool, ports->port[queue ? 2 : 0].pool);
        rte_pktmbuf_free_bulk(packets, 32);
    }
}

static void pools_grow_by_what_is_missing_up_to_the_limit_of_their_lcore(void **state)
{
    (void)state;
    const struct rte_mempool *first = ports->port[0].pool, *second = ports->port[2].pool;
    const unsigned sizes[] = {first->size, second->size};
    const struct psw_mbufs more = {.queue = {5064, 64, 9000}, .lcore = {0, 2128}};
    for (unsigned again = 0; again < 2; again++) {
        assert_int_equal(psw_ports_add(ports, config, &more, 0, NULL), 0);
        assert_in_range(rte_mempool_avail_count(first), sizes[0] + 5001 - PAGE,
                        sizes[0] + 5000 + PAGE);
        assert_in_range(rte_mempool_avail_count(second), sizes[1] + 2001 - PAGE,
                        sizes[1] + 2000 + PAGE);
    }
    const unsigned grown_size = first->size;
    /* Five terabytes for the second pool: the first must not grow either. */
    const struct psw_mbufs too_many = {.queue = {9000, 64, 2000000000}};
    struct psw_error error;
    assert_int_equal(psw_ports_add(ports, config, &too_many, 0, &error), -ENOMEM);
    assert_non_null(strstr(error.message, "more mbufs"));
    assert_int_equal(first->size, grown_size);
}

/* A stand-in: only the driver's name is a Mellanox NIC's. */
static void no_pool_grows_beside_a_driver_that_registers_it_once(void **state)
{
    (void)state;
    const struct rte_mempool *first = ports->port[0].pool;
    const unsigned size = first->size, chunks = first->nb_mem_chunks;
    struct psw_error error;
    strcpy(ports->port[2].driver_name, "mlx5_pci");
    struct psw_mbufs held = {.queue = {5064, 64, 64}};
    assert_int_equal(psw_ports_add(ports, config, &held, 0, &error), -EINVAL);
    assert_non_null(strstr(error.message, "mlx5_pci cannot use a pool that has grown; restart"));

    held = (struct psw_mbufs){.queue = {64, 64, 64, 4000}};
    struct psw_port_config *guest = psw_config_add_port(config, "d", 0);
    guest->device = strdup("net_null3");
    guest->module = 0;
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    assert_int_equal(psw_ports_add(ports, config, &held, 1U << 3, &error), 0);
    const struct rte_mempool *own = ports->port[3].pool;
    const unsigned own_size = own->size;
    assert_ptr_not_equal(own, first);
    held.queue[3] += 4000;
    assert_int_equal(psw_ports_add(ports, config, &held, 0, &error), 0);
    assert_int_equal(own->size, own_size);
    assert_int_equal(first->size, size);
    assert_int_equal(first->nb_mem_chunks, chunks);
}

static void a_mirror_may_hold_the_mbufs_of_any_pool(void **state)
{
    (void)state;
    const unsigned sizes[] = {ports->port[0].pool->size, ports->port[2].pool->size};
    const struct psw_mbufs held = {.queue = {64, 64, 64}, .mirrored = 4096};
    assert_int_equal(psw_ports_add(ports, config, &held, 0, NULL), 0);
    assert_in_range(ports->port[0].pool->size - sizes[0], 4097 - PAGE, 4096 + PAGE);
    assert_in_range(ports->port[2].pool->size - sizes[1], 4097 - PAGE, 4096 + PAGE);
}

static void grow(struct rte_mempool *pool, size_t count, bool dma)
{
    struct psw_pool_memory memory;
    assert_true(psw_pool_take_memory(pool, count, dma, &memory));
    assert_int_equal(memory.private, !dma);
    assert_true(psw_pool_grow(pool, &memory));
}

static void what_came_back_last_goes_out_first(void **state)
{
    (void)state;
    struct rte_mempool *pool = psw_pool_create(2048, SOCKET_ID_ANY);
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
    grow(pool, 1, true);
    void *all[PAGE + 1], *again[40];
    assert_int_not_equal(rte_mempool_generic_get(pool, all, PAGE + 1, NULL), 0);
    assert_int_equal(rte_mempool_generic_get(pool, all, PAGE, NULL), 0);
    for (unsigned i = 0; i < PAGE; i++) {
        const struct rte_mbuf *each = all[i];
        assert_int_equal((uintptr_t)each >> 21,
                         ((uintptr_t)each->buf_addr + each->buf_len - 1) >> 21);
    }
    const struct rte_mbuf *mbuf = all[7];
    assert_int_equal(rte_mbuf_iova_get(mbuf), rte_mem_virt2iova(mbuf->buf_addr));
    rte_mempool_generic_put(pool, all, PAGE, NULL);
    assert_int_equal(rte_mempool_generic_get(pool, again, 40, NULL), 0);
    assert_memory_equal(again, all + PAGE - 40, sizeof(again));
    rte_mempool_free(pool);
}

static atomic_bool grown;
static atomic_uint faults;

/* Signs each mbuf that it gets, and looks for another's signature before it gives it back. */
static void *churn(void *pool)
{
    struct psw_random random = {(uint64_t)pthread_self()};
    for (unsigned round = 0; round < 50000 || !grown; round++) {
        struct rte_mbuf *mbufs[HANDFUL];
        const unsigned count = 1 + psw_random_below(&random, HANDFUL);
        if (rte_pktmbuf_alloc_bulk(pool, mbufs, count))
            continue;
        for (unsigned i = 0; i < count; i++) {
            faults += mbufs[i]->pool != pool || rte_pktmbuf_tailroom(mbufs[i]) != 2048;
            memset(mbufs[i]->buf_addr, 0xff, RTE_PKTMBUF_HEADROOM);
            *rte_pktmbuf_mtod(mbufs[i], void **) = (void *)&mbufs[i];
        }
        for (unsigned i = 0; i < count; i++)
            faults += *rte_pktmbuf_mtod(mbufs[i], void **) != (void *)&mbufs[i];
        rte_pktmbuf_free_bulk(mbufs, count);
    }
    return NULL;
}

static void no_mbuf_is_lost_or_given_twice_while_a_pool_grows(void **state)
{
    (void)state;
    struct rte_mempool *pool = psw_pool_create(2048, SOCKET_ID_ANY);
    grow(pool, PAGE, false);
    pthread_t threads[THREADS];
    for (unsigned i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, churn, pool), 0);
    for (unsigned step = 1; step < 20; step++) {
        usleep(2000);
        grow(pool, PAGE, false);
    }
    grown = true;
    for (unsigned i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(faults, 0);
    unsigned found = 0;
    for (void *mbuf; found <= 20 * PAGE && !rte_mempool_generic_get(pool, &mbuf, 1, NULL);)
        found++;
    assert_int_equal(found, 20 * PAGE);
    rte_mempool_free(pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(queues_share_a_pool_only_with_those_of_their_lcore,
                                        open_ports, close_ports),
        cmocka_unit_test_setup_teardown(
            pools_grow_by_what_is_missing_up_to_the_limit_of_their_lcore, open_ports, close_ports),
        cmocka_unit_test_setup_teardown(no_pool_grows_beside_a_driver_that_registers_it_once,
                                        open_ports, close_ports),
        cmocka_unit_test_setup_teardown(a_mirror_may_hold_the_mbufs_of_any_pool, open_ports,
                                        close_ports),
        cmocka_unit_test(what_came_back_last_goes_out_first),
        cmocka_unit_test(no_mbuf_is_lost_or_given_twice_while_a_pool_grows),
    };
    if (psw_eal_start_offline(32 << 20, false, NULL))
        return 1;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    psw_eal_stop();
    return failures;
}
