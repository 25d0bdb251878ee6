/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A live fabric on an invented clock, under seeded random traffic, pauses, faulty devices and
 * reloads. PATHSWITCH_SEEDS says how many switches, and PATHSWITCH_FIRST_SEED which comes first.
 */
#include "chaos.h"
#include "eal/eal.h"
#include "fabric/links/links.h"
#include "fabric/state.h"

#include <stdio.h>
#include <stdlib.h>

#define SCENES 24
#define PASSES 400 /* of one scene, at most */
#define MBUFS 8191 /* for each receive queue */
#define LONGEST_DATA 300
#define UDP_FLOWS 4
#define HEADERS 42 /* Ethernet, IPv4 and UDP */

enum kind {
    KNOWN,
    UNKNOWN,
    BROADCAST,
    GROUP,
    KINDS = GROUP + CHAOS_GROUPS
};

enum device {
    TAKES_ALL,
    TAKES_PART,
    TAKES_NOTHING,
    DISCARDS
};

/* The end of a packet's data, where no change of its tag reaches. */
struct label {
    uint32_t number, reloads;
    uint8_t from, queue, to, kind, dscp, flow, vlan;
};

struct port {
    int number; /* or PSW_NONE */
    uint32_t added;
    uint64_t most_mbufs;
    enum device device;
    unsigned load, favourite, kind, length; /* what it mostly sends in this scene */
};

struct chaos {
    struct psw_random random;
    struct psw_fabric *fabric;
    struct layout layout;
    struct port ports[CHAOS_PORTS]; /* by name */
    uint64_t now, paused, maintenance;
    uint32_t reloads, sent;
    uint64_t received, discarded;
    struct label last[CHAOS_PORTS][CHAOS_QUEUES][CHAOS_PORTS][KINDS][CHAOS_CLASSES][UDP_FLOWS][3];
};

static struct rte_mempool *pools[CHAOS_PORTS][CHAOS_QUEUES];
static uint64_t seed;

#define CHECK(condition)                                                  \
    do {                                                                  \
        if (!(condition))                                                 \
            fail_msg("seed %" PRIu64 ": not true: %s", seed, #condition); \
    } while (0)

static unsigned below(struct chaos *chaos, unsigned limit)
{
    return psw_random_below(&chaos->random, limit);
}

static unsigned mostly(struct chaos *chaos, unsigned usual, unsigned other)
{
    return below(chaos, 8) ? usual : other;
}

static unsigned any_length(struct chaos *chaos)
{
    return ONE_OF(&chaos->random, 64, 64, 64, 290, 1514, 1514, 1518, 9014, 30000);
}

static unsigned mbufs_in_use(void)
{
    unsigned count = 0;
    for (unsigned i = 0; i < CHAOS_PORTS * CHAOS_QUEUES; i++)
        count += rte_mempool_in_use_count(pools[i / CHAOS_QUEUES][i % CHAOS_QUEUES]);
    return count;
}

static struct label draw_label(struct chaos *chaos, unsigned from, unsigned queue)
{
    const struct port *port = &chaos->ports[from];
    struct label label = {++chaos->sent, chaos->reloads, .from = from, .queue = queue};
    label.to = mostly(chaos, port->favourite, below(chaos, CHAOS_PORTS));
    label.kind = mostly(chaos, port->kind, below(chaos, KINDS));
    label.dscp = mostly(chaos, port->load % CHAOS_CLASSES, below(chaos, CHAOS_CLASSES));
    label.flow = mostly(chaos, 0, below(chaos, UDP_FLOWS));
    label.vlan = mostly(chaos, port->load % 3 % 2, below(chaos, 3));
    if (label.kind == KNOWN && chaos->ports[label.to].number == PSW_NONE)
        label.kind = UNKNOWN;
    return label;
}

static struct rte_mbuf *make_packet(struct chaos *chaos, unsigned from, unsigned queue)
{
    const struct label label = draw_label(chaos, from, queue);
    struct rte_mbuf *packet = rte_pktmbuf_alloc(pools[from][queue]);
    CHECK(packet);
    packet->pkt_len = mostly(chaos, chaos->ports[from].length, any_length(chaos));
    packet->data_len = (uint16_t)RTE_MIN(packet->pkt_len, (uint32_t)LONGEST_DATA);
    uint8_t *frame = memset(rte_pktmbuf_mtod(packet, void *), 0, HEADERS + 4);
    frame[0] = label.kind >= GROUP ? 3 : 2;
    frame[5] = label.kind >= GROUP ? label.kind - GROUP : label.kind == KNOWN ? label.to : 0xee;
    if (label.kind == BROADCAST)
        memset(frame, 0xff, 6);
    frame[6] = 2;
    frame[11] = label.from;
    if (label.vlan)
        memcpy(frame + 12, (uint8_t[]){0x81, 0, 0, label.vlan}, 4);
    uint8_t *ip = frame + (label.vlan ? 18 : 14);
    ip[-2] = 8;
    ip[0] = 0x45;
    ip[1] = (uint8_t)(label.dscp << 2 | (label.flow & 2));
    ip[9] = 17;
    ip[21] = label.flow;
    memcpy(frame + packet->data_len - sizeof(label), &label, sizeof(label));
    if (packet->pkt_len > 10000 && label.flow != 1) {
        packet->ol_flags |= RTE_MBUF_F_TX_TCP_SEG;
        packet->tx_offload = rte_mbuf_tx_offload((uint64_t)(ip - frame), 20, 20, 1448, 0, 0, 0);
    }
    return packet;
}

static void send_burst(struct chaos *chaos, unsigned from, unsigned queue)
{
    const struct port *port = &chaos->ports[from];
    struct rte_mbuf *packets[100];
    const unsigned count = below(chaos, port->load + 1);
    for (unsigned i = 0; i < count; i++)
        packets[i] = make_packet(chaos, from, queue);
    psw_fabric_enqueue(chaos->fabric, (unsigned)port->number, queue, packets, count, chaos->now);
    CHECK(rte_mempool_in_use_count(pools[from][queue]) <= port->most_mbufs);
}

/* A reload may move a flow to another class or reservation, except plain known unicast. */
static void inspect(struct chaos *chaos, unsigned to, struct rte_mbuf *packet)
{
    const struct rte_mbuf *end = rte_pktmbuf_lastseg(packet);
    struct label label;
    memcpy(&label, rte_pktmbuf_mtod_offset(end, char *, end->data_len - sizeof(label)),
           sizeof(label));
    CHECK(label.reloads >= chaos->ports[to].added);
    /* A static address is unknown in the VLANs that its port is not in. */
    const bool stray = label.kind == KNOWN && label.to != to && chaos->layout.vlans;
    label.kind = stray ? UNKNOWN : label.kind;
    const bool known = label.kind == KNOWN;
    CHECK(known ? label.to == to : label.from != to);
    /* Unknown unicast keeps its order for each destination. */
    if (stray || label.reloads < chaos->ports[label.from].added)
        return;
    struct label *last =
        &chaos->last[label.from][label.queue][to][label.kind][label.dscp][label.flow][label.vlan];
    if (last->reloads == label.reloads || (known && !label.dscp))
        CHECK(label.number > last->number);
    *last = label;
}

static void transmit(struct chaos *chaos, unsigned to)
{
    const struct port *port = &chaos->ports[to];
    const unsigned number = (unsigned)port->number;
    struct rte_mbuf **packets;
    unsigned count;
    while (port->device != TAKES_NOTHING &&
           (count = psw_fabric_peek(chaos->fabric, number, &packets))) {
        count = port->device == TAKES_ALL ? count : below(chaos, RTE_MIN(count, 8U) + 1);
        if (port->device == DISCARDS && below(chaos, 2)) {
            psw_fabric_discard(chaos->fabric, number, count, PSW_DROP_NIC_ERROR);
            chaos->discarded += count;
            continue;
        }
        for (unsigned i = 0; i < count; i++) {
            inspect(chaos, to, packets[i]);
            rte_pktmbuf_free(packets[i]);
        }
        psw_fabric_commit(chaos->fabric, number, count);
        chaos->received += count;
        if (port->device == TAKES_PART)
            return;
    }
}

static void make_pass(struct chaos *chaos, unsigned module)
{
    const struct psw_config *config = psw_fabric_config(chaos->fabric);
    for (unsigned name = 0; name < CHAOS_PORTS; name++) {
        const struct port *port = &chaos->ports[name];
        for (unsigned queue = 0; port->load && queue < config->ports[port->number].queues; queue++)
            if (psw_config_input_module(config, (unsigned)port->number, queue) == module)
                send_burst(chaos, name, queue);
    }
    psw_fabric_cross(chaos->fabric, module, chaos->now);
    const uint64_t ready = psw_fabric_collect(chaos->fabric, module, chaos->now);
    for (unsigned name = 0; name < CHAOS_PORTS; name++)
        if (chaos->ports[name].number != PSW_NONE && ready & PSW_BIT(chaos->ports[name].number))
            transmit(chaos, name);
}

/* Mbufs that were taken under earlier settings may still be inside. */
static void find_ports(struct chaos *chaos)
{
    const struct psw_config *config = psw_fabric_config(chaos->fabric);
    for (unsigned name = 0; name < CHAOS_PORTS; name++) {
        struct port *port = &chaos->ports[name];
        const int before = port->number;
        port->number = psw_config_find_port(config, (char[]){'p', (char)('0' + name), 0});
        port->load = 0;
        if (port->number == PSW_NONE)
            continue;
        if (before == PSW_NONE)
            port->added = chaos->reloads;
        port->most_mbufs = psw_fabric_mbufs_needed(config, psw_fabric_bounds(chaos->fabric),
                                                   (unsigned)port->number);
        port->most_mbufs += RTE_MAX(rte_mempool_in_use_count(pools[name][0]),
                                    rte_mempool_in_use_count(pools[name][1]));
    }
}

/* Creates the fabric, or reloads it, with the first settings that it admits. */
static void change(struct chaos *chaos)
{
    for (unsigned tries = 0;; tries++) {
        CHECK(tries < 1000);
        struct layout layout = chaos->layout;
        struct psw_config *config = chaos_config(&chaos->random, &layout);
        if (!config)
            continue;
        const int result = chaos->fabric ? psw_fabric_reload(chaos->fabric, config, NULL)
                                         : psw_fabric_create(config, NULL, &chaos->fabric, NULL);
        psw_config_destroy(config);
        if (result)
            continue;
        chaos->layout = layout;
        chaos->reloads++;
        chaos->maintenance = 0;
        return find_ports(chaos);
    }
}

static void play_scene(struct chaos *chaos)
{
    struct psw_random *random = &chaos->random;
    for (struct port *port = chaos->ports; port < chaos->ports + CHAOS_PORTS; port++) {
        port->device = below(chaos, 3) ? TAKES_ALL : below(chaos, DISCARDS + 1);
        port->load = port->number == PSW_NONE ? 0 : ONE_OF(random, 0, 1, 2, 3, 8, 33, 100);
        port->favourite = below(chaos, CHAOS_PORTS);
        port->kind = below(chaos, 2) ? KNOWN : below(chaos, KINDS);
        port->length = any_length(chaos);
    }
    const unsigned paused = below(chaos, 3) ? 0 : below(chaos, 1U << chaos->layout.modules);
    const unsigned pace = ONE_OF(random, 100, 2000, 2000, 20000, 2000000);
    for (unsigned passes = below(chaos, 4) ? below(chaos, PASSES) : 0; passes; passes--) {
        const unsigned module = below(chaos, chaos->layout.modules);
        chaos->now += below(chaos, pace);
        if (!(paused >> module & 1))
            make_pass(chaos, module);
        if (chaos->now >= chaos->maintenance)
            chaos->maintenance = psw_fabric_maintain(chaos->fabric, chaos->now);
    }
}

static void check_at_rest(const struct psw_worker *worker)
{
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++) {
        const struct psw_output *output = worker->outputs[port];
        CHECK(!output || !(output->length | output->occupied | output->pairs));
        CHECK(!output || !(output->bypass_bytes || output->offer.count));
    }
    for (unsigned index = 0; index < worker->voqs_count; index++)
        CHECK(!worker->voqs[index]->held);
    const unsigned modules = worker->common->module_count;
    for (unsigned index = 0; worker->links && index < modules * modules; index++) {
        const struct psw_path *path =
            &worker->links->modules[index / modules].paths[index % modules];
        CHECK(!path->waiting && psw_path_is_idle(path) && !path->first_cell);
    }
}

/* Time moves on only to when a module asks for a pass, so one that forgets to ask is found out. */
static void drain(struct chaos *chaos)
{
    for (struct port *port = chaos->ports; port < chaos->ports + CHAOS_PORTS; port++)
        port->device = port->load = TAKES_ALL;
    for (unsigned quiet = 0, fruitless = 0; quiet < 2; fruitless++) {
        const uint64_t received = chaos->received;
        uint64_t due = PSW_NEVER;
        for (unsigned module = 0; module < chaos->layout.modules; module++)
            make_pass(chaos, module);
        for (unsigned module = 0; module < chaos->layout.modules; module++) {
            due = RTE_MIN(due, psw_fabric_input_due(chaos->fabric, module));
            due = RTE_MIN(due, psw_fabric_output_due(chaos->fabric, module));
        }
        quiet = due == PSW_NEVER ? quiet + 1 : 0;
        fruitless = chaos->received == received ? fruitless : 0;
        CHECK(fruitless < 100000);
        if (due != PSW_NEVER)
            chaos->now = RTE_MAX(due, chaos->now + 200 * US);
    }
    CHECK(!psw_fabric_backlog(chaos->fabric));
    CHECK(!mbufs_in_use());
    for (unsigned index = 0; index < chaos->fabric->common.worker_count; index++)
        check_at_rest(chaos->fabric->common.workers[index]);
    find_ports(chaos);
}

static void check_counts(const struct chaos *chaos)
{
    const struct psw_port_stats sum = totals(chaos->fabric);
    CHECK(sum.packets_in == chaos->sent);
    CHECK(sum.packets_out == chaos->received);
    CHECK(sum.dropped[PSW_DROP_NIC_ERROR] == chaos->discarded);
    CHECK(!sum.dropped[PSW_DROP_NO_MBUF]);
    CHECK(sum.packets_in + sum.flooded ==
          sum.packets_out + all_dropped(&sum) + psw_fabric_backlog(chaos->fabric));
}

/* Returns the packets that came out. */
static uint64_t run_switch(void)
{
    struct chaos *chaos = calloc(1, sizeof(*chaos));
    assert_non_null(chaos);
    chaos->random.state = seed;
    chaos->layout = chaos_layout(&chaos->random);
    chaos->now = psw_random_next(&chaos->random) >> ONE_OF(&chaos->random, 8, 16, 60);
    for (unsigned name = 0; name < CHAOS_PORTS; name++)
        chaos->ports[name].number = PSW_NONE;
    change(chaos);
    for (unsigned scene = 0; scene < SCENES; scene++) {
        play_scene(chaos);
        check_counts(chaos);
        if (!below(chaos, 8))
            drain(chaos);
        /* The buckets' clock wraps after 281,475 s. */
        if (!below(chaos, 8))
            chaos->now += SECOND * ONE_OF(&chaos->random, 1, 1100, 36000, 140738, 281474, 3000000);
        if (!below(chaos, 2))
            change(chaos);
    }
    if (below(chaos, 4))
        drain(chaos);
    psw_fabric_flush(chaos->fabric);
    check_counts(chaos);
    CHECK(!mbufs_in_use());
    finish(chaos->fabric, pools[0][0]);
    const uint64_t received = chaos->received;
    free(chaos);
    return received;
}

static void every_packet_is_accounted_for(void **state)
{
    (void)state;
    const char *first = getenv("PATHSWITCH_FIRST_SEED"), *seeds = getenv("PATHSWITCH_SEEDS");
    uint64_t received = 0;
    seed = first ? strtoull(first, NULL, 10) : 1;
    for (uint64_t left = seeds ? strtoull(seeds, NULL, 10) : 30; left; left--, seed++)
        received += run_switch();
    print_message("%" PRIu64 " packets came out\n", received);
    assert_true(received > 0);
}

static int make_pools(void **state)
{
    (void)state;
    if (psw_eal_start_offline((size_t)200 << 20, false, NULL))
        return -1;
    for (unsigned i = 0; i < CHAOS_PORTS * CHAOS_QUEUES; i++)
        if (!(pools[i / CHAOS_QUEUES][i % CHAOS_QUEUES] =
                  rte_pktmbuf_pool_create((char[]){(char)('a' + i), 0}, MBUFS, 0, 0,
                                          RTE_PKTMBUF_HEADROOM + 320, SOCKET_ID_ANY)))
            return -1;
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_packet_is_accounted_for)};
    return cmocka_run_group_tests(tests, make_pools, stop_dpdk);
}
