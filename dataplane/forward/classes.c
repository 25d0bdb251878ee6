/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/classes.h"

static void choose(uint8_t *table, unsigned size, uint64_t values, unsigned traffic_class)
{
    for (unsigned value = 0; value < size; value++)
        if (values >> value & 1 && !table[value])
            table[value] = (uint8_t)traffic_class;
}

void psw_classes_init(struct psw_classes *classes, const struct psw_config *config)
{
    *classes = (struct psw_classes){0};
    for (unsigned index = 1; index < config->class_count; index++) {
        const struct psw_class_config *each = &config->classes[index];
        choose(classes->dscp, sizeof(classes->dscp), each->dscp, index);
        choose(classes->vlan_priority, sizeof(classes->vlan_priority), each->vlan_priority, index);
        choose(classes->mpls, sizeof(classes->mpls), each->mpls_traffic_class, index);
    }
}

static unsigned class_of_payload(const struct psw_classes *classes, struct psw_payload payload)
{
    switch (payload.type) {
    case RTE_ETHER_TYPE_IPV4:
        return payload.length >= 2 ? classes->dscp[payload.bytes[1] >> 2] : 0;
    case RTE_ETHER_TYPE_IPV6:
        return payload.length >= 2 ? classes->dscp[psw_read16(payload.bytes) >> 6 & 63] : 0;
    case RTE_ETHER_TYPE_MPLS:
    case RTE_ETHER_TYPE_MPLSM:
        return payload.length >= 4 ? classes->mpls[payload.bytes[2] >> 1 & 7] : 0;
    default:
        return 0;
    }
}

unsigned psw_classify_any(const struct psw_classes *classes, const uint8_t *frame, unsigned length)
{
    int tag = psw_outer_tag(frame, length);
    unsigned by_tag = tag < 0 ? 0 : classes->vlan_priority[tag >> 13];
    unsigned by_payload = class_of_payload(classes, psw_payload_of(frame, length));
    return by_tag && (!by_payload || by_tag < by_payload) ? by_tag : by_payload;
}
