/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/bpf/programs.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>
#include <linux/pkt_cls.h>
#include <stddef.h>
#include <unistd.h>

/* BPF_TCX_INGRESS, which is newer than Debian 12's headers. */
#define TCX_INGRESS ((enum bpf_attach_type)46)

#define XDP(name) offsetof(struct xdp_md, name)

/* On the stack, beside PSW_BPF_TAG. */
#define TAG_TYPE (-16)
#define TAG_CONTROL (-12)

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

static void read_tag(struct psw_bpf *bpf, int tag_reader)
{
    struct psw_bpf_label none = {0};
    EMIT(bpf, STORE_VALUE(BPF_DW, 10, PSW_BPF_TAG, -1));
    if (!tag_reader)
        return;
    EMIT(bpf, STORE_VALUE(BPF_DW, 10, TAG_TYPE, 0), MOVE(2, 10), ADD(2, TAG_TYPE), MOVE(3, 10),
         ADD(3, TAG_CONTROL), CALL_KERNEL(tag_reader));
    psw_bpf_jump_on_failure(bpf, &none);
    EMIT(bpf, LOAD(BPF_H, 1, 10, TAG_CONTROL), STORE(BPF_DW, 10, PSW_BPF_TAG, 1));
    psw_bpf_here(bpf, &none);
}

/* Grows the frame at its front. Register 2 then points to it, and `known` bytes are there. */
static void grow(struct psw_bpf *bpf, int bytes, int known, struct psw_bpf_label *failed)
{
    EMIT(bpf, MOVE(1, PSW_BPF_PACKET), SET(2, -bytes), CALL(xdp_adjust_head));
    psw_bpf_jump_on_failure(bpf, failed);
    EMIT(bpf, LOAD(BPF_W, 2, PSW_BPF_PACKET, XDP(data)),
         LOAD(BPF_W, 3, PSW_BPF_PACKET, XDP(data_end)), MOVE(4, 2), ADD(4, known));
    psw_bpf_jump_by(bpf, 4, BPF_JGT, 3, failed);
}

static void put_tag_back(struct psw_bpf *bpf, struct psw_bpf_label *failed)
{
    struct psw_bpf_label none = {0};
    EMIT(bpf, LOAD(BPF_DW, 1, 10, PSW_BPF_TAG));
    psw_bpf_jump_if(bpf, 1, BPF_JEQ, -1, &none);
    grow(bpf, 4, 16, failed);
    for (int at = 0; at < 12; at += 4)
        EMIT(bpf, LOAD(BPF_W, 4, 2, at + 4), STORE(BPF_W, 2, at, 4));
    EMIT(bpf, LOAD(BPF_H, 4, 10, TAG_TYPE), STORE(BPF_H, 2, 12, 4), LOAD(BPF_H, 4, 10, TAG_CONTROL),
         TO_BIG_ENDIAN(4, 16), STORE(BPF_H, 2, 14, 4));
    psw_bpf_here(bpf, &none);
}

static int load_xdp(const struct psw_programs *programs, const struct psw_netdev *netdev,
                    struct psw_sorting sorting)
{
    struct psw_bpf bpf = {0};
    struct psw_bpf_label ordinary = {0}, stray = {0};
    struct psw_sorter_maps maps = {-1, -1};
    EMIT(&bpf, MOVE(PSW_BPF_PACKET, 1));
    read_tag(&bpf, programs->tag_reader);
    if (psw_steers(sorting.priority) || psw_steers(sorting.second)) {
        maps = psw_bpf_sort(&bpf, sorting, true);
        psw_bpf_jump_if(&bpf, PSW_BPF_RING, BPF_JEQ, PSW_RING_ORDINARY, &ordinary);
        EMIT(&bpf, SET(0, XDP_PASS), EXIT);
        psw_bpf_here(&bpf, &ordinary);
    }
    if (programs->tag_reader)
        put_tag_back(&bpf, &stray);
    EMIT(&bpf, CALL(ktime_get_ns), MOVE(7, 0));
    grow(&bpf, PSW_XDP_STAMP, PSW_XDP_STAMP, &stray);
    EMIT(&bpf, STORE(BPF_DW, 2, 0, 7), LOAD(BPF_W, 2, PSW_BPF_PACKET, XDP(rx_queue_index)),
         SET_MAP(1, BPF_PSEUDO_MAP_FD, programs->sockets), SET(3, XDP_DROP), CALL(redirect_map));
    psw_bpf_jump_if(&bpf, 0, BPF_JEQ, XDP_DROP, &stray);
    EMIT(&bpf, EXIT);
    psw_bpf_here(&bpf, &stray);
    EMIT(&bpf, SET_MAP(1, BPF_PSEUDO_MAP_VALUE, programs->counter), SET(2, 1), ADD_ATOMICALLY(1, 2),
         SET(0, XDP_DROP), EXIT);
    const int program =
        psw_bpf_load(&bpf, BPF_PROG_TYPE_XDP, programs->tag_reader ? netdev->index : 0);
    psw_sorter_maps_close(maps);
    return program;
}

int psw_xdp_attach(struct psw_programs *programs, const struct psw_netdev *netdev,
                   const int *sockets, int tag_reader)
{
    programs->tag_reader = tag_reader;
    programs->counter = bpf_map_create(BPF_MAP_TYPE_ARRAY, "pathswitch", sizeof(unsigned),
                                       sizeof(uint64_t), 1, NULL);
    if (programs->counter < 0)
        return programs->counter;
    programs->sockets = bpf_map_create(BPF_MAP_TYPE_XSKMAP, "pathswitch", sizeof(unsigned),
                                       sizeof(int), netdev->queues, NULL);
    int result = programs->sockets < 0 ? programs->sockets : 0;
    for (unsigned queue = 0; !result && queue < netdev->queues; queue++)
        result = bpf_map_update_elem(programs->sockets, &queue, &sockets[queue], BPF_ANY);
    const int program = result ? result : load_xdp(programs, netdev, (struct psw_sorting){0});
    if (program < 0)
        return program;
    /* The kernel's generic mode would bring super-frames, which no AF_XDP buffer holds. */
    LIBBPF_OPTS(bpf_link_create_opts, options, .flags = XDP_FLAGS_DRV_MODE);
    programs->link = bpf_link_create(program, (int)netdev->index, BPF_XDP, &options);
    close(program);
    return programs->link < 0 ? programs->link : 0;
}

int psw_xdp_sort(struct psw_programs *programs, const struct psw_netdev *netdev,
                 struct psw_sorting sorting)
{
    const int program = load_xdp(programs, netdev, sorting);
    if (program < 0)
        return program;
    const int result = bpf_link_update(programs->link, program, NULL);
    close(program);
    return result;
}

uint64_t psw_xdp_strays(const struct psw_programs *programs)
{
    uint64_t count = 0;
    if (programs->counter >= 0)
        bpf_map_lookup_elem(programs->counter, &(unsigned){0}, &count);
    return count;
}

int psw_fanout_load(struct psw_sorting sorting, unsigned ordinary)
{
    struct psw_bpf bpf = {0};
    struct psw_bpf_label untagged = {0}, unreserved = {0};
    EMIT(&bpf, MOVE(PSW_BPF_PACKET, 1), STORE_VALUE(BPF_DW, 10, PSW_BPF_TAG, -1),
         LOAD(BPF_W, 2, 1, offsetof(struct __sk_buff, vlan_present)));
    psw_bpf_jump_if(&bpf, 2, BPF_JEQ, 0, &untagged);
    EMIT(&bpf, LOAD(BPF_W, 2, 1, offsetof(struct __sk_buff, vlan_tci)),
         STORE(BPF_DW, 10, PSW_BPF_TAG, 2));
    psw_bpf_here(&bpf, &untagged);
    const struct psw_sorter_maps maps = psw_bpf_sort(&bpf, sorting, false);
    psw_bpf_jump_if(&bpf, PSW_BPF_RING, BPF_JEQ, PSW_RING_ORDINARY, &unreserved);
    EMIT(&bpf, MOVE(0, PSW_BPF_RING), ADD(0, (int)ordinary - PSW_RING_PRIORITY), EXIT);
    psw_bpf_here(&bpf, &unreserved);
    if (ordinary > 1) {
        psw_bpf_hash_flow(&bpf);
        EMIT(&bpf, MOVE(0, 1), APPLY(BPF_MUL, 0, (int)ordinary), APPLY(BPF_RSH, 0, 32), EXIT);
    } else {
        EMIT(&bpf, SET(0, 0), EXIT);
    }
    const int program = psw_bpf_load(&bpf, BPF_PROG_TYPE_SOCKET_FILTER, 0);
    psw_sorter_maps_close(maps);
    return program;
}

void psw_shield_attach(struct psw_programs *programs, const struct psw_netdev *netdev)
{
    struct psw_bpf bpf = {0};
    EMIT(&bpf, SET(0, TC_ACT_SHOT), EXIT);
    const int program = psw_bpf_load(&bpf, BPF_PROG_TYPE_SCHED_CLS, 0);
    if (program < 0)
        return;
    programs->shield = bpf_link_create(program, (int)netdev->index, TCX_INGRESS, NULL);
    close(program);
}

static void forget(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

void psw_programs_unlink(struct psw_programs *programs)
{
    forget(&programs->link);
    forget(&programs->shield);
}

void psw_programs_detach(struct psw_programs *programs)
{
    psw_programs_unlink(programs);
    forget(&programs->sockets);
    forget(&programs->counter);
}
