/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/memory.h"

#include <linux/mempolicy.h>
#include <rte_common.h>
#include <rte_lcore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Twice a cache line, as processors fetch lines in pairs. */
#define ALIGNMENT 128

/* Smaller blocks stay in the caches, so their place in memory does not matter. */
#define MAPPED_FROM (128U << 10)

struct psw_block {
    struct psw_block *next;
    void *start;
    size_t size;
};

static void prefer_node_of(int cpu, void *start, size_t size)
{
    for (unsigned i = 0; cpu >= 0 && rte_socket_count() > 1 && i < rte_socket_count(); i++) {
        int node = rte_socket_id_by_idx(i);
        char path[80];
        snprintf(path, sizeof(path), "/sys/devices/system/node/node%d/cpu%d", node, cpu);
        if (node < 0 || node >= 63 || access(path, F_OK))
            continue;
        unsigned long nodes = 1UL << node;
        syscall(SYS_mbind, start, size, MPOL_PREFERRED, &nodes, 64, 0);
    }
}

static void *map(size_t size, int cpu, bool resident)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    prefer_node_of(cpu, start, size);
    madvise(start, size, resident ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return resident ? memset(start, 0, size) : start;
}

void *psw_memory_take(struct psw_memory *memory, size_t count, size_t size, int cpu)
{
    size = RTE_ALIGN_CEIL(RTE_MAX(count * size, (size_t)1), ALIGNMENT);
    struct psw_block *block = malloc(sizeof(*block));
    void *start = NULL;
    if (block && size >= MAPPED_FROM)
        start = map(size, cpu, memory->resident);
    else if (block && (start = aligned_alloc(ALIGNMENT, size)))
        memset(start, 0, size);
    if (!start) {
        free(block);
        memory->failed = true;
        return NULL;
    }
    *block = (struct psw_block){memory->blocks, start, size};
    memory->blocks = block;
    return start;
}

void psw_memory_release(struct psw_memory *memory)
{
    while (memory->blocks) {
        struct psw_block *block = memory->blocks;
        memory->blocks = block->next;
        if (block->size >= MAPPED_FROM)
            munmap(block->start, block->size);
        else
            free(block->start);
        free(block);
    }
}
