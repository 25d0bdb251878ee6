/* SPDX-License-Identifier: BSD-3-Clause */
#include "frames.h"

#include <string.h>

#define STAMP_AT 42

struct psw_mac host_mac(unsigned port, unsigned host)
{
    return (struct psw_mac){{2, 0, host >> 16 & 255, host >> 8 & 255, host & 255, (uint8_t)port}};
}

struct psw_group numbered_group(unsigned number)
{
    return (struct psw_group){PSW_GROUP_IPV4, {239, 1, 1, (uint8_t)number}};
}

static uint8_t *put(uint8_t *at, const void *bytes, size_t size)
{
    return (uint8_t *)memcpy(at, bytes, size) + size;
}

static uint8_t *put_word(uint8_t *at, unsigned word)
{
    return put(at, (uint8_t[]){word >> 8 & 255, word & 255}, 2);
}

unsigned write_head(uint8_t *head, const struct addresses *addresses, unsigned tag,
                    const struct stamp *stamp)
{
    unsigned length = stamp->length;
    uint8_t *at = put(put(head, &addresses->destination, 6), &addresses->source, 6);
    if (tag)
        at = put_word(put_word(at, 0x8100), tag);
    at = put_word(put_word(put_word(at, 0x0800), 0x4500 | addresses->dscp << 2), length - 14);
    at = put(at, (uint8_t[]){0, 0, 0, 0, 64, 17, 0, 0, 10, 0, 0, addresses->source.bytes[5]}, 12);
    at = put(at, addresses->destination_ip, 4);
    at = put_word(put_word(put_word(put_word(at, 1024 + stamp->source), 5000), length - 34), 0);
    return (unsigned)(put(at, stamp, sizeof(*stamp)) - head);
}

struct stamp read_head(const struct rte_mbuf *packet, uint8_t *head)
{
    struct stamp stamp;
    memset(head, 0, HEAD_SIZE);
    for (unsigned used = 0; packet && used < HEAD_SIZE; packet = packet->next) {
        unsigned size = RTE_MIN((unsigned)packet->data_len, HEAD_SIZE - used);
        memcpy(head + used, rte_pktmbuf_mtod(packet, const void *), size);
        used += size;
    }
    memcpy(&stamp, head + STAMP_AT + (head[12] == 0x81 ? 4 : 0), sizeof(stamp));
    return stamp;
}

bool in_vlan(const struct psw_port_config *port, unsigned vlan)
{
    return port->vlan == vlan || port->trunk[vlan / 8] >> vlan % 8 & 1;
}

unsigned tag_on(const struct psw_port_config *port, unsigned vlan)
{
    return port->vlan == vlan ? 0 : vlan;
}
