/* SPDX-License-Identifier: BSD-3-Clause */
/* The steps of validation, in their order. Each may count on those before it. */
#ifndef PSW_CONFIG_VALIDATE_CHECKS_H
#define PSW_CONFIG_VALIDATE_CHECKS_H

#include "config/place.h"

#include <pathswitch/config.h>

#define fail(line, ...) psw_config_fail(error, config, line, __VA_ARGS__)

int psw_validate_each_port(const struct psw_config *config, struct psw_error *error);

/* Bonds and mirrors, and the keys that their ports cannot have. */
int psw_validate_roles(const struct psw_config *config, struct psw_error *error);

/*
 * `classes` has an entry for each reservation, which becomes a bit for each class that can fill
 * it.
 */
int psw_validate_reservations(const struct psw_config *config, uint8_t *classes,
                              struct psw_error *error);
int psw_validate_ceilings(const struct psw_config *config, const uint8_t *classes,
                          struct psw_error *error);

/* Refuses a static address or a prefix that leads to two ports, and too many of either. */
int psw_validate_addresses(const struct psw_config *config, struct psw_error *error);

/* Refuses a port that does not exist or forwards nothing: a bond's member, or a mirror. */
int psw_check_forwards(const struct psw_config *config, unsigned port, const char *what,
                       unsigned line, struct psw_error *error);

/* The same for both ends, which must differ. */
int psw_check_pair(const struct psw_config *config, unsigned from, unsigned to, const char *what,
                   unsigned line, struct psw_error *error);

static inline bool psw_is_class_or_none(const struct psw_config *config, int class)
{
    return class == PSW_NONE ||
           ((unsigned)class < config->class_count && !config->classes[class].vacant);
}

#endif
