/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/memory.h"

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
#define PAGE 4096
#define HUGE_PAGE (2U << 20)
#define MOST_HUGE_PAGES 12

/* Smaller blocks are not worth a mapping of their own. */
#define MAPPED_FROM (128U << 10)

struct psw_block {
    struct psw_block *next;
    void *start;
    size_t size; /* 0 unless it is mapped */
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

static void *keep(struct psw_memory *memory, struct psw_block *block, struct psw_block taken)
{
    if (!taken.start) {
        free(block);
        memory->failed = true;
        return NULL;
    }
    taken.next = memory->blocks;
    *(memory->blocks = block) = taken;
    return taken.start;
}

void *psw_memory_reserve(struct psw_memory *memory, size_t size, int cpu, bool dense)
{
    /* Blocks that all began with a page would compete for the same few sets of the cache. */
    const size_t skew = (size_t)memory->count++ * 5 * ALIGNMENT % PAGE;
    struct psw_block *block = malloc(sizeof(*block));
    char *start = block ? mmap(NULL, size + skew, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)
                        : MAP_FAILED;
    if (!keep(memory, block,
              (struct psw_block){NULL, start == MAP_FAILED ? NULL : start, size + skew}))
        return NULL;
    prefer_node_of(cpu, start, size + skew);
    madvise(start, size + skew, dense && memory->resident ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return start + skew;
}

void psw_memory_touch(const struct psw_memory *memory, void *start, size_t size)
{
    /* A kernel before 5.14 refuses, and brings each page in when it is first used. */
    if (memory->resident)
        madvise(RTE_PTR_ALIGN_FLOOR(start, PAGE), size + (uintptr_t)start % PAGE,
                MADV_POPULATE_WRITE);
}

/* NULL if the block had better go elsewhere. */
static void *from_huge_page(struct psw_memory *memory, size_t size, int cpu)
{
    struct psw_huge_page *page = &memory->open[(unsigned)cpu % PSW_OPEN_PAGES];
    /* An odd number of places keeps blocks of one size off the same sets of the cache. */
    size = (RTE_ALIGN_CEIL(size, ALIGNMENT) / ALIGNMENT | 1) * ALIGNMENT;
    if (cpu < 0 || !memory->resident || size > HUGE_PAGE / 2 || (page->end && page->cpu != cpu))
        return NULL;
    if (!page->end || (size_t)(page->end - page->next) < size) {
        char *start = memory->huge_pages < MOST_HUGE_PAGES
                          ? psw_memory_reserve(memory, (size_t)2 * HUGE_PAGE, cpu, true)
                          : NULL;
        if (!start)
            return NULL;
        start += -(uintptr_t)start % HUGE_PAGE;
        *page = (struct psw_huge_page){start, start + HUGE_PAGE, cpu};
        memory->huge_pages++;
    }
    return memset((page->next += size) - size, 0, size);
}

void *psw_memory_scattered(struct psw_memory *memory, size_t size, int cpu)
{
    void *start = from_huge_page(memory, size, cpu);
    return start ? start : psw_memory_reserve(memory, size, cpu, false);
}

void *psw_memory_take(struct psw_memory *memory, size_t size, int cpu)
{
    void *near = from_huge_page(memory, size, cpu);
    if (near)
        return near;
    size = RTE_ALIGN_CEIL(size, ALIGNMENT);
    if (size >= MAPPED_FROM) {
        void *start = psw_memory_reserve(memory, size, cpu, true);
        return start && memory->resident ? memset(start, 0, size) : start;
    }
    struct psw_block *block = malloc(sizeof(*block));
    void *start = block ? aligned_alloc(ALIGNMENT, size) : NULL;
    return keep(memory, block, (struct psw_block){NULL, start ? memset(start, 0, size) : NULL, 0});
}

void psw_memory_release(struct psw_memory *memory)
{
    while (memory->blocks) {
        struct psw_block *block = memory->blocks;
        memory->blocks = block->next;
        if (block->size)
            munmap(block->start, block->size);
        else
            free(block->start);
        free(block);
    }
}
