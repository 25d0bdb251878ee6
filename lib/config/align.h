/* SPDX-License-Identifier: BSD-3-Clause */
/* Numbering a new configuration so that it can take the place of one that is running. */
#ifndef PSW_CONFIG_ALIGN_H
#define PSW_CONFIG_ALIGN_H

#include <pathswitch/config.h>

/*
 * Both must be resolved, and `next` stays so. Ports and classes that `old` has too, by name, get
 * their numbers from it; the places of the others become vacant. New ones take places that are
 * vacant in `old` or beyond its end, so neither count ever falls. Only a class may follow another
 * in its place at once, and only if there is no other.
 *
 * What `next` left open about modules stays as in `old`, and new ports join the emptiest modules.
 * What it states is kept even where it differs, for the caller to refuse. Idempotent. After a
 * failure `next` is only good for destroying.
 */
int psw_config_align(const struct psw_config *old, struct psw_config *next,
                     struct psw_error *error);

bool psw_same_lcores(const struct psw_config *one, const struct psw_config *other);

#endif
