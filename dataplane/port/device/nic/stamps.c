/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/nic/stamps.h"

#include <rte_mbuf_dyn.h>
#include <stdatomic.h>
#include <unistd.h>

#define FIRST_SPAN_US 10000
#define TRIES 4

/* A packet that comes during the receive call has a stamp up to this far ahead. */
#define AHEAD_NS 100000

struct clocks {
    _Atomic uint64_t cycles, ticks; /* the TSC and the device's, at one moment */
    _Atomic double tick_ns;         /* 0 while unknown */
};

struct psw_stamps {
    int offset;
    uint64_t flag;
    double cycle_ns;
    atomic_uint readings;
    struct clocks clocks[2]; /* the newest is at `readings` */
    struct {
        _Alignas(RTE_CACHE_LINE_SIZE) uint64_t empty_at;
    } queues[];
};

bool psw_stamps_offered(uint16_t ethdev, const struct rte_eth_dev_info *info)
{
    return info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_TIMESTAMP &&
           !rte_eth_read_clock(ethdev, &(uint64_t){0});
}

struct psw_stamps *psw_stamps_create(unsigned queues)
{
    struct psw_stamps *stamps;
    const size_t size = sizeof(*stamps) + queues * sizeof(*stamps->queues);
    if (!(stamps = aligned_alloc(RTE_CACHE_LINE_SIZE, size)))
        return NULL;
    memset(stamps, 0, size);
    stamps->cycle_ns = 1e9 / (double)rte_get_tsc_hz();
    for (unsigned queue = 0; queue < queues; queue++)
        stamps->queues[queue].empty_at = rte_rdtsc();
    if (!rte_mbuf_dyn_rx_timestamp_register(&stamps->offset, &stamps->flag))
        return stamps;
    free(stamps);
    return NULL;
}

/* Of a few readings, the quickest is the most exact. */
static void read_clocks(struct psw_stamps *stamps, uint16_t ethdev, bool first)
{
    uint64_t cycles = 0, ticks = 0, doubt = UINT64_MAX;
    for (unsigned i = 0; i < TRIES; i++) {
        uint64_t now;
        const uint64_t before = rte_rdtsc_precise();
        if (rte_eth_read_clock(ethdev, &now))
            return;
        const uint64_t taken = rte_rdtsc_precise() - before;
        if (taken < doubt) {
            doubt = taken;
            cycles = before + taken / 2;
            ticks = now;
        }
    }
    const struct clocks *last = &stamps->clocks[stamps->readings % 2];
    struct clocks *next = &stamps->clocks[(stamps->readings + 1) % 2];
    const double span_ns = (double)(cycles - last->cycles) * stamps->cycle_ns;
    if (!first && span_ns < FIRST_SPAN_US * 500.0)
        return;
    next->tick_ns = first || ticks <= last->ticks ? 0 : span_ns / (double)(ticks - last->ticks);
    next->cycles = cycles;
    next->ticks = ticks;
    stamps->readings++;
}

void psw_stamps_calibrate(struct psw_stamps *stamps, uint16_t ethdev, bool restarted)
{
    if (restarted) {
        read_clocks(stamps, ethdev, true);
        usleep(FIRST_SPAN_US);
    }
    read_clocks(stamps, ethdev, false);
}

unsigned psw_stamps_receive(struct psw_stamps *stamps, uint16_t ethdev, unsigned queue,
                            struct rte_mbuf **packets, unsigned room)
{
    const uint64_t now = rte_rdtsc();
    const unsigned count = rte_eth_rx_burst(ethdev, (uint16_t)queue, packets, (uint16_t)room);
    if (!count) {
        stamps->queues[queue].empty_at = now;
        return 0;
    }
    const struct clocks *clocks = &stamps->clocks[stamps->readings % 2];
    const uint64_t ticks = clocks->ticks;
    const double tick_ns = clocks->tick_ns;
    const double since_reading = (double)(int64_t)(now - clocks->cycles) * stamps->cycle_ns;
    const double most = (double)(now - stamps->queues[queue].empty_at) * stamps->cycle_ns;
    for (unsigned i = 0; i < count; i++) {
        const uint64_t stamp = *RTE_MBUF_DYNFIELD(packets[i], stamps->offset, const uint64_t *);
        const double waited = since_reading - (double)(int64_t)(stamp - ticks) * tick_ns;
        const bool credible = tick_ns > 0 && packets[i]->ol_flags & stamps->flag &&
                              waited > -AHEAD_NS && waited < most;
        psw_set_waited(packets[i], (int64_t)(credible ? waited : most));
    }
    return count;
}
