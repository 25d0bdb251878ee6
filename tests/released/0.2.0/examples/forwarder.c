/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A switch on libpathswitch, on one lcore. DPDK's port n is the configuration's port n.
 *
 *     cc -O2 forwarder.c -o forwarder $(pkg-config --cflags --libs pathswitch libdpdk)
 *     ./forwarder EAL-OPTIONS -- CONFIG [SECONDS]
 */
#include "ports.h"

#include <pathswitch/pathswitch.h>
#include <rte_bitops.h>

static void make_pass(struct psw_fabric *fabric, unsigned ports, unsigned modules, uint64_t now)
{
    for (unsigned port = 0; port < ports; port++) {
        struct rte_mbuf *burst[BURST];
        unsigned count = rte_eth_rx_burst(port, 0, burst, BURST);
        psw_fabric_enqueue(fabric, port, 0, burst, count, now);
    }
    for (unsigned module = 0; module < modules; module++)
        psw_fabric_cross(fabric, module, now);
    for (unsigned module = 0; module < modules; module++)
        for (uint64_t ready = psw_fabric_collect(fabric, module, now); ready; ready &= ready - 1) {
            /* What the device does not take stays in the fabric, which then pushes back. */
            unsigned port = rte_bsf64(ready);
            struct rte_mbuf **packets;
            unsigned count = psw_fabric_peek(fabric, port, &packets);
            psw_fabric_commit(fabric, port, rte_eth_tx_burst(port, 0, packets, count));
        }
}

static void print_reservations(const struct psw_fabric *fabric)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    for (size_t i = 0; i < config->reservation_count; i++) {
        const struct psw_reservation *reservation = &config->reservations[i];
        struct psw_pair_stats pair;
        psw_fabric_pair_stats(fabric, reservation->from, reservation->to,
                              reservation->traffic_class, &pair);
        printf("%s to %s: %" PRIu64 " bit/s reserved, bound %" PRIu64 " ns, %" PRIu64 " carried\n",
               config->ports[reservation->from].name, config->ports[reservation->to].name,
               reservation->rate, psw_fabric_bounds(fabric)[i].delay_ns, pair.packets_out);
    }
}

int main(int count, char **words)
{
    int used = rte_eal_init(count, words);
    if (used < 0 || count - used < 2)
        rte_exit(2, "usage: forwarder EAL-OPTIONS -- CONFIG [SECONDS]\n");

    struct psw_fabric *fabric;
    struct psw_error error;
    if (psw_fabric_create_from_file(words[used + 1], &fabric, &error))
        rte_exit(2, "%s\n", error.message);
    const struct psw_config *config = psw_fabric_config(fabric);
    unsigned ports = config->port_count, modules = config->fabric.modules;
    if (rte_eth_dev_count_avail() != ports)
        rte_exit(2, "give EAL one device for each of the configuration's %u ports\n", ports);
    for (unsigned port = 0; port < ports; port++)
        start_port(port, psw_fabric_mbufs_needed(config, psw_fabric_bounds(fabric), port));

    stop_after(words[used + 2]);
    uint64_t began = rte_rdtsc(), maintenance_due = 0;
    while (!stopping) {
        uint64_t now = psw_fabric_now(fabric);
        make_pass(fabric, ports, modules, now);
        /* With adaptive planning this can take milliseconds, and belongs on a thread of its own. */
        if (now >= maintenance_due)
            maintenance_due = psw_fabric_maintain(fabric, now);
    }

    stop_ports(began);
    print_reservations(fabric);
    psw_fabric_destroy(fabric);
    return rte_eal_cleanup();
}
