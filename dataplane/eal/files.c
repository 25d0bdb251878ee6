/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/files.h"

#include "base/error.h"
#include "control/find.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_INSTANCES 256

/* DPDK locks each file that it has mapped, so one that can be locked belongs to nobody. */
static void remove_unused(const char *path, const char *start)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strncmp(entry->d_name, start, strlen(start)) != 0)
            continue;
        int file = openat(dirfd(folder), entry->d_name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
        if (file < 0)
            continue;
        if (!flock(file, LOCK_EX | LOCK_NB))
            unlinkat(dirfd(folder), entry->d_name, 0);
        close(file);
    }
    closedir(folder);
}

static const char *next_hugepage_mount(FILE *mounts)
{
    for (const struct mntent *mount; mounts && (mount = getmntent(mounts));)
        if (!strcmp(mount->mnt_type, "hugetlbfs"))
            return mount->mnt_dir;
    return NULL;
}

static void remove_hugepages(const char *prefix)
{
    char start[NAME_MAX + 1];
    snprintf(start, sizeof(start), "%.200smap_", prefix);
    FILE *mounts = setmntent("/proc/mounts", "re");
    for (const char *path; (path = next_hugepage_mount(mounts));)
        remove_unused(path, start);
    if (mounts)
        endmntent(mounts);
}

bool psw_eal_can_share_hugepages(void)
{
    FILE *mounts = setmntent("/proc/mounts", "re");
    const char *path = next_hugepage_mount(mounts);
    bool writable = path && !access(path, W_OK);
    if (mounts)
        endmntent(mounts);
    return writable;
}

/* The descriptor stays open: the kernel ends the lock with the process, however that ends. */
static int lock_folder(const char *folder)
{
    char path[PATH_MAX + sizeof(PSW_CONTROL_LOCK)];
    snprintf(path, sizeof(path), "%s/" PSW_CONTROL_LOCK, folder);
    struct stat held, named;
    if (mkdir(folder, 0700) && errno != EEXIST)
        return -errno;
    /* Whoever can enter the folder can reach the telemetry socket. */
    if (lstat(folder, &named) || !S_ISDIR(named.st_mode) || named.st_uid != geteuid() ||
        chmod(folder, 0700))
        return -EBUSY;
    int file = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (file < 0)
        return errno == ENOENT ? -EBUSY : -errno;
    /* A holder that was just stopping may have removed the file that we opened. */
    if (!flock(file, LOCK_EX | LOCK_NB) && !fstat(file, &held) && !stat(path, &named) &&
        held.st_ino == named.st_ino)
        return 0;
    close(file);
    return -EBUSY;
}

int psw_eal_claim_prefix(const char *base, bool exact, char *prefix, size_t size,
                         struct psw_error *error)
{
    if (!base[0] || base[0] == '.' || strpbrk(base, "/%") || strlen(base) + 5 > size)
        return psw_fail(error, -EINVAL, "--file-prefix \"%s\" must be a short, plain name", base);
    char root[PATH_MAX / 2], folder[PATH_MAX];
    psw_control_root(root, sizeof(root));
    int result = mkdir(root, 0700) && errno != EEXIST ? -errno : -EBUSY;
    for (unsigned n = 1; result == -EBUSY && n <= (exact ? 1 : MAX_INSTANCES); n++) {
        snprintf(prefix, size, n == 1 ? "%s" : "%s-%u", base, n);
        snprintf(folder, sizeof(folder), "%s/%s", root, prefix);
        result = lock_folder(folder);
    }
    if (result == -EBUSY)
        return psw_fail(error, result, "%s is in use; choose another with -- --file-prefix NAME",
                        folder);
    if (result)
        return psw_fail(error, result,
                        "cannot write in %s: %s; set RUNTIME_DIRECTORY to a folder of your own",
                        root, strerror(-result));
    remove_hugepages(prefix);
    return 0;
}

void psw_eal_remove_files(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    if (!faccessat(dirfd(folder), PSW_CONTROL_LOCK, F_OK, 0)) {
        remove_hugepages(strrchr(path, '/') + 1);
        for (const struct dirent *entry; (entry = readdir(folder));)
            if (strcmp(entry->d_name, PSW_CONTROL_LOCK) != 0)
                unlinkat(dirfd(folder), entry->d_name, 0);
        /* Last, since another process may claim the prefix from here on. */
        unlinkat(dirfd(folder), PSW_CONTROL_LOCK, 0);
        rmdir(path);
    }
    closedir(folder);
}
