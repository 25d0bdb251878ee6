/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/arrivals.h"

#include "base/error.h"
#include "measure/packets.h"

#include <pthread.h>
#include <rte_mbuf.h>
#include <stdlib.h>

#define BATCHES 8
#define BATCH_BYTES ((size_t)128 << 10)
#define BATCH_ROOM (BATCH_BYTES + PSW_MAX_PACKET + 2 * RTE_CACHE_LINE_SIZE)
#define PREFETCH_AHEAD 2048
/* For any frame over the limit: the fabric allows for added tags, and a file may claim 4 GB. */
#define TOO_LONG (PSW_MAX_PACKET + 128)

struct batch {
    int size; /* 0 after the last, or an error */
    struct psw_arrival_stats stats;
    _Alignas(struct psw_carried) uint8_t bytes[BATCH_ROOM + PREFETCH_AHEAD];
};

struct psw_arrivals {
    /* The taker's. */
    struct rte_mempool *pool;
    const uint8_t *at, *end;
    struct psw_arrival_stats stats;
    /* The reader's. */
    struct psw_links *links;
    struct psw_error error;
    pthread_t reader;
    /* Under the lock. Batch number `taken` − 1 is still being read. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, taken;
    bool stopping;
    struct batch batches[BATCHES];
};

/* Returns false when the taker has had enough. Once it is far ahead, it rests for a long while. */
static bool publish_and_await_room(struct psw_arrivals *arrivals)
{
    pthread_mutex_lock(&arrivals->lock);
    arrivals->filled++;
    pthread_cond_signal(&arrivals->changed);
    if (arrivals->filled - arrivals->taken == BATCHES - 1)
        while (!arrivals->stopping && arrivals->filled - arrivals->taken > BATCHES / 2)
            pthread_cond_wait(&arrivals->changed, &arrivals->lock);
    const bool wanted = !arrivals->stopping;
    pthread_mutex_unlock(&arrivals->lock);
    return wanted;
}

static void *read_ahead(void *context)
{
    struct psw_arrivals *arrivals = context;
    struct batch *batch;
    do {
        batch = &arrivals->batches[arrivals->filled % BATCHES];
        batch->size = psw_links_fill(arrivals->links, batch->bytes, BATCH_BYTES, &arrivals->error);
        batch->stats = psw_links_stats(arrivals->links);
    } while (publish_and_await_room(arrivals) && batch->size > 0);
    return NULL;
}

int psw_arrivals_next_batch(struct psw_arrivals *arrivals, struct psw_error *error)
{
    pthread_mutex_lock(&arrivals->lock);
    while (arrivals->taken == arrivals->filled)
        pthread_cond_wait(&arrivals->changed, &arrivals->lock);
    const struct batch *batch = &arrivals->batches[arrivals->taken++ % BATCHES];
    if (arrivals->filled - arrivals->taken == BATCHES / 2)
        pthread_cond_signal(&arrivals->changed);
    pthread_mutex_unlock(&arrivals->lock);
    if (batch->size < 0) {
        *error = arrivals->error;
        return batch->size;
    }
    arrivals->at = batch->bytes;
    arrivals->end = batch->bytes + batch->size;
    arrivals->stats = batch->stats;
    return batch->size > 0;
}

unsigned psw_arrivals_take(struct psw_arrivals *arrivals,
                           struct psw_arrival burst[PSW_ARRIVAL_BURST])
{
    const uint8_t *at = arrivals->at;
    unsigned count = 0;
    for (; count < PSW_ARRIVAL_BURST && at < arrivals->end; count++) {
        const struct psw_carried *carried = (const void *)at;
        /* These bytes are in the reader's cache. */
        rte_prefetch0(at + PREFETCH_AHEAD);
        const uint32_t length = carried->original <= PSW_MAX_PACKET ? carried->original : TOO_LONG;
        const struct psw_record record = {0, carried->data, carried->stored, length};
        struct rte_mbuf *packet = psw_packets_from_record(arrivals->pool, &record);
        /* The departure is put down to its pair by this. */
        if (packet)
            packet->port = carried->from;
        burst[count] = (struct psw_arrival){carried->time, packet, carried->from, carried->to};
        at += psw_carried_size(carried->stored);
    }
    arrivals->at = at;
    return count;
}

int psw_arrivals_create(struct psw_traces *traces, const struct psw_config *config,
                        struct rte_mempool *pool, struct psw_arrivals **created,
                        struct psw_error *error)
{
    struct psw_arrivals *arrivals = calloc(1, sizeof(*arrivals));
    if (!arrivals)
        return psw_fail_memory(error);
    arrivals->pool = pool;
    arrivals->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    arrivals->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    int result = psw_links_create(traces, config, &arrivals->links, error);
    if (!result && (result = pthread_create(&arrivals->reader, NULL, read_ahead, arrivals)))
        result = psw_fail(error, -EIO, "cannot start a thread: %s", strerror(result));
    if (result) {
        psw_links_destroy(arrivals->links);
        free(arrivals);
        return result;
    }
    *created = arrivals;
    return 0;
}

struct psw_arrival_stats psw_arrivals_stats(const struct psw_arrivals *arrivals)
{
    return arrivals->stats;
}

void psw_arrivals_destroy(struct psw_arrivals *arrivals)
{
    if (!arrivals)
        return;
    pthread_mutex_lock(&arrivals->lock);
    arrivals->stopping = true;
    pthread_cond_signal(&arrivals->changed);
    pthread_mutex_unlock(&arrivals->lock);
    pthread_join(arrivals->reader, NULL);
    psw_links_destroy(arrivals->links);
    free(arrivals);
}
