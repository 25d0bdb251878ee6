/* SPDX-License-Identifier: BSD-3-Clause */
/* Receiving by AF_XDP: the kernel fills buffers from one ring, and announces them on another. */
#include "port/driver.h"
#include "port/kernel/offload.h"
#include "port/kernel/receiver.h"

#include <linux/bpf.h>
#include <linux/if_xdp.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

/* The kernel frees the queue of a closed socket a moment later, which a restart can run into. */
#define BIND_TRIES 200
#define BIND_PAUSE_US 10000

struct ring {
    void *map;
    size_t size;
    uint32_t *producer, *consumer;
    void *entries;
};

struct af_xdp {
    struct psw_receiver receiver;
    uint8_t *buffers;
    unsigned slots, buffer_size;
    struct ring filled, empty;
    bool from_host; /* frames come from a network stack, not from a wire */
    uint64_t missed;
};

static unsigned receive(struct psw_receiver *receiver, struct rte_mbuf **packets, unsigned room)
{
    struct af_xdp *self = (struct af_xdp *)receiver;
    const uint32_t mask = self->slots - 1, first = *self->filled.consumer;
    uint32_t waiting = __atomic_load_n(self->filled.producer, __ATOMIC_ACQUIRE) - first;
    waiting = RTE_MIN(waiting, room);
    if (!waiting)
        return 0;
    const uint32_t returned = *self->empty.producer;
    unsigned count = 0;
    for (uint32_t i = 0; i < waiting; i++) {
        const struct xdp_desc *entry =
            (struct xdp_desc *)self->filled.entries + ((first + i) & mask);
        uint8_t *frame = self->buffers + entry->addr;
        if (self->from_host)
            psw_finish_checksum_if_needed(frame, entry->len);
        packets[count] = psw_receiver_copy(receiver, frame, entry->len, NULL, 0);
        count += packets[count] != NULL;
        ((uint64_t *)self->empty.entries)[(returned + i) & mask] =
            entry->addr & ~(self->buffer_size - 1ULL);
    }
    __atomic_store_n(self->filled.consumer, first + waiting, __ATOMIC_RELEASE);
    __atomic_store_n(self->empty.producer, returned + waiting, __ATOMIC_RELEASE);
    return count;
}

static uint64_t missed(struct psw_receiver *receiver)
{
    struct af_xdp *self = (struct af_xdp *)receiver;
    struct xdp_statistics stats = {0};
    if (getsockopt(receiver->socket, SOL_XDP, XDP_STATISTICS, &stats, &(socklen_t){sizeof(stats)}))
        return 0;
    const uint64_t before = self->missed;
    self->missed = stats.rx_dropped + stats.rx_ring_full;
    return self->missed - before;
}

static void close_socket(struct psw_receiver *receiver)
{
    struct af_xdp *self = (struct af_xdp *)receiver;
    if (self->filled.map)
        munmap(self->filled.map, self->filled.size);
    if (self->empty.map)
        munmap(self->empty.map, self->empty.size);
    if (receiver->socket >= 0)
        close(receiver->socket);
    if (self->buffers != MAP_FAILED)
        munmap(self->buffers, (size_t)self->slots * self->buffer_size);
    free(self);
}

static bool map_ring(struct ring *ring, int socket, const struct xdp_ring_offset *layout,
                     size_t entries_size, off_t which)
{
    const size_t size = layout->desc + entries_size;
    void *map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, socket, which);
    if (map == MAP_FAILED)
        return false;
    *ring = (struct ring){map, size, RTE_PTR_ADD(map, layout->producer),
                          RTE_PTR_ADD(map, layout->consumer), RTE_PTR_ADD(map, layout->desc)};
    return true;
}

static int set_up_rings(struct af_xdp *self)
{
    const int socket = self->receiver.socket;
    const size_t size = (size_t)self->slots * self->buffer_size;
    if (socket < 0)
        return -errno;
    self->buffers = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct xdp_umem_reg memory;
    /* Newer kernels read a field where this one has padding. */
    memset(&memory, 0, sizeof(memory));
    memory.addr = (uintptr_t)self->buffers;
    memory.len = size;
    memory.chunk_size = self->buffer_size;
    struct xdp_mmap_offsets layout;
    /* The kernel insists on a completion ring, although nothing is sent here. */
    if (self->buffers == MAP_FAILED ||
        setsockopt(socket, SOL_XDP, XDP_UMEM_REG, &memory, sizeof(memory)) ||
        setsockopt(socket, SOL_XDP, XDP_UMEM_COMPLETION_RING, &(int){1}, sizeof(int)) ||
        setsockopt(socket, SOL_XDP, XDP_UMEM_FILL_RING, &self->slots, sizeof(self->slots)) ||
        setsockopt(socket, SOL_XDP, XDP_RX_RING, &self->slots, sizeof(self->slots)) ||
        getsockopt(socket, SOL_XDP, XDP_MMAP_OFFSETS, &layout, &(socklen_t){sizeof(layout)}) ||
        !map_ring(&self->filled, socket, &layout.rx, self->slots * sizeof(struct xdp_desc),
                  XDP_PGOFF_RX_RING) ||
        !map_ring(&self->empty, socket, &layout.fr, self->slots * sizeof(uint64_t),
                  XDP_UMEM_PGOFF_FILL_RING))
        return -errno;
    for (unsigned i = 0; i < self->slots; i++)
        ((uint64_t *)self->empty.entries)[i] = (uint64_t)i * self->buffer_size;
    __atomic_store_n(self->empty.producer, self->slots, __ATOMIC_RELEASE);
    return 0;
}

static int bind_queue(int socket, const struct psw_receiver_options *options)
{
    const struct sockaddr_xdp address = {
        .sxdp_family = AF_XDP,
        .sxdp_flags = XDP_COPY,
        .sxdp_ifindex = options->netdev->index,
        .sxdp_queue_id = options->queue,
    };
    for (unsigned try = 1; bind(socket, (const struct sockaddr *)&address, sizeof(address));
         try++) {
        if (errno != EBUSY || try == BIND_TRIES)
            return -errno;
        usleep(BIND_PAUSE_US);
    }
    return 0;
}

int psw_af_xdp_open(const struct psw_receiver_options *options, struct psw_receiver **receiver)
{
    struct af_xdp *self = calloc(1, sizeof(*self));
    if (!self)
        return -ENOMEM;
    self->buffers = MAP_FAILED;
    self->slots = options->slots;
    /* The kernel takes half a page or a whole one, and keeps some headroom in it. */
    const uint32_t longest = options->netdev->mtu + PSW_FRAME_OVERHEAD;
    self->buffer_size = longest + XDP_PACKET_HEADROOM <= 2048 ? 2048 : 4096;
    self->from_host = !options->netdev->rate;
    self->receiver = (struct psw_receiver){
        .receive = receive,
        .missed = missed,
        .close = close_socket,
        .socket = socket(AF_XDP, SOCK_RAW | SOCK_CLOEXEC, 0),
        .pool = options->pool,
    };
    int result = set_up_rings(self);
    if (!result)
        result = bind_queue(self->receiver.socket, options);
    if (result)
        close_socket(&self->receiver);
    else
        *receiver = &self->receiver;
    return result;
}
