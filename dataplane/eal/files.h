/* SPDX-License-Identifier: BSD-3-Clause */
/* The files of a live process: its runtime folder, and its hugepages. */
#ifndef PSW_EAL_FILES_H
#define PSW_EAL_FILES_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * Takes the first free one of BASE, BASE-2, BASE-3 … until the process ends, or BASE alone if
 * `exact`, and gives back the hugepages that a killed holder left.
 */
int psw_eal_claim_prefix(const char *base, bool exact, char *prefix, size_t size,
                         struct psw_error *error);

/* Removes a runtime folder and the hugepage files of its prefix. */
void psw_eal_remove_files(const char *path);

/* Whether this user can make hugepage files, without which no other process can attach. */
bool psw_eal_can_share_hugepages(void);

#endif
