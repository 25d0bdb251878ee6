/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/upgrade/alias.h"

#include "base/error.h"
#include "control/protocol.h"
#include "eal/files.h"

#include <fcntl.h>
#include <limits.h>
#include <rte_eal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void folder_of(const char *name, char path[static PATH_MAX])
{
    char root[PATH_MAX / 2];
    psw_control_root(root, sizeof(root));
    snprintf(path, PATH_MAX, "%s/%s", root, name);
}

/* A switch that crashed has left its folder, with a lock that nobody holds. */
static void remove_abandoned(const char *path)
{
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    const int lock = folder < 0 ? -1 : openat(folder, PSW_CONTROL_LOCK, O_RDWR | O_CLOEXEC);
    if (lock >= 0 && !flock(lock, LOCK_EX | LOCK_NB))
        psw_eal_remove_files(path);
    if (lock >= 0)
        close(lock);
    if (folder >= 0)
        close(folder);
}

int psw_alias_take(const char *name, struct psw_error *error)
{
    const char *own = basename(rte_eal_get_runtime_dir());
    char path[PATH_MAX];
    folder_of(name, path);
    psw_alias_clear(name);
    remove_abandoned(path);
    if (!strcmp(own, name) || !symlink(own, path))
        return 0;
    return psw_fail(error, -EIO, "cannot take the name '%s' (%s: %s); ask this switch by --name %s",
                    name, path, strerror(errno), own);
}

void psw_alias_clear(const char *name)
{
    char path[PATH_MAX];
    folder_of(name, path);
    struct stat link;
    if (lstat(path, &link) || !S_ISLNK(link.st_mode))
        return;
    int connection;
    const int status = psw_control_connect(name, PSW_CONTROL_REQUESTS, &connection, NULL);
    if (!status)
        close(connection);
    else if (status == -ESRCH)
        unlink(path);
}
