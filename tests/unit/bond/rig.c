/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#include "eal/eal.h"
#include "forward/headers.h"
#include "port/offload/chain.h"

struct rte_mempool *rig_pool, *rig_second_pool;

int rig_start(void **state __rte_unused)
{
    if (psw_eal_start_offline(8 << 20, false, NULL))
        return -1;
    rig_pool = rte_pktmbuf_pool_create("mbufs", 1023, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    rig_second_pool = rte_pktmbuf_pool_create("more", 63, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    return !rig_pool || !rig_second_pool;
}

int rig_nothing_leaked(void **state __rte_unused)
{
    return (int)(rte_mempool_in_use_count(rig_pool) + rte_mempool_in_use_count(rig_second_pool));
}

static void take_frame(struct rte_mbuf *packet, struct frame *frame)
{
    assert_in_range(packet->pkt_len, 1, sizeof(frame->bytes));
    assert_int_equal(rte_mbuf_check(packet, true, &(const char *){NULL}), 0);
    frame->length = packet->pkt_len;
    psw_chain_flatten(packet, frame->bytes);
    rte_pktmbuf_free(packet);
}

static unsigned keep(void *rig, unsigned index, struct rte_mbuf **packets, unsigned count,
                     enum psw_drop *refusal)
{
    struct rig_member *member = &((struct rig *)rig)->members[index];
    *refusal = member->refuses ? member->refusal : PSW_DROP_OVERSIZE;
    unsigned sent = 0;
    while (sent < count && !member->refuses &&
           (!member->longest || packets[sent]->pkt_len <= member->longest))
        take_frame(packets[sent++], &member->sent[member->count++ % KEPT_FRAMES]);
    return sent;
}

static bool has_carrier(void *rig, unsigned member)
{
    return !((struct rig *)rig)->members[member].cut;
}

struct rig *rig_create(enum psw_bond_mode mode, unsigned members, uint8_t id)
{
    struct rig *rig = calloc(1, sizeof(*rig));
    assert_non_null(rig);
    const struct psw_bond_settings settings = {
        .mode = mode,
        .count = rig->count = members,
        .name = "up",
        .member_names = {"a", "b", "c"},
        .slowest = 1000000000,
        .fastest = 1000000000,
        .updelay_ns = SECOND,
        .address = {{2, 0xbb, 0, 0, 0, id}},
        .pool = rig_pool,
        .context = rig,
        .send = keep,
        .has_carrier = has_carrier,
    };
    rig->bond = psw_bond_create(&settings, rig->now = 1000 * SECOND);
    assert_non_null(rig->bond);
    return rig;
}

void rig_destroy(struct rig *rig)
{
    psw_bond_destroy(rig->bond);
    free(rig);
}

void rig_run(struct rig *rig, uint64_t duration)
{
    for (const uint64_t end = rig->now + duration; rig->now < end;) {
        psw_bond_watch(rig->bond, rig->now += MS);
        while (psw_bond_due(rig->bond) <= rig->now)
            psw_bond_tend(rig->bond, rig->now);
        while (psw_bond_age(rig->bond, rig->now))
            continue;
    }
}

static void write32(uint8_t *bytes, uint32_t value)
{
    psw_write16(bytes, value >> 16);
    psw_write16(bytes + 2, value);
}

struct frame frame_of(uint32_t from, uint32_t to, uint32_t number, uint32_t length, unsigned vlan)
{
    struct frame frame = {length, {[0] = 2, [6] = 2}};
    write32(frame.bytes + 2, to);
    write32(frame.bytes + 8, from);
    uint8_t *type = frame.bytes + PSW_TYPE_OFFSET;
    if (vlan) {
        write32(type, (uint32_t)RTE_ETHER_TYPE_VLAN << 16 | vlan);
        type += PSW_TAG_SIZE;
    }
    psw_write16(type, 0x88ba);
    write32(type + 2, number);
    return frame;
}

uint32_t frame_source(const struct frame *frame)
{
    return psw_read32(frame->bytes + 8);
}

struct rte_mbuf *packet_in(struct rte_mempool *pool, const struct frame *frame)
{
    struct rte_mbuf *packet = psw_chain_allocate(pool, frame->length);
    assert_non_null(packet);
    psw_chain_write(packet, 0, frame->bytes, frame->length);
    return packet;
}

enum psw_drop rig_receive(struct rig *rig, unsigned member, struct frame *frame)
{
    struct rte_mbuf *packet = packet_of(frame);
    const enum psw_drop reason = psw_bond_accept(rig->bond, member, packet, rig->now);
    if (reason == PSW_BOND_PASS)
        take_frame(packet, frame);
    return reason;
}

enum psw_drop rig_send(struct rig *rig, struct frame frame)
{
    struct rte_mbuf *packet = packet_of(&frame);
    enum psw_drop refusal;
    if (psw_bond_transmit(rig->bond, &packet, 1, &refusal, rig->now))
        return PSW_BOND_PASS;
    rte_pktmbuf_free(packet);
    assert_int_not_equal(refusal, PSW_PORT_BUSY);
    return refusal;
}

const struct frame *rig_last(const struct rig *rig, unsigned member)
{
    assert_true(rig->members[member].count);
    return &rig->members[member].sent[(rig->members[member].count - 1) % KEPT_FRAMES];
}

json_int_t rig_figure(const struct rig *rig, const char *list, unsigned index, const char *key)
{
    json_t *report = json_object();
    psw_bond_describe(rig->bond, rig->now, report);
    const json_t *row = json_array_get(json_object_get(report, "bonds"), 0);
    const json_t *value =
        json_object_get(list ? json_array_get(json_object_get(row, list), index) : row, key);
    assert_non_null(value);
    const json_int_t figure = json_is_true(value) ? 1 : json_integer_value(value);
    json_decref(report);
    return figure;
}

bool rig_warns(const struct rig *rig, const char *text)
{
    json_t *warnings = json_array(), *warning;
    psw_bond_warn(rig->bond, rig->now, warnings);
    bool found = false;
    size_t index;
    json_array_foreach (warnings, index, warning)
        found |= !!strstr(json_string_value(warning), text);
    json_decref(warnings);
    return found;
}
