/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The bytes that wait for a path. Packets stay in their VOQ, and only their bytes cross, so a
 * detour reorders nothing. Copies for the ports of one module each pay a part of one crossing.
 */
#ifndef PSW_FABRIC_LINKS_SENDER_H
#define PSW_FABRIC_LINKS_SENDER_H

#include "fabric/links/links.h"

void psw_sender_add(struct psw_path_sender *sender, uint64_t bytes);
void psw_sender_take(struct psw_path_sender *sender, uint64_t bytes);

/* Bytes that were taken from a flow have reached their output module, after `hops` detours. */
void psw_sender_arrive(struct psw_worker *worker, struct psw_path_sender *sender, uint64_t bytes,
                       unsigned hops);

/* Takes bytes from the first cell of a path's transit queue. */
void psw_transit_take(struct psw_path *path, uint32_t bytes);

/* Lets up to `most` bytes of that cell arrive, and returns how many. */
uint64_t psw_transit_deliver(struct psw_path *path, uint64_t most);

/* A packet has left the VOQ by another way, and the next take its place. */
void psw_link_forget(struct psw_flow *flow, uint64_t wire);

#endif
