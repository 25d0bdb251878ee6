/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/links.h"

#include "base/error.h"
#include "capture/hosts.h"

#include <stdlib.h>
#include <sys/param.h>

#define KEPT_ROOM ((size_t)1 << 20) /* of an empty line */

_Static_assert(PSW_MAX_PORTS <= 64 && PSW_MAX_PACKET < 1 << 19, "they fit struct psw_carried");

/* In a link's line, each psw_carried follows its sequence, which orders those of one time. */
typedef uint64_t sequence_number;

struct link {
    uint64_t rate;
    uint64_t first_bits;      /* of its first packet, or 0 */
    uint64_t time, remainder; /* the last arrival is time + remainder / rate */
    uint8_t *line;            /* what waits is from `head` to `tail` */
    size_t head, tail, room;
    struct psw_trace **traces; /* those that name this port; ends with NULL */
};

/* A port's first waiting packet. */
struct first {
    uint64_t time;
    uint64_t order; /* its sequence × PSW_MAX_PORTS + its port */
};

struct psw_links {
    struct psw_traces *traces;
    unsigned ports;
    unsigned senders; /* of a spread trace: the ports that it has hosts behind; else 0 */
    uint64_t now, sequence;
    unsigned waiting; /* as PSW_LOOKAHEAD counts */
    struct psw_arrival_stats stats;
    struct first heap[PSW_MAX_PORTS]; /* with the earliest on top */
    unsigned heap_size;
    struct link links[PSW_MAX_PORTS];
    struct psw_trace *by_port[PSW_MAX_TRACES + PSW_MAX_PORTS];
};

static bool earlier(struct first a, struct first b)
{
    return ((unsigned __int128)a.time << 64 | a.order) <
           ((unsigned __int128)b.time << 64 | b.order);
}

static void heap_add(struct psw_links *links, struct first entry)
{
    unsigned place = links->heap_size++;
    for (; place && earlier(entry, links->heap[(place - 1) / 2]); place = (place - 1) / 2)
        links->heap[place] = links->heap[(place - 1) / 2];
    links->heap[place] = entry;
}

static void heap_replace_top(struct psw_links *links, struct first entry)
{
    struct first *heap = links->heap;
    unsigned place = 0;
    for (unsigned child = 1; child < links->heap_size; place = child, child = 2 * child + 1) {
        child += child + 1 < links->heap_size && earlier(heap[child + 1], heap[child]);
        if (!earlier(heap[child], entry))
            break;
        heap[place] = heap[child];
    }
    heap[place] = entry;
}

static unsigned weight(uint32_t stored)
{
    return MAX(1, (stored + PSW_LOOKAHEAD_BYTES - 1) / PSW_LOOKAHEAD_BYTES);
}

static struct psw_carried *carried_at(const struct link *link, size_t offset)
{
    return (void *)(link->line + offset + sizeof(sequence_number));
}

static struct first first_of(const struct link *link)
{
    const struct psw_carried *packet = carried_at(link, link->head);
    const sequence_number *sequence = (const void *)(link->line + link->head);
    return (struct first){packet->time, *sequence * PSW_MAX_PORTS + packet->from};
}

/* The remainder carries over, so a link that is always busy keeps its rate exactly. */
static uint64_t carry(struct psw_links *links, struct link *link, const struct psw_record *record)
{
    if (link->first_bits) {
        uint64_t work = link->remainder + psw_record_wire_bytes(record) * (8 * PSW_SECOND);
        link->time += work / link->rate;
        link->remainder = work % link->rate;
    } else {
        link->first_bits = 8 * (uint64_t)psw_record_wire_bytes(record);
    }
    const uint64_t earliest = MAX(record->time, links->now);
    const bool idle = link->time < earliest;
    links->stats.held_up += idle & (record->time < earliest);
    link->remainder = idle ? 0 : link->remainder;
    link->time = MAX(link->time, earliest);
    links->stats.longest_wait = MAX(links->stats.longest_wait, link->time - record->time);
    return link->time;
}

/* Moves what waits to the start of the line, and leaves as much room again behind it. */
static bool make_room(struct link *link, size_t size)
{
    link->tail -= link->head;
    if (link->line)
        memmove(link->line, link->line + link->head, link->tail);
    link->head = 0;
    const size_t wanted = 2 * (link->tail + size) + 4096;
    if (link->line && wanted <= link->room)
        return true;
    uint8_t *line = realloc(link->line, wanted);
    if (line) {
        link->line = line;
        link->room = wanted;
    }
    return line;
}

/* Puts a trace's record in line at a port. */
static int admit(struct psw_links *links, struct psw_trace *trace, unsigned from, unsigned to,
                 struct psw_error *error)
{
    struct link *link = &links->links[from];
    const struct psw_record *record = &trace->record;
    const size_t size = sizeof(sequence_number) + psw_carried_size(record->stored);
    if ((!link->line || link->tail + size > link->room) && !make_room(link, size))
        return psw_fail_memory(error);
    const uint64_t time = carry(links, link, record);
    *(sequence_number *)(void *)(link->line + link->tail) = links->sequence;
    struct psw_carried *packet = carried_at(link, link->tail);
    *packet = (struct psw_carried){time, record->original, record->stored, from, to};
    memcpy(packet->data, record->data, record->stored);
    if (link->head == link->tail)
        heap_add(links, (struct first){time, links->sequence * PSW_MAX_PORTS + from});
    link->tail += size;
    links->sequence++;
    links->waiting += weight(record->stored);
    return psw_traces_step(links->traces, trace, error);
}

/* Reads on while a later record, on a port with nothing in line, could be the next to arrive. */
static int look_ahead(struct psw_links *links, struct psw_error *error)
{
    struct psw_trace *trace = &links->traces->list[0];
    int result = 0;
    while (!result && !trace->ended && links->heap_size < links->senders &&
           links->waiting < PSW_LOOKAHEAD &&
           (!links->heap_size || trace->record.time < links->heap[0].time)) {
        unsigned from, to;
        psw_spread_hosts(&trace->record, links->ports, &from, &to);
        result = admit(links, trace, from, to, error);
    }
    return result;
}

/* A port with traces of its own reads them only as it needs to. */
static int refill(struct psw_links *links, unsigned port, struct psw_error *error)
{
    struct psw_trace *best = NULL;
    for (struct psw_trace **trace = links->links[port].traces; *trace; trace++)
        if (!(*trace)->ended && (!best || (*trace)->record.time < best->record.time))
            best = *trace;
    return best ? admit(links, best, port, 0, error) : 0;
}

/* Returns the bytes that the arrival takes, 0 at the end, or an error. */
static int take_next(struct psw_links *links, uint8_t *into, struct psw_error *error)
{
    int result = links->senders ? look_ahead(links, error) : 0;
    if (result || !links->heap_size)
        return result;
    const unsigned port = links->heap[0].order % PSW_MAX_PORTS;
    links->now = links->heap[0].time;
    if (!links->senders && (result = refill(links, port, error)))
        return result;
    struct link *link = &links->links[port];
    const struct psw_carried *packet = carried_at(link, link->head);
    const size_t size = psw_carried_size(packet->stored);
    links->waiting -= weight(packet->stored);
    memcpy(into, packet, size);
    link->head += sizeof(sequence_number) + size;
    if (link->head < link->tail) {
        heap_replace_top(links, first_of(link));
        return (int)size;
    }
    heap_replace_top(links, links->heap[--links->heap_size]);
    link->head = link->tail = 0;
    if (link->room > KEPT_ROOM) {
        free(link->line);
        link->line = NULL;
        link->room = 0;
    }
    return (int)size;
}

int psw_links_fill(struct psw_links *links, uint8_t *into, size_t enough, struct psw_error *error)
{
    int filled = 0, size = 0;
    while ((size_t)filled < enough && (size = take_next(links, into + filled, error)) > 0)
        filled += size;
    return size < 0 ? size : filled;
}

static bool sends(const uint64_t *matrix, unsigned ports, unsigned from)
{
    for (unsigned to = 0; matrix && to < ports; to++)
        if (matrix[from * ports + to])
            return true;
    return false;
}

int psw_links_create(struct psw_traces *traces, const struct psw_config *config,
                     struct psw_links **created, struct psw_error *error)
{
    struct psw_links *links = *created = calloc(1, sizeof(*links));
    if (!links)
        return psw_fail_memory(error);
    links->traces = traces;
    links->ports = config->port_count;
    struct psw_trace **place = links->by_port;
    int result = psw_traces_start(traces, error);
    for (unsigned port = 0; port < config->port_count && !result; port++) {
        links->links[port].rate = config->ports[port].rate;
        links->links[port].traces = place;
        for (unsigned i = 0; i < traces->count; i++)
            if (traces->list[i].port == (int)port)
                *place++ = &traces->list[i];
        *place++ = NULL;
        links->senders += sends(traces->matrix, config->port_count, port);
        result = refill(links, port, error);
    }
    if (result) {
        psw_links_destroy(links);
        *created = NULL;
    }
    return result;
}

struct psw_arrival_stats psw_links_stats(const struct psw_links *links)
{
    struct psw_arrival_stats stats = links->stats;
    for (const struct link *link = links->links; link < links->links + links->ports; link++)
        if (link->first_bits)
            stats.busy_until =
                MAX(stats.busy_until,
                    MIN(link->time, links->now) +
                        (link->first_bits * PSW_SECOND + link->rate - 1) / link->rate);
    return stats;
}

void psw_links_destroy(struct psw_links *links)
{
    for (unsigned port = 0; links && port < links->ports; port++)
        free(links->links[port].line);
    free(links);
}
