/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/wire.h"

void psw_output_configure(const struct psw_worker *worker, struct psw_output *output)
{
    const struct psw_rules *rules = worker->rules;
    const uint64_t rate = rules->config->ports[output->port].rate;
    output->rate = psw_rate_of(rate);
    output->guarded = rules->guarded & PSW_BIT(output->port) && !rules->fifo;
    output->shared = rules->senders[output->port] == PSW_NONE;
    output->lookahead = psw_ticks(!output->guarded ? rules->catch_up_ns
                                  : rules->core    ? rules->core->lookahead_ns[output->port]
                                                   : 0);
    const double bytes = (double)rules->config->fabric.queue_ns * (double)rate / 8e9;
    output->queue_bytes = bytes ? (uint64_t)RTE_MIN(bytes, (double)PSW_MOST_BYTES) + 1 : 0;
    output->spread = 1;
    output->lease = 0;
    psw_bucket_renew(&output->wire->spent, &output->wire->renewed, worker->now,
                     psw_rate_ticks(&output->rate, UINT64_C(8) * PSW_MAX_PACKET) +
                         2 * output->lookahead);
    psw_output_reopen(worker, output);
}

void psw_output_reopen(const struct psw_worker *worker, struct psw_output *output)
{
    const uint64_t lookahead = psw_output_lookahead(worker, output);
    const int64_t places = (int64_t)(PSW_BYPASS - output->bypass_tail) * psw_wire_bytes(0);
    if (output->lease && !output->pairs && !output->offer.count && output->spare > places) {
        output->room = RTE_MIN(output->spare - output->bypass_bytes, places);
        return;
    }
    output->spare = psw_wire_room(worker, output, lookahead);
    output->room = output->pairs || output->offer.count
                       ? 0
                       : RTE_MIN(output->spare - output->bypass_bytes, places);
    /* A full port is served when half of its lookahead has gone, and so in large batches. */
    output->resume = psw_wire_opens(worker, output, lookahead / 2);
}

uint64_t psw_output_compare(const struct psw_worker *worker, struct psw_output *output)
{
    const uint64_t lookahead = psw_output_lookahead(worker, output);
    struct psw_claim_on_wire *claims = output->wire->claims, *own = &claims[worker->index];
    uint64_t pairs = 0;
    int64_t lead = INT64_MIN; /* over the worker that has had least */
    output->spread = 1;
    for (unsigned other = 0; other < worker->common->worker_count; other++) {
        const uint64_t its = other == worker->index ? 0 : psw_counter_read(&claims[other].pairs);
        const int64_t gap = (int64_t)(own->served - psw_counter_read(&claims[other].served));
        pairs |= its;
        output->spread += its != 0;
        lead = its ? RTE_MAX(lead, gap) : lead;
    }
    output->split = pairs & output->pairs;
    output->elsewhere = (uint32_t)__builtin_popcountll(pairs & ~output->pairs);
    /* A worker that was idle or held up has no more than this to catch up, nor the others. */
    const int64_t most =
        (int64_t)((double)lookahead * output->rate.bytes_per_tick) + INT64_C(16) * PSW_TURN_BYTES;
    if (pairs && lead > most)
        psw_counter_set(&own->served, own->served - (uint64_t)(lead - most));
    else if (pairs && lead < -most && !own->pairs)
        psw_counter_set(&own->served, own->served + (uint64_t)(-most - lead));
    return lead > 0 ? lookahead / 4 : lookahead;
}

void psw_output_claim(const struct psw_worker *worker, const struct psw_output *output,
                      uint64_t unreserved)
{
    struct psw_claim_on_wire *own = &output->wire->claims[worker->index];
    /* A pair that RSS spreads over the workers has one share among them all. */
    const unsigned split = (unsigned)__builtin_popcountll(output->split);
    const unsigned whole = (unsigned)__builtin_popcountll(output->pairs & ~output->split);
    psw_counter_add(&own->served,
                    unreserved * output->spread / RTE_MAX(whole * output->spread + split, 1U));
    psw_counter_set(&own->pairs, output->pairs);
}
