/* SPDX-License-Identifier: BSD-3-Clause */
/* Dealing a configuration's receive queues and ports to the lcores. */
#include "runtime/cost.h"
#include "runtime/lcore.h"

static struct psw_share share_of(const struct psw_config *config, unsigned port)
{
    struct psw_share share = {0};
    for (size_t index = 0; index < config->reservation_count && !config->fabric.fifo; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (reservation->from != port)
            continue;
        const double copies = __builtin_popcountll(psw_reservation_ports(reservation));
        share.bytes_per_ns += copies * (double)reservation->rate / 8e9;
        share.burst +=
            copies * RTE_MAX(reservation->burst, psw_full_frame(config->ports[port].mtu));
    }
    return share;
}

static void deal_queues(struct psw_switch *sw, const struct psw_config *config, unsigned port,
                        struct psw_share share)
{
    for (unsigned index = 0; index < config->ports[port].queues; index++) {
        struct psw_receive_queue *queue = &sw->queues[port][index];
        if (!(sw->present & PSW_BIT(port)))
            *queue = (struct psw_receive_queue){.device = &sw->ports[port],
                                                .input = psw_fabric_input(sw->fabric, port, index),
                                                .port = (uint16_t)port,
                                                .queue = (uint16_t)index};
        const int cpu = config->placement[psw_config_input_module(config, port, index)].input;
        struct psw_duty *duty = &sw->lcores[psw_lcore_index(config, cpu)].next_duty;
        duty->shares[duty->queue_count] = share;
        duty->queues[duty->queue_count++] = queue;
        duty->reserved_count += share.bytes_per_ns > 0;
    }
}

/* A placement that gives an output module a CPU of its own asks for the hand-over. */
static void deal_port(struct psw_switch *sw, const struct psw_config *config, unsigned port)
{
    const struct psw_placement *place = &config->placement[config->ports[port].module];
    const char *driver = sw->ports[port].driver_name;
    for (unsigned index = 0; index < sw->lcore_count; index++)
        if (!strcmp(driver, "net_memif") || !strcmp(driver, "net_vhost"))
            sw->lcores[index].next_duty.connects |= PSW_BIT(port);
    if (place->input != place->output) {
        struct psw_lcore *lcore = &sw->lcores[psw_lcore_index(config, place->output)];
        lcore->next_duty.sends |= PSW_BIT(port);
        lcore->next_duty.collects |= PSW_BIT(port);
        return;
    }
    for (unsigned index = 0; index < sw->lcore_count; index++) {
        struct psw_duty *duty = &sw->lcores[index].next_duty;
        duty->sends |= PSW_BIT(port);
        if (RTE_MAX(sw->ports[port].tx_queues, 1U) >= sw->lcore_count)
            duty->own_queue |= PSW_BIT(port);
        else
            duty->borrows |= PSW_BIT(port);
    }
}

void psw_switch_deal(struct psw_switch *sw)
{
    const struct psw_config *config = psw_fabric_config(sw->fabric);
    const uint64_t ports = psw_fabric_common(sw->fabric)->policy->rules->ports;
    for (unsigned index = 0; index < sw->lcore_count; index++)
        sw->lcores[index].next_duty = (struct psw_duty){0};
    uint64_t unreserved = 0;
    FOR_EACH_BIT (port, ports) {
        const struct psw_share share = share_of(config, (unsigned)port);
        deal_port(sw, config, (unsigned)port);
        if (share.bytes_per_ns > 0)
            deal_queues(sw, config, (unsigned)port, share);
        else
            unreserved |= PSW_BIT(port);
    }
    FOR_EACH_BIT (port, unreserved)
        deal_queues(sw, config, (unsigned)port, (struct psw_share){0});
    sw->present = ports;
}
