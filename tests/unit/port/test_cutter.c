/* SPDX-License-Identifier: BSD-3-Clause */
/* Offloaded packets in chains of mbufs, cut under random limits and taken in random bursts. */
#include "eal/eal.h"
#include "offloaded.h"
#include "port/kernel/large.h"
#include "port/offload/chain.h"
#include "port/offload/cutter.h"

#define MBUFS 1023
#define FULL_FRAME 1522

static struct psw_port port = {.full_frame = FULL_FRAME};
static struct rte_mempool *pool;
static struct packet sent;
static uint8_t frame[LONGEST];

static struct rte_mbuf *as_mbuf(uint64_t flags, uint32_t size)
{
    struct rte_mbuf *packet = psw_chain_allocate(pool, sent.length);
    psw_chain_write(packet, 0, sent.bytes, sent.length);
    packet->ol_flags = flags;
    packet->tso_segsz = size;
    packet->l3_len = flags & RTE_MBUF_F_RX_LRO ? 0 : sent.transport;
    return packet;
}

/* Returns the bytes of payload in the piece, which must be those from `done` on. */
static uint32_t check_piece(struct rte_mbuf *piece, struct shape shape, uint32_t size,
                            uint32_t done)
{
    const uint32_t removed = shape.big && shape.ipv6 ? 8 : 0;
    const uint32_t headers = sent.payload - removed, payload = piece->pkt_len - headers;
    const uint32_t transport = sent.transport - removed;
    psw_chain_flatten(piece, frame);
    assert_memory_equal(frame + headers, sent.bytes + sent.payload + done, payload);
    assert_true(payload % size == 0 || done + payload == shape.payload);
    if (piece->ol_flags) {
        assert_true(piece->ol_flags & RTE_MBUF_F_TX_TCP_SEG && !shape.udp && !shape.tunnel);
        assert_int_equal(!!(piece->ol_flags & RTE_MBUF_F_TX_IPV6), shape.ipv6);
        assert_int_equal(piece->l2_len, sent.network);
        assert_int_equal(piece->l2_len + piece->l3_len, transport);
        assert_int_equal(piece->l4_len, TCP_HEADER);
        assert_int_equal(piece->tso_segsz, size);
        assert_true(piece->pkt_len > FULL_FRAME);
        assert_true(payload + (payload + size - 1) / size * (headers + 24) <= port.whole_bytes);
        psw_finish_checksum(frame, piece->pkt_len, transport, PSW_TCP_CHECKSUM);
    } else {
        assert_true(payload <= size);
    }
    assert_valid(frame, piece->pkt_len, sent.network, shape.udp ? IPPROTO_UDP : IPPROTO_TCP);
    if (!shape.udp)
        assert_int_equal(psw_get16(frame + transport + 6), (uint16_t)(SEQUENCE + done));
    rte_pktmbuf_free(piece);
    return payload;
}

/* Returns the number of pieces. A plain frame follows, and must stay behind them. */
static unsigned cut(struct shape shape, uint32_t size, uint64_t flags, struct psw_random *random)
{
    struct psw_cutter *cutter = psw_cutter_create(&port, 0);
    build(&sent, shape, random);
    struct rte_mbuf *behind = psw_chain_allocate(pool, 60);
    struct rte_mbuf *packets[128] = {as_mbuf(flags, size), behind};
    unsigned pieces = 0, given = 2;
    uint32_t done = 0;
    do {
        const unsigned room = 2 + psw_random_below(random, 127);
        const unsigned count = psw_cutter_run(cutter, packets, given, room);
        assert_in_range(count, 1, room);
        given = 0;
        for (unsigned i = 0; i < count; i++, pieces++)
            if (done < shape.payload)
                done += check_piece(packets[i], shape, size, done);
            else
                assert_ptr_equal(packets[i], behind);
    } while (psw_cutter_busy(cutter));
    assert_int_equal(done, shape.payload);
    rte_pktmbuf_free(behind);
    psw_cutter_destroy(cutter);
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
    return pieces - 1;
}

#define OFFLOADED (RTE_MBUF_F_TX_TCP_SEG | RTE_MBUF_F_TX_TCP_CKSUM)

static void pieces_are_valid_in_order_and_within_the_limit(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned n = 0; n < 640; n++) {
        const struct shape shape = {n & 1, n & 2, n & 4,
                                    n & 8, false, 1 + psw_random_below(&random, 60000)};
        port.whole_bytes = n & 16 ? psw_random_below(&random, 130000) : 0;
        const bool merged = n & 32 && !shape.udp && !shape.tunnel;
        cut(shape, 50 + psw_random_below(&random, 1400), merged ? RTE_MBUF_F_RX_LRO : OFFLOADED,
            &random);
    }
}

static void pieces_are_as_few_as_the_limit_allows(void **state)
{
    (void)state;
    struct psw_random random = {2};
    const struct shape shape = {.payload = 40000};
    port.whole_bytes = 40 * (1000 + 66 + 24);
    assert_int_equal(cut(shape, 1000, OFFLOADED, &random), 1);
    assert_int_equal(cut(shape, 1000, RTE_MBUF_F_RX_LRO, &random), 1);
    assert_int_equal(cut(shape, 2000, OFFLOADED, &random), 20);
    /* Its CWR is a counter's, which only our own cutting keeps. */
    assert_int_equal(cut(shape, 1000, OFFLOADED | PSW_CUTTER_KEEP_CWR, &random), 40);
    port.whole_bytes--;
    assert_int_equal(cut(shape, 1000, OFFLOADED, &random), 2);
    port.whole_bytes = 250000;
    for (unsigned ipv6 = 0; ipv6 < 2; ipv6++) {
        const struct shape big = {.big = true, .ipv6 = ipv6, .payload = 180000};
        assert_int_equal(cut(big, 1000, OFFLOADED, &random), 3);
    }
}

static void a_checksum_is_finished_across_mbufs(void **state)
{
    (void)state;
    struct psw_random random = {3};
    struct psw_cutter *cutter = psw_cutter_create(&port, 0);
    const struct shape shape = {.udp = true, .payload = 8001};
    build(&sent, shape, &random);
    struct rte_mbuf *packet = as_mbuf(RTE_MBUF_F_TX_UDP_CKSUM, 0);
    assert_int_equal(psw_cutter_run(cutter, &packet, 1, 1), 1);
    assert_int_equal(check_piece(packet, shape, shape.payload, 0), shape.payload);
    psw_cutter_destroy(cutter);
}

static void what_cannot_be_cut_is_counted_and_what_waits_is_freed(void **state)
{
    (void)state;
    struct psw_random random = {4};
    struct psw_cutter *cutter = psw_cutter_create(&port, 0);
    port.whole_bytes = 0;
    build(&sent, (struct shape){.payload = 9000}, &random);
    struct rte_mbuf *packets[] = {as_mbuf(OFFLOADED, 0), as_mbuf(OFFLOADED, 1000),
                                  as_mbuf(OFFLOADED, 1000)};
    assert_int_equal(psw_cutter_run(cutter, packets, 3, 3), 3);
    rte_pktmbuf_free_bulk(packets, 3);
    static struct rte_mbuf *rest[MBUFS];
    const unsigned count = rte_mempool_avail_count(pool);
    assert_int_equal(rte_pktmbuf_alloc_bulk(pool, rest, count), 0);
    /* The six segments that are left find no mbuf, and the next packet frees its own. */
    assert_int_equal(psw_cutter_run(cutter, packets, 0, 1), 1);
    uint64_t dropped[PSW_DROP_COUNT] = {0};
    psw_cutter_add_drops(cutter, dropped);
    assert_int_equal(dropped[PSW_DROP_OVERSIZE], 1);
    assert_int_equal(dropped[PSW_DROP_NO_MBUF], 6);
    rte_pktmbuf_free(packets[0]);
    rte_pktmbuf_free_bulk(rest, count);
    psw_cutter_destroy(cutter);

    cutter = psw_cutter_create(&port, 0);
    for (unsigned i = 0; i < 2; i++)
        packets[i] = as_mbuf(OFFLOADED, 1000);
    rte_pktmbuf_free_bulk(packets, psw_cutter_run(cutter, packets, 2, 2));
    psw_cutter_destroy(cutter);
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
}

static void large_buffers_run_out_come_back_and_outlive_their_queue(void **state)
{
    (void)state;
    struct psw_large *large = psw_large_create();
    struct rte_mbuf *packets[64];
    for (unsigned i = 0; i < RTE_DIM(packets); i++) {
        if (i == 10)
            rte_pktmbuf_free(psw_large_allocate(large, pool, 65549));
        packets[i] = psw_large_allocate(large, pool, 65549);
        assert_int_equal(packets[i]->nb_segs, i < 63 ? 2 : 33);
        psw_chain_write(packets[i], 0, memset(frame, (int)i, 65549), 65549);
    }
    psw_large_destroy(large);
    for (unsigned i = 0; i < RTE_DIM(packets); i++) {
        psw_chain_flatten(packets[i], frame);
        assert_memory_equal(frame, memset(sent.bytes, (int)i, 65549), 65549);
        rte_pktmbuf_free(packets[i]);
    }
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_are_valid_in_order_and_within_the_limit),
        cmocka_unit_test(pieces_are_as_few_as_the_limit_allows),
        cmocka_unit_test(a_checksum_is_finished_across_mbufs),
        cmocka_unit_test(what_cannot_be_cut_is_counted_and_what_waits_is_freed),
        cmocka_unit_test(large_buffers_run_out_come_back_and_outlive_their_queue),
    };
    if (psw_eal_start_offline(16 << 20, false, NULL))
        return 1;
    pool = rte_pktmbuf_pool_create("mbufs", MBUFS, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    port.queue_pools[0] = pool;
    const int failures = pool ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
    rte_mempool_free(pool);
    psw_eal_stop();
    return failures;
}
