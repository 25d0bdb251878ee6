/* SPDX-License-Identifier: BSD-3-Clause */
/* What must hold between the parts of a configuration, whether a file or a program made it. */
#ifndef PSW_CONFIG_VALIDATE_H
#define PSW_CONFIG_VALIDATE_H

#include <pathswitch/config.h>

int psw_config_validate(const struct psw_config *config, struct psw_error *error);

/* Reservations, ceilings and expected traffic. The ports and classes must be valid. */
int psw_config_validate_traffic(const struct psw_config *config, struct psw_error *error);

#endif
