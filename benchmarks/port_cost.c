/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The time that an lcore spends in one port's calls, for benchmarks/interfaces.
 *
 *   port_cost BYTES KEYS [PEER]
 *
 * KEYS are the port's. PEER is those of a second port, or "host" for the interface of that name,
 * where a UDP socket gets the frames; with "sleeper" they also wake its reader. The peer runs on
 * another CPU. For each call it prints the median and 99th percentile of a packet's time, in ns.
 */
#include "clock/tsc.h"
#include "eal/eal.h"
#include "port/offload/chain.h"
#include "port/offload/headers.h"
#include "port/offload/whole.h"

#include <err.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <pthread.h>
#include <rte_ip.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#define SAMPLES 500
#define BURST 32
#define FULL_FRAME 1514
#define UDP_PORT 9
#define PATIENCE_SECONDS 60

static struct {
    uint8_t frame[UINT16_MAX];
    uint32_t bytes;
    struct psw_port *port, *peer;
    int raw, udp; /* the host's sockets, or 0 */
    bool sleeps;
    atomic_int order; /* packets for the peer to send, or if negative to take; 0 once done */
    double cycle_ns;
} bed;

static void write_frame(void)
{
    const bool tcp = bed.bytes > FULL_FRAME;
    uint8_t *ip = bed.frame + 14;
    memcpy(bed.frame,
           (uint8_t[]){2, [5] = 2, 2, [11] = 1, 8, 0, 0x45, [22] = 64, [26] = 10, 0, 0, 1, 10, 0, 0,
                       2},
           34);
    psw_put16(ip + 2, bed.bytes - 14);
    ip[9] = tcp ? IPPROTO_TCP : IPPROTO_UDP;
    psw_put16(ip + 10, ntohs((uint16_t)~rte_raw_cksum(ip, 20)));
    psw_put16(ip + 22, UDP_PORT);
    psw_put16(ip + 24, bed.bytes - 34);
    ip[32] = 5 << 4;
}

static void open_host(void)
{
    const struct sockaddr_in own = {AF_INET, htons(UDP_PORT), {htonl(0x0a000002)}, {0}};
    const struct sockaddr_ll link = {AF_PACKET, .sll_ifindex = (int)if_nametoindex("host")};
    struct ifreq address = {.ifr_name = "host"}, mac = address;
    memcpy(&address.ifr_addr, &own, sizeof(own));
    bed.raw = socket(AF_PACKET, SOCK_RAW, 0);
    bed.udp = socket(AF_INET, SOCK_DGRAM, 0);
    if (ioctl(bed.udp, SIOCSIFADDR, &address) || ioctl(bed.udp, SIOCGIFHWADDR, &mac) ||
        bind(bed.udp, (const struct sockaddr *)&own, sizeof(own)) ||
        setsockopt(bed.raw, SOL_PACKET, PACKET_VNET_HDR, &(int){1}, sizeof(int)) ||
        bind(bed.raw, (const struct sockaddr *)&link, sizeof(link)))
        err(1, "the interface host");
    memcpy(bed.frame, mac.ifr_hwaddr.sa_data, RTE_ETHER_ADDR_LEN);
}

/* Both return the cycles of the calls that moved packets. */
static uint64_t send_from(struct psw_port *port, unsigned count)
{
    struct rte_mbuf *packets[BURST];
    enum psw_drop refusal;
    for (unsigned i = 0; i < count; i++)
        psw_chain_write(packets[i] = psw_chain_allocate(port->pool, bed.bytes), 0, bed.frame,
                        bed.bytes);
    const uint64_t start = rte_rdtsc_precise();
    if (psw_port_transmit(port, 0, packets, count, &refusal) != count)
        errx(1, "%s refused a packet", port->driver_name);
    return rte_rdtsc_precise() - start;
}

static uint64_t receive_on(struct psw_port *port, unsigned count)
{
    uint64_t cycles = 0;
    for (unsigned taken = 0; taken < count;) {
        struct rte_mbuf *packets[BURST];
        const unsigned room =
            count - taken > BURST || port->least_burst > 1 ? BURST : count - taken;
        const uint64_t start = rte_rdtsc_precise();
        const unsigned more = psw_port_receive(port, 0, packets, room);
        cycles += more ? rte_rdtsc_precise() - start : 0;
        rte_pktmbuf_free_bulk(packets, more);
        taken += more;
    }
    return cycles;
}

static void act_as_host(int order)
{
    struct virtio_net_hdr offloads = {0};
    if (bed.bytes > FULL_FRAME)
        offloads = (struct virtio_net_hdr){
            VIRTIO_NET_HDR_F_NEEDS_CSUM, VIRTIO_NET_HDR_GSO_TCPV4, 54, 1460, 34, 16};
    const struct iovec pieces[] = {{&offloads, sizeof(offloads)}, {bed.frame, bed.bytes}};
    for (int i = 0; i < abs(order); i++)
        if ((order > 0 ? writev(bed.raw, pieces, 2) : recv(bed.udp, &offloads, 1, 0)) < 0)
            err(1, "the host");
}

static void *run_peer(void *unused __rte_unused)
{
    for (int order; (order = bed.order) != INT_MAX;) {
        if (!order) {
            sched_yield();
            continue;
        }
        if (bed.raw)
            act_as_host(order);
        else if (bed.peer)
            (order > 0 ? send_from : receive_on)(bed.peer, (unsigned)abs(order));
        bed.order = 0;
    }
    return NULL;
}

static void await_peer(void)
{
    while (bed.order)
        sched_yield();
}

static uint64_t time_sending(unsigned count)
{
    if (bed.sleeps) {
        bed.order = -(int)count;
        rte_delay_us_block(100);
    }
    const uint64_t cycles = send_from(bed.port, count);
    if (!bed.sleeps)
        bed.order = -(int)count;
    await_peer();
    return cycles;
}

static uint64_t time_receiving(unsigned count)
{
    bed.order = (int)count;
    await_peer();
    const uint64_t cycles = receive_on(bed.port, count);
    if (bed.bytes > FULL_FRAME)
        receive_on(bed.port, (bed.bytes - 54 - 1) / 1460);
    return cycles;
}

static uint64_t time_empty_polls(unsigned count)
{
    struct rte_mbuf *packets[BURST];
    const uint64_t start = rte_rdtsc_precise();
    for (unsigned i = 0; i < count; i++)
        rte_pktmbuf_free_bulk(packets, psw_port_receive(bed.port, 0, packets, BURST));
    return rte_rdtsc_precise() - start;
}

static int compare(const void *one, const void *other)
{
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

/* Less the time of reading the clock. */
static void measure(const char *name, uint64_t (*time)(unsigned), unsigned count)
{
    double samples[SAMPLES], clock = 1e9;
    for (unsigned i = 0; i < SAMPLES; i++) {
        samples[i] = (double)time(count);
        clock = RTE_MIN(clock, (double)time_empty_polls(0));
    }
    qsort(samples, SAMPLES, sizeof(*samples), compare);
    printf("%s %.1f %.1f\n", name, (samples[SAMPLES / 2] - clock) * bed.cycle_ns / count,
           (samples[SAMPLES * 99 / 100] - clock) * bed.cycle_ns / count);
}

/* One by one, since a peer may need the port to be listening. */
static struct psw_ports *open_ports(const char *keys, const char *peer)
{
    char text[2048];
    snprintf(text, sizeof(text),
             "ports = ({ name = \"a\"; mtu = 1500; %s }, { name = \"b\"; mtu = 1500; %s });", keys,
             peer ? peer : "device = \"net_null9\";");
    struct psw_config *config;
    struct psw_ports *ports = calloc(1, sizeof(*ports));
    struct psw_error error = {"out of memory"};
    if (!ports || psw_eal_start_offline(256 << 20, false, &error) ||
        psw_config_parse(text, strlen(text), "the arguments", &config, &error))
        errx(1, "%s", error.message);
    /* A virtio peer must find the first port's mbufs in DPDK's own memory. */
    ports->count = 2;
    ports->needs[1].dma = true;
    for (unsigned place = 0; place < 2; place++)
        if (psw_ports_add(ports, config, &(struct psw_mbufs){0}, 1U << place, &error))
            errx(1, "%s", error.message);
    while (!psw_port_link(&ports->port[1]).up || !psw_port_link(&ports->port[0]).up)
        usleep(10000);
    psw_ports_limit_whole(ports, config, NULL);
    psw_config_destroy(config);
    return ports;
}

static void start_peer(pthread_t *thread)
{
    cpu_set_t others, own;
    sched_getaffinity(0, sizeof(others), &others);
    CPU_ZERO(&own);
    CPU_SET(sched_getcpu(), &own);
    CPU_XOR(&others, &others, &own);
    if (pthread_create(thread, NULL, run_peer, NULL))
        errx(1, "cannot start the peer");
    pthread_setaffinity_np(*thread, sizeof(others), &others);
    sched_setaffinity(0, sizeof(own), &own);
}

int main(int count, char **words)
{
    bed.bytes = count > 2 ? (uint32_t)strtoul(words[1], NULL, 10) : 0;
    if (bed.bytes < 60 || bed.bytes > sizeof(bed.frame) || count > 4)
        errx(2, "scripts/bench-interfaces --only costs runs this program");
    alarm(PATIENCE_SECONDS);
    const char *peer = words[3];
    bed.sleeps = peer && !strcmp(peer, "sleeper");
    const bool host = bed.sleeps || (peer && !strcmp(peer, "host"));
    struct psw_ports *ports = open_ports(words[2], host ? NULL : peer);
    bed.port = &ports->port[0];
    bed.peer = peer && !host ? &ports->port[1] : NULL;
    bed.cycle_ns = 1e9 / (double)psw_tsc_hz();
    write_frame();
    if (host)
        open_host();
    pthread_t thread;
    start_peer(&thread);
    measure("receive_1", time_receiving, 1);
    if (bed.bytes <= FULL_FRAME) {
        measure("receive_32", time_receiving, BURST);
        /* A memif client offers its buffers as it polls. */
        if (bed.peer)
            psw_port_receive(bed.peer, 0, (struct rte_mbuf *[BURST]){0}, BURST);
        measure("send_1", time_sending, 1);
        measure("send_32", time_sending, BURST);
    }
    if (peer)
        measure("empty", time_empty_polls, BURST);
    bed.order = INT_MAX;
    pthread_join(thread, NULL);
    psw_ports_remove(ports, 2);
    /* DPDK's memif must have seen its peer go before it is closed. */
    usleep(50000);
    psw_ports_close(ports);
    psw_eal_stop();
    return 0;
}
