/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include "eal/eal.h"

#include <stdio.h>
#include <stdlib.h>

/* The fabric charges pkt_len and reads only headers, so small mbufs can stand for any frame. */
#define MBUFS 262143
#define DATA_ROOM (RTE_PKTMBUF_HEADROOM + 320)

int start_dpdk(void **state)
{
    struct psw_error error;
    if (psw_eal_start_offline((size_t)400 << 20, false, &error)) {
        print_error("%s\n", error.message);
        return -1;
    }
    *state = rte_pktmbuf_pool_create("test", MBUFS, 256, 0, DATA_ROOM, SOCKET_ID_ANY);
    return *state ? 0 : -1;
}

int stop_dpdk(void **state)
{
    (void)state;
    psw_eal_stop();
    return 0;
}

struct psw_config *parse(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    assert_true(size >= 0);
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, (size_t)size, "test.cfg", &config, &error))
        fail_msg("%s", error.message);
    free(text);
    return config;
}

struct psw_fabric *virtual_fabric(const struct psw_config *config)
{
    struct psw_fabric *fabric;
    struct psw_error error;
    if (psw_fabric_create(config, &(struct psw_fabric_options){.virtual_clock = true}, &fabric,
                          &error))
        fail_msg("%s", error.message);
    return fabric;
}

void reload(struct psw_fabric *fabric, struct psw_config *consumed)
{
    struct psw_error error;
    if (psw_fabric_reload(fabric, consumed, &error))
        fail_msg("%s", error.message);
    psw_config_destroy(consumed);
}

struct psw_port_stats totals(const struct psw_fabric *fabric)
{
    struct psw_port_stats sum = {0}, stats;
    for (unsigned port = 0; port < psw_fabric_config(fabric)->port_count; port++) {
        psw_fabric_port_stats(fabric, port, &stats);
        sum.packets_in += stats.packets_in;
        sum.bytes_in += stats.bytes_in;
        sum.flooded += stats.flooded;
        sum.packets_out += stats.packets_out;
        sum.bytes_out += stats.bytes_out;
        sum.over_mtu += stats.over_mtu;
        sum.unlearned += stats.unlearned;
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            sum.dropped[reason] += stats.dropped[reason];
    }
    return sum;
}

uint64_t all_dropped(const struct psw_port_stats *stats)
{
    uint64_t dropped = 0;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped += stats->dropped[reason];
    return dropped;
}

void finish(struct psw_fabric *fabric, const struct rte_mempool *pool)
{
    struct psw_port_stats sum = totals(fabric);
    assert_int_equal(psw_fabric_backlog(fabric), 0);
    assert_int_equal(sum.packets_in + sum.flooded, sum.packets_out + all_dropped(&sum));
    psw_fabric_destroy(fabric);
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
}
