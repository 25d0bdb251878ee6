/* SPDX-License-Identifier: BSD-3-Clause */
/* How messages name the entries of a configuration. */
#ifndef PSW_CONFIG_LABEL_H
#define PSW_CONFIG_LABEL_H

#include <pathswitch/config.h>

/* Returned by value, so that its `text` can be an argument of printf. */
struct psw_entry_label {
    char text[4 * PSW_NAME_SIZE];
};

/* "from 'a' to 'b' in class 'voice'", or "from 'a' to the group 239.1.1.1". */
struct psw_entry_label psw_reservation_label(const struct psw_config *config,
                                             const struct psw_reservation *reservation);

/* "traffic from 'a' to 'b' in class 'bulk'", without what it leaves open, or "all traffic". */
struct psw_entry_label psw_ceiling_label(const struct psw_config *config,
                                         const struct psw_ceiling *ceiling);

#endif
