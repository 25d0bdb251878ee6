/* SPDX-License-Identifier: BSD-3-Clause */
/* Changing the folder of parts in two steps, so that a crash between them leaves it as it was. */
#ifndef PSW_CONFIG_STORE_H
#define PSW_CONFIG_STORE_H

#include "base/file.h"
#include "config/parts.h"

struct psw_part_store {
    char *folder, *path;
    bool made_folder;
    struct psw_file file; /* has no stream for a part that goes */
};

/* Refuses to remove a part that is not there. */
int psw_part_check_removal(const char *folder, const char *name, struct psw_error *error);

/* Does all that can fail for want of room or rights. Release the store in any case. */
int psw_part_store_begin(struct psw_part_store *store, const char *folder,
                         const struct psw_part_change *change, struct psw_error *error);
int psw_part_store_commit(struct psw_part_store *store, struct psw_error *error);

/* Takes back whatever was not committed. Does nothing to a store that is zeroed. */
void psw_part_store_release(struct psw_part_store *store);

#endif
