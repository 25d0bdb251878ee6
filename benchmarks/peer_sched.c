/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A forwarder on DPDK's rte_sched, with one scheduler for each output port. It is spared a lookup:
 * the third byte of an address is the host's port.
 *
 * Each input has its own pipes at each output, among which its hosts are spread: rte_sched works on
 * eight pipes at once, and is slow with fewer. With a reserved rate, all inputs share one pipe at
 * port 1, because rte_sched gives priority only within one: port 0 is in the highest traffic class
 * up to that rate, and the other inputs are best effort. Ports 0 and 1 stand for a VLAN of their
 * own, so a broadcast goes to the ports after them. SIGUSR1 prints the counts so far.
 */
#include "peer_driver.h"

#include <rte_sched.h>
#include <signal.h>

#define MAX_PORTS 16
#define MAX_PIPES_PER_PAIR 64
#define QUEUE_SIZE 1024
#define PERIOD_MS 10
#define RESERVED_OUTPUT 1
#define FASTEST_PACED (100000000000 / 8) /* more than a core can send */

struct forwarder {
    struct rte_sched_port *schedulers[MAX_PORTS];
    struct batch {
        struct rte_mbuf *packets[MAX_PORTS * DRIVER_MAX_BURST];
        unsigned count;
    } batches[MAX_PORTS];
    struct driver_counts counts;
    uint16_t ports;
    unsigned burst, pipes_per_pair;
    uint64_t rate, reserved; /* bytes a second, as rte_sched counts */
};

static volatile sig_atomic_t signalled;

static void note_signal(int number)
{
    signalled = number;
}

static struct rte_sched_port *create_scheduler(uint64_t rate, uint64_t reserved, unsigned pipes)
{
    /* 100 µs of the port, so that a late pass loses no capacity. */
    uint64_t bucket = RTE_MAX(rate / 10000, 2 * (uint64_t)RTE_ETHER_MAX_LEN);
    struct rte_sched_subport_profile_params profile = {
        .tb_rate = rate, .tb_size = bucket, .tc_period = PERIOD_MS};
    struct rte_sched_pipe_params pipe = {.tb_rate = rate,
                                         .tb_size = bucket,
                                         .tc_period = PERIOD_MS,
                                         .tc_ov_weight = 1,
                                         .wrr_weights = {1, 1, 1, 1}};
    struct rte_sched_subport_params subport = {.n_pipes_per_subport_enabled = pipes,
                                               .pipe_profiles = &pipe,
                                               .n_pipe_profiles = 1,
                                               .n_max_pipe_profiles = 1};
    for (unsigned i = 0; i < RTE_SCHED_TRAFFIC_CLASSES_PER_PIPE; i++)
        profile.tc_rate[i] = rate;
    pipe.tc_rate[0] = reserved ? reserved : rate;
    pipe.tc_rate[RTE_SCHED_TRAFFIC_CLASS_BE] = rate;
    subport.qsize[0] = subport.qsize[RTE_SCHED_TRAFFIC_CLASS_BE] = QUEUE_SIZE;
    /* A port's clock runs ahead with the bytes sent, so only a subport slower than it is paced. */
    struct rte_sched_port_params parameters = {.name = "peer",
                                               .socket = (int)rte_socket_id(),
                                               .rate = rate <= FASTEST_PACED ? 8 * rate : rate,
                                               .mtu = RTE_ETHER_MAX_LEN,
                                               .frame_overhead = RTE_SCHED_FRAME_OVERHEAD_DEFAULT,
                                               .n_subports_per_port = 1,
                                               .subport_profiles = &profile,
                                               .n_subport_profiles = 1,
                                               .n_max_subport_profiles = 1,
                                               .n_pipes_per_subport = pipes};
    struct rte_sched_port *scheduler = rte_sched_port_config(&parameters);
    int failed = !scheduler || rte_sched_subport_config(scheduler, 0, &subport, 0) ||
                 rte_sched_subport_tc_ov_config(scheduler, 0, false);
    for (unsigned i = 0; !failed && i < pipes; i++)
        failed = rte_sched_pipe_config(scheduler, 0, i, 0);
    return failed ? NULL : scheduler;
}

static void add(struct forwarder *forwarder, struct rte_mbuf *packet, unsigned input,
                unsigned output)
{
    const struct rte_ether_hdr *header = rte_pktmbuf_mtod(packet, struct rte_ether_hdr *);
    unsigned pipes = forwarder->pipes_per_pair;
    unsigned pipe = input * pipes + (header->src_addr.addr_bytes[5] & (pipes - 1));
    bool shared = forwarder->reserved && output == RESERVED_OUTPUT;
    /* The highest class is the cheapest to serve, so all traffic has it where none is reserved. */
    bool best_effort = shared && input;
    rte_sched_port_pkt_write(forwarder->schedulers[output], packet, 0, shared ? 0 : pipe,
                             best_effort ? RTE_SCHED_TRAFFIC_CLASS_BE : 0,
                             best_effort ? input % RTE_SCHED_BE_QUEUES_PER_PIPE : 0,
                             RTE_COLOR_GREEN);
    struct batch *batch = &forwarder->batches[output];
    batch->packets[batch->count++] = packet;
}

/* The copies share the mbuf, and with it one pipe and class, which are the same at every output. */
static void broadcast(struct forwarder *forwarder, struct rte_mbuf *packet, unsigned input)
{
    for (unsigned output = RESERVED_OUTPUT + 1;
         input > RESERVED_OUTPUT && output < forwarder->ports; output++)
        if (output != input) {
            rte_mbuf_refcnt_update(packet, 1);
            add(forwarder, packet, input, output);
        }
    rte_pktmbuf_free(packet);
}

static void receive(struct forwarder *forwarder, uint16_t port)
{
    struct rte_mbuf *packets[DRIVER_MAX_BURST];
    unsigned count = rte_eth_rx_burst(port, 0, packets, (uint16_t)forwarder->burst);
    for (unsigned i = 0; i < count; i++) {
        unsigned output = rte_pktmbuf_mtod(packets[i], const uint8_t *)[2];
        if (output < forwarder->ports)
            add(forwarder, packets[i], port, output);
        else
            broadcast(forwarder, packets[i], port);
    }
}

static void schedule(struct forwarder *forwarder, uint16_t port)
{
    struct batch *batch = &forwarder->batches[port];
    if (batch->count)
        forwarder->counts.dropped +=
            batch->count - (unsigned)rte_sched_port_enqueue(forwarder->schedulers[port],
                                                            batch->packets, batch->count);
    batch->count = 0;
    int count =
        rte_sched_port_dequeue(forwarder->schedulers[port], batch->packets, forwarder->burst);
    if (count)
        driver_send(port, batch->packets, (unsigned)count, &forwarder->counts);
}

static int run(struct forwarder *forwarder, double seconds)
{
    unsigned pipes = rte_align32pow2(forwarder->ports * forwarder->pipes_per_pair);
    for (uint16_t port = 0; port < forwarder->ports; port++) {
        uint64_t reserved = port == RESERVED_OUTPUT ? forwarder->reserved : 0;
        forwarder->schedulers[port] = create_scheduler(forwarder->rate, reserved, pipes);
        if (!forwarder->schedulers[port])
            return driver_fail("rte_sched refuses these rates");
    }
    signal(SIGTERM, note_signal);
    signal(SIGUSR1, note_signal);
    if (driver_start_ports(0))
        return 1;
    uint64_t start = rte_rdtsc(), deadline = driver_deadline(seconds);
    do {
        signalled = 0;
        while (!signalled && rte_rdtsc() < deadline) {
            for (uint16_t port = 0; port < forwarder->ports; port++)
                receive(forwarder, port);
            for (uint16_t port = 0; port < forwarder->ports; port++)
                schedule(forwarder, port);
        }
        driver_report(forwarder->counts, (double)(rte_rdtsc() - start) / (double)rte_get_tsc_hz());
    } while (signalled == SIGUSR1);
    return 0;
}

int main(int count, char **words)
{
    words = driver_start(count, words, 5);
    unsigned long burst = words ? strtoul(words[1], NULL, 10) : 0;
    unsigned long pipes = words ? strtoul(words[2], NULL, 10) : 0;
    if (!rte_is_power_of_2((uint32_t)pipes) || pipes > MAX_PIPES_PER_PAIR || !burst ||
        burst > DRIVER_MAX_BURST || rte_eth_dev_count_avail() > MAX_PORTS)
        return driver_fail("usage: peer_sched --no-pci EAL-OPTIONS -- "
                           "SECONDS BURST PIPES-PER-PAIR PORT-BIT/S RESERVED-BIT/S");
    struct forwarder forwarder = {.ports = rte_eth_dev_count_avail(),
                                  .burst = (unsigned)burst,
                                  .pipes_per_pair = (unsigned)pipes,
                                  .rate = strtoull(words[3], NULL, 10) / 8,
                                  .reserved = strtoull(words[4], NULL, 10) / 8};
    return run(&forwarder, strtod(words[0], NULL));
}
