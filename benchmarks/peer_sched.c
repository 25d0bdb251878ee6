/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A forwarder on DPDK's rte_sched, with one scheduler for each output port. It is spared a lookup:
 * the third byte of an address is the host's port.
 *
 * With a reserved rate of 0, each input has its own pipes at each output, among which its hosts are
 * spread: rte_sched works on eight pipes at once, and is slow with fewer. Otherwise all inputs
 * share pipes, because rte_sched gives priority only within one: port 0 is in the highest traffic
 * class up to the reserved rate, and the other inputs have a best-effort queue each.
 */
#include "peer_driver.h"

#include <rte_sched.h>
#include <signal.h>

#define MAX_PORTS 8
#define MAX_PIPES_PER_PAIR 64
#define QUEUE_SIZE 1024
#define PERIOD_MS 10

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

static volatile sig_atomic_t stopping;

static void stop(int number)
{
    stopping = number;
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
                                               .rate = reserved ? MAX_PORTS * rate : rate,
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

static void receive(struct forwarder *forwarder, uint16_t port)
{
    /* The highest class is the cheapest one to serve, so all traffic has it where none is reserved.
     */
    bool best_effort = forwarder->reserved && port;
    unsigned first_pipe = forwarder->reserved ? 0 : port * forwarder->pipes_per_pair;
    unsigned traffic_class = best_effort ? RTE_SCHED_TRAFFIC_CLASS_BE : 0;
    unsigned queue = best_effort ? port % RTE_SCHED_BE_QUEUES_PER_PIPE : 0;
    struct rte_mbuf *packets[DRIVER_MAX_BURST];
    unsigned count = rte_eth_rx_burst(port, 0, packets, (uint16_t)forwarder->burst);
    for (unsigned i = 0; i < count; i++) {
        const struct rte_ether_hdr *header = rte_pktmbuf_mtod(packets[i], struct rte_ether_hdr *);
        unsigned output = header->dst_addr.addr_bytes[2];
        unsigned pipe =
            first_pipe + (header->src_addr.addr_bytes[5] & (forwarder->pipes_per_pair - 1));
        if (output >= forwarder->ports) {
            rte_pktmbuf_free(packets[i]);
            forwarder->counts.dropped++;
            continue;
        }
        rte_sched_port_pkt_write(forwarder->schedulers[output], packets[i], 0, pipe, traffic_class,
                                 queue, RTE_COLOR_GREEN);
        struct batch *batch = &forwarder->batches[output];
        batch->packets[batch->count++] = packets[i];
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
        forwarder->schedulers[port] = create_scheduler(forwarder->rate, forwarder->reserved, pipes);
        if (!forwarder->schedulers[port])
            return driver_fail("rte_sched refuses these rates");
    }
    signal(SIGTERM, stop);
    if (driver_start_ports())
        return 1;
    uint64_t start = rte_rdtsc(), deadline = driver_deadline(seconds);
    while (!stopping && rte_rdtsc() < deadline) {
        for (uint16_t port = 0; port < forwarder->ports; port++)
            receive(forwarder, port);
        for (uint16_t port = 0; port < forwarder->ports; port++)
            schedule(forwarder, port);
    }
    driver_report(forwarder->counts, (double)(rte_rdtsc() - start) / (double)rte_get_tsc_hz());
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
