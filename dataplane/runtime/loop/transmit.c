/* SPDX-License-Identifier: BSD-3-Clause */
/* Handing a port's packets to its device, on a transmit queue that no other lcore uses. */
#include "runtime/loop/lcore.h"

#include <math.h>

/* Longer than a busy host deschedules the peer of a memif or vhost port. */
#define STALL_NS 250000000
#define PACKETS_TO_JUDGE 1024
#define ONE (1 << PSW_ALLOWANCE_SHIFT)

void psw_lcore_find_ports(struct psw_lcore *lcore)
{
    const struct psw_rules *rules = lcore->worker->rules;
    lcore->tended = lcore->connects = 0;
    FOR_EACH_BIT (port, lcore->worker->owned) {
        const struct psw_port *device = &lcore->loop->ports[port];
        const struct psw_cost cost = rules->core->costs[port].send;
        struct psw_transmit_queue *sender = &lcore->senders[port];
        const int mirrors = __builtin_popcountll(rules->mirrors[port]);
        sender->costs.packet = (int64_t)ceil((cost.packet + mirrors * PSW_MIRROR_NS) * ONE);
        sender->costs.byte = (int64_t)ceil(cost.byte * ONE);
        sender->queue = rules->senders[port] == PSW_NONE ? (uint16_t)lcore->index : 0;
        if (rules->born[port] == rules->generation) {
            sender->refusing_since = sender->planned = sender->spent = sender->packets = 0;
            psw_counter_set(&sender->ratio, 0);
        }
        lcore->tended |= (uint64_t)(device->tend && !sender->queue) << port;
        if (!strcmp(device->driver_name, "net_memif") || !strcmp(device->driver_name, "net_vhost"))
            lcore->connects |= PSW_BIT(port);
    }
}

/* A port that is only full keeps its packets, which pushes back into the queues that feed it. */
static bool has_stalled(struct psw_lcore *lcore, unsigned port)
{
    uint64_t *since = &lcore->senders[port].refusing_since;
    if (!*since)
        *since = lcore->now;
    if (lcore->now - *since < STALL_NS)
        return false;
    if (!(atomic_load_explicit(&lcore->loop->stalled, memory_order_relaxed) & PSW_BIT(port)))
        atomic_fetch_or(&lcore->loop->stalled, PSW_BIT(port));
    return true;
}

static inline void note_sent(struct psw_lcore *lcore, unsigned port, const struct psw_offer *offer,
                             uint64_t spent)
{
    struct psw_transmit_queue *sender = &lcore->senders[port];
    sender->planned +=
        (uint64_t)(sender->costs.packet * offer->count + sender->costs.byte * offer->bytes);
    sender->spent += spent;
    if (unlikely((sender->packets += offer->count) >= PACKETS_TO_JUDGE)) {
        psw_counter_set(&sender->ratio, sender->spent * ONE * ONE / sender->planned);
        sender->planned = sender->spent = sender->packets = 0;
    }
}

/* Returns how many of the offer's packets it has dropped. */
static __rte_noinline unsigned deal_with_refusal(struct psw_lcore *lcore, struct psw_output *output,
                                                 enum psw_drop refusal, bool down)
{
    unsigned lost = output->offer.count;
    if (refusal != PSW_PORT_BUSY) {
        lost = down && refusal == PSW_DROP_LINK_DOWN ? lost : 1;
    } else if (down && !psw_port_has_peer(&lcore->loop->ports[output->port])) {
        refusal = PSW_DROP_LINK_DOWN;
    } else if (has_stalled(lcore, output->port)) {
        refusal = PSW_DROP_PORT_STALLED;
    } else {
        lcore->refused = true;
        output->refused_at = lcore->now;
        return 0;
    }
    psw_output_discard(lcore->worker, output, lost, refusal);
    return lost;
}

unsigned psw_lcore_send(struct psw_lcore *lcore, struct psw_output *output, uint64_t ns,
                        bool granted_only)
{
    const unsigned port = output->port;
    struct psw_transmit_queue *sender = &lcore->senders[port];
    struct psw_port *device = &lcore->loop->ports[port];
    struct psw_allowance allowance = sender->costs;
    allowance.granted_only = granted_only;
    /* A port that has proved dearer than planned gets smaller batches. */
    allowance.ns =
        (int64_t)(likely(sender->ratio <= ONE) ? ns * ONE : ns * ONE * ONE / sender->ratio);
    struct psw_offer *offer = psw_worker_offer(lcore->worker, output, &allowance);
    if (!offer->count)
        return 0;
    const bool down =
        atomic_load_explicit(&lcore->loop->down, memory_order_relaxed) & PSW_BIT(port);
    if (unlikely(down) && !(lcore->connects & PSW_BIT(port)))
        return deal_with_refusal(lcore, output, PSW_DROP_LINK_DOWN, true);

    enum psw_drop refusal;
    const unsigned sent =
        psw_port_transmit(device, sender->queue, offer->packets, offer->count, &refusal);
    lcore->in_kernel = device->stamps;
    const uint32_t spent = (uint32_t)RTE_MIN(psw_lcore_read_clock(lcore), (uint64_t)UINT32_MAX);
    if (likely(sent == offer->count) && spent)
        note_sent(lcore, port, offer, spent);
    if (likely(sent)) {
        if (unlikely(sender->refusing_since) && lcore->now - sender->refusing_since >= STALL_NS)
            atomic_fetch_and(&lcore->loop->stalled, ~PSW_BIT(port));
        sender->refusing_since = 0;
        psw_output_commit(lcore->worker, output, sent, spent / sent + 1);
    }
    return likely(!offer->count) ? sent : sent + deal_with_refusal(lcore, output, refusal, down);
}
