/* SPDX-License-Identifier: BSD-3-Clause */
/* How messages name the entries of a configuration. */
#ifndef PSW_CONFIG_LABEL_H
#define PSW_CONFIG_LABEL_H

#include <pathswitch/config.h>
#include <stdio.h>

/* Returned by value, so that its `text` can be an argument of printf. */
struct psw_entry_label {
    char text[4 * PSW_NAME_SIZE];
};

/* A finished match's keys as a file has them: `ethertype = 0x88ba; vlan = [ 1, 2 ];`. */
void psw_match_print(FILE *out, const struct psw_match *match);

/* The same from malloc, or NULL when out of memory. */
char *psw_match_text(const struct psw_match *match);

/*
 * "from 'a' to 'b' in class 'voice'", "from 'a' to the group 239.1.1.1", "'trip' from 'a' to 'b'",
 * or for a stream without a name "from 'a' to 2 ports matching { ethertype = 0x88ba; }".
 */
struct psw_entry_label psw_reservation_label(const struct psw_config *config,
                                             const struct psw_reservation *reservation);

/* "traffic from 'a' to 'b' in class 'bulk'", without what it leaves open, or "all traffic". */
struct psw_entry_label psw_ceiling_label(const struct psw_config *config,
                                         const struct psw_ceiling *ceiling);

#endif
