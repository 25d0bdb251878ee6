/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/bpf/sorter.h"

#include "forward/ip.h"

#include <bpf/bpf.h>
#include <unistd.h>

#define DATAGRAM_BITS 12
#define RING_MASK 3
#define KEY (-32) /* on the stack */

static void jump_by_range(struct psw_bpf *bpf, unsigned word, uint64_t first, uint64_t last,
                          bool within, struct psw_bpf_label *label)
{
    const uint8_t test =
        first == last ? (within ? BPF_JEQ : BPF_JNE) : (within ? BPF_JLE : BPF_JGT);
    const uint64_t limit = first == last ? first : last - first;
    EMIT(bpf, READ_FIELD(1, word));
    if (first != last)
        EMIT(bpf, SET_WIDE(2, first), COMBINE(BPF_SUB, 1, 2));
    if (limit <= INT32_MAX) {
        psw_bpf_jump_if(bpf, 1, test, (int32_t)limit, label);
    } else {
        EMIT(bpf, SET_WIDE(2, limit));
        psw_bpf_jump_by(bpf, 1, test, 2, label);
    }
}

static void jump_unless_met(struct psw_bpf *bpf, const struct psw_steering_rule *rule,
                            enum psw_header field, struct psw_bpf_label *label)
{
    struct psw_bpf_label met = {0};
    if (field == PSW_HEADER_ETHERTYPE)
        jump_by_range(bpf, PSW_HEADER_WRAPPING, rule->first[field], rule->last[field], true, &met);
    jump_by_range(bpf, field, rule->first[field], rule->last[field], false, label);
    psw_bpf_here(bpf, &met);
}

/* Leaves alone a packet that has its ring already. */
static void apply(struct psw_bpf *bpf, const struct psw_steering *steering, enum psw_ring_kind kind)
{
    struct psw_bpf_label end = {0};
    psw_bpf_jump_if(bpf, PSW_BPF_RING, BPF_JNE, PSW_RING_ORDINARY, &end);
    for (unsigned i = 0; steering && i < steering->count; i++) {
        const struct psw_steering_rule *rule = &steering->rules[i];
        struct psw_bpf_label next = {0};
        for (enum psw_header field = 0; field < PSW_HEADER_COUNT; field++)
            if (rule->fields >> field & 1)
                jump_unless_met(bpf, rule, field, &next);
        if (rule->reserved)
            EMIT(bpf, SET(PSW_BPF_RING, kind));
        /* The kernel refuses code that nothing leads to. */
        if (!rule->fields)
            break;
        psw_bpf_jump(bpf, &end);
        psw_bpf_here(bpf, &next);
    }
    psw_bpf_here(bpf, &end);
}

/* Into register 1, whose upper bits then depend on all that went in. */
static void mix(struct psw_bpf *bpf, unsigned first, unsigned last)
{
    EMIT(bpf, SET_WIDE(3, UINT64_C(0x9e3779b97f4a7c15)));
    for (unsigned field = first; field <= last; field++)
        EMIT(bpf, READ_FIELD(2, field), COMBINE(BPF_XOR, 1, 2), MOVE(2, 1), APPLY(BPF_RSH, 2, 32),
             COMBINE(BPF_XOR, 1, 2), COMBINE(BPF_MUL, 1, 3));
}

/* Register 0 then points to the entry for the key in register 1. */
static void look_up(struct psw_bpf *bpf, int map, struct psw_bpf_label *absent)
{
    EMIT(bpf, STORE(BPF_W, 10, KEY, 1), SET_MAP(1, BPF_PSEUDO_MAP_FD, map), MOVE(2, 10),
         ADD(2, KEY), CALL(map_lookup_elem));
    psw_bpf_jump_if(bpf, 0, BPF_JEQ, 0, absent);
}

/* Only a first fragment has ports, so the later ones take its ring, if that is remembered. */
static void follow_datagram(struct psw_bpf *bpf, int map)
{
    struct psw_bpf_label end = {0}, later = {0};
    EMIT(bpf, READ_FIELD(1, PSW_HEADER_FRAGMENT));
    psw_bpf_jump_if(bpf, 1, BPF_JEQ, PSW_FRAGMENT_NONE, &end);
    EMIT(bpf, READ_FIELD(1, PSW_HEADER_DATAGRAM));
    mix(bpf, PSW_HEADER_ADDRESS, PSW_HEADER_SOURCE_REST);
    EMIT(bpf, MOVE(7, 1), APPLY(BPF_AND, 7, ~RING_MASK), APPLY(BPF_RSH, 1, 64 - DATAGRAM_BITS));
    look_up(bpf, map, &end);
    EMIT(bpf, READ_FIELD(1, PSW_HEADER_FRAGMENT));
    psw_bpf_jump_if(bpf, 1, BPF_JEQ, PSW_FRAGMENT_LATER, &later);
    EMIT(bpf, COMBINE(BPF_OR, 7, PSW_BPF_RING), STORE(BPF_DW, 0, 0, 7));
    psw_bpf_jump(bpf, &end);
    psw_bpf_here(bpf, &later);
    EMIT(bpf, LOAD(BPF_DW, 1, 0, 0), COMBINE(BPF_XOR, 1, 7));
    psw_bpf_jump_if(bpf, 1, BPF_JGT, RING_MASK, &end);
    EMIT(bpf, MOVE(PSW_BPF_RING, 1));
    psw_bpf_here(bpf, &end);
}

static int create_map(struct psw_bpf *bpf, enum bpf_map_type type, unsigned words, unsigned entries)
{
    const int map = bpf_map_create(type, "pathswitch", sizeof(unsigned), 8 * words, entries, NULL);
    if (map < 0 && !bpf->failure)
        bpf->failure = map;
    return map;
}

/*
 * The fields are in a map because the verifier follows values on the stack, and would walk all the
 * rules again for each way through the parser.
 */
struct psw_sorter_maps psw_bpf_sort(struct psw_bpf *bpf, struct psw_sorting sorting, bool xdp)
{
    const struct psw_sorter_maps maps = {
        .fields = create_map(bpf, BPF_MAP_TYPE_PERCPU_ARRAY, PSW_BPF_WORDS, 1),
        .datagrams = create_map(bpf, BPF_MAP_TYPE_ARRAY, 1, 1U << DATAGRAM_BITS),
    };
    struct psw_bpf_label never = {0}, found = {0};
    EMIT(bpf, SET(1, 0));
    look_up(bpf, maps.fields, &never);
    psw_bpf_jump(bpf, &found);
    psw_bpf_here(bpf, &never);
    EMIT(bpf, EXIT);
    psw_bpf_here(bpf, &found);
    EMIT(bpf, MOVE(PSW_BPF_FIELDS, 0));
    psw_bpf_parse(bpf, xdp);
    EMIT(bpf, SET(PSW_BPF_RING, PSW_RING_ORDINARY));
    apply(bpf, sorting.priority, PSW_RING_PRIORITY);
    apply(bpf, sorting.second, sorting.second_kind);
    follow_datagram(bpf, maps.datagrams);
    return maps;
}

void psw_sorter_maps_close(struct psw_sorter_maps maps)
{
    if (maps.fields >= 0)
        close(maps.fields);
    if (maps.datagrams >= 0)
        close(maps.datagrams);
}

void psw_bpf_hash_flow(struct psw_bpf *bpf)
{
    struct psw_bpf_label not_ip = {0}, end = {0};
    EMIT(bpf, SET(1, 0), READ_FIELD(2, PSW_HEADER_IP_VERSION));
    psw_bpf_jump_if(bpf, 2, BPF_JEQ, -1, &not_ip);
    mix(bpf, PSW_HEADER_ADDRESS, PSW_HEADER_SOURCE_REST);
    EMIT(bpf, READ_FIELD(2, PSW_HEADER_FRAGMENT));
    psw_bpf_jump_if(bpf, 2, BPF_JNE, PSW_FRAGMENT_NONE, &end);
    mix(bpf, PSW_HEADER_PORT, PSW_HEADER_SOURCE_PORT);
    psw_bpf_jump(bpf, &end);
    psw_bpf_here(bpf, &not_ip);
    mix(bpf, PSW_HEADER_MAC, PSW_HEADER_SOURCE_MAC);
    psw_bpf_here(bpf, &end);
    EMIT(bpf, APPLY(BPF_RSH, 1, 32));
}
