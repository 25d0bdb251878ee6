/* SPDX-License-Identifier: BSD-3-Clause */
/* Asking a running `pathswitch run` to read its file again, or to take a part. No DPDK is needed.
 */
#ifndef PATHSWITCH_CONTROL_H
#define PATHSWITCH_CONTROL_H

#include <pathswitch/error.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a switch answers when it accepts its file. */
struct psw_reload;

/* The switch only says whether it would accept the file, and with which bounds. */
#define PSW_RELOAD_DRY_RUN 1U

/*
 * Waits until the file is in force, or refused. `name` is the switch's, or NULL for the only one
 * that runs. Only its own user and root may ask. Returns -EINVAL with the reason for a refusal,
 * which changes nothing; -ESRCH if no such switch runs; or another error. `answer` may be NULL.
 */
int psw_reload_ask(const char *name, unsigned flags, struct psw_reload **answer,
                   struct psw_error *error);

/*
 * The same, with the file at `path` as the part of that name, or without the part. Once that is in
 * force, the switch makes the change in its folder `parts`. Adding replaces a part of the same
 * name.
 */
int psw_part_add(const char *name, const char *part, const char *path, unsigned flags,
                 struct psw_reload **answer, struct psw_error *error);
int psw_part_remove(const char *name, const char *part, unsigned flags, struct psw_reload **answer,
                    struct psw_error *error);

void psw_reload_destroy(struct psw_reload *answer);

/* The file's reservations, in its order. A bound is 0 where the reservation can carry nothing. */
size_t psw_reload_reservation_count(const struct psw_reload *answer);
uint64_t psw_reload_bound_ns(const struct psw_reload *answer, size_t reservation);

/* All of it, as `pathswitch reload --json` prints it. The text belongs to the answer. */
const char *psw_reload_json(const struct psw_reload *answer);

#ifdef __cplusplus
}
#endif

#endif
