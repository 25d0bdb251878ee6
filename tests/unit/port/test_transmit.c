/* SPDX-License-Identifier: BSD-3-Clause */
/* Sending to a device with limits, played by a ring. */
#include "eal/eal.h"
#include "port/device/screen.h"

#include <rte_eth_ring.h>
#include <setjmp.h>

#include <cmocka.h>

#define ROOM 7

struct rig {
    struct rte_ring *wire;
    struct psw_port port;
};

static int set_up(void **state)
{
    static struct rig rig;
    if (psw_eal_start_offline(8 << 20, false, NULL))
        return -1;
    rig.wire = rte_ring_create("wire", ROOM + 1, SOCKET_ID_ANY, 0);
    rig.port = (struct psw_port){
        .transmit = psw_screen_transmit,
        .ethdev = (uint16_t)rte_eth_from_ring(rig.wire),
        .pool = rte_pktmbuf_pool_create("mbufs", 63, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0),
        .longest = 3000,
        .shortest = 17,
        .segments = 1,
    };
    *state = &rig;
    const struct rte_eth_conf settings = {0};
    const uint16_t ethdev = rig.port.ethdev;
    return rte_eth_dev_configure(ethdev, 0, 1, &settings) ||
           rte_eth_tx_queue_setup(ethdev, 0, ROOM, 0, NULL) || rte_eth_dev_start(ethdev);
}

static int nothing_has_leaked(void **state)
{
    struct rig *rig = *state;
    for (void *packet; !rte_ring_dequeue(rig->wire, &packet);)
        rte_pktmbuf_free(packet);
    return (int)rte_mempool_in_use_count(rig->port.pool);
}

/* Piece n is filled with the byte n. */
static struct rte_mbuf *make(struct rig *rig, unsigned pieces, uint16_t length)
{
    struct rte_mbuf *packet = NULL;
    for (unsigned n = 0; n < pieces; n++) {
        struct rte_mbuf *piece = rte_pktmbuf_alloc(rig->port.pool);
        memset(rte_pktmbuf_append(piece, length), (int)n, length);
        if (packet)
            rte_pktmbuf_chain(packet, piece);
        else
            packet = piece;
    }
    return packet;
}

static void a_shared_chain_is_joined_in_a_copy(void **state)
{
    struct rig *rig = *state;
    struct rte_mbuf *shared = make(rig, 3, 20), *sent[3];
    struct rte_mbuf *packets[] = {make(rig, 1, 60), shared, make(rig, 1, 61)};
    rte_pktmbuf_refcnt_update(shared, 1);
    enum psw_drop refusal;
    assert_int_equal(psw_port_transmit(&rig->port, 0, packets, 3, &refusal), 3);
    assert_int_equal(rte_ring_dequeue_burst(rig->wire, (void **)sent, 3, NULL), 3);
    assert_ptr_equal(sent[0], packets[0]);
    assert_ptr_equal(sent[2], packets[2]);
    assert_int_equal(sent[1]->data_len, 60);
    for (unsigned i = 0; i < 60; i++)
        assert_int_equal(rte_pktmbuf_mtod(sent[1], uint8_t *)[i], i / 20);
    assert_int_equal(shared->nb_segs, 3);
    assert_int_equal(rte_mbuf_refcnt_read(shared), 1);
    rte_pktmbuf_free_bulk(sent, 3);
    rte_pktmbuf_free(shared);
}

static void expect_refusal(struct rig *rig, struct rte_mbuf *packet, enum psw_drop expected)
{
    struct rte_mbuf *packets[] = {make(rig, 1, 60), packet, make(rig, 1, 60)};
    enum psw_drop refusal;
    assert_int_equal(psw_port_transmit(&rig->port, 0, packets, 3, &refusal), 1);
    assert_int_equal(refusal, expected);
    rte_pktmbuf_free_bulk(packets + 1, 2);
}

static void what_can_never_be_sent_has_a_reason(void **state)
{
    struct rig *rig = *state;
    expect_refusal(rig, make(rig, 2, 1501), PSW_DROP_OVERSIZE);
    expect_refusal(rig, make(rig, 2, 1400), PSW_DROP_OVERSIZE);
    expect_refusal(rig, make(rig, 1, 16), PSW_DROP_RUNT);
}

static void a_full_device_drops_nothing(void **state)
{
    struct rig *rig = *state;
    for (unsigned i = 1; i < ROOM; i++)
        rte_ring_enqueue(rig->wire, make(rig, 1, 60));
    expect_refusal(rig, make(rig, 2, 60), PSW_PORT_BUSY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_shared_chain_is_joined_in_a_copy, nothing_has_leaked),
        cmocka_unit_test_teardown(what_can_never_be_sent_has_a_reason, nothing_has_leaked),
        cmocka_unit_test_teardown(a_full_device_drops_nothing, nothing_has_leaked),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
