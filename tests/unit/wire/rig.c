/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#include "eal/eal.h"

#include <math.h>
#include <stdlib.h>

#define DATA_SIZE 64U

struct __attribute__((packed)) frame {
    uint8_t destination[6], source[6], type[2], ip[28];
    uint16_t sender;
    uint32_t number;
    uint64_t arrival;
};

int start_dpdk(void **state)
{
    if (psw_eal_start_offline((size_t)200 << 20, false, NULL))
        return -1;
    /* The fabric charges pkt_len and reads only headers, so small mbufs stand for any frame. */
    *state = rte_pktmbuf_pool_create("wire", 262143, 0, 0, RTE_PKTMBUF_HEADROOM + DATA_SIZE,
                                     SOCKET_ID_ANY);
    return *state ? 0 : -1;
}

int stop_dpdk(void **state __rte_unused)
{
    psw_eal_stop();
    return 0;
}

void append(char **text, const char *format, ...)
{
    char *more, *whole;
    va_list arguments;
    va_start(arguments, format);
    assert_true(vasprintf(&more, format, arguments) >= 0);
    va_end(arguments);
    assert_true(asprintf(&whole, "%s%s", *text ? *text : "", more) >= 0);
    free(more);
    free(*text);
    *text = whole;
}

char *ports_text(unsigned count, const char *keys, bool known)
{
    char *text = NULL;
    append(&text, "classes = ({ name = \"urgent\"; ethertype = %d; });\nports = (\n", URGENT);
    for (unsigned port = 0; port < count; port++) {
        append(&text, "{ name = \"p%u\"; rate = \"1G\"; mtu = 1500; %s ", port, keys);
        append(&text, known ? "macs = \"02:00:00:00:00:%02x\"; },\n" : "}, # %u\n", port);
    }
    append(&text, ");\n");
    return text;
}

struct psw_config *parse(char *text)
{
    struct psw_config *config = NULL;
    struct psw_error error;
    if (psw_config_parse(text, strlen(text), "test.cfg", &config, &error))
        fail_msg("%s\n%s", error.message, text);
    free(text);
    return config;
}

static void receive(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure)
{
    struct rig *rig = context;
    const struct frame *frame = rte_pktmbuf_mtod(packet, const struct frame *);
    struct source *source = &rig->sources[frame->sender];
    struct arrivals *at = &source->at[port];
    const uint64_t delay = departure - frame->arrival;
    const uint32_t wire = psw_wire_bytes(packet->pkt_len);
    assert_true(departure > frame->arrival);
    rig->received[port]++;
    at->count++;
    at->bytes += wire;
    at->worst = RTE_MAX(at->worst, delay);
    at->late += at->limit && delay > at->limit;
    at->reordered += frame->number < at->last;
    at->last = frame->number;
    if (source->type == URGENT) {
        rig->level =
            fmax(rig->level - ((double)departure - rig->level_at) * rig->drain / 8e9, 0) + wire;
        rig->level_at = (double)departure;
        rig->most_at_once = fmax(rig->most_at_once, rig->level);
    }
    source->marked += source->ecn && (frame->ip[1] & 3) == 3;
    rte_pktmbuf_free(packet);
}

struct rig *rig_create(void *pool, struct psw_config *config, bool core_time)
{
    struct rig *rig = calloc(1, sizeof(*rig));
    assert_non_null(rig);
    *rig = (struct rig){pool, config, .random = {1}};
    if (core_time ? psw_model_switch_create(config, NULL, receive, rig, &rig->model, NULL)
                  : psw_fabric_create(config, &(struct psw_fabric_options){.virtual_clock = true},
                                      &rig->fabric, NULL)) {
        psw_config_destroy(config);
        free(rig);
        return NULL;
    }
    rig->fabric = core_time ? psw_model_switch_fabric(rig->model) : rig->fabric;
    return rig;
}

static void schedule(struct rig *rig, struct source *source)
{
    source->length =
        source->shortest + psw_random_below(&rig->random, source->longest - source->shortest + 1);
    const double per_byte = 8e9 / source->rate, wire = psw_wire_bytes(source->length);
    const double rhythm = (double)source->rhythm;
    source->next = fmax(source->next, source->full_at + fmin(wire - source->burst, 0) * per_byte);
    if (source->rhythm && fmod(source->next, rhythm) > rhythm / 2)
        source->next = ceil(source->next / rhythm) * rhythm;
    if (source->stop && source->next >= (double)source->stop)
        source->next = INFINITY;
}

struct source *rig_add(struct rig *rig, struct source source)
{
    assert_true(rig->source_count < MAX_SOURCES);
    source.shortest = source.shortest ? source.shortest : 60;
    source.longest = source.longest ? source.longest : source.shortest;
    source.burst = source.burst ? source.burst : 3 * psw_wire_bytes(source.longest);
    source.next = (double)source.start;
    schedule(rig, &source);
    rig->sources[rig->source_count++] = source;
    rig_read_bounds(rig);
    return &rig->sources[rig->source_count - 1];
}

struct source keeping_to(const struct psw_config *config, size_t reservation, unsigned host)
{
    const struct psw_reservation *own = &config->reservations[reservation];
    return (struct source){
        .from = own->from,
        .to = own->receivers ? GROUP : own->to,
        .host = host,
        .type = own->traffic_class > 0 ? URGENT : 0,
        .rate = (double)own->rate,
        .burst = own->burst,
        .shortest = own->period_ns ? own->size : 0,
        .reservation = (int)reservation + 1,
    };
}

void rig_read_bounds(struct rig *rig)
{
    const struct psw_core_plan *core = psw_fabric_core_plan(rig->fabric);
    for (struct source *source = rig->sources; source < rig->sources + rig->source_count;
         source++) {
        const size_t index = (size_t)source->reservation - 1;
        if (source->reservation)
            FOR_EACH_BIT (to, psw_reservation_ports(&rig->config->reservations[index]))
                source->at[to].limit = core ? psw_core_wire_bound(core, index, (unsigned)to)
                                            : psw_fabric_bound_to(rig->fabric, index, (unsigned)to);
    }
}

static double arrival_of(const struct rig *rig, const struct source *source)
{
    const double wire_ns =
        psw_wire_bytes(source->length) * 8e9 / (double)rig->config->ports[source->from].rate;
    return ceil(fmax(source->next, rig->link_free[source->from]) + wire_ns);
}

static struct rte_mbuf *make_packet(struct rig *rig, struct source *source, uint64_t time)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(rig->pool);
    assert_non_null(packet);
    const uint16_t type = source->ecn ? 0x800 : source->type ? source->type : 0x88b5;
    struct frame *frame = rte_pktmbuf_mtod(packet, struct frame *);
    *frame = (struct frame){
        {source->to == GROUP ? 3 : 2, 0, 0, 0, 0, (uint8_t)(source->to == GROUP ? 1 : source->to)},
        {2, 0, 0, (uint8_t)(source->host >> 8), (uint8_t)source->host, (uint8_t)source->from},
        {(uint8_t)(type >> 8), (uint8_t)type},
        {0x45, 2, [9] = 17},
        (uint16_t)(source - rig->sources),
        (uint32_t)++source->sent,
        time,
    };
    if (source->to == EVERYONE)
        memset(frame->destination, 0xff, sizeof(frame->destination));
    packet->data_len = 60;
    packet->pkt_len = source->length;
    return packet;
}

static void advance(struct rig *rig, uint64_t until)
{
    if (rig->model)
        psw_model_switch_advance(rig->model, until);
    else
        psw_fabric_advance(rig->fabric, until, receive, rig);
}

/* Each link takes the packet that has been ready longest. Of those, the first to be in is next. */
static struct source *next_source(struct rig *rig)
{
    struct source *ready[PSW_MAX_PORTS] = {0}, *first = NULL;
    for (struct source *source = rig->sources; source < rig->sources + rig->source_count; source++)
        if (!ready[source->from] || source->next < ready[source->from]->next)
            ready[source->from] = source;
    for (unsigned port = 0; port < rig->config->port_count; port++)
        if (ready[port] && (!first || arrival_of(rig, ready[port]) < arrival_of(rig, first)))
            first = ready[port];
    return first;
}

void rig_run(struct rig *rig, uint64_t until)
{
    for (struct source *source; arrival_of(rig, source = next_source(rig)) < (double)until;) {
        const double time = rig->link_free[source->from] = arrival_of(rig, source);
        const unsigned queue = source->host % rig->config->ports[source->from].queues;
        advance(rig, (uint64_t)time);
        struct rte_mbuf *packet = make_packet(rig, source, (uint64_t)time);
        if (rig->model)
            psw_model_switch_arrive(rig->model, source->from, queue, packet, PSW_NONE,
                                    (uint64_t)time);
        else
            psw_fabric_enqueue(rig->fabric, source->from, queue, &packet, 1, (uint64_t)time);
        rig->sent++;
        /* The bucket goes by when packets are in, which is what the switch sees. */
        source->full_at =
            fmax(source->full_at, time) + psw_wire_bytes(source->length) * 8e9 / source->rate;
        source->next = time;
        if (source->rate >= (double)rig->config->ports[source->from].rate)
            source->full_at = time;
        schedule(rig, source);
    }
    advance(rig, until);
}

void rig_drain(struct rig *rig)
{
    advance(rig, PSW_NEVER);
}

uint64_t rig_breaches(const struct rig *rig, bool print)
{
    uint64_t sum = 0;
    for (const struct source *source = rig->sources; source < rig->sources + rig->source_count;
         source++)
        for (unsigned port = 0; port < rig->config->port_count; port++) {
            const struct arrivals *at = &source->at[port];
            const uint64_t own =
                at->limit ? source->sent - at->count + at->late + at->reordered : 0;
            if (own && print)
                print_error(
                    "reservation %d to p%u: %lu of %lu came, %lu late, in up to %lu of %lu ns\n",
                    source->reservation - 1, port, at->count, source->sent, at->late, at->worst,
                    at->limit);
            sum += own;
        }
    return sum;
}

void rig_finish(struct rig *rig)
{
    uint64_t in = 0, copies = 0, gone = 0;
    rig_drain(rig);
    for (unsigned port = 0; port < rig->config->port_count; port++) {
        struct psw_port_stats stats;
        psw_fabric_port_stats(rig->fabric, port, &stats);
        assert_int_equal(stats.packets_out, rig->received[port]);
        in += stats.packets_in;
        copies += stats.flooded;
        gone += stats.packets_out;
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            gone += stats.dropped[reason];
    }
    assert_int_equal(in, rig->sent);
    assert_int_equal(in + copies, gone);
    /* A reload first finishes the bursts that the old rules have routed. */
    for (unsigned lcore = 0; rig->model && lcore < psw_lcore_count(rig->config); lcore++)
        assert_in_range(psw_model_switch_lcore(rig->model, lcore).overruns, 0, rig->reloads);
    assert_true(!rig->model || !psw_model_switch_collisions(rig->model));
    if (rig->model)
        psw_model_switch_destroy(rig->model);
    else
        psw_fabric_destroy(rig->fabric);
    assert_int_equal(rte_mempool_in_use_count(rig->pool), 0);
    psw_config_destroy(rig->config);
    free(rig);
}
