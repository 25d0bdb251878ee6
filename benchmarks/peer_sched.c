/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A forwarder on DPDK's rte_sched, with one scheduler for each output port. It is spared a lookup:
 * the third byte of an address is the host's port, and a DSCP's upper bits are its traffic class.
 * Hosts are spread over pipes, since rte_sched works on eight at once and is slow with fewer.
 *
 * With a reserved rate, port 0 sends a stream to port 1. All inputs then share one pipe there,
 * because rte_sched gives priority only within one, and the stream has its highest class. Its port
 * is emptied and its output served between any two other bursts. The two stand for a VLAN of their
 * own, so a broadcast goes to the ports after them.
 */
#include <rte_eal.h>
#include <rte_ethdev.h>
#include <rte_sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_PORTS 32
#define MAX_BURST 512
#define MBUFS 131071
#define DESCRIPTORS 1024
#define CLASSES 8
#define QUEUE_SIZE 256
#define PACED_QUEUE_SIZE 16 /* of each pipe and class, so that full queues leave mbufs over */
#define PERIOD_MS 10
#define STREAM_INPUT 0
#define STREAM_OUTPUT 1
#define FASTEST_PACED (100000000000 / 8) /* more than a core can send */

struct forwarder {
    struct rte_sched_port *schedulers[MAX_PORTS];
    struct batch {
        struct rte_mbuf *packets[MAX_PORTS * MAX_BURST];
        unsigned count;
    } batches[MAX_PORTS];
    uint16_t ports;
    unsigned burst, pipes;
    uint64_t reserved; /* bytes a second, as rte_sched counts */
};

static int fail(const char *message)
{
    fprintf(stderr, "%s\n", message);
    return 1;
}

static struct rte_sched_port *create_scheduler(const struct forwarder *forwarder, uint16_t port,
                                               uint64_t rate)
{
    /* 1 ms of the port, so that a late pass loses no capacity. */
    const uint64_t bucket = RTE_MAX(rate / 1000, 2 * (uint64_t)RTE_ETHER_MAX_LEN);
    const bool paced = rate <= FASTEST_PACED;
    struct rte_sched_subport_profile_params profile = {
        .tb_rate = rate, .tb_size = bucket, .tc_period = PERIOD_MS};
    struct rte_sched_pipe_params pipe = {.tb_rate = rate,
                                         .tb_size = bucket,
                                         .tc_period = PERIOD_MS,
                                         .tc_ov_weight = 1,
                                         .wrr_weights = {1, 1, 1, 1}};
    struct rte_sched_subport_params subport = {.n_pipes_per_subport_enabled = forwarder->pipes,
                                               .pipe_profiles = &pipe,
                                               .n_pipe_profiles = 1,
                                               .n_max_pipe_profiles = 1};
    for (unsigned i = 0; i < RTE_SCHED_TRAFFIC_CLASSES_PER_PIPE; i++) {
        profile.tc_rate[i] = rate;
        if (i < CLASSES || i == RTE_SCHED_TRAFFIC_CLASS_BE) {
            pipe.tc_rate[i] = rate;
            subport.qsize[i] = paced && !forwarder->reserved ? PACED_QUEUE_SIZE : QUEUE_SIZE;
        }
    }
    if (forwarder->reserved && port == STREAM_OUTPUT) {
        pipe.tc_rate[0] = forwarder->reserved;
        subport.qsize[0] = 1 << 14;
    }
    /* A port's clock runs ahead with the bytes sent, so only a subport slower than it is paced. */
    struct rte_sched_port_params parameters = {.name = "peer",
                                               .socket = (int)rte_socket_id(),
                                               .rate = paced ? 8 * rate : rate,
                                               .mtu = RTE_ETHER_MAX_LEN,
                                               .frame_overhead = RTE_SCHED_FRAME_OVERHEAD_DEFAULT,
                                               .n_subports_per_port = 1,
                                               .subport_profiles = &profile,
                                               .n_subport_profiles = 1,
                                               .n_max_subport_profiles = 1,
                                               .n_pipes_per_subport = forwarder->pipes};
    struct rte_sched_port *scheduler = rte_sched_port_config(&parameters);
    int failed = !scheduler || rte_sched_subport_config(scheduler, 0, &subport, 0) ||
                 rte_sched_subport_tc_ov_config(scheduler, 0, false);
    for (unsigned i = 0; !failed && i < forwarder->pipes; i++)
        failed = rte_sched_pipe_config(scheduler, 0, i, 0);
    return failed ? NULL : scheduler;
}

static void add(struct forwarder *forwarder, struct rte_mbuf *packet, unsigned input,
                unsigned output)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const uint8_t *ip = frame + RTE_ETHER_HDR_LEN + (frame[12] == 0x81 ? RTE_VLAN_HLEN : 0);
    unsigned pipe = (frame[11] + 17 * input) & (forwarder->pipes - 1), class = ip[1] >> 5;
    if (forwarder->reserved && output == STREAM_OUTPUT) {
        pipe = 0;
        class = input != STREAM_INPUT;
    }
    rte_sched_port_pkt_write(forwarder->schedulers[output], packet, 0, pipe, class, 0,
                             RTE_COLOR_GREEN);
    struct batch *batch = &forwarder->batches[output];
    batch->packets[batch->count++] = packet;
}

/* The copies share the mbuf, and with it one pipe and class, which are the same at every output. */
static void broadcast(struct forwarder *forwarder, struct rte_mbuf *packet, unsigned input)
{
    for (unsigned output = STREAM_OUTPUT + 1; output < forwarder->ports; output++)
        if (output != input) {
            rte_mbuf_refcnt_update(packet, 1);
            add(forwarder, packet, input, output);
        }
    rte_pktmbuf_free(packet);
}

/* Returns whether the burst was full. */
static bool receive(struct forwarder *forwarder, uint16_t port)
{
    struct rte_mbuf *packets[MAX_BURST];
    unsigned count = rte_eth_rx_burst(port, 0, packets, (uint16_t)forwarder->burst);
    for (unsigned i = 0; i < count; i++) {
        unsigned output = rte_pktmbuf_mtod(packets[i], const uint8_t *)[2];
        if (output < forwarder->ports)
            add(forwarder, packets[i], port, output);
        else
            broadcast(forwarder, packets[i], port);
    }
    return count == forwarder->burst;
}

static void schedule(struct forwarder *forwarder, uint16_t port)
{
    struct batch *batch = &forwarder->batches[port];
    if (batch->count)
        rte_sched_port_enqueue(forwarder->schedulers[port], batch->packets, batch->count);
    const unsigned most = RTE_MAX(batch->count, forwarder->burst);
    batch->count = 0;
    const uint16_t count =
        (uint16_t)rte_sched_port_dequeue(forwarder->schedulers[port], batch->packets, most);
    const uint16_t sent = count ? rte_eth_tx_burst(port, 0, batch->packets, count) : 0;
    rte_pktmbuf_free_bulk(batch->packets + sent, count - sent);
}

static void serve_stream(struct forwarder *forwarder)
{
    for (bool more = forwarder->reserved; more;) {
        more = receive(forwarder, STREAM_INPUT);
        schedule(forwarder, STREAM_OUTPUT);
    }
}

static int start_ports(struct forwarder *forwarder, char **rates)
{
    const unsigned socket = rte_socket_id();
    struct rte_mempool *pool = rte_pktmbuf_pool_create("peer", MBUFS, RTE_MEMPOOL_CACHE_MAX_SIZE, 0,
                                                       RTE_MBUF_DEFAULT_BUF_SIZE, (int)socket);
    if (!pool)
        return fail("cannot make the mbuf pool; are there hugepages?");
    for (uint16_t port = 0; port < forwarder->ports; port++) {
        const uint64_t rate = strtoull(rates[port], NULL, 10) / 8;
        if (!(forwarder->schedulers[port] = create_scheduler(forwarder, port, rate)))
            return fail("rte_sched refuses these rates");
        if (rte_eth_dev_configure(port, 1, 1, &(struct rte_eth_conf){0}) ||
            rte_eth_rx_queue_setup(port, 0, DESCRIPTORS, socket, NULL, pool) ||
            rte_eth_tx_queue_setup(port, 0, DESCRIPTORS, socket, NULL) || rte_eth_dev_start(port))
            return fail("cannot start a port");
    }
    return 0;
}

/* Without --no-pci EAL would take the machine's own devices, so it is required. */
static int start_eal(int count, char **words)
{
    for (int i = 1; i < count; i++)
        if (!strcmp(words[i], "--no-pci"))
            return rte_eal_init(count, words);
    return -1;
}

int main(int count, char **words)
{
    static struct forwarder forwarder;
    const int used = start_eal(count, words);
    forwarder.ports = used < 0 ? 0 : rte_eth_dev_count_avail();
    if (forwarder.ports && count - used == 4 + forwarder.ports) {
        forwarder.burst = (unsigned)strtoul(words[used + 1], NULL, 10);
        forwarder.pipes = (unsigned)strtoul(words[used + 2], NULL, 10);
        forwarder.reserved = strtoull(words[used + 3], NULL, 10) / 8;
    }
    if (!rte_is_power_of_2(forwarder.pipes) || !forwarder.burst || forwarder.burst > MAX_BURST ||
        forwarder.ports > MAX_PORTS)
        return fail("usage: peer_sched --no-pci EAL-OPTIONS -- "
                    "BURST PIPES RESERVED-BIT/S PORT-BIT/S...");
    if (start_ports(&forwarder, words + used + 4))
        return 1;
    fputs("ready\n", stderr);
    for (;;) {
        for (uint16_t port = 0; port < forwarder.ports; port++) {
            serve_stream(&forwarder);
            receive(&forwarder, port);
        }
        for (uint16_t port = 0; port < forwarder.ports; port++) {
            serve_stream(&forwarder);
            schedule(&forwarder, port);
        }
    }
}
