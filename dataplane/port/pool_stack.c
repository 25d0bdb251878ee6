/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool_stack.h"

#include <rte_mbuf.h>
#include <stdatomic.h>
#include <stdlib.h>

#define NAME "pathswitch"

/* In the headroom of a free mbuf: some more free ones, and the mbuf that holds the next bundle. */
struct bundle {
    _Atomic(void *) below;
    size_t count;
    void *others[RTE_PKTMBUF_HEADROOM / sizeof(void *) - 2];
};

#define BUNDLED ((unsigned)RTE_DIM(((struct bundle *)NULL)->others))

/*
 * The top is an mbuf's address, which has 48 bits and ends in six zeros, beside a count of changes.
 * The count tells a thread that the mbuf it saw on top has been away and has come back.
 */
#define CHANGE_BITS 22
#define ALIGNMENT_BITS 6

struct stack {
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint64_t top;
    atomic_uint count; /* never less than the mbufs in it */
};

static struct bundle *bundle_in(void *mbuf)
{
    return RTE_PTR_ADD(mbuf, sizeof(struct rte_mbuf));
}

static void *mbuf_on(uint64_t top)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return (void *)(uintptr_t)(top >> CHANGE_BITS << ALIGNMENT_BITS);
}

static uint64_t changed(uint64_t top, const void *mbuf)
{
    return (uint64_t)(uintptr_t)mbuf >> ALIGNMENT_BITS << CHANGE_BITS |
           ((top + 1) & ((1U << CHANGE_BITS) - 1));
}

/* The last of them ends up on top. */
static void push(struct stack *stack, void *const *mbufs, unsigned count)
{
    struct bundle *lowest = NULL;
    void *highest = NULL;
    for (unsigned at = 0; at < count;) {
        const unsigned others = RTE_MIN(count - at - 1, BUNDLED);
        void *holder = mbufs[at + others];
        struct bundle *bundle = bundle_in(holder);
        memcpy((void *)bundle->others, (const void *)(mbufs + at), others * sizeof(*mbufs));
        bundle->count = others;
        atomic_store_explicit(&bundle->below, highest, memory_order_relaxed);
        lowest = lowest ? lowest : bundle;
        highest = holder;
        at += others + 1;
    }
    if (!lowest)
        return;
    uint64_t top = atomic_load(&stack->top);
    do
        atomic_store_explicit(&lowest->below, mbuf_on(top), memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&stack->top, &top, changed(top, highest)));
}

/* If another thread has taken the top meanwhile, `below` is rubbish, and the exchange fails. */
static void *pop(struct stack *stack)
{
    for (uint64_t top = atomic_load(&stack->top); mbuf_on(top);) {
        void *holder = mbuf_on(top);
        void *below = atomic_load_explicit(&bundle_in(holder)->below, memory_order_relaxed);
        if (atomic_compare_exchange_weak(&stack->top, &top, changed(top, below)))
            return holder;
    }
    return NULL;
}

static int enqueue(struct rte_mempool *pool, void *const *mbufs, unsigned count)
{
    struct stack *stack = pool->pool_data;
    atomic_fetch_add(&stack->count, count);
    push(stack, mbufs, count);
    return 0;
}

/* Fills `mbufs` from the end, where a cache takes from first. All or none. */
static int dequeue(struct rte_mempool *pool, void **mbufs, unsigned count)
{
    struct stack *stack = pool->pool_data;
    if (atomic_load(&stack->count) < count)
        return -ENOBUFS;
    for (unsigned missing = count; missing;) {
        void *holder = pop(stack);
        if (!holder) {
            push(stack, mbufs + missing, count - missing);
            return -ENOBUFS;
        }
        const struct bundle *bundle = bundle_in(holder);
        mbufs[--missing] = holder;
        const unsigned taken = RTE_MIN(missing, (unsigned)bundle->count);
        const unsigned left = (unsigned)bundle->count - taken;
        missing -= taken;
        memcpy((void *)(mbufs + missing), (const void *)(bundle->others + left),
               taken * sizeof(*mbufs));
        push(stack, bundle->others, left);
    }
    atomic_fetch_sub(&stack->count, count);
    return 0;
}

static unsigned get_count(const struct rte_mempool *pool)
{
    struct stack *stack = pool->pool_data;
    return stack ? atomic_load(&stack->count) : 0;
}

static int populate(struct rte_mempool *pool, unsigned most, void *memory, rte_iova_t iova,
                    size_t length, rte_mempool_populate_obj_cb_t *adopt, void *context)
{
    const size_t each = (size_t)pool->header_size + pool->elt_size + pool->trailer_size;
    const unsigned count = (unsigned)RTE_MIN(length / each, (size_t)most);
    void *ready[BUNDLED + 1];
    unsigned waiting = 0;
    for (unsigned i = 0; i < count; i++) {
        const size_t offset = i * each + pool->header_size;
        void *mbuf = ready[waiting++] = RTE_PTR_ADD(memory, offset);
        adopt(pool, context, mbuf, iova == RTE_BAD_IOVA ? RTE_BAD_IOVA : iova + offset);
        rte_pktmbuf_init(pool, NULL, mbuf, i);
        if (waiting == RTE_DIM(ready) || i + 1 == count) {
            enqueue(pool, ready, waiting);
            waiting = 0;
        }
    }
    return (int)count;
}

static int create(struct rte_mempool *pool)
{
    pool->pool_data = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(struct stack));
    if (pool->pool_data)
        memset(pool->pool_data, 0, sizeof(struct stack));
    return pool->pool_data ? 0 : -ENOMEM;
}

static void destroy(struct rte_mempool *pool)
{
    free(pool->pool_data);
}

/*
 * Registered after EAL's start, and not by a constructor: that keeps the numbers of DPDK's own
 * handlers the same here as in dpdk-dumpcap, which shares a pool with this process.
 */
int psw_pool_use_stack(struct rte_mempool *pool)
{
    static const struct rte_mempool_ops handler = {
        .name = NAME,
        .alloc = create,
        .free = destroy,
        .enqueue = enqueue,
        .dequeue = dequeue,
        .get_count = get_count,
        .populate = populate,
    };
    if (!rte_mempool_set_ops_byname(pool, NAME, NULL))
        return 0;
    /* With all of DPDK 24.11's drivers its table is full. Those of Arm chips are of no use here. */
    struct rte_mempool_ops_table *table = &rte_mempool_ops_table;
    for (unsigned i = 0; table->num_ops == RTE_DIM(table->ops) && i < table->num_ops; i++)
        if (!strncmp(table->ops[i].name, "dpaa", 4) || !strncmp(table->ops[i].name, "octeon", 6)) {
            table->ops[i] = handler;
            return rte_mempool_set_ops_byname(pool, NAME, NULL);
        }
    const int number = rte_mempool_register_ops(&handler);
    return number < 0 ? number : rte_mempool_set_ops_byname(pool, NAME, NULL);
}
