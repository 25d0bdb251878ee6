/* SPDX-License-Identifier: BSD-3-Clause */
/* IP and its ports, as forward/ip.c reads them. PSW_BPF_TYPE becomes the protocol. */
#include "forward/ip.h"
#include "port/bpf/reading.h"

#define MOST_EXTENSIONS 16

/* Register 1 has the fragment's offset and flag. A later fragment has no more fields. */
static void note_fragment(struct psw_bpf_reader *reader, int32_t offset, int32_t more)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label whole = {0};
    EMIT(bpf, APPLY(BPF_AND, 1, offset | more));
    psw_bpf_jump_if(bpf, 1, BPF_JEQ, 0, &whole);
    EMIT(bpf, SET_FIELD(PSW_HEADER_FRAGMENT, PSW_FRAGMENT_LATER));
    psw_bpf_jump_if(bpf, 1, BPF_JNE, more, &reader->end);
    EMIT(bpf, SET_FIELD(PSW_HEADER_FRAGMENT, PSW_FRAGMENT_FIRST));
    psw_bpf_here(bpf, &whole);
}

static void parse_ipv4(struct psw_bpf_reader *reader)
{
    struct psw_bpf *bpf = reader->bpf;
    psw_bpf_fetch(reader, PSW_IPV4_SIZE, &reader->end);
    EMIT(bpf, SET_FIELD(PSW_HEADER_IP_VERSION, 4), READ_BYTE(1, 1), APPLY(BPF_RSH, 1, 2),
         WRITE_FIELD(PSW_HEADER_DSCP, 1));
    EMIT(bpf, READ_32(1, 12), APPLY(BPF_LSH, 1, 32), WRITE_FIELD(PSW_HEADER_SOURCE, 1));
    EMIT(bpf, READ_32(1, 16), APPLY(BPF_LSH, 1, 32), WRITE_FIELD(PSW_HEADER_ADDRESS, 1));
    EMIT(bpf, READ_BYTE(PSW_BPF_TYPE, 9), READ_16(1, 4), APPLY(BPF_LSH, 1, 8),
         COMBINE(BPF_OR, 1, PSW_BPF_TYPE), WRITE_FIELD(PSW_HEADER_DATAGRAM, 1), READ_16(1, 6));
    note_fragment(reader, 0x1fff, 0x2000);
    EMIT(bpf, READ_BYTE(1, 0), APPLY(BPF_AND, 1, 15), APPLY(BPF_LSH, 1, 2));
    psw_bpf_jump_if(bpf, 1, BPF_JLT, PSW_IPV4_SIZE, &reader->end);
    EMIT(bpf, COMBINE(BPF_ADD, PSW_BPF_AT, 1));
}

static void skip_extension(struct psw_bpf_reader *reader, struct psw_bpf_label *transport)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label known = {0}, whole = {0}, next = {0};
    static const uint8_t others[] = {IPPROTO_HOPOPTS, IPPROTO_ROUTING, IPPROTO_DSTOPTS, IPPROTO_AH};
    for (size_t i = 0; i < sizeof(others); i++)
        psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, others[i], &known);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, IPPROTO_FRAGMENT, transport);
    psw_bpf_here(bpf, &known);
    psw_bpf_fetch(reader, 8, &reader->end);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, IPPROTO_FRAGMENT, &whole);
    EMIT(bpf, READ_32(1, 4), WRITE_FIELD(PSW_HEADER_DATAGRAM, 1), READ_16(1, 2));
    note_fragment(reader, 0xfff8, 1);
    psw_bpf_jump(bpf, &next);
    psw_bpf_here(bpf, &whole);
    EMIT(bpf, READ_BYTE(1, 1), APPLY(BPF_LSH, 1, 2), COMBINE(BPF_ADD, PSW_BPF_AT, 1));
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, IPPROTO_AH, &next);
    EMIT(bpf, COMBINE(BPF_ADD, PSW_BPF_AT, 1));
    psw_bpf_here(bpf, &next);
    EMIT(bpf, ADD(PSW_BPF_AT, 8), READ_BYTE(PSW_BPF_TYPE, 0));
}

static void parse_ipv6(struct psw_bpf_reader *reader, struct psw_bpf_label *transport)
{
    struct psw_bpf *bpf = reader->bpf;
    psw_bpf_fetch(reader, PSW_IPV6_SIZE, &reader->end);
    EMIT(bpf, SET_FIELD(PSW_HEADER_IP_VERSION, 6), READ_16(1, 0), APPLY(BPF_RSH, 1, 6),
         APPLY(BPF_AND, 1, 63), WRITE_FIELD(PSW_HEADER_DSCP, 1));
    for (int half = 0; half < 2; half++)
        EMIT(bpf, READ_64(1, 8 + 8 * half), WRITE_FIELD(PSW_HEADER_SOURCE + half, 1),
             READ_64(1, 24 + 8 * half), WRITE_FIELD(PSW_HEADER_ADDRESS + half, 1));
    EMIT(bpf, READ_BYTE(PSW_BPF_TYPE, 6), ADD(PSW_BPF_AT, PSW_IPV6_SIZE));
    for (unsigned i = 0; i < MOST_EXTENSIONS; i++)
        skip_extension(reader, transport);
}

void psw_bpf_parse_ip(struct psw_bpf_reader *reader)
{
    struct psw_bpf *bpf = reader->bpf;
    struct psw_bpf_label not_ipv4 = {0}, transport = {0}, ports = {0};
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, ETH_P_IP, &not_ipv4);
    parse_ipv4(reader);
    psw_bpf_jump(bpf, &transport);
    psw_bpf_here(bpf, &not_ipv4);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, ETH_P_IPV6, &reader->end);
    parse_ipv6(reader, &transport);
    psw_bpf_here(bpf, &transport);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JEQ, IPPROTO_UDP, &ports);
    psw_bpf_jump_if(bpf, PSW_BPF_TYPE, BPF_JNE, IPPROTO_TCP, &reader->end);
    psw_bpf_here(bpf, &ports);
    psw_bpf_fetch(reader, 4, &reader->end);
    EMIT(bpf, WRITE_FIELD(PSW_HEADER_PROTOCOL, PSW_BPF_TYPE), READ_16(1, 0),
         WRITE_FIELD(PSW_HEADER_SOURCE_PORT, 1), READ_16(1, 2), WRITE_FIELD(PSW_HEADER_PORT, 1));
}
