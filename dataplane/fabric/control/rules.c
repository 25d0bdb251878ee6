/* SPDX-License-Identifier: BSD-3-Clause */
/* The tables in which a flow finds its terms. What a reload leaves in place keeps its state. */
#include "config/group.h"
#include "fabric/control/control.h"

#include <errno.h>
#include <stdlib.h>

static void index_ports(struct psw_rules *rules, const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    for (unsigned port = 0; port < config->port_count; port++) {
        if (config->ports[port].vacant)
            continue;
        rules->ports |= PSW_BIT(port);
        rules->module_ports[config->ports[port].module] |= PSW_BIT(port);
        rules->born[port] = old && old->born[port] ? old->born[port] : rules->generation;
    }
}

static void index_pair(struct psw_rules *rules, size_t index)
{
    const struct psw_reservation *pair = &rules->config->reservations[index];
    uint32_t *classes = rules->of_pair[pair->from][pair->to];
    const bool all = pair->traffic_class == PSW_NONE;
    rules->row_of[index] = all ? PSW_PAIR_ROW : (uint8_t)pair->traffic_class;
    for (int each = 0; each < (int)rules->config->class_count; each++)
        if (pair->traffic_class == each || (all && !classes[each])) {
            classes[each] = (uint32_t)index + 1;
            rules->reserved[pair->from][each] |= PSW_BIT(pair->to);
        }
}

/* Its place in the old rules; or, if `fresh`, one that is free, and best one that was free then. */
static void index_group(struct psw_rules *rules, const struct psw_rules *old, size_t index,
                        bool fresh)
{
    const struct psw_reservation *group = &rules->config->reservations[index];
    uint32_t *places = rules->of_group[group->from];
    int chosen = PSW_NONE;
    for (int place = PSW_MAX_GROUPS - 1; place >= 0 && !rules->row_of[index]; place--) {
        const uint32_t entry = old ? old->of_group[group->from][place] : 0;
        const struct psw_reservation *before = entry ? &old->config->reservations[entry - 1] : NULL;
        const bool same = before && before->traffic_class == group->traffic_class &&
                          psw_same_group(&before->group, &group->group);
        if (!places[place] && (fresh ? !before || chosen == PSW_NONE : same))
            chosen = place;
    }
    if (chosen == PSW_NONE)
        return;
    places[chosen] = (uint32_t)index + 1;
    rules->row_of[index] = (uint8_t)(PSW_GROUP_ROW + chosen);
}

static void index_ceilings(struct psw_rules *rules, const struct psw_rules *old)
{
    bool taken[PSW_GATES] = {0};
    for (size_t index = 0; old && index < old->config->ceiling_count; index++)
        taken[old->gate_of[index]] = true;
    unsigned unused = 0;
    for (size_t index = 0; index < rules->config->ceiling_count; index++) {
        const struct psw_ceiling *ceiling = &rules->config->ceilings[index];
        const int from = ceiling->from + 1, to = ceiling->to + 1, each = ceiling->traffic_class + 1;
        unsigned entry = old ? old->gate_at[from][to][each] : 0;
        while (!entry && taken[unused])
            unused++;
        entry = entry ? entry : ++unused;
        rules->gate_at[from][to][each] = (uint16_t)entry;
        rules->gate_of[index] = (uint16_t)(entry - 1);
    }
}

int psw_rules_index(struct psw_rules *rules, const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    rules->row_of = calloc(config->reservation_count + 1, sizeof(*rules->row_of));
    rules->gate_of = calloc(config->ceiling_count + 1, sizeof(*rules->gate_of));
    if (!rules->row_of || !rules->gate_of)
        return -ENOMEM;
    index_ports(rules, old);
    for (unsigned round = 0; round < 2; round++)
        for (size_t index = 0; index < config->reservation_count; index++)
            if (config->reservations[index].group.kind != PSW_GROUP_NONE)
                index_group(rules, old, index, round);
            else if (round)
                index_pair(rules, index);
    for (size_t index = 0; index < config->reservation_count; index++) {
        rules->guarded |= psw_reservation_ports(&config->reservations[index]);
        rules->reserving |= PSW_BIT(config->reservations[index].from);
    }
    index_ceilings(rules, old);

    const uint64_t slot_bits = UINT64_C(8000000000) * config->fabric.quantum;
    unsigned __int128 rate = (unsigned __int128)psw_config_central_rate(config) << PSW_SLOT_SHIFT;
    rules->slots_per_ns = (uint64_t)((rate + slot_bits - 1) / slot_bits);
    return 0;
}
