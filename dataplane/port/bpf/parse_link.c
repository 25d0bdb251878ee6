/* SPDX-License-Identifier: BSD-3-Clause */
/* The Ethernet header, its tags and the wrappings, as forward/unwrap.c sees through them. */
#include "forward/ip.h"
#include "port/bpf/reading.h"

#define TYPE_HSR 0x892f
#define PPPOE_DATA 0x1100
#define PPP_IPV4 0x21
#define PPP_IPV6 0x57
#define MOST_LABELS 8
#define MOST_TRAILER 10
#define MOST_OPTION_WORDS 10

static void parse_ethernet(struct psw_bpf_reader *reader)
{
    struct psw_bpf *bpf = reader->bpf;
    EMIT(bpf, MOVE(1, PSW_BPF_PACKET), SET(2, 0), MOVE(3, 10), ADD(3, PSW_BPF_BUFFER),
         SET(4, ETH_HLEN));
    /* A socket's program finds the packet at its network header. */
    if (reader->xdp)
        EMIT(bpf, CALL(xdp_load_bytes));
    else
        EMIT(bpf, SET(5, BPF_HDR_START_MAC), CALL(skb_load_bytes_relative));
    psw_bpf_jump_on_failure(bpf, &reader->end);
    EMIT(bpf, READ_64(1, 0), APPLY(BPF_RSH, 1, 16), WRITE_FIELD(PSW_HEADER_MAC, 1), READ_16(1, 6),
         APPLY(BPF_LSH, 1, 32), READ_32(2, 8), COMBINE(BPF_OR, 1, 2),
         WRITE_FIELD(PSW_HEADER_SOURCE_MAC, 1), READ_16(PSW_BPF_TYPE, 12), SET(PSW_BPF_AT, 0));
}

/* From the control bits in register 1. */
static void note_tag(struct psw_bpf *bpf)
{
    EMIT(bpf, MOVE(2, 1), APPLY(BPF_RSH, 2, 13), WRITE_FIELD(PSW_HEADER_PRIORITY, 2),
         APPLY(BPF_AND, 1, PSW_VLANS - 1), WRITE_FIELD(PSW_HEADER_VLAN, 1));
}

static void skip_tags(struct psw_bpf_reader *reader, bool outer)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label end = {0};
    for (unsigned i = 0; i < PSW_MOST_TAGS; i++) {
        struct psw_bpf_label tag = {0}, inner = {0};
        psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, ETH_P_8021Q, &tag);
        psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, ETH_P_8021AD, &tag);
        psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, ETH_P_QINQ1, &end);
        psw_bpf_here(bpf, &tag);
        psw_bpf_fetch(reader, PSW_TAG_SIZE, &end);
        EMIT(bpf, READ_16(PSW_BPF_TYPE, 2), ADD(PSW_BPF_AT, PSW_TAG_SIZE));
        if (i || !outer)
            continue;
        EMIT(bpf, READ_FIELD(1, PSW_HEADER_PRIORITY));
        psw_bpf_jump_if(bpf, 1, BPF_JNE, -1, &inner);
        EMIT(bpf, READ_16(1, 0));
        note_tag(bpf);
        psw_bpf_here(bpf, &inner);
    }
    psw_bpf_here(bpf, &end);
}

static void enter_hsr(struct psw_bpf_reader *reader)
{
    struct psw_bpf_label end = {0};
    psw_bpf_jump_if(reader->bpf, PSW_BPF_TYPE, BPF_JNE, TYPE_HSR, &end);
    psw_bpf_fetch(reader, 6, &end);
    EMIT(reader->bpf, READ_16(PSW_BPF_TYPE, 4), ADD(PSW_BPF_AT, 6));
    skip_tags(reader, false);
    psw_bpf_here(reader->bpf, &end);
}

static void enter_pppoe(struct psw_bpf_reader *reader)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label end = {0}, compressed = {0}, not_ipv4 = {0};
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, ETH_P_PPP_SES, &end);
    psw_bpf_fetch(reader, 8, &end);
    EMIT(bpf, READ_16(1, 0));
    psw_bpf_jump_if(bpf, 1, BPF_JNE, PPPOE_DATA, &end);
    EMIT(bpf, ADD(PSW_BPF_AT, 7), READ_BYTE(1, 6));
    psw_bpf_jump_if(bpf, 1, BPF_JNE, 0, &compressed);
    EMIT(bpf, ADD(PSW_BPF_AT, 1), READ_BYTE(1, 7));
    psw_bpf_here(bpf, &compressed);
    psw_bpf_jump_if(bpf, 1, BPF_JNE, PPP_IPV4, &not_ipv4);
    EMIT(bpf, SET(PSW_BPF_TYPE, ETH_P_IP));
    psw_bpf_here(bpf, &not_ipv4);
    psw_bpf_jump_if(bpf, 1, BPF_JNE, PPP_IPV6, &end);
    EMIT(bpf, SET(PSW_BPF_TYPE, ETH_P_IPV6));
    psw_bpf_here(bpf, &end);
}

/* Jumps if the packet ends before `beyond` more than the length that the buffer has at `at`. */
static void jump_if_shorter(struct psw_bpf_reader *reader, int at, int beyond,
                            struct psw_bpf_label *label)
{
    EMIT(reader->bpf, READ_16(2, at), COMBINE(BPF_ADD, 2, PSW_BPF_AT), ADD(2, beyond - 1));
    psw_bpf_fetch_from(reader, PSW_IPV6_SIZE, 1, label);
}

/* Register 1 has the words of options that follow the buffer's IPv4 header. */
static void jump_on_wrong_checksum(struct psw_bpf_reader *reader, struct psw_bpf_label *wrong)
{
    enum {
        WORD = PSW_IPV4_SIZE,
        SUM = PSW_BPF_BUFFER + 24,
        OPTIONS = SUM + 8
    };
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label summed = {0};
    EMIT(bpf, STORE(BPF_DW, 10, OPTIONS, 1), SET(1, 0));
    for (int at = 0; at < PSW_IPV4_SIZE; at += 4)
        EMIT(bpf, READ_32(2, at), COMBINE(BPF_ADD, 1, 2));
    for (int word = 0; word < MOST_OPTION_WORDS; word++) {
        EMIT(bpf, LOAD(BPF_DW, 2, 10, OPTIONS));
        psw_bpf_jump_if(bpf, 2, BPF_JEQ, word, &summed);
        EMIT(bpf, STORE(BPF_DW, 10, SUM, 1), MOVE(2, PSW_BPF_AT), ADD(2, PSW_IPV4_SIZE + 4 * word));
        psw_bpf_fetch_from(reader, WORD, 4, wrong);
        EMIT(bpf, LOAD(BPF_DW, 1, 10, SUM), READ_32(2, WORD), COMBINE(BPF_ADD, 1, 2));
    }
    psw_bpf_here(bpf, &summed);
    EMIT(bpf, APPLY(BPF_MOD, 1, UINT16_MAX));
    psw_bpf_jump_if(bpf, 1, BPF_JNE, 0, wrong);
}

/* Nothing says what follows the labels, so IP's length must fit, and its checksum. */
static void guess_type(struct psw_bpf_reader *reader, struct psw_bpf_label *end)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label not_ipv4 = {0}, ipv6 = {0};
    psw_bpf_fetch(reader, PSW_IPV4_SIZE, end);
    EMIT(bpf, READ_BYTE(1, 0), ADD(1, -0x45));
    psw_bpf_jump_if(bpf, 1, BPF_JGT, MOST_OPTION_WORDS, &not_ipv4);
    jump_on_wrong_checksum(reader, end);
    jump_if_shorter(reader, 2, 0, end);
    EMIT(bpf, SET(PSW_BPF_TYPE, ETH_P_IP));
    psw_bpf_jump(bpf, end);
    psw_bpf_here(bpf, &not_ipv4);
    EMIT(bpf, READ_BYTE(1, 0), APPLY(BPF_RSH, 1, 4));
    psw_bpf_jump_if(bpf, 1, BPF_JNE, 6, end);
    jump_if_shorter(reader, 4, PSW_IPV6_SIZE, end);
    jump_if_shorter(reader, 4, PSW_IPV6_SIZE + MOST_TRAILER + 1, &ipv6);
    psw_bpf_jump(bpf, end);
    psw_bpf_here(bpf, &ipv6);
    EMIT(bpf, SET(PSW_BPF_TYPE, ETH_P_IPV6));
}

static void enter_mpls(struct psw_bpf_reader *reader)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label end = {0}, mpls = {0}, bottom = {0};
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, ETH_P_MPLS_UC, &mpls);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, ETH_P_MPLS_MC, &end);
    psw_bpf_here(bpf, &mpls);
    for (unsigned i = 0; i < MOST_LABELS; i++) {
        psw_bpf_fetch(reader, 4, &end);
        EMIT(bpf, ADD(PSW_BPF_AT, 4), READ_BYTE(1, 2));
        if (!i)
            EMIT(bpf, MOVE(2, 1), APPLY(BPF_RSH, 2, 1), APPLY(BPF_AND, 2, 7),
                 WRITE_FIELD(PSW_HEADER_MPLS, 2));
        psw_bpf_jump_if(bpf, 1, BPF_JSET, 1, &bottom);
    }
    psw_bpf_jump(bpf, &end);
    psw_bpf_here(bpf, &bottom);
    guess_type(reader, &end);
    psw_bpf_here(bpf, &end);
}

void psw_bpf_parse(struct psw_bpf *bpf, bool xdp)
{
    struct psw_bpf_reader reader = {.bpf = bpf, .xdp = xdp};
    struct psw_bpf_label untagged = {0};
    for (unsigned word = 0; word < PSW_BPF_WORDS; word++)
        EMIT(bpf, SET_FIELD(word, word == PSW_HEADER_VLAN || word == PSW_HEADER_FRAGMENT ? 0 : -1));
    EMIT(bpf, LOAD(BPF_DW, 1, 10, PSW_BPF_TAG));
    psw_bpf_jump_if(bpf, 1, BPF_JEQ, -1, &untagged);
    note_tag(bpf);
    psw_bpf_here(bpf, &untagged);
    parse_ethernet(&reader);
    skip_tags(&reader, true);
    EMIT(bpf, WRITE_FIELD(PSW_HEADER_WRAPPING, PSW_BPF_TYPE));
    enter_hsr(&reader);
    enter_pppoe(&reader);
    enter_mpls(&reader);
    EMIT(bpf, WRITE_FIELD(PSW_HEADER_ETHERTYPE, PSW_BPF_TYPE));
    psw_bpf_parse_ip(&reader);
    psw_bpf_here(bpf, &reader.end);
}

static_assert(PSW_FRAGMENT_NONE == 0, "a packet is no fragment until it is found to be one");
