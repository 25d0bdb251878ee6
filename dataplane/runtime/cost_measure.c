/* SPDX-License-Identifier: BSD-3-Clause */
/* Timing packets on this host. The fastest of several short rounds counts: pauses are not cost. */
#include "base/error.h"
#include "fabric/input/enqueue.h"
#include "fabric/lanes.h"
#include "measure/packets.h"
#include "runtime/cost.h"

#include <math.h>
#include <rte_mbuf.h>
#include <sys/socket.h>
#include <unistd.h>

#define PORTS 4
#define BURST 32
#define DATAGRAMS 8 /* a local socket holds 10 unless the host says otherwise */
#define ROUNDS 24
#define BURSTS 64 /* in one round */
#define LENGTH 60

static const char model[] =
    "ports = ({ name = \"a\"; rate = \"400G\"; }, { name = \"b\"; rate = \"400G\"; },"
    "         { name = \"c\"; rate = \"400G\"; }, { name = \"d\"; rate = \"400G\"; });"
    "reservations = ({ from = \"a\"; to = \"b\"; rate = \"100G\"; },"
    "                { from = \"a\"; to = \"c\"; rate = \"100G\"; },"
    "                { from = \"a\"; to = \"d\"; rate = \"100G\"; });"
    "fabric = { modules = 1; }; bridge = { hosts = 1024; };";

/* The last byte of a host's address is its port. */
static void forward_burst(struct psw_fabric *fabric, struct rte_mempool *pool, unsigned from)
{
    struct psw_input *input = psw_fabric_input(fabric, from, 0);
    struct rte_mbuf *packets[BURST], **ready;
    if (rte_pktmbuf_alloc_bulk(pool, packets, BURST))
        return;
    for (unsigned i = 0; i < BURST; i++) {
        uint8_t *frame = memset(rte_pktmbuf_mtod(packets[i], void *), 0, LENGTH);
        frame[0] = frame[6] = 2;
        frame[5] = (uint8_t)((from + 1 + i % (PORTS - 1)) % PORTS);
        frame[11] = (uint8_t)from;
        packets[i]->pkt_len = packets[i]->data_len = LENGTH;
    }
    psw_lane_tick(input->lane, psw_fabric_now(fabric));
    psw_input_enqueue(input, packets, NULL, BURST, 0);
    FOR_EACH_BIT (port, psw_lane_work(input->lane)) {
        struct psw_ready *ring = &input->lane->outlets[port]->ready;
        for (unsigned count; (count = psw_ready_peek(ring, &ready));) {
            rte_pktmbuf_free_bulk(ready, count);
            psw_ready_finish(ring, count);
        }
    }
}

static double time_fabric(struct psw_fabric *fabric, struct rte_mempool *pool)
{
    for (unsigned from = 0; from < PORTS; from++)
        forward_burst(fabric, pool, from);
    double least = INFINITY;
    for (unsigned round = 0; round < ROUNDS; round++) {
        const uint64_t began = psw_fabric_now(fabric);
        for (unsigned burst = 0; burst < BURSTS; burst++)
            forward_burst(fabric, pool, 0);
        least = fmin(least, (double)(psw_fabric_now(fabric) - began) / (BURSTS * BURST));
    }
    return least;
}

/* A host that allows no such socket leaves both at 0. */
static void time_kernel(const struct psw_fabric *clock, struct psw_cost *cost)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends))
        return;
    uint8_t frame[LENGTH] = {0};
    struct iovec data = {frame, sizeof(frame)};
    struct mmsghdr messages[DATAGRAMS];
    for (unsigned i = 0; i < DATAGRAMS; i++)
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &data, .msg_iovlen = 1}};
    for (unsigned round = 0; round < 4 * ROUNDS; round++) {
        const uint64_t began = psw_fabric_now(clock);
        const int sent = sendmmsg(ends[0], messages, DATAGRAMS, 0);
        const uint64_t half = psw_fabric_now(clock);
        if (sent <= 0 || recvmmsg(ends[1], messages, DATAGRAMS, 0, NULL) != sent)
            break;
        const double receive = (double)(psw_fabric_now(clock) - half) / sent;
        const double send = (double)(half - began) / sent;
        cost->receive = round ? fmin(cost->receive, receive) : receive;
        cost->send = round ? fmin(cost->send, send) : send;
    }
    close(ends[0]);
    close(ends[1]);
}

int psw_cost_measure(struct psw_cost *cost, struct psw_error *error)
{
    struct psw_config *config = NULL;
    struct psw_fabric *fabric = NULL;
    struct rte_mempool *pool = NULL;
    *cost = (struct psw_cost){0};
    int status = psw_config_parse(model, sizeof(model) - 1, "the model switch", &config, error);
    if (!status && !(status = psw_packets_create_pool(1024, LENGTH, &pool, error)))
        status = psw_fabric_create_by_lcore(config, NULL, &fabric, error);
    if (!status) {
        cost->fabric = time_fabric(fabric, pool);
        time_kernel(fabric, cost);
    }
    psw_fabric_destroy(fabric);
    rte_mempool_free(pool);
    psw_config_destroy(config);
    return status;
}
