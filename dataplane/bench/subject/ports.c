/* SPDX-License-Identifier: BSD-3-Clause */
/* Real ports as the subject: whatever joins them is what is measured. */
#include "base/error.h"
#include "bench/subject/subject.h"
#include "port/port.h"

#include <stdlib.h>

/* Mbufs that the tester holds from each receive queue, and that it makes for each port. */
#define HELD 1024

struct ports_subject {
    struct psw_subject subject;
    struct psw_ports *ports;
    unsigned next_queue[PSW_MAX_PORTS];
};

static struct ports_subject *self_of(struct psw_subject *subject)
{
    return container_of(subject, struct ports_subject, subject);
}

struct psw_port *psw_subject_port(struct psw_subject *subject, unsigned index)
{
    return &self_of(subject)->ports->port[index];
}

static struct psw_mbufs tester_mbufs(void)
{
    struct psw_mbufs held = {0};
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        held.queue[port] = HELD;
    return held;
}

size_t psw_subject_ports_heap(const struct psw_config *config)
{
    const struct psw_mbufs held = tester_mbufs();
    return psw_ports_memory(config, &held);
}

/* It never waits for room: that would let a slow switch slow the traffic that it is tested with. */
static unsigned transmit(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                         unsigned count)
{
    enum psw_drop refusal;
    unsigned sent = psw_port_transmit(psw_subject_port(subject, port), 0, packets, count, &refusal);
    rte_pktmbuf_free_bulk(packets + sent, count - sent);
    return count - sent;
}

static uint64_t pass(struct psw_subject *subject)
{
    return UINT64_MAX >> (64 - subject->config->port_count);
}

static unsigned receive(struct psw_subject *subject, unsigned index, struct rte_mbuf **packets,
                        unsigned room)
{
    struct ports_subject *self = self_of(subject);
    struct psw_port *port = &self->ports->port[index];
    unsigned count = 0;
    for (unsigned tried = 0; !count && tried < port->queues; tried++)
        count = psw_port_receive(port, self->next_queue[index]++ % port->queues, packets, room);
    return count;
}

static void add_drops(struct psw_subject *subject, uint64_t dropped[PSW_DROP_COUNT])
{
    for (unsigned port = 0; port < subject->config->port_count; port++) {
        uint64_t own[PSW_DROP_COUNT] = {0};
        psw_port_drops(psw_subject_port(subject, port), own);
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            dropped[reason] += own[reason];
    }
}

static void close_ports(struct psw_subject *subject)
{
    psw_ports_close(self_of(subject)->ports);
    free(self_of(subject));
}

static int await_links(struct psw_config *config, struct psw_ports *ports, struct psw_error *error)
{
    const unsigned patience_ms = 10000, pause_ms = 20;
    unsigned waited = 0;
    for (unsigned index = 0; index < config->port_count; index++) {
        struct psw_port_config *port = &config->ports[index];
        struct psw_port_link link;
        while (!(link = psw_port_link(&ports->port[index])).up) {
            if ((waited += pause_ms) > patience_ms)
                return psw_fail(error, -ENOLINK,
                                "port %s has no link after %u s; check its cable, or start the "
                                "switch first",
                                port->name, patience_ms / 1000);
            rte_delay_us_sleep(pause_ms * 1000);
        }
        if (!port->rate_given && link.rate)
            port->rate = link.rate;
    }
    return 0;
}

int psw_subject_ports(struct psw_config *config, struct psw_subject **subject,
                      struct psw_error *error)
{
    struct ports_subject *self = calloc(1, sizeof(*self));
    if (!self)
        return psw_fail_memory(error);
    const struct psw_mbufs held = tester_mbufs();
    int result = psw_ports_open(config, &held, &self->ports, error);
    if (!result)
        result = await_links(config, self->ports, error);
    if (result) {
        close_ports(&self->subject);
        return result;
    }
    self->subject = (struct psw_subject){
        .config = config,
        .pool = self->ports->port[0].pool,
        .send = transmit,
        .pass = pass,
        .receive = receive,
        .add_drops = add_drops,
        .time = psw_subject_tsc,
        .close = close_ports,
    };
    *subject = &self->subject;
    return 0;
}
