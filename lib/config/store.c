/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/store.h"

#include "base/error.h"
#include "base/nearest.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int psw_part_check_removal(const char *folder, const char *name, struct psw_error *error)
{
    struct psw_part_names list;
    int status = psw_parts_list(folder, NULL, &list, error);
    if (status)
        return status;
    struct psw_nearest nearest = {.word = name};
    bool found = false;
    for (size_t i = 0; i < list.count; i++) {
        found |= !strcmp(list.names[i], name);
        psw_nearest_offer(&nearest, list.names[i]);
    }
    if (!found && nearest.best)
        status = psw_fail_at(error, folder, 0, "there is no part '%s'; did you mean '%s'?", name,
                             nearest.best);
    else if (!found)
        status =
            psw_fail_at(error, folder, 0, "there is no part '%s'; each file here is one", name);
    psw_part_names_release(&list);
    return status;
}

static int fail_to_change(const char *path, struct psw_error *error)
{
    return psw_fail(error, -EIO, "%s: the switch cannot write here: %s; %s", path, strerror(errno),
                    errno == EROFS    ? "under systemd, add the folder to the unit's ReadWritePaths"
                    : errno == ENOSPC ? "free some space"
                                      : "give it a folder of its own as 'parts'");
}

int psw_part_store_begin(struct psw_part_store *store, const char *folder,
                         const struct psw_part_change *change, struct psw_error *error)
{
    char *path;
    *store = (struct psw_part_store){.folder = strdup(folder)};
    if (!store->folder || asprintf(&path, "%s/%s", folder, change->name) < 0)
        return psw_fail_memory(error);
    store->path = path;
    store->made_folder = !mkdir(folder, 0755);
    if ((!store->made_folder && errno != EEXIST) || access(folder, W_OK))
        return fail_to_change(folder, error);
    if (!change->text)
        return 0;
    struct stat present;
    if (!stat(path, &present) && !S_ISREG(present.st_mode))
        return psw_fail_at(error, path, 0, "this is not a file; choose another name for the part");
    const int status = psw_file_begin(&store->file, path, error);
    if (status)
        return status;
    FILE *out = store->file.stream;
    if (fputs(change->text, out) < 0 || fflush(out) || fsync(fileno(out)))
        return fail_to_change(path, error);
    return 0;
}

int psw_part_store_commit(struct psw_part_store *store, struct psw_error *error)
{
    const int status = store->file.stream    ? psw_file_commit(&store->file, error)
                       : unlink(store->path) ? fail_to_change(store->path, error)
                                             : 0;
    if (status)
        return status;
    store->made_folder = false;
    /* The new name outlives a loss of power only once its folder is written. */
    const int folder = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return 0;
}

void psw_part_store_release(struct psw_part_store *store)
{
    psw_file_abandon(&store->file);
    if (store->made_folder)
        rmdir(store->folder);
    free(store->folder);
    free(store->path);
    *store = (struct psw_part_store){0};
}
