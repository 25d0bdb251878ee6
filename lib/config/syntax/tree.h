/* SPDX-License-Identifier: BSD-3-Clause */
/* One file's settings, as libconfig holds them. */
#ifndef PSW_CONFIG_SYNTAX_TREE_H
#define PSW_CONFIG_SYNTAX_TREE_H

#include <libconfig.h>
#include <pathswitch/error.h>

/*
 * Parses decoded text into an initialised tree. Its settings' lines count on from `*lines`, to
 * which the text's own are then added.
 */
int psw_tree_parse(config_t *tree, const char *text, const char *path, unsigned *lines,
                   struct psw_error *error);

#endif
