/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Bringing a live switch to a configuration that has been checked: new ports are opened and the
 * pools grow, the lcores change over, and the old ports are closed. The caller holds the lock.
 */
#ifndef PSW_RUNTIME_RELOAD_STEPS_H
#define PSW_RUNTIME_RELOAD_STEPS_H

#include "runtime/reload/fit.h"

/* `fit` is that of `config` before its new ports are open, and is made again once they are. */
int psw_take_up(struct psw_live *live, const struct psw_config *config, struct psw_fit *fit,
                struct psw_error *error);

/*
 * A device cannot be open twice. So the ports in `places` first give way to stand-ins, in a step of
 * their own, and come back if the second step fails.
 */
int psw_replace_ports(struct psw_live *live, uint64_t places, struct psw_config *next,
                      struct psw_error *error);

#endif
