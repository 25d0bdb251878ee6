/* SPDX-License-Identifier: BSD-3-Clause */
/* A kernel port's rings and stamps, on a veth in a network namespace of the test's own. */
#include "eal/eal.h"
#include "offloaded.h"
#include "parse.h"
#include "port/offload/whole.h"

#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <pthread.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#define CLASSES 3
#define FIRST_TYPE 0x88b5
#define BACKLOG 600

static struct psw_ports *ports;
static struct psw_port *port;
static const char *keys;
static int host;
static atomic_uint sent[CLASSES], received[CLASSES], misplaced, by_priority;
static atomic_bool sending;

static void ip(const char *first, ...)
{
    char *words[16] = {"ip", "link", (char *)first};
    va_list rest;
    va_start(rest, first);
    for (unsigned i = 3; (words[i] = va_arg(rest, char *)); i++)
        ;
    va_end(rest);
    pid_t child;
    int status;
    assert_int_equal(posix_spawnp(&child, "ip", NULL, NULL, words, environ), 0);
    assert_true(waitpid(child, &status, 0) == child && !status);
}

/* A stream for each class whose bit is set. */
static struct psw_config *reserving(unsigned classes)
{
    char text[1024];
    int at = snprintf(text, sizeof(text),
                      "ports = ({ name = \"a\"; interface = \"a\"; %s }, { name = \"b\"; device = "
                      "\"net_null0\"; }); reservations = (",
                      keys);
    for (; classes; classes &= classes - 1)
        at += snprintf(text + at, sizeof(text) - (size_t)at,
                       "{ from = \"a\"; to = \"b\"; rate = \"1M\"; match = { ethertype = %d; "
                       "vlan_priority = 3; }; }%s",
                       FIRST_TYPE + __builtin_ctz(classes), classes & (classes - 1) ? "," : "");
    snprintf(text + at, sizeof(text) - (size_t)at, ");");
    return parse(text);
}

static void steer(unsigned classes)
{
    struct psw_config *config = reserving(classes);
    psw_ports_steer(ports, config);
    psw_config_destroy(config);
}

static void open_port(void **state)
{
    if (geteuid() || unshare(CLONE_NEWNET))
        skip();
    FILE *no_ipv6 = fopen("/proc/sys/net/ipv6/conf/default/disable_ipv6", "we");
    assert_true(!no_ipv6 || (fputs("1", no_ipv6) >= 0 && !fclose(no_ipv6)));
    ip("add", "name", "a", "up", "type", "veth", "peer", "name", "host", NULL);
    ip("set", "dev", "host", "up", NULL);
    keys = *state;
    struct psw_config *config = reserving(0);
    struct psw_error error;
    if (psw_ports_open(config, &(struct psw_mbufs){0}, &ports, &error))
        fail_msg("%s", error.message);
    psw_ports_limit_whole(ports, config, NULL);
    psw_config_destroy(config);
    port = &ports->port[0];
    host = socket(AF_PACKET, SOCK_RAW, 0);
    const struct sockaddr_ll address = {AF_PACKET, .sll_ifindex = (int)if_nametoindex("host")};
    assert_int_equal(setsockopt(host, SOL_PACKET, PACKET_VNET_HDR, &(int){1}, sizeof(int)) |
                         setsockopt(host, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int)) |
                         bind(host, (const struct sockaddr *)&address, sizeof(address)),
                     0);
    for (unsigned class = 0; class < CLASSES; class ++)
        sent[class] = received[class] = 0;
    misplaced = by_priority = 0;
}

static int close_port(void **state __rte_unused)
{
    if (!ports)
        return 0;
    psw_ports_stop(ports);
    const unsigned leaked = psw_ports_mbufs_in_use(ports);
    psw_ports_close(ports);
    ports = NULL;
    return close(host) || leaked;
}

static bool write_frame(struct virtio_net_hdr offloads, const void *frame, size_t length)
{
    const struct iovec pieces[] = {{&offloads, sizeof(offloads)}, {(void *)frame, length}};
    return writev(host, pieces, RTE_DIM(pieces)) > 0;
}

static void send_one(unsigned class)
{
    uint8_t frame[64] = {2, [6] = 2, [11] = (uint8_t) class, 0x81, 0, 3 << 5, 9};
    const unsigned number = sent[class];
    psw_put16(frame + 16, FIRST_TYPE + class);
    memcpy(frame + 18, &number, sizeof(number));
    sent[class] += write_frame((struct virtio_net_hdr){0}, frame, sizeof(frame));
}

static unsigned waiting(void)
{
    unsigned count = 0;
    for (unsigned class = 0; class < CLASSES; class ++)
        count += sent[class] - received[class];
    return count;
}

static uint32_t last_wait;

/* Each frame must be the next of its class. */
static unsigned take(unsigned queue, unsigned room)
{
    struct rte_mbuf *packets[32];
    const unsigned count = psw_port_receive(port, queue, packets, room);
    for (unsigned i = 0; i < count; i++) {
        const uint8_t *frame = rte_pktmbuf_mtod(packets[i], const uint8_t *);
        unsigned number;
        memcpy(&number, frame + 18, sizeof(number));
        misplaced += packets[i]->pkt_len != 64 || number != received[frame[11] % CLASSES]++;
        by_priority += queue == port->queues;
        last_wait = psw_port_waited(packets[i]);
    }
    rte_pktmbuf_free_bulk(packets, count);
    return count;
}

static bool has_priority_ring(void)
{
    return __atomic_load_n(&port->priority_ring, __ATOMIC_ACQUIRE);
}

static void drain(void)
{
    for (unsigned idle = 0; waiting() && idle < 5000;) {
        unsigned count = 0;
        for (unsigned queue = 0; queue < port->queues + has_priority_ring(); queue++)
            count += take(queue, 32);
        idle += !count && !usleep(1000);
    }
    assert_int_equal(waiting(), 0);
    assert_int_equal(misplaced, 0);
}

static void assert_no_drops(void)
{
    uint64_t dropped[PSW_DROP_COUNT], none[PSW_DROP_COUNT] = {0};
    psw_port_drops(port, dropped);
    assert_memory_equal(dropped, none, sizeof(none));
}

/* Reads slowly, so that the rings stand full enough for a frame in one to overtake another. */
static void *keep_a_backlog(void *unused __rte_unused)
{
    struct psw_random dice = {1};
    for (unsigned pass = 0; sending; pass++) {
        while (waiting() < BACKLOG && sending)
            send_one((unsigned)psw_random_below(&dice, CLASSES));
        const unsigned queue =
            (unsigned)psw_random_below(&dice, port->queues + has_priority_ring());
        take(queue, (queue == port->queues) == (pass / 500 % 2) ? 32 : 2);
    }
    return NULL;
}

static void classes_move_between_rings_whole_and_in_order(void **state)
{
    open_port(state);
    pthread_t lcore;
    sending = true;
    assert_int_equal(pthread_create(&lcore, NULL, keep_a_backlog, NULL), 0);
    while (!received[0])
        usleep(1000);
    static const unsigned plans[] = {1, 3, 6, 0, 5};
    for (size_t i = 0; i < RTE_DIM(plans); i++)
        steer(plans[i]);
    sending = false;
    pthread_join(lcore, NULL);
    drain();
    assert_true(by_priority > 0);
    assert_no_drops();
}

static void assert_reserved_frame_passes_a_backlog(void)
{
    by_priority = 0;
    for (unsigned queue = 0; queue <= port->queues; queue++)
        take(queue, 32);
    for (unsigned i = 0; i < 100; i++)
        send_one(0);
    send_one(1);
    usleep(20000);
    for (unsigned tries = 0; !take(port->queues, 1) && tries < 5000; tries++)
        usleep(1000);
    assert_int_equal(received[1], sent[1]);
    assert_in_range(last_wait, 10000000, UINT32_MAX);
    assert_int_equal(take(port->queues, 32), 0);
    drain();
    assert_int_equal(by_priority, 1);
    assert_in_range(last_wait, 10000000, UINT32_MAX);
}

static void the_ring_works_after_its_interface_was_down(void **state)
{
    open_port(state);
    assert_true(port->stamps && !port->priority_ring);
    steer(2);
    assert_true(port->priority_ring);
    assert_reserved_frame_passes_a_backlog();
    assert_true(psw_port_descriptor(port, port->queues) >= 0);
    ip("set", "dev", "a", "down", NULL);
    ip("set", "dev", "a", "up", NULL);
    assert_true(psw_port_link(port).up);
    assert_reserved_frame_passes_a_backlog();
}

static void an_overflow_is_held_only_against_its_own_ring(void **state)
{
    open_port(state);
    steer(2);
    uint64_t dropped[PSW_DROP_COUNT];
    for (unsigned class = 0; class < 2; class ++) {
        for (unsigned i = 0; i < port->rx_ring + 10; i++)
            send_one(class);
        psw_port_drops(port, dropped);
        assert_int_equal(dropped[PSW_DROP_NIC_MISSED], 10 + 10 * class);
        assert_int_equal(port->reserved_missed, 10 * class);
    }
}

/* Returns the segments that have CWR. */
static unsigned cut_super_frame(bool classic_ecn)
{
    static struct packet whole;
    build(&whole, (struct shape){.payload = 60000, .tagged = true}, &(struct psw_random){1});
    const struct virtio_net_hdr offloads = {
        .flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
        .gso_type = VIRTIO_NET_HDR_GSO_TCPV4 | (classic_ecn ? VIRTIO_NET_HDR_GSO_ECN : 0),
        .hdr_len = (uint16_t)whole.payload,
        .gso_size = 1000,
        .csum_start = (uint16_t)whole.transport,
        .csum_offset = PSW_TCP_CHECKSUM,
    };
    assert_true(write_frame(offloads, whole.bytes, whole.length));
    usleep(2000);
    unsigned marked = 0;
    for (unsigned at = 0; at < 60000; at += 1000) {
        struct rte_mbuf *packet;
        assert_int_equal(psw_port_receive(port, 0, &packet, 1), 1);
        assert_int_equal(psw_ports_mbufs_in_use(ports), 1);
        const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
        assert_valid(frame, packet->pkt_len, whole.network, IPPROTO_TCP);
        assert_memory_equal(frame, whole.bytes, whole.network);
        assert_memory_equal(frame + whole.payload, whole.bytes + whole.payload + at, 1000);
        assert_in_range(psw_port_waited(packet), 1000000, UINT32_MAX - 1);
        marked += !!(frame[whole.transport + 13] & PSW_TCP_CWR);
        rte_pktmbuf_free(packet);
    }
    return marked;
}

static void a_super_frame_is_cut_as_it_is_asked_for(void **state)
{
    open_port(state);
    assert_int_equal(cut_super_frame(true), 1);
    assert_int_equal(cut_super_frame(false), 60);
    assert_no_drops();
}

#define ON(test, keys)                                    \
    {                                                     \
#test " with " keys, test, NULL, close_port, keys \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(classes_move_between_rings_whole_and_in_order, "queues = 1;"),
        ON(classes_move_between_rings_whole_and_in_order, "queues = 3;"),
        ON(classes_move_between_rings_whole_and_in_order, "driver = \"af_xdp\";"),
        ON(the_ring_works_after_its_interface_was_down, "queues = 2;"),
        ON(the_ring_works_after_its_interface_was_down, "driver = \"af_xdp\";"),
        ON(an_overflow_is_held_only_against_its_own_ring, "rx_descriptors = 64;"),
        ON(a_super_frame_is_cut_as_it_is_asked_for, "queues = 1;"),
    };
    if (psw_eal_start_offline(64 << 20, false, NULL))
        return 1;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    psw_eal_stop();
    return failures;
}
