/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/sender.h"

#include <linux/if_packet.h>
#include <sys/socket.h>
#include <unistd.h>

#define BATCH 32
#define PIECES 256
#define SOCKET_BUFFER (4 << 20)

int psw_sender_open(unsigned interface)
{
    const int sender = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (sender < 0)
        return -errno;
    const struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = (int)interface};
    const struct packet_mreq all = {.mr_ifindex = (int)interface, .mr_type = PACKET_MR_PROMISC};
    setsockopt(sender, SOL_SOCKET, SO_SNDBUFFORCE, &(int){SOCKET_BUFFER}, sizeof(int));
    /* A queueing discipline would reorder and drop what the fabric has already scheduled. */
    if (!setsockopt(sender, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int)) &&
        !bind(sender, (const struct sockaddr *)&address, sizeof(address)) &&
        !setsockopt(sender, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof(all)))
        return sender;
    const int result = -errno;
    close(sender);
    return result;
}

static enum psw_drop reason_for(int code)
{
    switch (code) {
    case EAGAIN:
    case EINTR:
    case ENOBUFS:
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

/* Returns how many were sent, or -errno for the first. */
static int send_batch(int socket, struct rte_mbuf **packets, unsigned count)
{
    struct mmsghdr messages[BATCH];
    struct iovec pieces[PIECES];
    unsigned taken = 0, used = 0;
    for (; taken < count && taken < BATCH && used + packets[taken]->nb_segs <= PIECES; taken++) {
        messages[taken].msg_hdr =
            (struct msghdr){.msg_iov = &pieces[used], .msg_iovlen = packets[taken]->nb_segs};
        for (const struct rte_mbuf *piece = packets[taken]; piece; piece = piece->next)
            pieces[used++] = (struct iovec){rte_pktmbuf_mtod(piece, void *), piece->data_len};
    }
    if (!taken)
        return -EMSGSIZE;
    const int sent = sendmmsg(socket, messages, taken, MSG_DONTWAIT);
    return sent < 0 ? -errno : sent;
}

unsigned psw_sender_send(int socket, struct rte_mbuf **packets, unsigned count,
                         enum psw_drop *refusal)
{
    unsigned sent = 0;
    while (sent < count) {
        const int result = send_batch(socket, packets + sent, count - sent);
        if (result <= 0) {
            *refusal = reason_for(-result);
            break;
        }
        sent += (unsigned)result;
    }
    return sent;
}
