/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/error.h"
#include "port/kernel/interface.h"

#include <unistd.h>

static unsigned read_ring(struct psw_port *port, unsigned ring, struct rte_mbuf **packets,
                          unsigned room, unsigned *freed)
{
    const struct psw_kernel_port *self = port->state;
    struct psw_socket_receiver *receiver = self->sockets->receivers[ring];
    return receiver->receive(receiver, packets, room, freed);
}

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    struct psw_kernel_port *self = port->state;
    const unsigned own = queue < port->queues ? queue : 0;
    if (!psw_gate_enter(&self->gates[own].gate))
        return 0;
    const unsigned count = psw_rings_receive(self->rings, queue, packets, room);
    if (count)
        psw_mirror_received(&self->mirror, own, packets, count);
    psw_gate_leave(&self->gates[own].gate);
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    struct psw_kernel_port *self = port->state;
    struct psw_gate *gate = &self->gates[port->queues + queue].gate;
    if (!psw_gate_enter(gate)) {
        *refusal = PSW_DROP_LINK_DOWN;
        return 0;
    }
    const unsigned sent = psw_sender_send(self->sockets->sender, queue, packets, count, refusal);
    psw_mirror_sent(&self->mirror, queue, packets, sent);
    psw_gate_leave(gate);
    return sent;
}

static unsigned gate_count(const struct psw_port *port)
{
    return port->queues + port->tx_queues + 1;
}

int psw_interface_create_queues(struct psw_port *port, struct psw_error *error)
{
    struct psw_kernel_port *self = port->state;
    self->gates = psw_gates_create(gate_count(port));
    self->rings = psw_rings_create(port, read_ring);
    if (!self->gates || !self->rings)
        return psw_fail_memory(error);
    psw_interface_move_gates(port, psw_gate_close);
    port->receive = receive;
    port->transmit = transmit;
    return 0;
}

void psw_interface_move_gates(struct psw_port *port, void (*move)(struct psw_gate *))
{
    const struct psw_kernel_port *self = port->state;
    for (unsigned i = 0; i < gate_count(port); i++)
        move(&self->gates[i].gate);
}

void psw_interface_publish(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    const struct psw_sockets *sockets = self->sockets;
    for (unsigned queue = 0; queue <= port->queues; queue++)
        self->descriptors[queue] =
            sockets && queue < sockets->count ? sockets->receivers[queue]->socket : -1;
}

int psw_interface_descriptor(const struct psw_port *port, unsigned queue)
{
    const struct psw_kernel_port *self = port->state;
    struct psw_gate *gate = &self->gates[queue < port->queues ? queue : 0].gate;
    if (!psw_gate_enter(gate))
        return -1;
    const bool hidden = psw_rings_hide_packets(self->rings, queue);
    psw_gate_leave(gate);
    return hidden ? -1 : self->descriptors[queue];
}

bool psw_interface_carrier(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    struct psw_gate *gate = &self->gates[gate_count(port) - 1].gate;
    if (!psw_gate_enter(gate))
        return false;
    const bool up = psw_netdev_carrier(psw_sender_socket(self->sockets->sender), self->name);
    psw_gate_leave(gate);
    return up;
}

/* Without sockets, whether there will be a ring is a matter of privilege. */
static int try_program(const struct psw_steering *steering)
{
    const int program = psw_fanout_load((struct psw_sorting){.priority = steering}, 1);
    return program < 0 ? program : close(program);
}

void psw_interface_apply_steering(struct psw_port *port, const struct psw_steering *old)
{
    struct psw_kernel_port *self = port->state;
    const bool wanted = psw_steers(self->steering);
    const int result = self->sockets
                           ? psw_sockets_steer(self->sockets, self->rings, old, self->steering)
                       : wanted ? try_program(self->steering)
                                : 0;
    self->steers_when_up = result == -ENETDOWN;
    self->steered = wanted && !result;
    if (wanted && (!result || self->steers_when_up))
        __atomic_store_n(&port->priority_ring, true, __ATOMIC_RELEASE);
    psw_rings_set_unsorted(self->rings, wanted && result);
    psw_interface_publish(port);
    if (wanted && result && !self->steers_when_up)
        fprintf(stderr, "port %s: reserved traffic shares its receive ring with the rest: %s%s\n",
                self->config.name, strerror(-result),
                result == -EPERM ? "; run as root, or with CAP_BPF" : "");
}

void psw_interface_steer(struct psw_port *port, const struct psw_config *config, unsigned from)
{
    struct psw_kernel_port *self = port->state;
    struct psw_steering *old = self->steering;
    /* The losses so far belong to the old rules. */
    psw_port_drops(port, (uint64_t[PSW_DROP_COUNT]){0});
    self->steering = psw_steering_create(config, from, false);
    psw_interface_apply_steering(port, self->steered ? old : NULL);
    free(old);
}

void psw_interface_yield_ethdev(struct psw_port *port)
{
    struct psw_kernel_port *self = port->state;
    port->ethdev = RTE_MAX_ETHPORTS;
    self->mirror.in_use = false;
    psw_interface_move_gates(port, psw_gate_wait);
    psw_mirror_close(&self->mirror);
}
