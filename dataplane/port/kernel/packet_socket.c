/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/packet_socket.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <sys/mman.h>
#include <unistd.h>

#define BLOCK 4096
#define SOCKET_BUFFER (16 << 20)

/* PACKET_FANOUT_FLAG_IGNORE_OUTGOING, which kernels before 6.2 accept and do not heed. */
#define GROUP_IGNORES_OUTGOING 0x4000

static int set(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof(value));
}

/* Even a lone socket has a group, since frames would be lost while it joined one later. */
static int join_group(int socket, const struct psw_socket_receiver_options *options)
{
    const struct psw_socket_receiver *first = options->first;
    const int kind = options->by_program ? PACKET_FANOUT_EBPF : PACKET_FANOUT_HASH;
    int group = (kind | PACKET_FANOUT_FLAG_UNIQUEID | GROUP_IGNORES_OUTGOING) << 16;
    if (first &&
        getsockopt(first->socket, SOL_PACKET, PACKET_FANOUT, &group, &(socklen_t){sizeof(group)}))
        return -1;
    return set(socket, SOL_PACKET, PACKET_FANOUT, group);
}

/* Takes so many bytes of incoming frames. */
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

int psw_packet_socket_set_up(int socket, const struct psw_socket_receiver_options *options,
                             uint8_t **ring)
{
    const struct tpacket_req request = {
        .tp_block_size = BLOCK,
        .tp_block_nr = options->slots / (BLOCK / PSW_PACKET_SLOT),
        .tp_frame_size = PSW_PACKET_SLOT,
        .tp_frame_nr = options->slots,
    };
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(ETH_P_ALL),
        .sll_ifindex = (int)options->netdev->index,
    };
    if (socket < 0 || set(socket, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
        set(socket, SOL_PACKET, PACKET_VNET_HDR, 1) ||
        set(socket, SOL_PACKET, PACKET_RESERVE, PSW_PACKET_SLOT - TPACKET2_HDRLEN) ||
        set(socket, SOL_PACKET, PACKET_COPY_THRESH, 1) ||
        setsockopt(socket, SOL_PACKET, PACKET_RX_RING, &request, sizeof(request)))
        return -errno;
    /* The kernel then takes the time as a frame arrives, and not after its own backlog. */
    set(socket, SOL_SOCKET, SO_TIMESTAMPING, SOF_TIMESTAMPING_RX_SOFTWARE);
    if (set(socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER))
        set(socket, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
    *ring = mmap(NULL, (size_t)options->slots * PSW_PACKET_SLOT, PROT_READ | PROT_WRITE, MAP_SHARED,
                 socket, 0);
    /* Between binding and joining its group, a socket would get copies of the others' frames. */
    if (*ring == MAP_FAILED || filter(socket, 0) ||
        bind(socket, (const struct sockaddr *)&address, sizeof(address)) ||
        join_group(socket, options) || filter(socket, UINT32_MAX))
        return -errno;
    return 0;
}

int psw_packet_socket_deal(int socket, int program)
{
    const int result = set(socket, SOL_PACKET, PACKET_FANOUT_DATA, program) ? -errno : 0;
    close(program);
    return result;
}
