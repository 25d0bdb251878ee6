/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include "eal/eal.h"
#include "measure/packets.h"

#define MBUFS 8192

struct psw_config *make_config(unsigned ports, uint64_t rate)
{
    struct psw_config *config = psw_config_create();
    assert_non_null(config);
    for (unsigned port = 0; port < ports; port++) {
        char name[16];
        snprintf(name, sizeof(name), "p%u", port);
        assert_non_null(psw_config_add_port(config, name, rate));
    }
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    return config;
}

struct psw_workload *make_workload(const struct psw_config *config, enum psw_pattern pattern,
                                   unsigned size)
{
    struct psw_workload *workload = psw_workload_create(config);
    assert_non_null(workload);
    psw_pattern_fill(workload, pattern, size, 48);
    assert_int_equal(psw_workload_finish(workload, NULL), 0);
    return workload;
}

int start_pool(void **state)
{
    struct rte_mempool *pool = NULL;
    int result =
        psw_eal_start_offline(psw_packets_heap_needed(MBUFS, RTE_ETHER_MAX_LEN), false, NULL);
    if (!result)
        result = psw_packets_create_pool(MBUFS, RTE_ETHER_MAX_LEN, &pool, NULL);
    *state = pool;
    return result;
}

int stop_pool(void **state)
{
    /* cmocka does not count a group's failed tear-down. */
    RTE_VERIFY(rte_mempool_full(*state));
    rte_mempool_free(*state);
    psw_eal_stop();
    return 0;
}
