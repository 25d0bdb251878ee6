/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/ring.h"

#include "fabric/queue/admit.h"

#define MOST_UNSURVEYED 256
/* A smaller change is not worth taking the cache line from another worker. */
#define WORTH_TELLING 16

static inline void publish(const struct psw_input *input)
{
    for (unsigned i = 0; i < 2 * input->ring_count; i++) {
        struct psw_ring *ring = &input->ringed[i / 2]->rings[i % 2];
        if (ring->shown != ring->tail)
            __atomic_store_n(&ring->published, ring->shown = ring->tail, __ATOMIC_RELEASE);
    }
}

void psw_turn_away(struct psw_input *input, struct psw_flow *flow, struct psw_entry entry,
                   enum psw_drop reason)
{
    psw_counter_add(&flow->turned_away, 1);
    psw_counter_add(&flow->turned_away_bytes,
                    psw_entry_wire(entry) - (uint64_t)psw_entry_growth(entry));
    psw_counter_add(&input->dropped[reason], 1);
    rte_pktmbuf_free(psw_entry_pointer(entry));
}

/*
 * New rules may move a flow to the other ring. What is in both rings then is fenced, and is taken
 * before anything that follows. The move waits until the last fence has been passed.
 */
static void change_rings(struct psw_input *input)
{
    for (unsigned turn = 0; turn < 4 * input->ring_count; turn++) {
        const unsigned index = turn % (2 * input->ring_count);
        struct psw_ring *ring = &input->ringed[index / 2]->rings[index % 2];
        const uint32_t head = __atomic_load_n(&ring->head, __ATOMIC_ACQUIRE);
        if (turn != index)
            psw_counter_set(&ring->fence, ring->tail);
        else if (ring->fence != head && ring->fence - head <= ring->tail - head)
            return;
    }
    publish(input);
    memcpy(input->reserved, input->worker->rules->reserved[input->port], sizeof(input->reserved));
    input->rings_outdated = false;
}

void psw_input_survey(struct psw_input *input, unsigned count)
{
    struct psw_worker *worker = input->worker;
    if (unlikely(input->rings_outdated))
        change_rings(input);
    if (!input->unpublished)
        worker->unpublished[worker->unpublished_count++] = input;
    input->unpublished = true;
    if ((input->unsurveyed -= (int32_t)count) > 0 && input->ring_room[0] >= count)
        return;
    int64_t its[PSW_MAX_PORTS], total = input->own->held, granted = (int64_t)input->own->granted;
    for (unsigned i = 0; i < input->ring_count; i++) {
        const struct psw_voqs *voqs = input->ringed[i];
        its[i] = 0;
        for (const struct psw_ring *ring = voqs->rings; ring < voqs->rings + 2; ring++)
            its[i] += ring->buffers_in - __atomic_load_n(&ring->buffers_out, __ATOMIC_ACQUIRE);
        total += its[i] += __atomic_load_n(&voqs->held, __ATOMIC_RELAXED);
        granted += (int64_t)psw_counter_read(&voqs->granted);
    }
    for (unsigned i = 0; i < input->ring_count; i++) {
        struct psw_voqs *voqs = input->ringed[i];
        const int64_t elsewhere = total - its[i];
        if (llabs(elsewhere - voqs->elsewhere) >= WORTH_TELLING || (voqs->elsewhere && !elsewhere))
            psw_counter_set(&voqs->elsewhere, elsewhere);
    }
    const struct psw_rules *rules = worker->rules;
    const int64_t buffer = psw_unreserved_buffer(rules, input->port);
    psw_counter_set(&input->own->elsewhere, total - input->own->held);
    input->own->buffer = buffer - input->own->elsewhere;
    /* A worker that has stopped may keep only half of what is free from the others. */
    input->ring_room[0] = (buffer + PSW_BYPASS_BUFFERS - total) / 2;
    input->ring_room[1] = rules->config->fabric.buffer + 2 * PSW_BYPASS_BUFFERS - total +
                          rules->reserved_buffers[input->port] - granted;
    input->unsurveyed = (int32_t)RTE_MIN((buffer - total) / 4, (int64_t)MOST_UNSURVEYED);
}

bool psw_input_can_cross(struct psw_input *input)
{
    for (unsigned i = 0; i < input->ring_count; i++)
        if (psw_ring_room(&input->ringed[i]->rings[1], PSW_RING / 2) < PSW_RING / 2)
            return false;
    return true;
}

void psw_worker_publish(struct psw_worker *worker)
{
    while (worker->unpublished_count) {
        struct psw_input *input = worker->unpublished[--worker->unpublished_count];
        input->unpublished = false;
        publish(input);
    }
}

unsigned psw_ring_drain(struct psw_voqs *voqs, bool reserved, unsigned most)
{
    struct psw_worker *worker = voqs->worker;
    struct psw_ring *ring = &voqs->rings[reserved], *other = &voqs->rings[!reserved];
    const uint32_t fenced = __atomic_load_n(&other->fence, __ATOMIC_RELAXED) - other->head;
    if (unlikely(fenced && fenced <= psw_ring_length(other))) {
        ring = other;
        most = RTE_MIN(most, fenced);
    }
    voqs->buffer = psw_unreserved_buffer(worker->rules, voqs->port) -
                   __atomic_load_n(&voqs->elsewhere, __ATOMIC_RELAXED);
    const uint32_t head = ring->head;
    uint32_t buffers = ring->buffers_out;
    uint64_t ports = 0;
    for (unsigned i = 0; i < most; i++) {
        const struct psw_cell cell = ring->cells[(head + i) % PSW_RING];
        struct psw_flow *flow = psw_entry_pointer((struct psw_entry){cell.flow, 0});
        const unsigned port = cell.flow >> PSW_CELL_PORT_SHIFT & (PSW_MAX_PORTS - 1);
        struct psw_output *output = worker->outputs[port];
        psw_flow_count(flow, cell.entry);
        buffers += psw_entry_buffers(cell.entry);
        if (flow->stamp != worker->stamp || output->room <= 0 || voqs->held > voqs->buffer) {
            psw_admit_counted(worker, flow, port, cell.entry, cell.flow >> PSW_CELL_SHARERS_SHIFT);
            continue;
        }
        /* The mbuf is in the other lcore's cache, and the device will read it soon. */
        rte_prefetch0_write(psw_entry_pointer(cell.entry));
        rte_prefetch0(RTE_PTR_ADD(psw_entry_pointer(cell.entry), RTE_CACHE_LINE_MIN_SIZE));
        psw_bypass(output, flow, cell.entry);
        psw_voqs_hold(voqs, psw_entry_buffers(cell.entry));
        ports |= PSW_BIT(port);
    }
    psw_voqs_owe(worker, voqs, ports);
    worker->queued += most;
    worker->crossed += most;
    __atomic_store_n(&ring->buffers_out, buffers, __ATOMIC_RELEASE);
    __atomic_store_n(&ring->head, head + most, __ATOMIC_RELEASE);
    return most;
}
