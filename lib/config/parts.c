/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/parts.h"

#include "base/error.h"
#include "base/text.h"
#include "config/limits.h"
#include "config/values.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* What editors, package managers and an interrupted write leave beside a file. */
static bool is_leftover(const char *name)
{
    const char *dot = strrchr(name, '.');
    return strchr(".#", *name) || name[strlen(name) - 1] == '~' ||
           (dot &&
            (!strncmp(dot, ".dpkg-", 6) || !strncmp(dot, ".ucf-", 5) ||
             psw_text_is_one_of(dot + 1, "bak|orig|part|rej|rpmnew|rpmsave|swp|tmp|disabled")));
}

int psw_check_part_name(const char *name, struct psw_error *error)
{
    int status = psw_check_name(name, error);
    if (!status && (strchr(name, '/') || is_leftover(name)))
        return psw_fail(error, -EINVAL,
                        "\"%s\" cannot name a part; write a plain name such as \"guest1\", without "
                        "'/' and unlike a backup's",
                        name);
    return status;
}

static int append(struct psw_part_names *list, const char *folder, const char *name,
                  struct psw_error *error)
{
    if (list->count == PSW_MAX_PARTS)
        return psw_fail_at(error, folder, 0, "there can be at most %d parts; join some",
                           PSW_MAX_PARTS);
    if (!(list->names[list->count] = strdup(name)))
        return psw_fail_memory(error);
    list->count++;
    return 0;
}

static int compare_names(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

/* A link that leads nowhere counts, so that reading it says what is missing. */
static bool is_part(DIR *folder, const char *name)
{
    struct stat file;
    return !is_leftover(name) && (fstatat(dirfd(folder), name, &file, 0) || S_ISREG(file.st_mode));
}

int psw_parts_list(const char *folder, const char *extra, struct psw_part_names *list,
                   struct psw_error *error)
{
    *list = (struct psw_part_names){(char **)calloc(PSW_MAX_PARTS, sizeof(*list->names)), 0};
    if (!list->names)
        return psw_fail_memory(error);
    DIR *stream = opendir(folder);
    int status = 0;
    if (!stream && errno != ENOENT)
        status = psw_fail_at(error, folder, 0,
                             "cannot read the parts: %s; 'parts' must name a "
                             "folder that this user can read",
                             strerror(errno));
    for (const struct dirent *entry; stream && !status && (entry = readdir(stream));)
        if (is_part(stream, entry->d_name) && !(extra && !strcmp(extra, entry->d_name)))
            status = append(list, folder, entry->d_name, error);
    if (stream)
        closedir(stream);
    if (!status && extra)
        status = append(list, folder, extra, error);
    if (status)
        psw_part_names_release(list);
    else
        qsort((void *)list->names, list->count, sizeof(*list->names), compare_names);
    return status;
}

void psw_part_names_release(struct psw_part_names *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->names[i]);
    free((void *)list->names);
    *list = (struct psw_part_names){0};
}
