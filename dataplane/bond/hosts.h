/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The hosts behind the switch that a bond speaks for: the sources of what it sends, by VLAN. The
 * sending thread owns the table, but any may look a host up or forget it.
 */
#ifndef PSW_BOND_HOSTS_H
#define PSW_BOND_HOSTS_H

#include <rte_mbuf.h>
#include <stdbool.h>

struct psw_bond_hosts;

/* An address in the upper 48 bits, and the outer tag in the others. Never 0. */
typedef uint64_t psw_bond_host;

#define PSW_BOND_DESTINATION 0
#define PSW_BOND_SOURCE 6

/* The host at one of those two offsets of a packet with a whole Ethernet header. */
psw_bond_host psw_bond_host_at(const struct rte_mbuf *packet, unsigned offset);

/* Writes the header of a frame from a host, with its tag. Returns its length. */
unsigned psw_bond_host_header(psw_bond_host host, const uint8_t to[6], unsigned type,
                              uint8_t *frame);

/* A host is kept for `lifetime` after its last frame. Release the table with free(). */
struct psw_bond_hosts *psw_bond_hosts_create(uint64_t lifetime, uint64_t seed);

/* Notes a host, or the sources of packets. Returns whether any is new, and so pending if `pend`. */
bool psw_bond_hosts_add(struct psw_bond_hosts *hosts, psw_bond_host host, bool pend, uint64_t now);
bool psw_bond_hosts_learn(struct psw_bond_hosts *hosts, struct rte_mbuf *const *packets,
                          unsigned count, bool pend, uint64_t now);

bool psw_bond_hosts_has(const struct psw_bond_hosts *hosts, psw_bond_host host);
void psw_bond_hosts_forget(struct psw_bond_hosts *hosts, psw_bond_host host);

/* Gives each host in turn, and then 0. `*place` begins at 0. */
psw_bond_host psw_bond_hosts_walk(const struct psw_bond_hosts *hosts, unsigned *place,
                                  uint64_t now);
unsigned psw_bond_hosts_count(const struct psw_bond_hosts *hosts, uint64_t now);

/* Makes every host pending. Returns whether there may be any. */
bool psw_bond_hosts_pend_all(struct psw_bond_hosts *hosts);

/* A pending host, or 0. It stays so until psw_bond_hosts_served; then the others take turns. */
psw_bond_host psw_bond_hosts_next(struct psw_bond_hosts *hosts, uint64_t now);
void psw_bond_hosts_served(struct psw_bond_hosts *hosts);

#endif
