/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Receiving by AF_PACKET. The ring's slots are too small for any frame: each only announces one,
 * with its length and tag, and the frame waits in the socket. So an empty queue costs no system
 * call, and a burst costs one, which copies it straight into mbufs.
 *
 * With room in a slot the kernel would describe the frame's offloads there. Where it cannot (UFO,
 * SCTP), many releases of Linux never use the ring again; in the socket it fails that frame alone.
 */
#include "base/counter.h"
#include "port/kernel/large.h"
#include "port/kernel/packet_socket.h"
#include "port/kernel/window.h"
#include "port/offload/chain.h"
#include "port/offload/cutter.h"
#include "port/offload/headers.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#define PIECES 512
#define LONG_FRAME (16 << 10)
#define BYTES_FOR_PACKET (PSW_CUTTER_BUDGET / PSW_CUTTER_BURST)
#define TAG 4
#define ADDRESSES ((size_t)2 * ETH_ALEN)

struct af_packet {
    struct psw_socket_receiver receiver;
    const struct psw_port *port;
    unsigned queue;
    struct psw_large *large;
    struct psw_cutter *cutter;
    uint8_t *ring;
    unsigned slots, next;
    bool cutting; /* so that a look at an empty queue stays out of the cutter */
    atomic_bool clear_error;
    uint64_t dropped[PSW_DROP_COUNT]; /* counters of the receiving thread */
    uint64_t missed;                  /* as the kernel has told the control thread */
};

/* Frames to read, one for each slot from the next on. One that got no mbufs is read into nothing.
 */
struct batch {
    unsigned count;
    struct rte_mbuf *packets[PSW_CUTTER_BURST];
    struct virtio_net_hdr offloads[PSW_CUTTER_BURST];
    struct mmsghdr messages[PSW_CUTTER_BURST];
    struct iovec pieces[PIECES];
};

static struct tpacket2_hdr *slot_at(const struct af_packet *self, unsigned ahead)
{
    return RTE_PTR_ADD(self->ring,
                       (size_t)((self->next + ahead) & (self->slots - 1)) * PSW_PACKET_SLOT);
}

static uint32_t status_at(const struct af_packet *self, unsigned ahead)
{
    return __atomic_load_n(&slot_at(self, ahead)->tp_status, __ATOMIC_ACQUIRE);
}

static uint64_t stamp_of(const struct tpacket2_hdr *slot)
{
    return slot->tp_sec * UINT64_C(1000000000) + slot->tp_nsec;
}

static void release_slot(struct af_packet *self)
{
    __atomic_store_n(&slot_at(self, 0)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    self->next++;
}

static void drop_slot(struct af_packet *self, enum psw_drop reason)
{
    psw_counter_add(&self->dropped[reason], 1);
    release_slot(self);
}

static int take_error(const struct af_packet *self)
{
    int code = 0;
    getsockopt(self->receiver.socket, SOL_SOCKET, SO_ERROR, &code, &(socklen_t){sizeof(code)});
    return code;
}

static struct rte_mbuf *allocate(struct af_packet *self, uint32_t length)
{
    struct rte_mempool *pool = self->port->queue_pools[self->queue];
    if (length > LONG_FRAME && __atomic_load_n(&self->port->whole_bytes, __ATOMIC_RELAXED))
        return psw_large_allocate(self->large, pool, length);
    return psw_chain_allocate(pool, length);
}

/* A long super-frame of which nothing may stay together goes straight to the cutter. */
static bool is_to_be_cut(const struct af_packet *self, uint32_t length)
{
    return length > LONG_FRAME && length > self->port->longest + TAG &&
           !__atomic_load_n(&self->port->whole_bytes, __ATOMIC_RELAXED);
}

/* Returns the bytes that it has made room for. */
static uint32_t prepare(struct af_packet *self, struct batch *batch, unsigned room, uint32_t budget)
{
    struct iovec *piece = batch->pieces;
    uint32_t bytes = 0;
    unsigned i = 0;
    for (; i < room && status_at(self, i) & TP_STATUS_COPY; i++) {
        const uint32_t length = RTE_MIN(slot_at(self, i)->tp_len, PSW_LONGEST_SUPER_FRAME);
        if (i && (bytes + length > budget || is_to_be_cut(self, length) ||
                  !psw_window_holds(self->port, stamp_of(slot_at(self, i)))))
            break;
        bytes += length;
        struct rte_mbuf *packet = batch->packets[i] = allocate(self, length);
        batch->messages[i].msg_hdr =
            (struct msghdr){.msg_iov = piece, .msg_iovlen = 1U + (packet ? packet->nb_segs : 0)};
        *piece++ = (struct iovec){&batch->offloads[i], sizeof(*batch->offloads)};
        for (; packet; packet = packet->next)
            *piece++ = (struct iovec){rte_pktmbuf_mtod(packet, void *), packet->data_len};
    }
    batch->count = i;
    return bytes;
}

static_assert(2 * PSW_CUTTER_BURST + PSW_LONGEST_SUPER_FRAME / RTE_MBUF_DEFAULT_DATAROOM <= PIECES,
              "a batch has a piece for each header and each mbuf");

static bool has_tag(const struct af_packet *self)
{
    return slot_at(self, 0)->tp_status & TP_STATUS_VLAN_VALID;
}

/* The kernel has moved the outer tag out of the frame. `frame` is where that must now begin. */
static void restore_tag(uint8_t *frame, const struct tpacket2_hdr *slot)
{
    memmove(frame, frame + TAG, ADDRESSES);
    psw_put16(frame + ADDRESSES,
              slot->tp_status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : ETH_P_8021Q);
    psw_put16(frame + ADDRESSES + 2, slot->tp_vlan_tci);
}

/* For the cutter, and with the time of arrival in its hash until the packet is handed out. */
static void describe(const struct af_packet *self, struct rte_mbuf *packet,
                     const struct virtio_net_hdr *offloads)
{
    const uint64_t arrival = stamp_of(slot_at(self, 0));
    memcpy(&packet->hash.fdir, &arrival, sizeof(arrival));
    if (!offloads->gso_type)
        return;
    const bool unfinished = offloads->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM;
    const uint32_t start = offloads->csum_start + (has_tag(self) ? TAG : 0);
    packet->ol_flags = RTE_MBUF_F_TX_TCP_SEG | (unfinished ? RTE_MBUF_F_TX_TCP_CKSUM : 0) |
                       (offloads->gso_type & VIRTIO_NET_HDR_GSO_ECN ? 0 : PSW_CUTTER_KEEP_CWR);
    packet->tso_segsz = offloads->gso_size;
    packet->l3_len = unfinished ? RTE_MIN(start, (1U << RTE_MBUF_L3_LEN_BITS) - 1) : 0;
}

/* Puts what the kernel said beside the frame into it, or into the flags that the cutter reads. */
static void complete(struct af_packet *self, struct rte_mbuf *packet,
                     const struct virtio_net_hdr *offloads)
{
    if (has_tag(self))
        restore_tag((uint8_t *)rte_pktmbuf_prepend(packet, TAG), slot_at(self, 0));
    describe(self, packet, offloads);
    if (!offloads->gso_type && offloads->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM)
        psw_cutter_finish(self->cutter, packet, offloads->csum_start + (has_tag(self) ? TAG : 0),
                          offloads->csum_offset);
}

/* An interface that went down fails one read, and that takes no frame. */
static void note_failure(struct af_packet *self, int failure)
{
    if (failure && failure != ENETDOWN)
        drop_slot(self, failure == EINVAL ? PSW_DROP_OVERSIZE : PSW_DROP_NIC_ERROR);
}

static void read_into_cutter(struct af_packet *self)
{
    struct virtio_net_hdr offloads;
    uint8_t *frame = psw_cutter_buffer(self->cutter);
    const uint32_t tag = has_tag(self) ? TAG : 0, length = slot_at(self, 0)->tp_len;
    struct iovec pieces[] = {{&offloads, sizeof(offloads)},
                             {frame + tag, PSW_LONGEST_SUPER_FRAME - tag}};
    struct msghdr message = {.msg_iov = pieces, .msg_iovlen = RTE_DIM(pieces)};
    const ssize_t result = recvmsg(self->receiver.socket, &message, MSG_DONTWAIT);
    if (result < 0) {
        note_failure(self, errno);
    } else if ((size_t)result != sizeof(offloads) + length || !offloads.gso_type) {
        drop_slot(self, PSW_DROP_OVERSIZE);
    } else {
        struct rte_mbuf like = {.pkt_len = length + tag};
        if (tag)
            restore_tag(frame, slot_at(self, 0));
        describe(self, &like, &offloads);
        release_slot(self);
        psw_cutter_begin(self->cutter, frame, &like);
    }
}

static unsigned read_batch(struct af_packet *self, struct batch *batch, struct rte_mbuf **packets)
{
    const int result = recvmmsg(self->receiver.socket, batch->messages, batch->count,
                                MSG_DONTWAIT | MSG_TRUNC, NULL);
    const unsigned taken = result < 0 ? 0 : (unsigned)result;
    /* Of a failure after the first frame, only the socket knows. */
    const int failure = result < 0 ? errno : taken < batch->count ? take_error(self) : 0;
    unsigned count = 0;
    for (unsigned i = 0; i < taken; i++) {
        struct rte_mbuf *packet = batch->packets[i];
        if (!packet) {
            drop_slot(self, PSW_DROP_NO_MBUF);
        } else if (batch->messages[i].msg_len != sizeof(*batch->offloads) + packet->pkt_len) {
            rte_pktmbuf_free(packet);
            drop_slot(self, PSW_DROP_NIC_ERROR);
        } else {
            complete(self, packets[count++] = packet, &batch->offloads[i]);
            release_slot(self);
        }
    }
    if (taken < batch->count)
        rte_pktmbuf_free_bulk(batch->packets + taken, batch->count - taken);
    note_failure(self, failure);
    return count;
}

/* The frame is another switch's. */
static void pass_over(struct af_packet *self, uint32_t status)
{
    struct virtio_net_hdr offloads;
    if (!(status & TP_STATUS_COPY) ||
        recv(self->receiver.socket, &offloads, sizeof(offloads), MSG_DONTWAIT) >= 0 ||
        errno != ENETDOWN)
        release_slot(self);
}

static unsigned read_slots(struct af_packet *self, struct rte_mbuf **packets, unsigned room)
{
    const uint32_t budget = RTE_MIN(room, PSW_CUTTER_BURST) * BYTES_FOR_PACKET;
    unsigned count = 0;
    uint32_t bytes = 0, status;
    for (unsigned steps = 0; steps < room && (status = status_at(self, 0)) & TP_STATUS_USER;) {
        const uint32_t length = slot_at(self, 0)->tp_len;
        if (unlikely(!psw_window_holds(self->port, stamp_of(slot_at(self, 0))))) {
            pass_over(self, status);
            steps++;
            continue;
        }
        if (!(status & TP_STATUS_COPY)) {
            drop_slot(self, PSW_DROP_NIC_MISSED);
            steps++;
            continue;
        }
        if (bytes && bytes + length > budget)
            break;
        if (is_to_be_cut(self, length)) {
            read_into_cutter(self);
            return count + psw_cutter_run(self->cutter, packets + count, 0, room - count);
        }
        struct batch batch;
        bytes += prepare(self, &batch, RTE_MIN(room - count, PSW_CUTTER_BURST), budget - bytes);
        steps += batch.count;
        const unsigned taken = read_batch(self, &batch, packets + count);
        count += psw_cutter_run(self->cutter, packets + count, taken, room - count);
        if (count == room || psw_cutter_busy(self->cutter))
            break;
    }
    return count;
}

static unsigned receive(struct psw_socket_receiver *receiver, struct rte_mbuf **packets,
                        unsigned room, unsigned *freed)
{
    struct af_packet *self = (struct af_packet *)receiver;
    if (unlikely(atomic_load_explicit(&self->clear_error, memory_order_relaxed))) {
        self->clear_error = false;
        take_error(self);
    }
    if (!self->cutting && !(status_at(self, 0) & TP_STATUS_USER))
        return 0;
    const int64_t now = psw_kernel_time(CLOCK_REALTIME);
    const unsigned first = self->next;
    const unsigned count = self->cutting ? psw_cutter_run(self->cutter, packets, 0, room)
                                         : read_slots(self, packets, room);
    __atomic_store_n(&self->cutting, psw_cutter_busy(self->cutter), __ATOMIC_RELAXED);
    *freed += self->next - first;
    for (unsigned i = 0; i < count; i++) {
        int64_t arrival;
        memcpy(&arrival, &packets[i]->hash.fdir, sizeof(arrival));
        psw_set_waited(packets[i], now - arrival);
    }
    return count;
}

static void add_drops(struct psw_socket_receiver *receiver, uint64_t dropped[PSW_DROP_COUNT])
{
    struct af_packet *self = (struct af_packet *)receiver;
    /* Reading resets them. */
    struct tpacket_stats stats = {0};
    getsockopt(receiver->socket, SOL_PACKET, PACKET_STATISTICS, &stats,
               &(socklen_t){sizeof(stats)});
    if (self->port->window_from != PSW_WINDOW_SHUT)
        self->missed += stats.tp_drops;
    dropped[PSW_DROP_NIC_MISSED] += self->missed;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped[reason] += psw_counter_read(&self->dropped[reason]);
    psw_cutter_add_drops(self->cutter, dropped);
    /*
     * A socket whose interface went down wakes every poll until its error is taken. Only the
     * receiving thread may do that, since the error may be one of its own.
     */
    struct pollfd watched = {.fd = receiver->socket};
    if (poll(&watched, 1, 0) > 0)
        self->clear_error = true;
}

static unsigned unread(const struct psw_socket_receiver *receiver)
{
    const struct af_packet *self = (const struct af_packet *)receiver;
    unsigned count = 0;
    while (count < self->slots && status_at(self, count) & TP_STATUS_USER)
        count++;
    return count;
}

/* It looks at every slot, since frames from several CPUs may not lie in the order of their stamps.
 */
static bool window_done(const struct psw_socket_receiver *receiver)
{
    const struct af_packet *self = (const struct af_packet *)receiver;
    for (size_t index = 0; index < self->slots; index++) {
        const struct tpacket2_hdr *slot = RTE_PTR_ADD(self->ring, index * PSW_PACKET_SLOT);
        if (__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER &&
            !psw_window_ended(self->port, stamp_of(slot)))
            return false;
    }
    return !__atomic_load_n(&self->cutting, __ATOMIC_RELAXED);
}

static void close_socket(struct psw_socket_receiver *receiver)
{
    struct af_packet *self = (struct af_packet *)receiver;
    if (self->ring != MAP_FAILED)
        munmap(self->ring, (size_t)self->slots * PSW_PACKET_SLOT);
    if (receiver->socket >= 0)
        close(receiver->socket);
    psw_cutter_destroy(self->cutter);
    psw_large_destroy(self->large);
    free(self);
}

int psw_af_packet_open(const struct psw_socket_receiver_options *options,
                       struct psw_socket_receiver **receiver)
{
    struct af_packet *self = calloc(1, sizeof(*self));
    if (!self)
        return -ENOMEM;
    self->port = options->port;
    self->queue = options->queue;
    self->large = psw_large_create();
    self->cutter = psw_cutter_create(options->port, options->queue);
    self->ring = MAP_FAILED;
    self->slots = options->slots;
    self->receiver = (struct psw_socket_receiver){
        .receive = receive,
        .add_drops = add_drops,
        .unread = unread,
        .window_done = window_done,
        .close = close_socket,
        /* With no protocol until it is bound, it sees nothing of other interfaces. */
        .socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
    };
    const int result = self->cutter && self->large
                           ? psw_packet_socket_set_up(self->receiver.socket, options, &self->ring)
                           : -ENOMEM;
    if (result)
        close_socket(&self->receiver);
    else
        *receiver = &self->receiver;
    return result;
}
