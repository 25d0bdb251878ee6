/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/flows.h"

#include "base/random.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

/* TCP with longer packets moves files; with shorter ones it may poll a device. */
#define LONGEST_POLL 600

static uint32_t *slot_of(const struct psw_traced_flows *flows, const struct psw_flow_key *key)
{
    uint64_t words[(sizeof(*key) + 7) / 8] = {0}, hash = 0;
    memcpy(words, key, sizeof(*key));
    for (size_t index = 0; index < sizeof(words) / sizeof(*words); index++)
        hash = psw_random_next(&(struct psw_random){hash ^ words[index]});
    for (;; hash++) {
        uint32_t *slot = &flows->slots[hash & (2 * flows->room - 1)];
        if (!*slot || !memcmp(&flows->flows[*slot - 1].headers.key, key, sizeof(*key)))
            return slot;
    }
}

static int grow(struct psw_traced_flows *flows)
{
    const size_t room = MAX(2 * flows->room, 64);
    struct psw_traced_flow *grown = realloc(flows->flows, room * sizeof(*grown));
    if (!grown)
        return -ENOMEM;
    flows->flows = grown;
    free(flows->slots);
    flows->slots = calloc(2 * room, sizeof(*flows->slots));
    if (!flows->slots)
        return -ENOMEM;
    flows->room = room;
    for (uint32_t place = 0; place < flows->count; place++)
        *slot_of(flows, &grown[place].headers.key) = place + 1;
    return 0;
}

static int add_packet(struct psw_traced_flow *flow, const struct psw_flow_headers *headers,
                      uint32_t length, double time)
{
    if (flow->count && !flow->times)
        return 0;
    flow->in_sequence += flow->headers.rtp && headers->rtp == flow->headers.rtp + 1;
    flow->many_vlans |= flow->count && headers->vlan != flow->headers.vlan;
    flow->headers = *headers;
    flow->longest = MAX(flow->longest, length);
    if (flow->count == flow->room) {
        double *grown = realloc(flow->times, (2 * flow->room + 2) * sizeof(*grown));
        if (!grown)
            return -ENOMEM;
        flow->times = grown;
        flow->room = 2 * flow->room + 2;
    }
    flow->times[flow->count++] = time;
    if (headers->fragment || (headers->protocol == PSW_PROTOCOL_TCP && length > LONGEST_POLL)) {
        free(flow->times);
        flow->times = NULL;
    }
    return 0;
}

int psw_flows_note(struct psw_traced_flows *flows, const struct psw_record *record, unsigned from,
                   unsigned to, double time, bool waited)
{
    struct psw_flow_headers headers;
    if (!psw_read_headers(record, &headers))
        return 0;
    headers.key.from = (uint8_t)from;
    headers.key.to = headers.key.group ? 0 : (uint8_t)to;
    if (!flows->complete && flows->count == flows->room && flows->room < PSW_MOST_TRACED_FLOWS &&
        grow(flows))
        return -ENOMEM;
    uint32_t *slot = flows->room ? slot_of(flows, &headers.key) : NULL;
    if (flows->complete || !slot)
        return slot && *slot && flows->flows[*slot - 1].reserved;
    if (!*slot && flows->count == flows->room) {
        flows->full = true;
        return 0;
    }
    if (!*slot) {
        flows->flows[flows->count] = (struct psw_traced_flow){0};
        *slot = (uint32_t)++flows->count;
    }
    flows->flows[*slot - 1].waited |= waited;
    return add_packet(&flows->flows[*slot - 1], &headers, record->original, time);
}

void psw_flows_release(struct psw_traced_flows *flows)
{
    for (size_t place = 0; place < flows->count; place++)
        free(flows->flows[place].times);
    free(flows->flows);
    free(flows->slots);
}
