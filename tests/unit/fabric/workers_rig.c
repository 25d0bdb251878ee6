/* SPDX-License-Identifier: BSD-3-Clause */
#include "workers_rig.h"

#include <stdlib.h>

#define START SECOND
#define TOS 15

struct frame {
    uint8_t headers[42]; /* Ethernet, IPv4 and UDP */
    uint16_t stream;
    uint64_t number, arrival;
};

struct workers_rig *workers_create(void *pool, struct psw_config *config)
{
    struct workers_rig *rig = calloc(1, sizeof(*rig));
    assert_non_null(rig);
    rig->pool = pool;
    rig->now = START;
    for (unsigned module = 0; module < PSW_MAX_MODULES; module++)
        rig->pass_ns[module] = 4 * US;
    assert_int_equal(psw_fabric_create(config, NULL, &rig->fabric, NULL), 0);
    psw_config_destroy(config);
    return rig;
}

struct stream *workers_add(struct workers_rig *rig, struct stream stream)
{
    assert_true(rig->stream_count < RTE_DIM(rig->streams));
    stream.length = stream.length ? stream.length : 60;
    stream.next = (double)rig->now;
    rig->streams[rig->stream_count] = stream;
    return &rig->streams[rig->stream_count++];
}

static void send_due(struct workers_rig *rig, struct stream *stream)
{
    struct rte_mbuf *packets[256];
    uint8_t outputs[RTE_DIM(packets)];
    unsigned count = 0;
    for (; count < RTE_DIM(packets) && stream->next <= (double)rig->now; count++) {
        struct rte_mbuf *packet = packets[count] = rte_pktmbuf_alloc(rig->pool);
        assert_non_null(packet);
        unsigned hash = stream->first_hash + (stream->hashes ? stream->sent % stream->hashes : 0);
        *rte_pktmbuf_mtod(packet, struct frame *) = (struct frame){
            .headers = {[12] = 8,
                        [14] = 0x45,
                        [TOS] = stream->ecn ? 2 : 0,
                        [23] = 17,
                        [34] = (uint8_t)(hash >> 8),
                        [35] = (uint8_t)hash},
            .stream = (uint16_t)(stream - rig->streams),
            .number = stream->sent++,
            .arrival = (uint64_t)stream->next,
        };
        packet->data_len = sizeof(struct frame);
        packet->pkt_len = stream->length;
        outputs[count] = (uint8_t)stream->to;
        stream->next += psw_wire_bytes(stream->length) * 8e9 / stream->rate;
    }
    psw_fabric_enqueue_to(rig->fabric, stream->from, stream->queue, packets, outputs, count,
                          rig->now);
}

static void receive(struct workers_rig *rig, unsigned port)
{
    struct rte_mbuf *packet;
    while (psw_fabric_dequeue(rig->fabric, port, &packet, 1)) {
        const struct frame *frame = rte_pktmbuf_mtod(packet, const struct frame *);
        struct stream *stream = &rig->streams[frame->stream];
        assert_int_equal(port, stream->to);
        assert_true(stream->hashes || frame->number >= stream->expected);
        stream->expected = frame->number + 1;
        stream->received++;
        stream->marked += (frame->headers[TOS] & 3) == 3;
        if (rig->now > rig->measure_from) {
            stream->bytes += psw_wire_bytes(packet->pkt_len);
            stream->worst_delay = RTE_MAX(stream->worst_delay, rig->now - frame->arrival);
        }
        rte_pktmbuf_free(packet);
    }
}

/* The worker whose pass comes next makes it. */
static void step(struct workers_rig *rig)
{
    const struct psw_config *config = psw_fabric_config(rig->fabric);
    unsigned worker = 0;
    for (unsigned module = 0; module < config->fabric.modules; module++)
        worker = rig->next_pass[module] < rig->next_pass[worker] ? module : worker;
    rig->now = RTE_MAX(rig->now, rig->next_pass[worker]);
    rig->next_pass[worker] = rig->now + rig->pass_ns[worker] / 2 +
                             psw_random_below(&rig->random, (uint32_t)rig->pass_ns[worker]);
    for (struct stream *stream = rig->streams; stream < rig->streams + rig->stream_count; stream++)
        if (stream->rate > 0 &&
            psw_config_input_module(config, stream->from, stream->queue) == worker)
            send_due(rig, stream);
    psw_fabric_cross(rig->fabric, worker, rig->now);
    for (unsigned module = 0; module < config->fabric.modules; module++)
        for (uint64_t ready = psw_fabric_collect(rig->fabric, module, rig->now) & ~rig->stuck;
             ready; ready &= ready - 1)
            receive(rig, (unsigned)__builtin_ctzll(ready));
}

void workers_run(struct workers_rig *rig, uint64_t settle, uint64_t duration)
{
    rig->measure_from = rig->now + settle;
    for (unsigned index = 0; index < rig->stream_count; index++)
        rig->streams[index].bytes = rig->streams[index].worst_delay = 0;
    while (rig->now < rig->measure_from + duration)
        step(rig);
}

double workers_rate(const struct workers_rig *rig, const struct stream *stream)
{
    return (double)stream->bytes * 8e9 / (double)(rig->now - rig->measure_from);
}

void workers_drain(struct workers_rig *rig)
{
    for (unsigned index = 0; index < rig->stream_count; index++)
        rig->streams[index].rate = 0;
    rig->stuck = 0;
    for (const uint64_t end = rig->now + 10 * SECOND; psw_fabric_backlog(rig->fabric);) {
        assert_true(rig->now < end);
        for (unsigned pass = 0; pass < 64; pass++)
            step(rig);
    }
}

void workers_finish(struct workers_rig *rig)
{
    workers_drain(rig);
    uint64_t received = 0;
    for (unsigned index = 0; index < rig->stream_count; index++)
        received += rig->streams[index].received;
    assert_int_equal(totals(rig->fabric).packets_out, received);
    finish(rig->fabric, rig->pool);
    free(rig);
}
