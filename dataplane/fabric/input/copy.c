/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/copy.h"

#include "fabric/input/admit.h"
#include "fabric/input/size.h"
#include "forward/vlan.h"

/* Enough for any headers that a device's offloads read. */
#define HEAD_BYTES 256

/* The run as some of the ports want it: all tagged, or all untagged. */
struct form {
    struct psw_run run;
    unsigned failed; /* packets that could not be given this form */
    struct rte_mbuf *packets[PSW_ROUTES_BURST];
    uint32_t wire[PSW_ROUTES_BURST];
    int8_t growth[PSW_ROUTES_BURST];
};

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

/* `vlan` is the tag that it gets, 0 for none, or PSW_NONE to leave it as it is. */
static void make_form(struct form *form, const struct psw_run *run, int vlan, bool second,
                      uint64_t ports, uint32_t full_frame)
{
    form->run = *run;
    form->failed = 0;
    if (vlan != PSW_NONE) {
        form->run = (struct psw_run){.packets = form->packets,
                                     .spare = run->spare,
                                     .wire = form->wire,
                                     .timed = UINT32_MAX,
                                     .weight = run->weight,
                                     .buffers = run->buffers};
    }
    for (unsigned i = 0; vlan != PSW_NONE && i < run->count; i++) {
        const uint32_t came = psw_wire_bytes(run->packets[i]->pkt_len);
        struct rte_mbuf *packet = second ? second_head(run->packets[i]) : run->packets[i];
        if (unlikely(!packet || !psw_vlan_retag(packet, (unsigned)vlan))) {
            rte_pktmbuf_free(packet);
            form->failed++;
            continue;
        }
        const unsigned at = form->run.count++;
        form->packets[at] = packet;
        form->growth[at] = (int8_t)(psw_wire_bytes(packet->pkt_len) - came);
        form->run.bytes += form->wire[at] = psw_packet_size(packet, full_frame).wire;
        form->run.growth = form->growth[at] ? form->growth : form->run.growth;
        form->run.timed = i == run->timed ? at : form->run.timed;
        if (second && packet->next)
            form->run.buffers = RTE_MIN(2 * run->buffers + 1, (unsigned)UINT8_MAX);
    }
    const int16_t more = (int16_t)(__builtin_popcountll(ports) - 1);
    for (unsigned i = 0; more && i < form->run.count; i++)
        rte_pktmbuf_refcnt_update(form->run.packets[i], more);
}

struct fan {
    struct psw_input *input;
    struct form tagged, untagged;
    uint64_t tagged_ports;
};

/* Gives each of the ports its copies, and returns the most bytes that any of them kept. */
static uint64_t deal(struct fan *fan, struct psw_row *row, uint64_t ports,
                     enum psw_crossing crossing)
{
    struct psw_input *input = fan->input;
    uint64_t most = 0;
    FOR_EACH_BIT (port, ports) {
        const struct form *form = fan->tagged_ports & PSW_BIT(port) ? &fan->tagged : &fan->untagged;
        struct psw_flow *flow = &row->flows[port];
        if (unlikely(form->failed)) {
            psw_counter_add(&flow->packets, form->failed);
            psw_counter_add(&flow->dropped, form->failed);
            psw_counter_add(&flow->lost, flow->meter ? form->failed : 0);
            psw_counter_add(&input->dropped[PSW_DROP_NO_MBUF], form->failed);
        }
        if (unlikely(!form->run.count))
            continue;
        struct psw_run run = form->run;
        run.crossing = crossing;
        psw_admit_run(input->lane, flow, &run);
        most = RTE_MAX(most, form->run.bytes - run.bytes);
    }
    return most;
}

/* A reservation carries only its own: its group, or its pair's frames for a known destination. */
static uint64_t kept_apart(const struct psw_input *input, unsigned target,
                           const struct psw_copies *copies)
{
    const bool others = copies->ports & (copies->ports - 1);
    if (copies->reservation == PSW_NONE && !(target & PSW_TARGET_UNKNOWN && others))
        return 0;
    return input->lane->rules
        ->reserved[input->port][target >> PSW_TARGET_CLASS_SHIFT & (PSW_MAX_CLASSES - 1)];
}

void psw_copy(struct psw_input *input, const struct psw_run *run, unsigned target,
              const struct psw_copies *copies)
{
    struct psw_lane *lane = input->lane;
    const struct psw_rules *rules = lane->rules;
    struct fan fan;
    fan.input = input;
    fan.tagged_ports = copies->vlan ? copies->tagged & copies->ports : 0;
    const uint64_t untagged_ports = copies->ports & ~fan.tagged_ports;
    if (fan.tagged_ports)
        make_form(&fan.tagged, run, copies->vlan, untagged_ports, fan.tagged_ports,
                  input->full_frame);
    if (untagged_ports)
        make_form(&fan.untagged, run, copies->vlan ? 0 : PSW_NONE, false, untagged_ports,
                  input->full_frame);
    psw_counter_add(&input->flooded,
                    (uint64_t)run->count * (unsigned)(__builtin_popcountll(copies->ports) - 1));

    const unsigned traffic_class = target >> PSW_TARGET_CLASS_SHIFT & (PSW_MAX_CLASSES - 1);
    const bool group = copies->reservation != PSW_NONE;
    const uint64_t listed = group ? rules->config->reservations[copies->reservation].receivers : 0;
    const uint64_t apart = kept_apart(input, target, copies) & ~listed;
    const struct {
        unsigned row;
        uint64_t ports;
    } rows[] = {{group ? rules->row_of[copies->reservation] : 0, listed},
                {PSW_UNKNOWN_ROW + traffic_class, apart},
                {traffic_class, ~listed & ~apart}};

    for (uint64_t left = copies->ports; left;) {
        const int module = rules->config->ports[__builtin_ctzll(left)].module;
        const uint64_t ports = left & rules->module_ports[module];
        struct psw_path *path = &input->module->paths[module];
        const bool at_once =
            lane->fifo || (psw_path_is_idle(path) && psw_path_credit(lane, path, run->bytes) >
                                                         (int64_t)(run->bytes - run->wire[0]));
        uint64_t crossed = 0;
        for (unsigned i = 0; i < RTE_DIM(rows); i++) {
            const uint64_t these = ports & rows[i].ports;
            struct psw_row *row = these ? input->rows[rows[i].row] : NULL;
            if (row && at_once) {
                uint64_t bytes = deal(&fan, row, these, PSW_HAS_CROSSED);
                crossed = RTE_MAX(crossed, bytes);
            } else if (row) {
                psw_copies_add(&row->copies[module], these,
                               deal(&fan, row, these, PSW_CROSSES_TOGETHER));
            }
        }
        path->credit -= lane->fifo ? 0 : (int64_t)crossed;
        left &= ~ports;
    }
}
