/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CONFIG_NORMALISE_H
#define PSW_CONFIG_NORMALISE_H

#include <pathswitch/error.h>

/*
 * Rewrites decoded text so that libconfig 1.5 reads what its author meant, with every name and
 * value on its original line. The caller frees the result.
 */
int psw_config_normalise(const char *text, const char *path, char **result,
                         struct psw_error *error);

#endif
