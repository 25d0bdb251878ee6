/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/terms.h"

#include "fabric/input/voq.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/outlet.h"

/* The reservation's index plus 1, or 0. */
static uint32_t reservation_of(const struct psw_rules *rules, const struct psw_flow *flow)
{
    const unsigned from = flow->input->port;
    if (flow->row < PSW_GROUP_ROW)
        return flow->row < PSW_UNKNOWN_ROW ? rules->of_pair[from][flow->port][flow->row] : 0;
    uint32_t entry = rules->of_group[from][flow->row - PSW_GROUP_ROW];
    return entry && rules->config->reservations[entry - 1].receivers & PSW_BIT(flow->port) ? entry
                                                                                           : 0;
}

static void take_reservation(const struct psw_lane *lane, struct psw_flow *flow, size_t index)
{
    const struct psw_rules *rules = lane->rules;
    const struct psw_config *config = rules->config;
    const struct psw_reservation *reservation = &config->reservations[index];
    struct psw_input *input = flow->input;
    const unsigned row = rules->row_of[index];

    struct psw_pledge *pledge = &input->pledges[row][flow->port];
    if (pledge != flow->pledge)
        psw_voq_revoke(flow);
    flow->pledge = pledge;
    const int32_t held = (int32_t)pledge->held;
    psw_pledge_add(input, pledge, -held);
    pledge->allowance = rules->bounds[index].buffers;
    psw_pledge_add(input, pledge, held);

    /* A meter must let a whole frame through. Arrivals are rounded to whole ns, hence the 1. */
    flow->rate = psw_rate_of(reservation->rate);
    flow->burst =
        psw_rate_ticks(&flow->rate, RTE_MAX(reservation->burst, input->full_frame)) + psw_ticks(1);
    flow->meter = &lane->common->meters[input->port][row][flow->port];
    psw_bucket_renew(&flow->meter->offered, &flow->meter->renewed[0], lane->now, flow->burst);
    psw_bucket_renew(&flow->meter->allowed, &flow->meter->renewed[1], lane->now, flow->burst);
    flow->shares_meter = lane->shared && config->ports[input->port].queues > 1;
    flow->meters_tag = psw_deadlines_meter_tag(rules->deadlines, reservation);

    const unsigned path = input->module->index * lane->common->module_count + flow->path->index;
    flow->path_ns = rules->deadlines->path_ns[path][rules->deadlines->levels[index]];
    flow->bound_ns = psw_deadlines_bound(config, rules->deadlines, index, flow->port);
    flow->free_rider =
        reservation->receivers & rules->module_ports[flow->path->index] & (PSW_BIT(flow->port) - 1);
}

static void take_ceilings(struct psw_lane *lane, struct psw_flow *flow, unsigned traffic_class)
{
    uint16_t gates[PSW_FLOW_CEILINGS] = {0};
    uint8_t count = 0;
    for (unsigned any = 0; any < PSW_FLOW_CEILINGS && !lane->fifo; any++) {
        unsigned entry =
            lane->rules->gate_at[any & 1 ? 0 : flow->input->port + 1][any & 2 ? 0 : flow->port + 1]
                                [any & 4 ? 0 : traffic_class + 1];
        if (entry)
            gates[count++] = (uint16_t)(entry - 1);
    }
    if (count == flow->ceiling_count && !memcmp(gates, flow->ceilings, sizeof(gates)))
        return;
    psw_outlet_withdraw(flow);
    memcpy(flow->ceilings, gates, sizeof(gates));
    flow->ceiling_count = count;
    flow->paid = 0;
    flow->permit = 0;
    if (!lane->fifo)
        psw_outlet_offer(lane, flow);
}

void psw_flow_look_up(struct psw_lane *lane, struct psw_flow *flow)
{
    const struct psw_config *config = lane->rules->config;
    const struct psw_port_config *port = &config->ports[flow->port];
    flow->stamp = lane->stamp;
    flow->outlet = lane->outlets[flow->port];
    flow->path = flow->sender.path = &flow->input->module->paths[port->module];

    const uint32_t entry = reservation_of(lane->rules, flow);
    unsigned traffic_class = flow->row < PSW_GROUP_ROW ? flow->row % PSW_MAX_CLASSES : 0;
    const bool hashed = !entry && port->aqm == PSW_AQM_FQ_CODEL && !lane->fifo;
    if (flow->hashed && !hashed)
        psw_fq_merge(flow);
    flow->hashed = hashed;
    if (entry) {
        take_reservation(lane, flow, entry - 1);
        if (flow->row >= PSW_GROUP_ROW && config->reservations[entry - 1].traffic_class > 0)
            traffic_class = (unsigned)config->reservations[entry - 1].traffic_class;
        if (flow->length > flow->granted)
            psw_wheel_set(&lane->wheel, &flow->timer, lane->now);
    } else {
        /* Grants that are under way are still served. */
        psw_voq_revoke(flow);
        flow->meter = NULL;
    }
    take_ceilings(lane, flow, traffic_class);
}
