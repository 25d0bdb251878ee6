/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/programs.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>
#include <linux/pkt_cls.h>
#include <stddef.h>
#include <unistd.h>

/* BPF_F_XDP_DEV_BOUND_ONLY and BPF_TCX_INGRESS, which are newer than Debian 12's headers. */
#define DEVICE_BOUND (1U << 6)
#define TCX_INGRESS ((enum bpf_attach_type)46)

/* The kernel lends its functions only to programs whose licence is compatible with its own. */
#define LICENCE "Dual BSD/GPL"

/* Written out, so that building needs no BPF compiler. Registers go by number; 10 is the stack. */
/* clang-format off */
#define SET(to, value) {BPF_ALU64 | BPF_MOV | BPF_K, to, 0, 0, value}
#define MOVE(to, from) {BPF_ALU64 | BPF_MOV | BPF_X, to, from, 0, 0}
#define ADD(to, value) {BPF_ALU64 | BPF_ADD | BPF_K, to, 0, 0, value}
#define TO_BIG_ENDIAN(to, bits) {BPF_ALU | BPF_END | BPF_TO_BE, to, 0, 0, bits}
#define LOAD(size, to, from, offset) {BPF_LDX | BPF_MEM | (size), to, from, offset, 0}
#define STORE(size, to, offset, from) {BPF_STX | BPF_MEM | (size), to, from, offset, 0}
#define ADD_ATOMICALLY(to, from) {BPF_STX | BPF_ATOMIC | BPF_DW, to, from, 0, BPF_ADD}
#define SET_MAP(to, part, map) {BPF_LD | BPF_DW, to, part, 0, map}, {0}
#define SKIP_UNLESS(tested, value, count) {BPF_JMP32 | BPF_JNE | BPF_K, tested, 0, count, value}
#define SKIP_IF_ABOVE(a, b, count) {BPF_JMP | BPF_JGT | BPF_X, a, b, count, 0}
#define CALL(kind, function) {BPF_JMP | BPF_CALL, 0, kind, 0, function}
#define EXIT {BPF_JMP | BPF_EXIT, 0, 0, 0, 0}
#define FIELD(name) offsetof(struct xdp_md, name)
/* clang-format on */

int psw_xdp_find_tag_reader(void)
{
    libbpf_print_fn_t print = libbpf_set_print(NULL);
    struct btf *types = btf__load_vmlinux_btf();
    libbpf_set_print(print);
    if (!types)
        return 0;
    int id = btf__find_by_name_kind(types, "bpf_xdp_metadata_rx_vlan_tag", BTF_KIND_FUNC);
    btf__free(types);
    return id > 0 ? id : 0;
}

static int load(unsigned interface, int map, int counter, int tag_reader)
{
    /* clang-format off */
    const struct bpf_insn program[] = {
        /* Read the tag's type and control word onto the stack. Every skip lands on the redirect. */
        MOVE(6, 1),
        SET(2, 0), STORE(BPF_DW, 10, -8, 2),
        MOVE(2, 10), ADD(2, -8),
        MOVE(3, 10), ADD(3, -4),
        CALL(BPF_PSEUDO_KFUNC_CALL, tag_reader),
        SKIP_UNLESS(0, 0, 20),
        /* Grow the frame by four bytes at its front. */
        MOVE(1, 6), SET(2, -4), CALL(0, BPF_FUNC_xdp_adjust_head),
        SKIP_UNLESS(0, 0, 16),
        LOAD(BPF_W, 2, 6, FIELD(data)), LOAD(BPF_W, 3, 6, FIELD(data_end)),
        MOVE(4, 2), ADD(4, 16),
        SKIP_IF_ABOVE(4, 3, 11),
        /* Move the addresses there, and write the tag behind them. */
        LOAD(BPF_W, 4, 2, 4), STORE(BPF_W, 2, 0, 4),
        LOAD(BPF_W, 4, 2, 8), STORE(BPF_W, 2, 4, 4),
        LOAD(BPF_W, 4, 2, 12), STORE(BPF_W, 2, 8, 4),
        LOAD(BPF_H, 4, 10, -8), STORE(BPF_H, 2, 12, 4),
        LOAD(BPF_H, 4, 10, -4), TO_BIG_ENDIAN(4, 16), STORE(BPF_H, 2, 14, 4),
        /* Redirect to the socket of the frame's queue. */
        MOVE(1, 6),
        LOAD(BPF_W, 2, 1, FIELD(rx_queue_index)),
        SET_MAP(1, BPF_PSEUDO_MAP_FD, map), SET(3, XDP_DROP), CALL(0, BPF_FUNC_redirect_map),
        /* Count the frame if there is none. */
        SKIP_UNLESS(0, XDP_DROP, 4),
        SET_MAP(1, BPF_PSEUDO_MAP_VALUE, counter), SET(2, 1), ADD_ATOMICALLY(1, 2),
        EXIT,
    };
    /* clang-format on */
    const size_t length = sizeof(program) / sizeof(*program), redirect_length = 11;
    const size_t first = tag_reader ? 0 : length - redirect_length;
    struct bpf_prog_load_opts options = {
        .sz = sizeof(options),
        .prog_flags = tag_reader ? DEVICE_BOUND : 0,
        .prog_ifindex = tag_reader ? interface : 0,
    };
    return bpf_prog_load(BPF_PROG_TYPE_XDP, "pathswitch", LICENCE, program + first, length - first,
                         &options);
}

int psw_xdp_attach(struct psw_programs *programs, const struct psw_netdev *netdev,
                   const int *sockets, int tag_reader)
{
    programs->counter = bpf_map_create(BPF_MAP_TYPE_ARRAY, "pathswitch", sizeof(unsigned),
                                       sizeof(uint64_t), 1, NULL);
    if (programs->counter < 0)
        return programs->counter;
    const int map = bpf_map_create(BPF_MAP_TYPE_XSKMAP, "pathswitch", sizeof(unsigned), sizeof(int),
                                   netdev->queues, NULL);
    if (map < 0)
        return map;
    int result = 0;
    for (unsigned queue = 0; !result && queue < netdev->queues; queue++)
        result = bpf_map_update_elem(map, &queue, &sockets[queue], BPF_ANY);
    const int program = result ? result : load(netdev->index, map, programs->counter, tag_reader);
    close(map);
    if (program < 0)
        return program;
    /* The kernel's generic mode would bring super-frames, which no AF_XDP buffer holds. */
    LIBBPF_OPTS(bpf_link_create_opts, options, .flags = XDP_FLAGS_DRV_MODE);
    programs->link = bpf_link_create(program, (int)netdev->index, BPF_XDP, &options);
    close(program);
    return programs->link < 0 ? programs->link : 0;
}

uint64_t psw_xdp_strays(const struct psw_programs *programs)
{
    uint64_t count = 0;
    if (programs->counter >= 0)
        bpf_map_lookup_elem(programs->counter, &(unsigned){0}, &count);
    return count;
}

void psw_shield_attach(struct psw_programs *programs, const struct psw_netdev *netdev)
{
    const struct bpf_insn discard[] = {SET(0, TC_ACT_SHOT), EXIT};
    const int program = bpf_prog_load(BPF_PROG_TYPE_SCHED_CLS, "pathswitch", LICENCE, discard,
                                      sizeof(discard) / sizeof(*discard), NULL);
    if (program < 0)
        return;
    programs->link = bpf_link_create(program, (int)netdev->index, TCX_INGRESS, NULL);
    close(program);
}

void psw_programs_unlink(struct psw_programs *programs)
{
    if (programs->link >= 0)
        close(programs->link);
    programs->link = -1;
}

void psw_programs_detach(struct psw_programs *programs)
{
    psw_programs_unlink(programs);
    if (programs->counter >= 0)
        close(programs->counter);
    *programs = PSW_NO_PROGRAMS;
}
