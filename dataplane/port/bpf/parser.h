/* SPDX-License-Identifier: BSD-3-Clause */
/* BPF that reads a packet's header fields, as forward/ does. */
#ifndef PSW_PORT_BPF_PARSER_H
#define PSW_PORT_BPF_PARSER_H

#include "port/bpf/assembler.h"
#include "port/steer/rules.h"

/* Registers that the program sets first. The parser uses 7 and 8 too. */
enum {
    PSW_BPF_PACKET = 6,
    PSW_BPF_FIELDS = 9, /* points to a word for each field, and for these: */
};

enum {
    PSW_HEADER_WRAPPING = PSW_HEADER_COUNT, /* the type behind the outer tags */
    PSW_HEADER_FRAGMENT,                    /* an enum psw_fragment */
    PSW_HEADER_DATAGRAM,
    PSW_BPF_WORDS
};

#define READ_FIELD(to, field) LOAD(BPF_DW, to, PSW_BPF_FIELDS, 8 * (field))

/* On the stack, a word with the control bits of a tag that came beside the frame, or -1. */
#define PSW_BPF_TAG (-8)

/* Fields that the packet lacks are all ones. It uses the stack from -32 down. */
void psw_bpf_parse(struct psw_bpf *bpf, bool xdp);

#endif
