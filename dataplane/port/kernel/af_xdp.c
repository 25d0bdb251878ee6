/* SPDX-License-Identifier: BSD-3-Clause */
/* Receiving by AF_XDP: the kernel fills buffers from one ring, and announces them on another. */
#include "base/counter.h"
#include "port/bpf/programs.h"
#include "port/driver.h"
#include "port/kernel/receiver.h"
#include "port/offload/chain.h"
#include "port/offload/offload.h"

#include <linux/bpf.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>
#include <xdp/xsk.h>

/* The kernel frees the queue of a closed socket a moment later, which a restart can run into. */
#define BIND_TRIES 100
#define BIND_PAUSE_US 20000

struct af_xdp {
    struct psw_socket_receiver receiver;
    struct rte_mempool *const *pool;
    uint8_t *buffers;
    size_t size;
    struct xsk_umem *memory;
    struct xsk_socket *socket;
    struct xsk_ring_cons filled, sent; /* the kernel insists on the second, which stays empty */
    struct xsk_ring_prod empty;
    bool from_host; /* frames come from a network stack, not from a wire */
    uint64_t no_mbuf;
};

static unsigned receive(struct psw_socket_receiver *receiver, struct rte_mbuf **packets,
                        unsigned room, unsigned *freed)
{
    struct af_xdp *self = (struct af_xdp *)receiver;
    uint32_t first = 0, returned = 0;
    const uint32_t waiting = xsk_ring_cons__peek(&self->filled, room, &first);
    if (!waiting)
        return 0;
    const int64_t now = psw_kernel_time(CLOCK_MONOTONIC);
    /* The kernel announces a frame a moment before it gives up the place that its buffer had. */
    if (!xsk_ring_prod__reserve(&self->empty, waiting, &returned)) {
        xsk_ring_cons__cancel(&self->filled, waiting);
        ++*freed; /* so as not to pass for empty */
        return 0;
    }
    unsigned count = 0;
    for (uint32_t i = 0; i < waiting; i++) {
        const struct xdp_desc *entry = xsk_ring_cons__rx_desc(&self->filled, first + i);
        uint8_t *frame = self->buffers + entry->addr + PSW_XDP_STAMP;
        const uint32_t length = entry->len - PSW_XDP_STAMP;
        if (self->from_host)
            psw_finish_checksum_if_needed(frame, length);
        if ((packets[count] = psw_chain_allocate(*self->pool, length))) {
            int64_t arrival;
            memcpy(&arrival, frame - PSW_XDP_STAMP, sizeof(arrival));
            psw_set_waited(packets[count], now - arrival);
            psw_chain_write(packets[count++], 0, frame, length);
        } else {
            psw_counter_add(&self->no_mbuf, 1);
        }
        *xsk_ring_prod__fill_addr(&self->empty, returned + i) = entry->addr;
    }
    xsk_ring_cons__release(&self->filled, waiting);
    xsk_ring_prod__submit(&self->empty, waiting);
    *freed += waiting;
    return count;
}

static void add_drops(struct psw_socket_receiver *receiver, uint64_t dropped[PSW_DROP_COUNT])
{
    struct xdp_statistics stats = {0};
    getsockopt(receiver->socket, SOL_XDP, XDP_STATISTICS, &stats, &(socklen_t){sizeof(stats)});
    dropped[PSW_DROP_NIC_MISSED] += stats.rx_dropped + stats.rx_ring_full;
    dropped[PSW_DROP_NO_MBUF] += psw_counter_read(&((struct af_xdp *)receiver)->no_mbuf);
}

static unsigned unread(const struct psw_socket_receiver *receiver)
{
    const struct xsk_ring_cons *filled = &((const struct af_xdp *)receiver)->filled;
    return __atomic_load_n(filled->producer, __ATOMIC_ACQUIRE) - *filled->consumer;
}

static void close_rings(struct af_xdp *self)
{
    xsk_socket__delete(self->socket);
    xsk_umem__delete(self->memory);
    self->socket = NULL;
    self->memory = NULL;
}

static void close_socket(struct psw_socket_receiver *receiver)
{
    struct af_xdp *self = (struct af_xdp *)receiver;
    close_rings(self);
    if (self->buffers != MAP_FAILED)
        munmap(self->buffers, self->size);
    free(self);
}

/* The kernel takes half a page or a whole one, and keeps some headroom in it. */
static uint32_t buffer_size(const struct psw_netdev *netdev)
{
    return netdev->mtu + PSW_FRAME_OVERHEAD + PSW_XDP_STAMP + XDP_PACKET_HEADROOM <= 2048 ? 2048
                                                                                          : 4096;
}

size_t psw_af_xdp_memory(const struct psw_socket_receiver_options *options)
{
    return (size_t)options->slots * buffer_size(options->netdev);
}

static int open_rings(struct af_xdp *self, const struct psw_socket_receiver_options *options)
{
    const struct xsk_umem_config memory = {
        .fill_size = options->slots,
        .comp_size = 1,
        .frame_size = buffer_size(options->netdev),
    };
    const struct xsk_socket_config socket = {
        .rx_size = options->slots,
        .libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD,
        .bind_flags = XDP_COPY,
    };
    int result = xsk_umem__create(&self->memory, self->buffers, self->size, &self->empty,
                                  &self->sent, &memory);
    if (result)
        return result;
    uint32_t first = 0;
    xsk_ring_prod__reserve(&self->empty, options->slots, &first);
    for (unsigned i = 0; i < options->slots; i++)
        *xsk_ring_prod__fill_addr(&self->empty, first + i) = (uint64_t)i * memory.frame_size;
    xsk_ring_prod__submit(&self->empty, options->slots);
    return xsk_socket__create(&self->socket, options->netdev->name, options->queue, self->memory,
                              &self->filled, NULL, &socket);
}

int psw_af_xdp_open(const struct psw_socket_receiver_options *options,
                    struct psw_socket_receiver **receiver)
{
    struct af_xdp *self = calloc(1, sizeof(*self));
    if (!self)
        return -ENOMEM;
    self->pool = &options->port->queue_pools[options->queue];
    self->from_host = !options->netdev->nic;
    self->size = psw_af_xdp_memory(options);
    self->buffers =
        mmap(NULL, self->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    int result = self->buffers == MAP_FAILED ? -ENOMEM : open_rings(self, options);
    for (unsigned try = 1; result == -EBUSY && try < BIND_TRIES; try++) {
        close_rings(self);
        usleep(BIND_PAUSE_US);
        result = open_rings(self, options);
    }
    if (result) {
        close_socket(&self->receiver);
        return result;
    }
    self->receiver = (struct psw_socket_receiver){
        .receive = receive,
        .add_drops = add_drops,
        .unread = unread,
        .close = close_socket,
        .socket = xsk_socket__fd(self->socket),
    };
    *receiver = &self->receiver;
    return 0;
}
