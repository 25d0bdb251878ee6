/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/bpf/assembler.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* BPF_F_XDP_DEV_BOUND_ONLY, which is newer than Debian 12's headers. */
#define DEVICE_BOUND (1U << 6)

/* The kernel lends its functions only to programs whose licence is compatible with its own. */
#define LICENCE "Dual BSD/GPL"

void psw_bpf_emit(struct psw_bpf *bpf, const struct bpf_insn *code, size_t count)
{
    if (!bpf->failure && bpf->count + count > bpf->room) {
        bpf->room = 2 * (bpf->count + count);
        struct bpf_insn *larger = realloc(bpf->code, bpf->room * sizeof(*code));
        bpf->failure = larger ? 0 : -ENOMEM;
        bpf->code = larger ? larger : bpf->code;
    }
    if (bpf->failure)
        return;
    memcpy(bpf->code + bpf->count, code, count * sizeof(*code));
    bpf->count += count;
}

static int16_t distance(struct psw_bpf *bpf, size_t instructions)
{
    if (instructions > INT16_MAX)
        bpf->failure = -E2BIG;
    return (int16_t)instructions;
}

/* Until its label has a place, a jump holds the way back to the label's jump before it. */
static void emit_jump(struct psw_bpf *bpf, struct bpf_insn jump, struct psw_bpf_label *label)
{
    if (label->after_last_jump)
        jump.off = distance(bpf, bpf->count + 1 - label->after_last_jump);
    psw_bpf_emit(bpf, &jump, 1);
    label->after_last_jump = bpf->count;
}

void psw_bpf_here(struct psw_bpf *bpf, struct psw_bpf_label *label)
{
    while (!bpf->failure && label->after_last_jump) {
        struct bpf_insn *jump = &bpf->code[label->after_last_jump - 1];
        const size_t back = (size_t)jump->off;
        jump->off = distance(bpf, bpf->count - label->after_last_jump);
        label->after_last_jump = back ? label->after_last_jump - back : 0;
    }
}

void psw_bpf_jump_if(struct psw_bpf *bpf, unsigned tested, uint8_t test, int32_t value,
                     struct psw_bpf_label *label)
{
    emit_jump(bpf, (struct bpf_insn){BPF_JMP | test | BPF_K, tested, 0, 0, value}, label);
}

void psw_bpf_jump_by(struct psw_bpf *bpf, unsigned tested, uint8_t test, unsigned other,
                     struct psw_bpf_label *label)
{
    emit_jump(bpf, (struct bpf_insn){BPF_JMP | test | BPF_X, tested, other, 0, 0}, label);
}

void psw_bpf_jump(struct psw_bpf *bpf, struct psw_bpf_label *label)
{
    emit_jump(bpf, (struct bpf_insn){.code = BPF_JMP | BPF_JA}, label);
}

void psw_bpf_jump_on_failure(struct psw_bpf *bpf, struct psw_bpf_label *label)
{
    emit_jump(bpf, (struct bpf_insn){.code = BPF_JMP32 | BPF_JNE | BPF_K}, label);
}

int psw_bpf_load(struct psw_bpf *bpf, enum bpf_prog_type type, unsigned interface)
{
    struct bpf_prog_load_opts options = {
        .sz = sizeof(options),
        .prog_flags = interface ? DEVICE_BOUND : 0,
        .prog_ifindex = interface,
    };
    const int result =
        bpf->failure ? bpf->failure
                     : bpf_prog_load(type, "pathswitch", LICENCE, bpf->code, bpf->count, &options);
    free(bpf->code);
    *bpf = (struct psw_bpf){0};
    return result;
}
