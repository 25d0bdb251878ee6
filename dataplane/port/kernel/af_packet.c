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
#include "port/kernel/receiver.h"
#include "port/offload/chain.h"
#include "port/offload/cutter.h"
#include "port/offload/headers.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#define SLOT 64
#define BLOCK 4096
#define SOCKET_BUFFER (16 << 20)
#define PIECES 512
#define LONG_FRAME (16 << 10)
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
    return RTE_PTR_ADD(self->ring, (size_t)((self->next + ahead) & (self->slots - 1)) * SLOT);
}

static uint32_t status_at(const struct af_packet *self, unsigned ahead)
{
    return __atomic_load_n(&slot_at(self, ahead)->tp_status, __ATOMIC_ACQUIRE);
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

/* Returns the bytes that it has made room for. */
static uint32_t prepare(struct af_packet *self, struct batch *batch, unsigned room, uint32_t budget)
{
    struct iovec *piece = batch->pieces;
    uint32_t bytes = 0;
    unsigned i = 0;
    for (; i < room && status_at(self, i) & TP_STATUS_COPY; i++) {
        const uint32_t length = RTE_MIN(slot_at(self, i)->tp_len, PSW_LONGEST_SUPER_FRAME);
        if (i && bytes + length > budget)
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

/* The kernel has moved the outer tag out of the frame. */
static void restore_tag(struct rte_mbuf *packet, const struct tpacket2_hdr *slot)
{
    uint8_t *frame = (uint8_t *)rte_pktmbuf_prepend(packet, TAG);
    memmove(frame, frame + TAG, ADDRESSES);
    psw_put16(frame + ADDRESSES,
              slot->tp_status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : ETH_P_8021Q);
    psw_put16(frame + ADDRESSES + 2, slot->tp_vlan_tci);
}

/* Puts what the kernel said beside the frame into it, or into the flags that the cutter reads. */
static void complete(struct af_packet *self, struct rte_mbuf *packet,
                     const struct virtio_net_hdr *offloads)
{
    uint32_t start = offloads->csum_start;
    if (slot_at(self, 0)->tp_status & TP_STATUS_VLAN_VALID) {
        restore_tag(packet, slot_at(self, 0));
        start += TAG;
    }
    const bool unfinished = offloads->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM;
    if (offloads->gso_type) {
        packet->ol_flags = RTE_MBUF_F_TX_TCP_SEG | (unfinished ? RTE_MBUF_F_TX_TCP_CKSUM : 0);
        packet->tso_segsz = offloads->gso_size;
        packet->l3_len = unfinished ? RTE_MIN(start, (1U << RTE_MBUF_L3_LEN_BITS) - 1) : 0;
    } else if (unfinished) {
        psw_cutter_finish(self->cutter, packet, start, offloads->csum_offset);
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
    /* An interface that went down fails one read, and that takes no frame. */
    if (failure && failure != ENETDOWN)
        drop_slot(self, failure == EINVAL ? PSW_DROP_OVERSIZE : PSW_DROP_NIC_ERROR);
    return count;
}

static unsigned receive(struct psw_socket_receiver *receiver, struct rte_mbuf **packets,
                        unsigned room)
{
    struct af_packet *self = (struct af_packet *)receiver;
    if (unlikely(atomic_load_explicit(&self->clear_error, memory_order_relaxed))) {
        self->clear_error = false;
        take_error(self);
    }
    if (psw_cutter_busy(self->cutter))
        return psw_cutter_run(self->cutter, packets, 0, room);
    unsigned count = 0;
    uint32_t bytes = 0, status;
    for (unsigned steps = 0; steps < room && (status = status_at(self, 0)) & TP_STATUS_USER;) {
        if (!(status & TP_STATUS_COPY)) {
            drop_slot(self, PSW_DROP_NIC_MISSED);
            steps++;
            continue;
        }
        if (bytes && bytes + slot_at(self, 0)->tp_len > PSW_CUTTER_BUDGET)
            break;
        struct batch batch;
        bytes += prepare(self, &batch, RTE_MIN(room - count, PSW_CUTTER_BURST),
                         PSW_CUTTER_BUDGET - bytes);
        steps += batch.count;
        const unsigned taken = read_batch(self, &batch, packets + count);
        count += psw_cutter_run(self->cutter, packets + count, taken, room - count);
        if (count == room || psw_cutter_busy(self->cutter))
            break;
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
    dropped[PSW_DROP_NIC_MISSED] += self->missed += stats.tp_drops;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped[reason] += psw_counter_read(&self->dropped[reason]);
    psw_cutter_add_drops(self->cutter, dropped);
    /*
     * A socket whose interface went down wakes every poll until its error is taken. Only the
     * receiving thread may do that, since the error may be one of its own.
     */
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

static void close_socket(struct psw_socket_receiver *receiver)
{
    struct af_packet *self = (struct af_packet *)receiver;
    if (self->ring != MAP_FAILED)
        munmap(self->ring, (size_t)self->slots * SLOT);
    if (receiver->socket >= 0)
        close(receiver->socket);
    psw_cutter_destroy(self->cutter);
    psw_large_destroy(self->large);
    free(self);
}

static int set(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof(value));
}

/* The kernel spreads flows over the sockets of a group by their hash, as RSS would. */
static int join_group(int socket, const struct psw_socket_receiver *first)
{
    int group = (PACKET_FANOUT_HASH | PACKET_FANOUT_FLAG_UNIQUEID) << 16;
    if (first &&
        getsockopt(first->socket, SOL_PACKET, PACKET_FANOUT, &group, &(socklen_t){sizeof(group)}))
        return -1;
    return set(socket, SOL_PACKET, PACKET_FANOUT, group);
}

/* Takes so many bytes of incoming frames. A group does not heed PACKET_IGNORE_OUTGOING. */
static int filter(int socket, uint32_t bytes)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, bytes),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog program = {.len = RTE_DIM(code), .filter = code};
    return setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int set_up(struct af_packet *self, const struct psw_socket_receiver_options *options)
{
    const int socket = self->receiver.socket;
    const struct tpacket_req ring = {
        .tp_block_size = BLOCK,
        .tp_block_nr = self->slots / (BLOCK / SLOT),
        .tp_frame_size = SLOT,
        .tp_frame_nr = self->slots,
    };
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(ETH_P_ALL),
        .sll_ifindex = (int)options->netdev->index,
    };
    if (socket < 0 || set(socket, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
        set(socket, SOL_PACKET, PACKET_VNET_HDR, 1) ||
        set(socket, SOL_PACKET, PACKET_RESERVE, SLOT - TPACKET2_HDRLEN) ||
        set(socket, SOL_PACKET, PACKET_COPY_THRESH, 1) ||
        setsockopt(socket, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)))
        return -errno;
    set(socket, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
    if (set(socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER))
        set(socket, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
    self->ring =
        mmap(NULL, (size_t)self->slots * SLOT, PROT_READ | PROT_WRITE, MAP_SHARED, socket, 0);
    /* Between binding and joining its group, a socket would get copies of the others' frames. */
    if (self->ring == MAP_FAILED || filter(socket, 0) ||
        bind(socket, (const struct sockaddr *)&address, sizeof(address)) ||
        (options->port->queues > 1 && join_group(socket, options->first)) ||
        filter(socket, UINT32_MAX))
        return -errno;
    return 0;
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
        .close = close_socket,
        /* With no protocol until it is bound, it sees nothing of other interfaces. */
        .socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
    };
    int result = self->cutter && self->large ? set_up(self, options) : -ENOMEM;
    if (result)
        close_socket(&self->receiver);
    else
        *receiver = &self->receiver;
    return result;
}
