/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/trace/book.h"

#include "plan/admit/admission.h"
#include "plan/void/explain.h"

#include <math.h>
#include <stdlib.h>

#define USUAL_DEADLINE_NS 1e6
#define BURSTS_IN_DEADLINE 4

void psw_book_clear(struct psw_config *config)
{
    while (config->reservation_count)
        free(config->reservations[--config->reservation_count].match);
}

/* The configuration gets its own copy of each match. */
static int list_streams(struct psw_config *config, const struct psw_traced_streams *streams)
{
    psw_book_clear(config);
    for (size_t index = 0; index < streams->count; index++) {
        const struct psw_traced_stream *stream = &streams->streams[index];
        stream->flow->reserved = !stream->left_out;
        if (stream->left_out)
            continue;
        struct psw_reservation *entry = psw_config_add_reservation(config, 0, 0, 0);
        if (!entry)
            return -ENOMEM;
        *entry = stream->reservation;
        entry->match = psw_flow_match(&stream->flow->headers.key);
        if (!entry->match)
            return -ENOMEM;
    }
    return 0;
}

static int leave_out(struct psw_traced_stream *stream, const char *why)
{
    stream->left_out = strdup(why);
    return stream->left_out ? 0 : -ENOMEM;
}

static int leave_out_void(struct psw_config *config, struct psw_traced_streams *streams)
{
    struct psw_void *voids = list_streams(config, streams) ? NULL : psw_find_void(config);
    int result = voids ? 0 : -ENOMEM;
    for (size_t index = 0; !result && index < streams->count; index++) {
        struct psw_reservation *entry = &streams->streams[index].reservation;
        const uint64_t ports = psw_reservation_ports(entry) & ~voids[index].ports;
        struct psw_error reason;
        if (ports) {
            entry->to = (unsigned)__builtin_ctzll(ports);
            entry->receivers = ports & (ports - 1) ? ports : 0;
            continue;
        }
        psw_void_reason_text(config, entry, &voids[index], &reason);
        result = leave_out(&streams->streams[index], reason.message);
    }
    free(voids);
    return result;
}

static struct psw_traced_stream *fastest(const struct psw_traced_streams *streams)
{
    struct psw_traced_stream *found = NULL;
    double most = 0;
    for (size_t index = 0; index < streams->count; index++) {
        const struct psw_reservation *entry = &streams->streams[index].reservation;
        double rate =
            (double)entry->frames * psw_wire_bytes(entry->size) / (double)entry->period_ns;
        if (!streams->streams[index].left_out && rate > most) {
            most = rate;
            found = &streams->streams[index];
        }
    }
    return found;
}

int psw_book_streams(struct psw_config *config, struct psw_traced_streams *streams,
                     struct psw_error *error)
{
    const bool narrow = config->fabric.narrow;
    int result = leave_out_void(config, streams);
    while (!result && !(result = list_streams(config, streams)) && config->reservation_count) {
        struct psw_admission admission;
        struct psw_error reason;
        bool refused = psw_config_resolve(config, &reason);
        config->fabric.narrow = narrow;
        if (!refused && !psw_admit(config, &admission, &reason) &&
            !psw_admit_frame(config, &admission, &reason))
            break;
        result = leave_out(fastest(streams), reason.message);
    }
    return result ? psw_fail_memory(error) : 0;
}

void psw_book_deadlines(struct psw_config *config, uint64_t least_ns)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct psw_reservation *entry = &config->reservations[index];
        if (!entry->match)
            continue;
        double time = fmax((double)least_ns, fmin((double)entry->period_ns, USUAL_DEADLINE_NS));
        PSW_EACH_BIT (to, psw_reservation_ports(entry))
            time = fmax(time,
                        BURSTS_IN_DEADLINE * 8e9 * entry->burst / (double)config->ports[to].rate);
        entry->deadline_ns = least_ns ? psw_round_figure(time, ceil, 3) : 0;
    }
}
