/* SPDX-License-Identifier: BSD-3-Clause */
/* Throughput and drops over time, in bounded memory: when time runs out, intervals double. */
#ifndef PSW_MEASURE_TIMELINE_H
#define PSW_MEASURE_TIMELINE_H

#include <jansson.h>
#include <pathswitch/config.h>

struct psw_timeline;

/* `expected` is the ns that the replay will probably take. NULL when out of memory. */
struct psw_timeline *psw_timeline_create(unsigned ports, double expected);
void psw_timeline_destroy(struct psw_timeline *timeline);

void psw_timeline_add_packet(struct psw_timeline *timeline, unsigned from, unsigned to,
                             uint64_t time, uint32_t wire_bytes);

/* The same, spread over the time that a port of `rate` took to send it, which ends at `time`. */
void psw_timeline_add_sending(struct psw_timeline *timeline, unsigned from, unsigned to,
                              uint64_t time, uint32_t wire_bytes, uint64_t rate);

/* Notes the drops of all time until `time`. Returns the time before which to tell it next. */
uint64_t psw_timeline_note_drops(struct psw_timeline *timeline, uint64_t time, uint64_t total);

/* Every port, the busiest pairs and the busiest reserved ones, up to the time `end`. */
json_t *psw_timeline_json(const struct psw_timeline *timeline, const struct psw_config *config,
                          uint64_t end);

#endif
