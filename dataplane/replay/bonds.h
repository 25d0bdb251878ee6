/* SPDX-License-Identifier: BSD-3-Clause */
/* Bonds in a replay: between the fabric, which sees a bond, and the captures of its members. */
#ifndef PSW_REPLAY_BONDS_H
#define PSW_REPLAY_BONDS_H

#include "replay/arrivals.h"

#include <jansson.h>
#include <pathswitch/fabric.h>

struct psw_replay_bonds;

/* `*created` is NULL if there are no bonds. `sink` gets what leaves their members. */
int psw_replay_bonds_create(struct psw_fabric *fabric, struct rte_mempool *pool, psw_sink *sink,
                            void *context, struct psw_replay_bonds **created,
                            struct psw_error *error);
void psw_replay_bonds_destroy(struct psw_replay_bonds *bonds);

/*
 * For an arrival on a member, whose `from` becomes the bond. Returns false if the packet ended
 * there: it is then freed and counted.
 */
bool psw_replay_bonds_arrive(struct psw_replay_bonds *bonds, struct psw_arrival *arrival);

/* Takes a packet that the fabric sends on a bond. */
void psw_replay_bonds_depart(struct psw_replay_bonds *bonds, unsigned port, struct rte_mbuf *packet,
                             uint64_t departure);

/* Once the fabric is empty, and before its figures are read. */
void psw_replay_bonds_finish(struct psw_replay_bonds *bonds, uint64_t end);

/* Adds `bonds`, and their warnings. */
void psw_replay_bonds_describe(const struct psw_replay_bonds *bonds, json_t *report);

#endif
