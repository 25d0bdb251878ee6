/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Receiving by AF_PACKET. A frame that fits a slot is read from the ring, with no system call. For
 * a longer one the slot keeps its place in the order, and the whole of it waits in the socket.
 */
#include "base/counter.h"
#include "port/kernel/offload.h"
#include "port/kernel/receiver.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <sys/mman.h>
#include <unistd.h>

#define SLOT 2048
#define BLOCK (32 * SLOT)
#define SOCKET_BUFFER (16 << 20)
#define LONGEST_SUPER_FRAME (512 * 1024) /* the kernel's GSO_MAX_SIZE, rounded up */
#define TAG 4
#define OFFLOADS sizeof(struct virtio_net_hdr)

struct af_packet {
    struct psw_receiver receiver;
    uint8_t *ring;
    unsigned slots, next;
    struct psw_segmenter segmenter;
    /* As in a slot, the offload header comes first, and makes room for a tag once it is read. */
    uint8_t whole[OFFLOADS + LONGEST_SUPER_FRAME];
};

static struct rte_mbuf *drop(struct af_packet *self, enum psw_drop reason)
{
    psw_counter_add(&self->receiver.dropped[reason], 1);
    return NULL;
}

/* The kernel has moved the outer tag out of the frame. */
static void restore_tag(uint8_t *frame, const struct tpacket2_hdr *slot)
{
    memmove(frame, frame + TAG, (size_t)2 * ETH_ALEN);
    uint8_t *tag = frame + (size_t)2 * ETH_ALEN;
    psw_put16(tag, slot->tp_status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : ETH_P_8021Q);
    psw_put16(tag + 2, slot->tp_vlan_tci);
}

/* An interface that went down fails one read, which would put the socket behind the ring. */
static ssize_t read_whole(struct af_packet *self)
{
    ssize_t taken;
    do
        taken = recv(self->receiver.socket, self->whole, sizeof(self->whole), 0);
    while (taken < 0 && errno == ENETDOWN);
    return taken;
}

/* Returns the slot's frame, or NULL if it was dropped or has gone to the segmenter. */
static struct rte_mbuf *read_slot(struct af_packet *self, struct tpacket2_hdr *slot)
{
    uint8_t *frame = (uint8_t *)slot + slot->tp_mac;
    uint32_t length = slot->tp_len;
    struct virtio_net_hdr offloads;
    memcpy(&offloads, frame - OFFLOADS, OFFLOADS);
    const bool in_socket = slot->tp_status & TP_STATUS_COPY;
    const ssize_t taken = in_socket ? read_whole(self) : 0;
    const struct sockaddr_ll *source = RTE_PTR_ADD(slot, TPACKET_ALIGN(sizeof(*slot)));
    if (source->sll_pkttype == PACKET_OUTGOING)
        return NULL;
    if (in_socket ? taken != (ssize_t)(OFFLOADS + length) : slot->tp_snaplen < length)
        return drop(self, PSW_DROP_NIC_MISSED);
    if (length < ETH_HLEN)
        return drop(self, PSW_DROP_RUNT);
    /* The segmenter needs its frame after the slot has gone back to the kernel. */
    if (!in_socket && offloads.gso_type)
        memcpy(self->whole + OFFLOADS, frame, length);
    if (in_socket || offloads.gso_type)
        frame = self->whole + OFFLOADS;

    uint32_t start = offloads.csum_start;
    if (slot->tp_status & TP_STATUS_VLAN_VALID) {
        frame -= TAG;
        length += TAG;
        start += TAG;
        restore_tag(frame, slot);
    }
    const bool unfinished = offloads.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM;
    if (offloads.gso_type)
        return psw_segmenter_begin(&self->segmenter, frame, length, unfinished ? start : UINT32_MAX,
                                   offloads.gso_size)
                   ? NULL
                   : drop(self, PSW_DROP_OVERSIZE);
    if (unfinished)
        psw_finish_checksum(frame, length, start, offloads.csum_offset);
    return psw_receiver_copy(&self->receiver, frame, length, NULL, 0);
}

static unsigned receive(struct psw_receiver *receiver, struct rte_mbuf **packets, unsigned room)
{
    struct af_packet *self = (struct af_packet *)receiver;
    struct psw_segment segment;
    unsigned count = 0;
    for (unsigned step = 0; count < room && step < 2 * room; step++) {
        if (psw_segmenter_next(&self->segmenter, &segment)) {
            packets[count] = psw_receiver_copy(receiver, segment.headers, segment.header_length,
                                               segment.payload, segment.payload_length);
        } else {
            struct tpacket2_hdr *slot = RTE_PTR_ADD(self->ring, (size_t)self->next * SLOT);
            if (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
                break;
            packets[count] = read_slot(self, slot);
            __atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
            self->next = (self->next + 1) & (self->slots - 1);
        }
        count += packets[count] != NULL;
    }
    return count;
}

static uint64_t missed(struct psw_receiver *receiver)
{
    /* Reading resets them. */
    struct tpacket_stats stats = {0};
    getsockopt(receiver->socket, SOL_PACKET, PACKET_STATISTICS, &stats,
               &(socklen_t){sizeof(stats)});
    return stats.tp_drops;
}

static void close_socket(struct psw_receiver *receiver)
{
    struct af_packet *self = (struct af_packet *)receiver;
    if (self->ring != MAP_FAILED)
        munmap(self->ring, (size_t)self->slots * SLOT);
    if (receiver->socket >= 0)
        close(receiver->socket);
    free(self);
}

static int set(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof(value));
}

/* The kernel spreads flows over the sockets of a group by their hash, as RSS would. */
static int join_group(int socket, const struct psw_receiver *first)
{
    int group = (PACKET_FANOUT_HASH | PACKET_FANOUT_FLAG_UNIQUEID) << 16;
    if (first &&
        getsockopt(first->socket, SOL_PACKET, PACKET_FANOUT, &group, &(socklen_t){sizeof(group)}))
        return -1;
    return set(socket, SOL_PACKET, PACKET_FANOUT, group);
}

static int set_up(struct af_packet *self, const struct psw_receiver_options *options)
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
        set(socket, SOL_PACKET, PACKET_COPY_THRESH, 1) ||
        setsockopt(socket, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)))
        return -errno;
    set(socket, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
    if (set(socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER))
        set(socket, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
    self->ring =
        mmap(NULL, (size_t)self->slots * SLOT, PROT_READ | PROT_WRITE, MAP_SHARED, socket, 0);
    /* Between binding and joining its group, a socket would get copies of the others' frames. */
    struct sock_filter nothing = BPF_STMT(BPF_RET | BPF_K, 0);
    const struct sock_fprog filter = {.len = 1, .filter = &nothing};
    if (self->ring == MAP_FAILED ||
        setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) ||
        bind(socket, (const struct sockaddr *)&address, sizeof(address)) ||
        (options->queues > 1 && join_group(socket, options->first)) ||
        set(socket, SOL_SOCKET, SO_DETACH_FILTER, 0))
        return -errno;
    return 0;
}

int psw_af_packet_open(const struct psw_receiver_options *options, struct psw_receiver **receiver)
{
    struct af_packet *self = calloc(1, sizeof(*self));
    if (!self)
        return -ENOMEM;
    self->ring = MAP_FAILED;
    self->slots = options->slots;
    self->receiver = (struct psw_receiver){
        .receive = receive,
        .missed = missed,
        .close = close_socket,
        /* With no protocol until it is bound, it sees nothing of other interfaces. */
        .socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        .pool = options->pool,
    };
    int result = set_up(self, options);
    if (result)
        close_socket(&self->receiver);
    else
        *receiver = &self->receiver;
    return result;
}
