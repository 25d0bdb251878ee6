/* SPDX-License-Identifier: BSD-3-Clause */
/* What lies between the configuration of a live switch and the next. Places are sets of bits. */
#ifndef PSW_RUNTIME_RELOAD_CHANGES_H
#define PSW_RUNTIME_RELOAD_CHANGES_H

#include <pathswitch/config.h>

/* The places that have a port. */
uint64_t psw_places(const struct psw_config *config);

/* Refuses what lasts as long as the process: name, lcores, modules. `next` is aligned. */
int psw_refuse_restart(const struct psw_config *old, const struct psw_config *next,
                       struct psw_error *error);

/*
 * The ports of `old` that must be closed before those of `next` can be opened: they are to be
 * opened in another way, or their device goes to another port. `next` need not be aligned.
 */
uint64_t psw_ports_in_the_way(const struct psw_config *old, const struct psw_config *next);

/* From here on, aligning moves no port to another module. */
void psw_pin_modules(struct psw_config *config);

/*
 * Gives those ports names that neither configuration has. To a fabric they are then other ports,
 * with the same modules, reservations, patches and VLANs.
 */
void psw_rename_ports(struct psw_config *config, uint64_t places, const struct psw_config *other);

/* Looks, without opening anything, whether those ports' interfaces and NICs are there. */
int psw_find_devices(const struct psw_config *config, uint64_t places, struct psw_error *error);

#endif
