/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Changing which ring a kernel interface's frames go to. The kernel swaps a program between two
 * frames, so none is lost or doubled. The steps keep them in order, and never make a stream that
 * stays reserved wait for an ordinary ring.
 */
#include "port/kernel/packet_socket.h"
#include "port/kernel/sockets.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Where the kernel will not say that its programs have all ended, as with nohz_full. */
#define GRACE_US 20000

struct step {
    struct psw_sorting sorting;
    enum psw_ring_kind from, to;
};

static int open_rings(struct psw_sockets *sockets, struct psw_rings *rings, enum psw_ring_kind kind)
{
    int result = 0;
    while (!result && sockets->count < sockets->options.port->queues + kind)
        result = psw_sockets_add_ring(sockets);
    if (!result)
        psw_rings_open(rings, kind);
    return result;
}

/* Beside AF_XDP these rings are packet sockets too, which XDP passes the reserved frames on to. */
static int take_step(struct psw_sockets *sockets, struct psw_rings *rings, struct step step)
{
    if (!sockets->options.by_program)
        return -EPERM;
    const int program =
        psw_fanout_load(step.sorting, sockets->xdp ? 0 : sockets->options.port->queues);
    if (program < 0)
        return program;
    int result = open_rings(sockets, rings, RTE_MAX(step.from, step.to));
    if (result) {
        close(program);
        return result;
    }
    if (sockets->xdp && sockets->programs.shield < 0)
        psw_shield_attach(&sockets->programs, &sockets->netdev);
    psw_rings_begin_move(rings, step.from, step.to);
    result = psw_packet_socket_deal(sockets->options.first->socket, program);
    if (!result && sockets->xdp)
        result = psw_xdp_sort(&sockets->programs, &sockets->netdev, step.sorting);
    if (psw_rings_are_read(rings) && syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0))
        usleep(GRACE_US);
    psw_rings_end_move(rings);
    return result;
}

int psw_sockets_steer(struct psw_sockets *sockets, struct psw_rings *rings,
                      const struct psw_steering *old, const struct psw_steering *new)
{
    const struct step first = {{.priority = new}, PSW_RING_ORDINARY, PSW_RING_PRIORITY};
    const struct step steps[] = {
        {{old, new, PSW_RING_TRANSIT}, PSW_RING_ORDINARY, PSW_RING_TRANSIT},
        {{old, new, PSW_RING_PRIORITY}, PSW_RING_TRANSIT, PSW_RING_PRIORITY},
        {{.priority = new}, PSW_RING_PRIORITY, PSW_RING_ORDINARY},
    };
    if (psw_same_steering(old, new))
        return 0;
    if (!psw_steers(old))
        return take_step(sockets, rings, first);
    int result = 0;
    for (size_t i = psw_steers(new) ? 0 : RTE_DIM(steps) - 1; !result && i < RTE_DIM(steps); i++)
        result = take_step(sockets, rings, steps[i]);
    return result;
}
