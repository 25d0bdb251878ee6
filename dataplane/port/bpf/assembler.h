/* SPDX-License-Identifier: BSD-3-Clause */
/* Writing BPF programs at run time, so that they fit a configuration and need no BPF compiler. */
#ifndef PSW_PORT_BPF_ASSEMBLER_H
#define PSW_PORT_BPF_ASSEMBLER_H

#include <linux/bpf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zero it to begin. */
struct psw_bpf {
    struct bpf_insn *code;
    size_t count, room;
    int failure; /* the first, as -errno */
};

/* A place further on. Zero it, jump to it, and then put it there with psw_bpf_here. */
struct psw_bpf_label {
    size_t after_last_jump;
};

/* Registers go by number. 1 to 5 are a call's arguments, 0 its result, and 10 is the stack. */
/* clang-format off */
#define SET(to, value) {BPF_ALU64 | BPF_MOV | BPF_K, to, 0, 0, value}
#define MOVE(to, from) {BPF_ALU64 | BPF_MOV | BPF_X, to, from, 0, 0}
#define APPLY(operation, to, value) {BPF_ALU64 | (operation) | BPF_K, to, 0, 0, value}
#define COMBINE(operation, to, from) {BPF_ALU64 | (operation) | BPF_X, to, from, 0, 0}
#define ADD(to, value) APPLY(BPF_ADD, to, value)
#define SET_WIDE(to, value) \
    {BPF_LD | BPF_DW, to, 0, 0, (int32_t)(value)}, {0, 0, 0, 0, (int32_t)((uint64_t)(value) >> 32)}
#define SET_MAP(to, part, map) {BPF_LD | BPF_DW, to, part, 0, map}, {0}
#define TO_BIG_ENDIAN(to, bits) {BPF_ALU | BPF_END | BPF_TO_BE, to, 0, 0, bits}
#define LOAD(size, to, from, offset) {BPF_LDX | BPF_MEM | (size), to, from, (int16_t)(offset), 0}
#define STORE(size, to, offset, from) {BPF_STX | BPF_MEM | (size), to, from, (int16_t)(offset), 0}
#define STORE_VALUE(size, to, offset, value) {BPF_ST | BPF_MEM | (size), to, 0, (int16_t)(offset), value}
#define ADD_ATOMICALLY(to, from) {BPF_STX | BPF_ATOMIC | BPF_DW, to, from, 0, BPF_ADD}
#define CALL(function) {BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_##function}
#define CALL_KERNEL(id) {BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_KFUNC_CALL, 0, id}
#define EXIT {BPF_JMP | BPF_EXIT, 0, 0, 0, 0}

#define EMIT(bpf, ...) psw_bpf_emit(bpf, (const struct bpf_insn[]){__VA_ARGS__}, \
    sizeof((const struct bpf_insn[]){__VA_ARGS__}) / sizeof(struct bpf_insn))
/* clang-format on */

void psw_bpf_emit(struct psw_bpf *bpf, const struct bpf_insn *code, size_t count);

/* `test` is BPF_JEQ or the like. The first compares with a value, the second with a register. */
void psw_bpf_jump_if(struct psw_bpf *bpf, unsigned tested, uint8_t test, int32_t value,
                     struct psw_bpf_label *label);
void psw_bpf_jump_by(struct psw_bpf *bpf, unsigned tested, uint8_t test, unsigned other,
                     struct psw_bpf_label *label);
void psw_bpf_jump(struct psw_bpf *bpf, struct psw_bpf_label *label);

/* After a call that returns an int. */
void psw_bpf_jump_on_failure(struct psw_bpf *bpf, struct psw_bpf_label *label);

void psw_bpf_here(struct psw_bpf *bpf, struct psw_bpf_label *label);

/* Returns a descriptor or -errno, and frees the code. A program may be bound to an `interface`. */
int psw_bpf_load(struct psw_bpf *bpf, enum bpf_prog_type type, unsigned interface);

#endif
