/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The cost of turning a TCP super-frame of 64 kB into finished frames: by the cutter, and by DPDK's
 * GSO library and its checksum functions. The library's frames are chains, which a device takes
 * only off its vector path, so it is timed with and without making each frame one mbuf.
 */
#include "eal/eal.h"
#include "port/offload/chain.h"
#include "port/offload/cutter.h"

#include <rte_gso.h>
#include <rte_ip.h>
#include <rte_tcp.h>
#include <time.h>

#define SIZE 1448
#define SEGMENTS 45
#define ROUNDS 2000
#define REPEATS 9

struct headers {
    uint8_t ethernet[RTE_ETHER_HDR_LEN];
    struct rte_ipv4_hdr ip;
    struct rte_tcp_hdr tcp;
} __attribute__((packed, aligned(2)));

enum way {
    NOTHING,
    CUTTER,
    GSO_CHAINS,
    GSO,
    WAY_COUNT
};

static struct rte_mbuf *super_frame(struct rte_mempool *pool)
{
    const uint32_t length = sizeof(struct headers) + (size_t)SEGMENTS * SIZE;
    struct rte_mbuf *packet = psw_chain_allocate(pool, length);
    *rte_pktmbuf_mtod(packet, struct headers *) = (struct headers){
        .ethernet[12] = RTE_ETHER_TYPE_IPV4 >> 8,
        .ip = {.version_ihl = RTE_IPV4_VHL_DEF,
               .total_length = rte_cpu_to_be_16(length - RTE_ETHER_HDR_LEN),
               .next_proto_id = IPPROTO_TCP},
        .tcp.data_off = 0x50,
    };
    packet->ol_flags = RTE_MBUF_F_TX_TCP_SEG | RTE_MBUF_F_TX_TCP_CKSUM | RTE_MBUF_F_TX_IPV4;
    packet->tx_offload = rte_mbuf_tx_offload(RTE_ETHER_HDR_LEN, 20, 20, SIZE, 0, 0, 0);
    return packet;
}

static unsigned by_library(struct rte_mbuf **frames, bool in_one_mbuf)
{
    struct rte_mbuf *packet = frames[0];
    const struct rte_gso_ctx context = {.direct_pool = packet->pool,
                                        .indirect_pool = packet->pool,
                                        .gso_types = RTE_ETH_TX_OFFLOAD_TCP_TSO,
                                        .gso_size = sizeof(struct headers) + SIZE};
    const int count = rte_gso_segment(packet, &context, frames, SEGMENTS);
    rte_pktmbuf_free(packet);
    for (int i = 0; i < count; i++) {
        if (in_one_mbuf)
            rte_pktmbuf_linearize(frames[i]);
        struct rte_ipv4_hdr *ip =
            rte_pktmbuf_mtod_offset(frames[i], struct rte_ipv4_hdr *, RTE_ETHER_HDR_LEN);
        struct rte_tcp_hdr *tcp = (struct rte_tcp_hdr *)(ip + 1);
        ip->hdr_checksum = rte_ipv4_cksum(ip);
        tcp->cksum = rte_ipv4_udptcp_cksum_mbuf(frames[i], ip, RTE_ETHER_HDR_LEN + sizeof(*ip));
    }
    return count < 0 ? 0 : (unsigned)count;
}

/* Processor time for each frame, in ns; negative if the frames were not all made. */
static double measure(enum way way, struct rte_mempool *pool, struct psw_cutter *cutter)
{
    const clock_t began = clock();
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct rte_mbuf *frames[SEGMENTS] = {super_frame(pool)};
        const unsigned count = way == NOTHING  ? 1
                               : way == CUTTER ? psw_cutter_run(cutter, frames, 1, SEGMENTS)
                                               : by_library(frames, way == GSO);
        if (way != NOTHING && count != SEGMENTS)
            return -1;
        rte_pktmbuf_free_bulk(frames, count);
    }
    return (double)(clock() - began) * 1e9 / CLOCKS_PER_SEC / ROUNDS / SEGMENTS;
}

int main(void)
{
    static const char *const names[] = {"", "cutter", "rte_gso, chains", "rte_gso, one mbuf"};
    static struct psw_port port;
    if (psw_eal_start_offline(16 << 20, false, NULL))
        return 1;
    struct rte_mempool *pool = port.queue_pools[0] =
        rte_pktmbuf_pool_create("mbufs", 1023, 256, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    struct psw_cutter *cutter = psw_cutter_create(&port, 0);
    double best[WAY_COUNT] = {0};
    bool failed = !pool || !cutter;
    for (unsigned repeat = 0; !failed && repeat < REPEATS; repeat++)
        for (enum way way = 0; way < WAY_COUNT; way++) {
            const double ns = measure(way, pool, cutter);
            best[way] = repeat && best[way] < ns ? best[way] : ns;
            failed |= ns < 0;
        }
    for (enum way way = CUTTER; !failed && way < WAY_COUNT; way++)
        printf("%-18s %4.0f ns a frame\n", names[way], best[way] - best[NOTHING]);
    psw_cutter_destroy(cutter);
    rte_mempool_free(pool);
    psw_eal_stop();
    return failed;
}
