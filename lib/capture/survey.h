/* SPDX-License-Identifier: BSD-3-Clause */
/* Measuring a capture before it is replayed or planned for. */
#ifndef PSW_CAPTURE_SURVEY_H
#define PSW_CAPTURE_SURVEY_H

#include "capture/reader.h"

#include <pathswitch/config.h>

struct psw_survey {
    uint64_t packets;
    uint64_t bytes;          /* on the wire */
    uint64_t start;          /* the first timestamp */
    uint64_t span;           /* ns from the first packet to the last, by psw_steady_time */
    uint32_t longest_stored; /* of any record */
    uint64_t clamped, seams; /* timestamps that stepped back, as steady.h sorts them */
};

/* Called now and then with the packets so far. Returns false to end the work early. */
typedef bool psw_progress(void *context, uint64_t packets, double fraction);

/* What a record costs a port. One that is too long to cross is charged as the longest that can. */
static inline uint32_t psw_record_wire_bytes(const struct psw_record *record)
{
    return psw_wire_bytes(record->original < PSW_MAX_PACKET ? record->original : PSW_MAX_PACKET);
}

/*
 * Reads a capture from its start to its end, and rewinds it. `matrix` is NULL, or ports × ports
 * counts of wire bytes that are added to, with hosts placed by psw_spread_hosts. `progress` may be
 * NULL.
 */
int psw_survey_capture(struct psw_capture *capture, unsigned ports, uint64_t *matrix,
                       psw_progress *progress, void *context, struct psw_survey *survey,
                       struct psw_error *error);

/* The ns over which to average the capture's rates: its span and one mean gap. May be 0. */
double psw_survey_duration(const struct psw_survey *survey);

#endif
