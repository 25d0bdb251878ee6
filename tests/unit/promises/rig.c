/* SPDX-License-Identifier: BSD-3-Clause */
/* Setting up a switch, and sending to it. */
#include "rig.h"

#include "eal/eal.h"
#include "plan/deadlines.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BURST 32
#define DATA_SIZE 128U

int start_dpdk(void **state)
{
    static struct rte_mempool *pools[2];
    struct psw_error error;
    if (psw_eal_start_offline((size_t)400 << 20, false, &error)) {
        print_error("%s\n", error.message);
        return -1;
    }
    /* The fabric charges pkt_len and reads only headers, so small mbufs can stand for any frame. */
    for (unsigned index = 0; index < 2; index++)
        pools[index] =
            rte_pktmbuf_pool_create(index ? "watched" : "common", index ? 131071 : 393215, 0, 0,
                                    RTE_PKTMBUF_HEADROOM + DATA_SIZE, SOCKET_ID_ANY);
    *state = pools;
    return pools[0] && pools[1] ? 0 : -1;
}

int stop_dpdk(void **state)
{
    (void)state;
    psw_eal_stop();
    return 0;
}

struct psw_config *make_switch(unsigned ports, uint64_t rate)
{
    struct psw_config *config = psw_config_create();
    assert_non_null(config);
    for (unsigned index = 0; index < ports; index++) {
        char name[16];
        snprintf(name, sizeof(name), "p%u", index);
        struct psw_port_config *port = psw_config_add_port(config, name, rate);
        port->mtu = 1500;
        port->macs = malloc(sizeof(*port->macs));
        assert_non_null(port->macs);
        port->macs[port->mac_count++] = host_mac(index, 0);
    }
    config->classes[config->class_count++] = (struct psw_class_config){"urgent", .dscp = BIT(1)};
    return config;
}

struct psw_reservation *reserve_group(struct psw_config *config, unsigned from, unsigned number,
                                      uint64_t receivers, uint64_t rate)
{
    struct psw_reservation *group =
        psw_config_add_reservation(config, from, __builtin_ctzll(receivers), rate);
    group->group = numbered_group(number);
    group->receivers = receivers;
    return group;
}

struct rig *rig_create_polled(void *state, struct psw_config *config, uint64_t seed,
                              uint64_t pass_ns)
{
    struct rig *rig = calloc(1, sizeof(*rig));
    struct psw_error error;
    assert_non_null(rig);
    rig->pools = state;
    rig->config = config;
    rig->random.state = seed;
    rig->pass_ns = pass_ns;
    rig->tick = pass_ns ? pass_ns : 1;
    if (psw_config_resolve(config, &error) ||
        psw_fabric_create(config, &(struct psw_fabric_options){.virtual_clock = !pass_ns},
                          &rig->fabric, &error) ||
        psw_plan_deadlines(config, psw_fabric_plan(rig->fabric), NULL, &rig->deadlines, &error))
        fail_msg("%s", error.message);
    rig->watched = config->reservation_count ? config->reservations[0].from : 0;
    rig->allowance = config->ports[rig->watched].queues *
                     psw_fabric_mbufs_needed(config, psw_fabric_bounds(rig->fabric), rig->watched);
    return rig;
}

struct rig *rig_create(void *state, struct psw_config *config, uint64_t seed)
{
    return rig_create_polled(state, config, seed, 0);
}

static void transmit(struct rig *rig, unsigned port, uint64_t now)
{
    struct rte_mbuf *packets[BURST];
    for (unsigned count; (count = psw_fabric_dequeue(rig->fabric, port, packets, BURST));) {
        for (unsigned index = 0; index < count; index++) {
            double *free_at = &rig->wire_free[port];
            *free_at = fmax(*free_at, (double)now) + psw_wire_bytes(packets[index]->pkt_len) * 8e9 /
                                                         (double)rig->config->ports[port].rate;
            rig_receive(rig, port, packets[index], (uint64_t)*free_at);
        }
    }
}

/* The pass at `until` itself is left for what arrives then. */
static void advance(struct rig *rig, uint64_t until)
{
    if (!rig->pass_ns)
        psw_fabric_advance(rig->fabric, until, rig_receive, rig);
    for (; rig->pass_ns && rig->next_pass < until; rig->next_pass += rig->pass_ns) {
        uint64_t now = rig->next_pass;
        if (now >= rig->maintenance)
            rig->maintenance = psw_fabric_maintain(rig->fabric, now);
        for (unsigned module = 0; module < rig->config->fabric.modules; module++)
            psw_fabric_cross(rig->fabric, module, now);
        for (unsigned module = 0; module < rig->config->fabric.modules; module++)
            PSW_EACH_BIT (port, psw_fabric_collect(rig->fabric, module, now))
                transmit(rig, port, now);
    }
}

struct addresses addresses_of(const struct source *source)
{
    uint8_t to = (uint8_t)source->to;
    struct addresses addresses = {host_mac(to, source->audience == STRANGER ? 0xffffff : 0),
                                  host_mac(source->from, 0),
                                  {10, 0, 0, to},
                                  source->traffic_class};
    if (source->audience == EVERYONE)
        memset(&addresses.destination, 0xff, sizeof(addresses.destination));
    if (source->audience == GROUP) {
        addresses.destination = (struct psw_mac){{1, 0, 0x5e, 1, 1, to}};
        memcpy(addresses.destination_ip, numbered_group(to).address, 4);
    }
    return addresses;
}

static struct rte_mbuf *make_packet(struct rig *rig, unsigned port, unsigned vlan,
                                    const struct addresses *addresses, struct stamp stamp)
{
    unsigned tag = tag_on(&rig->config->ports[port], vlan);
    struct rte_mbuf *packet = rte_pktmbuf_alloc(rig->pools[port == rig->watched]);
    assert_non_null(packet);
    stamp.number = ++rig->sent;
    packet->pkt_len = stamp.length;
    stamp.length = stamp.length - (tag ? 4 : 0);
    packet->data_len = (uint16_t)RTE_MIN(packet->pkt_len, DATA_SIZE);
    write_head(rte_pktmbuf_mtod(packet, uint8_t *), addresses, tag, &stamp);
    return packet;
}

void rig_announce(struct rig *rig, unsigned port, unsigned vlan, unsigned first, unsigned count)
{
    for (unsigned host = first; host < first + count; host++) {
        struct addresses addresses = {host_mac(port, 0), host_mac(port, host), {0}, 0};
        struct rte_mbuf *packet = make_packet(rig, port, vlan, &addresses,
                                              (struct stamp){.length = 60, .source = MAX_SOURCES});
        psw_fabric_enqueue(rig->fabric, port, 0, &packet, 1, rig->until);
    }
}

static void schedule(struct rig *rig, struct source *source)
{
    source->length =
        source->shortest + psw_random_below(&rig->random, source->longest - source->shortest + 1);
    double per_byte = 8e9 / source->rate, rhythm = (double)source->rhythm;
    double duration = psw_wire_bytes(source->length + source->surcharge) * per_byte;
    source->next = source->burst
                       ? fmax(source->next, source->full_at + duration - source->burst * per_byte)
                       : source->next + duration;
    if (source->rhythm && fmod(source->next, rhythm) > rhythm / 2)
        source->next = ceil(source->next / rhythm) * rhythm;
    if (source->burst) {
        source->next = ceil(source->next / (double)rig->tick) * (double)rig->tick;
        source->full_at = fmax(source->full_at, source->next) + duration;
    }
}

static uint64_t arrival_of(const struct rig *rig, const struct source *source)
{
    return ((uint64_t)source->next + rig->tick - 1) / rig->tick * rig->tick;
}

/* By time and then by port, so that what a port sends at once makes one burst. */
static uint64_t turn_of(const struct rig *rig, unsigned place)
{
    const struct source *source = &rig->sources[rig->heap[place]];
    return arrival_of(rig, source) * PSW_MAX_PORTS + source->from;
}

static void sift_down(struct rig *rig, unsigned place)
{
    for (unsigned child; (child = 2 * place + 1) < rig->source_count; place = child) {
        child += child + 1 < rig->source_count && turn_of(rig, child + 1) < turn_of(rig, child);
        if (turn_of(rig, place) <= turn_of(rig, child))
            return;
        uint16_t moved = rig->heap[place];
        rig->heap[place] = rig->heap[child];
        rig->heap[child] = moved;
    }
}

static void find_reservation(const struct rig *rig, struct source *source, unsigned port)
{
    const struct psw_config *config = rig->config;
    int index = covering_reservation(config, source, port);
    /* A stranger is known to be behind a port only if there is no other. */
    if (index == PSW_NONE || (source->audience == STRANGER && source->reach != BIT(port)))
        return;
    const struct psw_reservation *reservation = &config->reservations[index];
    source->reserved_group = reservation->group.kind != PSW_GROUP_NONE;
    if (psw_reservation_ports(reservation) & BIT(port))
        source->at[port].reservation = index;
    /* Where the switch has warned that it counts an added tag, so does the sender. */
    if (!tag_on(&config->ports[source->from], source->vlan) &&
        psw_deadlines_meter_tag(rig->deadlines, reservation))
        source->surcharge = 4;
}

struct source *rig_add(struct rig *rig, struct source source)
{
    const struct psw_config *config = rig->config;
    assert_true(rig->source_count < MAX_SOURCES);
    source.shortest = source.shortest ? source.shortest : 1514;
    source.longest = source.longest ? source.longest : source.shortest;
    source.at = calloc(config->port_count, sizeof(*source.at));
    assert_non_null(source.at);
    for (unsigned port = 0; port < config->port_count; port++) {
        source.at[port].reservation = PSW_NONE;
        if (port != source.from && in_vlan(&config->ports[port], source.vlan) &&
            (source.audience != HOST || port == source.to))
            source.reach |= BIT(port);
    }
    PSW_EACH_BIT (port, source.reach)
        find_reservation(rig, &source, port);
    source.next = (double)source.start;
    schedule(rig, &source);
    rig->heap[rig->source_count] = (uint16_t)rig->source_count;
    rig->sources[rig->source_count] = source;
    return &rig->sources[rig->source_count++];
}

struct source source_for(const struct psw_config *config, size_t index)
{
    const struct psw_reservation *reservation = &config->reservations[index];
    return (struct source){
        .from = reservation->from,
        .to = reservation->group.kind ? reservation->group.address[3] : reservation->to,
        .audience = reservation->group.kind ? GROUP : HOST,
        .vlan = config->ports[reservation->from].vlan,
        .traffic_class = (unsigned)RTE_MAX(reservation->traffic_class, 0),
        .rate = (double)reservation->rate,
        .burst = reservation->burst,
    };
}

static void send_burst(struct rig *rig)
{
    struct rte_mbuf *packets[BURST];
    uint64_t turn = turn_of(rig, 0), now = turn / PSW_MAX_PORTS;
    unsigned port = turn % PSW_MAX_PORTS, count = 0;
    unsigned queue = psw_random_below(&rig->random, rig->config->ports[port].queues);
    advance(rig, now);
    for (; count < BURST && turn_of(rig, 0) == turn; sift_down(rig, 0)) {
        struct source *source = &rig->sources[rig->heap[0]];
        struct addresses addresses = addresses_of(source);
        struct stamp stamp = {now, source->length, queue, .source = rig->heap[0]};
        packets[count++] = make_packet(rig, port, source->vlan, &addresses, stamp);
        source->sent++;
        schedule(rig, source);
    }
    psw_fabric_enqueue(rig->fabric, port, queue, packets, count, now);
    if (port == rig->watched && rte_mempool_in_use_count(rig->pools[1]) > rig->allowance)
        rig_fault(rig, "p%u holds more than its %u mbufs", port, rig->allowance);
}

void rig_run(struct rig *rig, uint64_t until)
{
    rig->until = until;
    for (unsigned place = rig->source_count; place--;)
        sift_down(rig, place);
    while (rig->source_count && turn_of(rig, 0) / PSW_MAX_PORTS < until)
        send_burst(rig);
    advance(rig, until);
}

void rig_drain(struct rig *rig)
{
    if (!rig->pass_ns) {
        advance(rig, PSW_NEVER);
        return;
    }
    /* What a low ceiling holds would take too many passes. */
    uint64_t longest = 0;
    for (size_t index = 0; index < rig->config->reservation_count; index++)
        longest = RTE_MAX(longest, psw_fabric_bounds(rig->fabric)[index].delay_ns);
    for (uint64_t end = rig->next_pass + longest + MS;
         rig->next_pass < end && psw_fabric_backlog(rig->fabric);)
        advance(rig, rig->next_pass + 100 * US);
    psw_fabric_flush(rig->fabric);
}

bool rig_finish(struct rig *rig)
{
    psw_fabric_destroy(rig->fabric);
    if (rte_mempool_in_use_count(rig->pools[0]) || rte_mempool_in_use_count(rig->pools[1]))
        rig_fault(rig, "mbufs were not freed");
    bool kept = !rig->fault[0];
    if (!kept)
        print_error("%s\n", rig->fault);
    for (unsigned index = 0; index < rig->source_count; index++)
        free(rig->sources[index].at);
    psw_config_destroy(rig->config);
    free(rig->deadlines);
    free(rig);
    return kept;
}
