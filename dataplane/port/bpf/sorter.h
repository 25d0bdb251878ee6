/* SPDX-License-Identifier: BSD-3-Clause */
/* BPF that chooses a packet's receive ring. */
#ifndef PSW_PORT_BPF_SORTER_H
#define PSW_PORT_BPF_SORTER_H

#include "port/bpf/parser.h"
#include "port/steer/rings.h"

/* Either may be NULL. What the first does not take, the second may, for a ring of its kind. */
struct psw_sorting {
    const struct psw_steering *priority, *second;
    enum psw_ring_kind second_kind;
};

/* The maps of one program, to be closed once that is loaded. */
struct psw_sorter_maps {
    int fields, datagrams;
};

/* The register in which the first leaves an enum psw_ring_kind. */
#define PSW_BPF_RING 8

/* Set PSW_BPF_PACKET and PSW_BPF_TAG first. */
struct psw_sorter_maps psw_bpf_sort(struct psw_bpf *bpf, struct psw_sorting sorting, bool xdp);
void psw_sorter_maps_close(struct psw_sorter_maps maps);

/* After that: a hash of the packet's flow in register 1, the same for a datagram's fragments. */
void psw_bpf_hash_flow(struct psw_bpf *bpf);

#endif
