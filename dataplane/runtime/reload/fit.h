/* SPDX-License-Identifier: BSD-3-Clause */
/* Filling in the rates and MTUs that a file leaves to the devices, so that its reservations fit. */
#ifndef PSW_RUNTIME_RELOAD_FIT_H
#define PSW_RUNTIME_RELOAD_FIT_H

#include "runtime/live_state.h"

struct psw_fit {
    struct psw_config *config;
    struct psw_bound *bounds;
    uint64_t planning_ns;
};

/*
 * Makes a copy that has what the open ports report, and plans it. The places in `unopened` cannot
 * be asked: they keep their defaults, or else get whatever a device might have that lets the file
 * pass. If the switch runs, its fabric must accept the copy too. Release `fit` even on failure.
 */
int psw_fit(const struct psw_live *live, const struct psw_config *config, uint64_t unopened,
            struct psw_fit *fit, struct psw_error *error);
void psw_fit_release(struct psw_fit *fit);

/* Notes what a port's device reports, for psw_fit. True if that changes its rate or MTU. */
bool psw_fit_note(struct psw_live *live, const struct psw_config *config, unsigned port,
                  struct psw_port_link link);

#endif
