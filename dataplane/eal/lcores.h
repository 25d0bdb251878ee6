/* SPDX-License-Identifier: BSD-3-Clause */
/* From the CPUs that forward to the value of EAL's --lcores option. */
#ifndef PSW_EAL_LCORES_H
#define PSW_EAL_LCORES_H

#include <pathswitch/config.h>

/* The main lcore alone, on the CPUs that the calling thread has. The caller frees the text. */
int psw_eal_map_main_lcore(char **map, struct psw_error *error);

/*
 * The main lcore and the workers. `list` or `mask`, the user's -l or -c, replaces the file's CPUs:
 * if it has more than the workers need, its first is the main lcore's, as in any DPDK program.
 */
int psw_eal_map_lcores(const struct psw_config *config, const char *list, const char *mask,
                       char **map, struct psw_error *error);

#endif
