/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The switch of a configuration file, with the EAL, ports and telemetry that it needs. One for each
 * process, driven by one thread. It follows changes of links, and logs them on standard error.
 */
#ifndef PSW_RUNTIME_LIVE_H
#define PSW_RUNTIME_LIVE_H

#include "config/parts.h"
#include "eal/eal.h"
#include "runtime/live_state.h"

#include <jansson.h>

/* The bytes of DPDK memory that a switch takes for its pools, ports and tables. Needs no EAL. */
size_t psw_live_memory(const struct psw_config *config, const struct psw_bound *bounds);

/* Takes the configuration over, and plans it. Close the switch after this, even after a failure. */
int psw_live_prepare(struct psw_live *live, struct psw_config *config, struct psw_error *error);

/*
 * Returns once packets are forwarded. Threads start here, so block signals first. `options` need no
 * heap, and no prefix but to replace the file's name.
 */
int psw_live_open(struct psw_live *live, struct psw_eal_options options, struct psw_error *error);

/* The same in steps. Building opens the ports that are not open yet; lcores run from the last. */
int psw_live_start_eal(struct psw_live *live, struct psw_eal_options options,
                       struct psw_error *error);
int psw_live_open_ports(struct psw_live *live, uint64_t places, struct psw_error *error);
int psw_live_build(struct psw_live *live, struct psw_error *error);
int psw_live_start(struct psw_live *live, struct psw_error *error);

/* Returns the ns until it should be called again. */
uint64_t psw_live_tend(struct psw_live *live);

/* Logs what an operator should know about the configuration in force. */
void psw_live_announce(const struct psw_live *live);

/*
 * Reads the file again, with `part` changed unless that is NULL. Unless `dry_run`, takes it up and
 * stores the part. The caller releases `*answer`, which has the changes and the new bounds. Every
 * refusal is -EINVAL; after any failure the old configuration stays.
 */
int psw_live_reload(struct psw_live *live, const struct psw_part_change *part, bool dry_run,
                    json_t **answer, struct psw_error *error);

/* Takes up the rates and MTUs that the devices have by now, where the file left them open. */
int psw_live_refit(struct psw_live *live, struct psw_error *error);

/* As psw_switch_drain. */
bool psw_live_drain(struct psw_live *live);

/* Stops the lcores and ports, drops what is still inside, and counts the mbufs that are missing. */
void psw_live_stop(struct psw_live *live);

void psw_live_close(struct psw_live *live);

/* ---- status.c ---- */

/* Begins to answer `stats`. Call it once the lcores run; after psw_telemetry_end, free `status`. */
int psw_status_open(struct psw_live *live, struct psw_error *error);

/* Notes ring losses, and logs new troubles. Call it a few times a second, with the lock. */
void psw_status_watch(struct psw_live *live);

/* The traffic report, with the state of ports and lcores. NULL when out of memory. */
json_t *psw_live_report(struct psw_live *live);

#endif
