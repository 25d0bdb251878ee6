/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/copy.h"

#include "fabric/input/dispatch.h"
#include "fabric/input/size.h"
#include "forward/vlan.h"

/* Enough for any headers that a device's offloads read. */
#define HEAD_BYTES 256

/*
 * The same frame with headers of its own, so that it can be tagged otherwise. It shares the rest.
 * The mbufs come from the packet's own pool, where its input's share covers them.
 */
static struct rte_mbuf *second_head(struct rte_mbuf *packet)
{
    struct rte_mbuf *head = rte_pktmbuf_alloc(packet->pool);
    if (!head)
        return NULL;
    const uint16_t length =
        RTE_MIN(RTE_MIN(packet->data_len, rte_pktmbuf_tailroom(head)), (uint16_t)HEAD_BYTES);
    const bool whole = length == packet->data_len && packet->nb_segs == 1;
    struct rte_mbuf *rest = whole ? NULL : rte_pktmbuf_clone(packet, packet->pool);
    if (!whole && !rest) {
        rte_pktmbuf_free(head);
        return NULL;
    }
    memcpy(rte_pktmbuf_mtod(head, void *), rte_pktmbuf_mtod(packet, void *), length);
    rte_mbuf_dynfield_copy(head, packet);
    head->data_len = length;
    head->pkt_len = packet->pkt_len;
    head->port = packet->port;
    head->hash = packet->hash;
    head->tx_offload = packet->tx_offload;
    head->ol_flags |= packet->ol_flags & ~(RTE_MBUF_F_INDIRECT | RTE_MBUF_F_EXTERNAL);
    if (rest) {
        rte_pktmbuf_adj(rest, length);
        head->next = rest;
        head->nb_segs += rest->nb_segs;
    }
    return head;
}

/* Its pointer is NULL if there was no mbuf for it. */
static struct psw_entry with_second_head(struct psw_entry entry)
{
    struct rte_mbuf *head = second_head(psw_entry_pointer(entry));
    if (head && head->next)
        psw_entry_set_buffers(&entry, 2 * psw_entry_buffers(entry) + 1);
    return psw_entry_with(entry, head);
}

/* The packet as `ports` want it: tagged with `vlan`, untagged for 0, or as it is for PSW_NONE. */
static struct psw_entry in_form(const struct psw_input *input, struct psw_entry entry, int vlan,
                                uint64_t ports)
{
    struct rte_mbuf *packet = psw_entry_pointer(entry);
    if (packet && vlan != PSW_NONE) {
        const uint32_t came = psw_wire_bytes(packet->pkt_len);
        if (unlikely(!psw_vlan_retag(packet, (unsigned)vlan))) {
            rte_pktmbuf_free(packet);
            return psw_entry_with(entry, NULL);
        }
        entry.word |= (uint64_t)(psw_wire_bytes(packet->pkt_len) - came) << PSW_GROWTH_SHIFT;
        psw_entry_set_wire(&entry, psw_packet_size(packet, input->full_frame).wire);
    }
    if (packet && ports & (ports - 1))
        rte_pktmbuf_refcnt_update(packet, (int16_t)(__builtin_popcountll(ports) - 1));
    return entry;
}

/* Returns those of `ports` at which the packet has passed its VOQ by. */
static inline uint64_t pass_by(struct psw_input *input, unsigned target, struct psw_entry entry,
                               uint64_t ports)
{
    struct psw_voqs *voqs = input->own;
    const uint32_t plain = input->worker->stamp;
    const int64_t buffers = psw_entry_buffers(entry);
    uint64_t passed = 0;
    if (!psw_entry_pointer(entry) ||
        voqs->held + buffers * __builtin_popcountll(ports) > voqs->buffer + PSW_BYPASS_BUFFERS)
        return 0;
    FOR_EACH_BIT (port, ports) {
        struct psw_output *output = input->outputs[port];
        struct psw_flow *flow = psw_class_flow(input, target, (unsigned)port);
        if (output && output->room > 0 && flow->stamp == plain) {
            psw_flow_count(flow, entry);
            psw_bypass(output, flow, entry);
            passed |= PSW_BIT(port);
        }
    }
    psw_voqs_hold(voqs, buffers * __builtin_popcountll(passed));
    psw_voqs_owe(input->worker, voqs, passed);
    return passed;
}

unsigned psw_copy(struct psw_input *input, const struct psw_routed *burst, unsigned index)
{
    const struct psw_rules *rules = input->worker->rules;
    const struct psw_copies *copies = &burst->routes.copies[index];
    const unsigned target = burst->routes.targets[index];
    const uint64_t tagged = copies->vlan ? copies->tagged & copies->ports : 0;
    const uint64_t untagged = copies->ports & ~tagged;
    struct psw_entry forms[2] = {burst->entries[index], burst->entries[index]};
    if (tagged)
        forms[1] =
            in_form(input, untagged ? with_second_head(forms[1]) : forms[1], copies->vlan, tagged);
    if (untagged)
        forms[0] = in_form(input, forms[0], copies->vlan ? 0 : PSW_NONE, untagged);
    const unsigned count = (unsigned)__builtin_popcountll(copies->ports);
    psw_counter_add(&input->flooded, count - 1);

    /* A pair's reservation carries no stream or group, and unicast only if it is for that port. */
    const int32_t group = copies->reservation;
    const bool foreign = target & PSW_TARGET_STREAM || group != PSW_NONE ||
                         (target & PSW_TARGET_UNKNOWN && count > 1);
    const uint64_t reserved =
        rules->reserved[input->port][target >> PSW_TARGET_CLASS_SHIFT & (PSW_MAX_CLASSES - 1)];
    const bool usual = group == PSW_NONE && !(target & PSW_TARGET_STREAM);
    const uint64_t passed = usual ? pass_by(input, target, forms[0], untagged & ~reserved) |
                                        pass_by(input, target, forms[1], tagged & ~reserved)
                                  : 0;
    FOR_EACH_BIT (port, copies->ports & ~passed) {
        const struct psw_entry entry = forms[tagged >> port & 1];
        int32_t own = psw_stream_toward(&burst->routes, index, (unsigned)port);
        if (own == PSW_NONE && group != PSW_NONE && rules->spans[group].ports & PSW_BIT(port))
            own = group;
        const bool paired = reserved & PSW_BIT(port);
        struct psw_flow *flow = own != PSW_NONE ? psw_stream_flow(input, own, (unsigned)port)
                                                : psw_class_flow(input, target, (unsigned)port) +
                                                      (paired && foreign ? PSW_CLASS_FLOWS : 0);
        const uint64_t module = rules->module_ports[rules->config->ports[port].module];
        if (unlikely(!psw_entry_pointer(entry)))
            psw_turn_away(input, flow, entry, PSW_DROP_NO_MBUF);
        else
            psw_dispatch(input, flow, (unsigned)port, entry,
                         (unsigned)__builtin_popcountll(copies->ports & module),
                         own != PSW_NONE || psw_rides_reserved(input, target, (unsigned)port));
    }
    return count;
}

/* A copy has its own headers, since the packet may yet be tagged or marked. */
void psw_mirror(struct psw_worker *worker, unsigned port, struct rte_mbuf *const *packets,
                unsigned count)
{
    FOR_EACH_BIT (mirror, worker->rules->mirrors[port]) {
        struct psw_input *tap = worker->taps[mirror];
        if (tap->ring_count)
            psw_input_survey(tap, count);
        psw_counter_add(&tap->flooded, count);
        worker->mirrored += count;
        for (unsigned i = 0; i < count; i++) {
            const struct psw_size size = psw_packet_size(packets[i], tap->full_frame);
            struct psw_entry entry = {(uintptr_t)packets[i],
                                      worker->now << PSW_SIZE_BITS | size.wire};
            psw_entry_set_buffers(&entry, size.buffers);
            entry = with_second_head(entry);
            if (psw_entry_pointer(entry))
                psw_dispatch(tap, tap->flows[mirror], (unsigned)mirror, entry, 1, false);
            else
                psw_turn_away(tap, tap->flows[mirror], entry, PSW_DROP_NO_MBUF);
        }
    }
}
