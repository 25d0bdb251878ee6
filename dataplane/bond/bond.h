/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A bond makes several links one port. This engine knows neither devices nor clocks: port.c runs it
 * on live ports, and replay/bonds.c on captures.
 *
 * Threads: one receives, one sends and tends, one watches, and any may describe. All can run at
 * once, and none waits for another. Times are in ns.
 */
#ifndef PSW_BOND_BOND_H
#define PSW_BOND_BOND_H

#include "port/port.h"

#include <jansson.h>

/* In place of a reason to drop. */
#define PSW_BOND_PASS PSW_DROP_COUNT

struct psw_bond;

struct psw_bond_settings {
    enum psw_bond_mode mode;
    unsigned count;
    char name[PSW_NAME_SIZE], member_names[PSW_MAX_MEMBERS][PSW_NAME_SIZE];
    uint64_t slowest, fastest; /* the members' rates */
    uint64_t updelay_ns;
    struct psw_mac address; /* its own: LACP's system, and PRP's RedBox */
    uint64_t seed;
    bool recorded; /* the network is a capture, which cannot answer: LACP counts as agreed */
    struct rte_mempool *pool;
    void *context;
    /* As psw_port_transmit. */
    unsigned (*send)(void *context, unsigned member, struct rte_mbuf **packets, unsigned count,
                     enum psw_drop *refusal);
    bool (*has_carrier)(void *context, unsigned member);
};

/* As much of them as a configuration says. */
struct psw_bond_settings psw_bond_settings_of(const struct psw_config *config, unsigned place);

/* Watches and tends it once, so it may send. Returns NULL when out of memory. */
struct psw_bond *psw_bond_create(const struct psw_bond_settings *settings, uint64_t now);
void psw_bond_destroy(struct psw_bond *bond);

/* ---- The receiving thread ---- */

/* Returns PSW_BOND_PASS for a member's packet that goes on, or frees it and returns the reason. */
enum psw_drop psw_bond_accept(struct psw_bond *bond, unsigned member, struct rte_mbuf *packet,
                              uint64_t now);

/* Gives up on some second copies that are overdue. Returns whether more are. */
bool psw_bond_age(struct psw_bond *bond, uint64_t now);

/* ---- The sending thread ---- */

/* As psw_port_transmit. */
unsigned psw_bond_transmit(struct psw_bond *bond, struct rte_mbuf **packets, unsigned count,
                           enum psw_drop *refusal, uint64_t now);

/* Follows the carriers and the protocol. It sends at most one short frame on each member. */
void psw_bond_tend(struct psw_bond *bond, uint64_t now);

/* Takes up what psw_bond_save gave in another process. */
void psw_bond_restore(struct psw_bond *bond, const json_t *saved, uint64_t now);

/* ---- The watching thread ---- */

/* Asks for each member's carrier. */
void psw_bond_watch(struct psw_bond *bond, uint64_t now);

/* ---- Any thread ---- */

/* When psw_bond_tend next has work, or UINT64_MAX. */
uint64_t psw_bond_due(const struct psw_bond *bond);

/* The hosts that it speaks for, and where their sequence numbers stand. */
json_t *psw_bond_save(struct psw_bond *bond, uint64_t now);

/* Appends a sentence for each fault that an operator should mend. */
void psw_bond_warn(const struct psw_bond *bond, uint64_t now, json_t *warnings);

/* Appends to a report's `bonds` and `warnings`. */
void psw_bond_describe(const struct psw_bond *bond, uint64_t now, json_t *report);

#endif
