/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The steps that the parsers are made of. Register PSW_BPF_AT holds the offset of the next header,
 * from the end of the Ethernet header, and PSW_BPF_TYPE holds its type.
 */
#ifndef PSW_PORT_BPF_READING_H
#define PSW_PORT_BPF_READING_H

#include "port/bpf/parser.h"

#include <linux/if_ether.h>

enum {
    PSW_BPF_AT = 7,
    PSW_BPF_TYPE = 8,
    PSW_BPF_BUFFER = -80, /* 48 bytes of the stack */
};

#define WRITE_FIELD(field, from) STORE(BPF_DW, PSW_BPF_FIELDS, 8 * (field), from)
#define SET_FIELD(field, value) STORE_VALUE(BPF_DW, PSW_BPF_FIELDS, 8 * (field), value)
#define READ_BYTE(to, at) LOAD(BPF_B, to, 10, PSW_BPF_BUFFER + (at))
#define READ_16(to, at) LOAD(BPF_H, to, 10, PSW_BPF_BUFFER + (at)), TO_BIG_ENDIAN(to, 16)
#define READ_32(to, at) LOAD(BPF_W, to, 10, PSW_BPF_BUFFER + (at)), TO_BIG_ENDIAN(to, 32)
#define READ_64(to, at) LOAD(BPF_DW, to, 10, PSW_BPF_BUFFER + (at)), TO_BIG_ENDIAN(to, 64)

struct psw_bpf_reader {
    struct psw_bpf *bpf;
    bool xdp;
    struct psw_bpf_label end; /* for a packet that has no more fields */
};

/* Copies bytes from the offset in register 2 to `at` in the buffer, or jumps if there are fewer. */
static inline void psw_bpf_fetch_from(struct psw_bpf_reader *reader, int at, int bytes,
                                      struct psw_bpf_label *too_short)
{
    EMIT(reader->bpf, MOVE(1, PSW_BPF_PACKET), MOVE(3, 10), ADD(3, PSW_BPF_BUFFER + at),
         SET(4, bytes));
    if (reader->xdp)
        EMIT(reader->bpf, ADD(2, ETH_HLEN), CALL(xdp_load_bytes));
    else
        EMIT(reader->bpf, CALL(skb_load_bytes));
    psw_bpf_jump_on_failure(reader->bpf, too_short);
}

/* The next header's first bytes. */
static inline void psw_bpf_fetch(struct psw_bpf_reader *reader, int bytes,
                                 struct psw_bpf_label *too_short)
{
    EMIT(reader->bpf, MOVE(2, PSW_BPF_AT));
    psw_bpf_fetch_from(reader, 0, bytes, too_short);
}

/* From the header that the two registers give, if that is IP. In parse_ip.c. */
void psw_bpf_parse_ip(struct psw_bpf_reader *reader);

#endif
