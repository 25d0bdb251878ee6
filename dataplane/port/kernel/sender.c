/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/sender.h"

#include "port/offload/chain.h"
#include "port/offload/offload.h"

#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <unistd.h>

#define BATCH 32
#define PIECES 320
#define SOCKET_BUFFER (4 << 20)

/* What the kernel allows beyond an MTU. */
#define HEADER_AND_TAG (RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN)

/* A super-frame that leaves in segments, and may have to wait between two of them. */
struct unfinished {
    const struct rte_mbuf *packet;
    struct psw_segmenter segmenter;
    uint8_t flat[UINT16_MAX + PSW_MAX_HEADERS];
};

struct psw_sender {
    int socket;
    bool bypasses;
    atomic_bool drops, segments;
    atomic_uint longest; /* that both ends take */
    struct unfinished queues[];
};

void psw_sender_follow(struct psw_sender *sender, const struct psw_netdev *netdev)
{
    /*
     * A queueing discipline would reorder and drop what the fabric has already scheduled. Going
     * round it hides the frames from tcpdump, so that is done only where there is one, or where
     * the kernel still discards frames because it has yet to notice the carrier.
     */
    const int bypass = !netdev->no_queue || !netdev->running;
    if (bypass != sender->bypasses &&
        !setsockopt(sender->socket, SOL_PACKET, PACKET_QDISC_BYPASS, &bypass, sizeof(bypass)))
        sender->bypasses = bypass;
    sender->drops = netdev->no_queue || netdev->veth;
    sender->segments = netdev->segments;
    const uint32_t mtu = netdev->peer_mtu ? RTE_MIN(netdev->mtu, netdev->peer_mtu) : netdev->mtu;
    sender->longest = mtu + HEADER_AND_TAG;
    /* After the interface was down, the socket would fail one frame. */
    getsockopt(sender->socket, SOL_SOCKET, SO_ERROR, &(int){0}, &(socklen_t){sizeof(int)});
}

int psw_sender_open(const struct psw_netdev *netdev, unsigned queues, struct psw_sender **result)
{
    struct psw_sender *sender = calloc(1, sizeof(*sender) + queues * sizeof(*sender->queues));
    if (!sender)
        return -ENOMEM;
    const struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = (int)netdev->index};
    const struct packet_mreq all = {.mr_ifindex = (int)netdev->index, .mr_type = PACKET_MR_PROMISC};
    /* The kernel takes no lock of a packet socket to send, so all queues share one. */
    sender->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (sender->socket < 0 ||
        setsockopt(sender->socket, SOL_PACKET, PACKET_VNET_HDR, &(int){1}, sizeof(int)) ||
        bind(sender->socket, (const struct sockaddr *)&address, sizeof(address)) ||
        setsockopt(sender->socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof(all))) {
        const int code = errno;
        psw_sender_close(sender);
        return -code;
    }
    setsockopt(sender->socket, SOL_SOCKET, SO_SNDBUFFORCE, &(int){SOCKET_BUFFER}, sizeof(int));
    psw_sender_follow(sender, netdev);
    *result = sender;
    return 0;
}

void psw_sender_close(struct psw_sender *sender)
{
    if (sender && sender->socket >= 0)
        close(sender->socket);
    free(sender);
}

int psw_sender_socket(const struct psw_sender *sender)
{
    return sender->socket;
}

static enum psw_drop reason_for(const struct psw_sender *sender, int code, uint32_t length)
{
    switch (code) {
    case ENOBUFS:
        /* From an interface with a ring this means that it is full; from others, a refusal. */
        if (!sender->drops)
            return PSW_PORT_BUSY;
        return length > sender->longest ? PSW_DROP_OVERSIZE : PSW_DROP_NIC_ERROR;
    case EAGAIN:
    case EINTR:
    case ENOMEM:
        return PSW_PORT_BUSY;
    case EMSGSIZE:
        return PSW_DROP_OVERSIZE;
    case ENETDOWN:
    case ENXIO:
    case ENODEV:
        return PSW_DROP_LINK_DOWN;
    default:
        return PSW_DROP_NIC_ERROR;
    }
}

static bool is_super_frame(const struct rte_mbuf *packet)
{
    return packet->ol_flags & RTE_MBUF_F_TX_TCP_SEG;
}

/* On a wire. */
static uint32_t longest_frame(const struct rte_mbuf *packet)
{
    if (is_super_frame(packet))
        return packet->l2_len + packet->l3_len + packet->l4_len + packet->tso_segsz;
    return packet->pkt_len;
}

static struct virtio_net_hdr describe(const struct rte_mbuf *packet)
{
    if (!is_super_frame(packet))
        return (struct virtio_net_hdr){0};
    const uint16_t transport = packet->l2_len + packet->l3_len;
    uint8_t copy;
    const uint8_t *flags = rte_pktmbuf_read(packet, transport + 13U, 1, &copy);
    const bool ipv6 = packet->ol_flags & RTE_MBUF_F_TX_IPV6;
    return (struct virtio_net_hdr){
        .flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
        .gso_type = (ipv6 ? VIRTIO_NET_HDR_GSO_TCPV6 : VIRTIO_NET_HDR_GSO_TCPV4) |
                    (flags && *flags & PSW_TCP_CWR ? VIRTIO_NET_HDR_GSO_ECN : 0),
        .hdr_len = transport + packet->l4_len,
        .gso_size = packet->tso_segsz,
        .csum_start = transport,
        .csum_offset = PSW_TCP_CHECKSUM,
    };
}

static bool can_leave_whole(const struct psw_sender *sender, const struct rte_mbuf *packet)
{
    return !is_super_frame(packet) ||
           (sender->segments && longest_frame(packet) <= sender->longest);
}

/* Returns how many were sent, or -errno for the first. */
static int send_batch(const struct psw_sender *sender, struct rte_mbuf **packets, unsigned count)
{
    struct mmsghdr messages[BATCH];
    struct virtio_net_hdr offloads[BATCH];
    struct iovec pieces[PIECES];
    unsigned taken = 0, used = 0;
    for (; taken < count && taken < BATCH; taken++) {
        const struct rte_mbuf *piece = packets[taken];
        if (used + piece->nb_segs >= PIECES || !can_leave_whole(sender, piece))
            break;
        offloads[taken] = describe(piece);
        messages[taken].msg_hdr =
            (struct msghdr){.msg_iov = &pieces[used], .msg_iovlen = 1U + piece->nb_segs};
        pieces[used++] = (struct iovec){&offloads[taken], sizeof(*offloads)};
        for (; piece; piece = piece->next)
            pieces[used++] = (struct iovec){rte_pktmbuf_mtod(piece, void *), piece->data_len};
    }
    if (!taken)
        return -EMSGSIZE;
    const int sent = sendmmsg(sender->socket, messages, taken, MSG_DONTWAIT);
    return sent < 0 ? -errno : sent;
}

/* The caller may have dropped the packet meanwhile, and its mbuf may have come round again. */
static bool is_unfinished(const struct unfinished *unfinished, const struct rte_mbuf *packet)
{
    if (likely(packet != unfinished->packet) || !is_super_frame(packet))
        return false;
    uint8_t copy[PSW_MAX_HEADERS];
    const uint32_t length = unfinished->segmenter.headers;
    const void *headers = rte_pktmbuf_read(packet, 0, length, copy);
    return headers && !memcmp(headers, unfinished->flat, length);
}

/* Returns 1 once the last segment has left, or -errno. */
static int send_segments(const struct psw_sender *sender, struct unfinished *unfinished,
                         const struct rte_mbuf *packet)
{
    struct psw_segmenter *segmenter = &unfinished->segmenter;
    if (!is_unfinished(unfinished, packet)) {
        unfinished->packet = NULL;
        if (longest_frame(packet) > sender->longest || packet->pkt_len > sizeof(unfinished->flat))
            return -EMSGSIZE;
        psw_chain_flatten(packet, unfinished->flat);
        if (!psw_segmenter_begin(segmenter, unfinished->flat, packet->pkt_len, UINT32_MAX,
                                 packet->tso_segsz))
            return -EINVAL;
        unfinished->packet = packet;
    }
    struct psw_segment segment;
    for (struct psw_segmenter ahead = *segmenter; psw_segmenter_next(&ahead, &segment);
         *segmenter = ahead) {
        struct virtio_net_hdr none = {0};
        struct iovec pieces[] = {{&none, sizeof(none)},
                                 {segment.headers, segment.header_length},
                                 {(void *)segment.payload, segment.payload_length}};
        const struct msghdr message = {.msg_iov = pieces, .msg_iovlen = RTE_DIM(pieces)};
        if (sendmsg(sender->socket, &message, MSG_DONTWAIT) < 0)
            return -errno;
    }
    unfinished->packet = NULL;
    return 1;
}

unsigned psw_sender_send(struct psw_sender *sender, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    struct unfinished *unfinished = &sender->queues[queue];
    unsigned sent = 0;
    while (sent < count) {
        const struct rte_mbuf *first = packets[sent];
        int result = is_unfinished(unfinished, first)
                         ? -EAGAIN
                         : send_batch(sender, packets + sent, count - sent);
        /* An interface that takes some super-frames refuses others as if it were full. */
        if (result < 0 && is_super_frame(first))
            result = send_segments(sender, unfinished, first);
        if (result < 0) {
            *refusal = reason_for(sender, -result, longest_frame(first));
            break;
        }
        sent += (unsigned)result;
    }
    return sent;
}
