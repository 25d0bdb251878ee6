/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CONFIG_LAYOUT_H
#define PSW_CONFIG_LAYOUT_H

#include <pathswitch/config.h>

/* Puts ports into modules and modules onto lcores, in a configuration that is valid. */
int psw_config_lay_out(struct psw_config *config, struct psw_error *error);

#endif
