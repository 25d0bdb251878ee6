/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/arrivals.h"

#include "base/error.h"
#include "capture/hosts.h"

#include <rte_mbuf.h>
#include <stdlib.h>

struct waiting {
    struct psw_arrival arrival;
    uint64_t sequence; /* keeps file order among equal times */
    unsigned segments;
    struct waiting *next;
};

struct link {
    uint64_t rate;
    uint64_t first_bits;      /* of its first packet, or 0 */
    uint64_t time, remainder; /* the last arrival is time + remainder / rate */
    struct waiting *first, *last;
    struct psw_trace **traces; /* those that name this port; ends with NULL */
};

struct psw_arrivals {
    struct psw_traces *traces;
    struct rte_mempool *pool;
    unsigned ports;
    unsigned senders; /* of a spread trace: the ports that it has hosts behind; else 0 */
    uint64_t now, sequence;
    unsigned segments; /* of all that waits */
    struct psw_arrival_stats stats;
    /* The first waiting packet of each port, as a heap with the earliest on top. */
    struct waiting *heap[PSW_MAX_PORTS];
    unsigned heap_size;
    struct link links[PSW_MAX_PORTS];
    struct psw_trace *by_port[PSW_MAX_TRACES + PSW_MAX_PORTS];
    struct waiting *spare;
    unsigned fresh; /* entries of `store` from here on were never used */
    struct waiting store[PSW_LOOKAHEAD];
};

static bool earlier(const struct waiting *a, const struct waiting *b)
{
    return a->arrival.time != b->arrival.time ? a->arrival.time < b->arrival.time
                                              : a->sequence < b->sequence;
}

static void heap_add(struct psw_arrivals *arrivals, struct waiting *entry)
{
    unsigned place = arrivals->heap_size++;
    for (; place && earlier(entry, arrivals->heap[(place - 1) / 2]); place = (place - 1) / 2)
        arrivals->heap[place] = arrivals->heap[(place - 1) / 2];
    arrivals->heap[place] = entry;
}

static void heap_replace_top(struct psw_arrivals *arrivals, struct waiting *entry)
{
    struct waiting **heap = arrivals->heap;
    unsigned place = 0;
    for (unsigned child = 1; child < arrivals->heap_size; place = child, child = 2 * child + 1) {
        child += child + 1 < arrivals->heap_size && earlier(heap[child + 1], heap[child]);
        if (!earlier(heap[child], entry))
            break;
        heap[place] = heap[child];
    }
    heap[place] = entry;
}

/* The remainder carries over, so a link that is always busy keeps its rate exactly. */
static uint64_t carry(struct psw_arrivals *arrivals, struct link *link,
                      const struct psw_record *record)
{
    if (link->first_bits) {
        uint64_t work = link->remainder + psw_record_wire_bytes(record) * (8 * PSW_SECOND);
        link->time += work / link->rate;
        link->remainder = work % link->rate;
    } else {
        link->first_bits = 8 * (uint64_t)psw_record_wire_bytes(record);
    }
    uint64_t earliest = RTE_MAX(record->time, arrivals->now);
    if (link->time < earliest) {
        arrivals->stats.held_up += record->time < earliest;
        link->time = earliest;
        link->remainder = 0;
    }
    arrivals->stats.longest_wait = RTE_MAX(arrivals->stats.longest_wait, link->time - record->time);
    return link->time;
}

/* Puts a trace's record in line at a port. */
static int admit(struct psw_arrivals *arrivals, struct psw_trace *trace, unsigned from, unsigned to,
                 struct psw_error *error)
{
    struct link *link = &arrivals->links[from];
    struct waiting *entry = arrivals->spare ? arrivals->spare : &arrivals->store[arrivals->fresh++];
    arrivals->spare = entry->next;
    struct rte_mbuf *packet = psw_packets_from_record(arrivals->pool, &trace->record);
    /* The departure is put down to its pair by this. */
    if (packet)
        packet->port = (uint16_t)from;
    *entry = (struct waiting){
        .arrival = {carry(arrivals, link, &trace->record), packet, (uint8_t)from, (uint8_t)to},
        .sequence = arrivals->sequence++,
        .segments = psw_packets_segments(trace->record.stored),
    };
    arrivals->segments += entry->segments;
    if (link->first) {
        link->last->next = entry;
    } else {
        link->first = entry;
        heap_add(arrivals, entry);
    }
    link->last = entry;
    return psw_traces_step(arrivals->traces, trace, error);
}

/* Reads on while a later record, on a port with nothing in line, could be the next to arrive. */
static int look_ahead(struct psw_arrivals *arrivals, struct psw_error *error)
{
    struct psw_trace *trace = &arrivals->traces->list[0];
    int result = 0;
    while (!result && !trace->ended && arrivals->heap_size < arrivals->senders &&
           arrivals->segments < PSW_LOOKAHEAD &&
           (!arrivals->heap_size || trace->record.time < arrivals->heap[0]->arrival.time)) {
        unsigned from, to;
        psw_spread_hosts(&trace->record, arrivals->ports, &from, &to);
        result = admit(arrivals, trace, from, to, error);
    }
    return result;
}

/* A port with traces of its own reads them only as it needs to. */
static int refill(struct psw_arrivals *arrivals, unsigned port, struct psw_error *error)
{
    struct psw_trace *best = NULL;
    for (struct psw_trace **trace = arrivals->links[port].traces; *trace; trace++)
        if (!(*trace)->ended && (!best || (*trace)->record.time < best->record.time))
            best = *trace;
    return best ? admit(arrivals, best, port, 0, error) : 0;
}

static int next_arrival(struct psw_arrivals *arrivals, struct psw_arrival *arrival,
                        struct psw_error *error)
{
    int result = arrivals->senders ? look_ahead(arrivals, error) : 0;
    if (result || !arrivals->heap_size)
        return result;
    struct waiting *entry = arrivals->heap[0];
    arrivals->now = entry->arrival.time;
    result = arrivals->senders ? 0 : refill(arrivals, entry->arrival.from, error);
    if (result)
        return result;
    *arrival = entry->arrival;
    arrivals->links[arrival->from].first = entry->next;
    heap_replace_top(arrivals, entry->next ? entry->next : arrivals->heap[--arrivals->heap_size]);
    arrivals->segments -= entry->segments;
    entry->next = arrivals->spare;
    arrivals->spare = entry;
    return 1;
}

int psw_arrivals_take(struct psw_arrivals *arrivals, struct psw_arrival burst[PSW_ARRIVAL_BURST],
                      struct psw_error *error)
{
    int count = 0, result = 0;
    while (count < PSW_ARRIVAL_BURST && (result = next_arrival(arrivals, &burst[count], error)) > 0)
        count++;
    while (result < 0 && count)
        rte_pktmbuf_free(burst[--count].packet);
    return result < 0 ? result : count;
}

static bool sends(const uint64_t *matrix, unsigned ports, unsigned from)
{
    for (unsigned to = 0; matrix && to < ports; to++)
        if (matrix[from * ports + to])
            return true;
    return false;
}

int psw_arrivals_create(struct psw_traces *traces, const struct psw_config *config,
                        struct rte_mempool *pool, struct psw_arrivals **created,
                        struct psw_error *error)
{
    struct psw_arrivals *arrivals = *created = calloc(1, sizeof(*arrivals));
    if (!arrivals)
        return psw_fail_memory(error);
    arrivals->traces = traces;
    arrivals->pool = pool;
    arrivals->ports = config->port_count;
    struct psw_trace **place = arrivals->by_port;
    int result = psw_traces_start(traces, error);
    for (unsigned port = 0; port < config->port_count && !result; port++) {
        arrivals->links[port].rate = config->ports[port].rate;
        arrivals->links[port].traces = place;
        for (unsigned i = 0; i < traces->count; i++)
            if (traces->list[i].port == (int)port)
                *place++ = &traces->list[i];
        *place++ = NULL;
        arrivals->senders += sends(traces->matrix, config->port_count, port);
        result = refill(arrivals, port, error);
    }
    if (result) {
        psw_arrivals_destroy(arrivals);
        *created = NULL;
    }
    return result;
}

struct psw_arrival_stats psw_arrivals_stats(const struct psw_arrivals *arrivals)
{
    struct psw_arrival_stats stats = arrivals->stats;
    for (const struct link *link = arrivals->links; link < arrivals->links + arrivals->ports;
         link++)
        stats.busy_until = RTE_MAX(
            stats.busy_until, RTE_MIN(link->time, arrivals->now) +
                                  (link->first_bits * PSW_SECOND + link->rate - 1) / link->rate);
    return stats;
}

void psw_arrivals_destroy(struct psw_arrivals *arrivals)
{
    for (unsigned port = 0; arrivals && port < arrivals->ports; port++)
        for (struct waiting *entry = arrivals->links[port].first; entry; entry = entry->next)
            rte_pktmbuf_free(entry->arrival.packet);
    free(arrivals);
}

uint64_t psw_arrivals_mbufs_needed(const struct psw_traces *traces, uint32_t longest_stored)
{
    uint64_t packet = psw_packets_segments(longest_stored);
    return (traces->count + PSW_ARRIVAL_BURST + 2) * packet + 1 +
           (traces->matrix ? PSW_LOOKAHEAD : 0);
}
