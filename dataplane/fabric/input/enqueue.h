/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's first stage: finding its flow, and sorting a burst into runs. */
#ifndef PSW_FABRIC_INPUT_ENQUEUE_H
#define PSW_FABRIC_INPUT_ENQUEUE_H

#include "fabric/parts/lane.h"

/*
 * As psw_fabric_enqueue_to, or psw_fabric_enqueue if `outputs` is NULL. The lane's time must be up
 * to date. The packets had not arrived by `empty_at`, which is 0 if that is not known.
 */
void psw_input_enqueue(struct psw_input *input, struct rte_mbuf **packets, const uint8_t *outputs,
                       unsigned count, uint64_t empty_at);

#endif
