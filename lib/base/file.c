/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/file.h"

#include "base/error.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int fail_to_write(struct psw_file *file, const char *path, struct psw_error *error)
{
    int code = errno && errno != EINVAL ? errno : EIO;
    const char *cure = code == ENOSPC || code == EDQUOT || code == EFBIG ? "free some space, or "
                       : code == ENOENT                                  ? "create its folder, or "
                                                                         : "";
    psw_error_set(error, "%s: cannot write: %s; %schoose another path", path, strerror(code), cure);
    psw_file_abandon(file);
    return -code;
}

static int create_temporary(struct psw_file *file)
{
    for (unsigned attempt = 0; attempt < 100; attempt++) {
        char *name;
        if (asprintf(&name, "%s.%d-%u.part", file->path, (int)getpid(), attempt) < 0)
            return -1;
        int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            file->temporary = name;
            return descriptor;
        }
        free(name);
        if (errno != EEXIST)
            break;
    }
    return -1;
}

int psw_file_begin(struct psw_file *file, const char *path, struct psw_error *error)
{
    struct stat old;
    bool exists = !stat(path, &old), replace = !exists || S_ISREG(old.st_mode);
    /* Resolving the path first replaces what a symbolic link points to, not the link. */
    *file = (struct psw_file){.path = exists && replace ? realpath(path, NULL) : strdup(path)};
    if (!file->path)
        return fail_to_write(file, path, error);
    int descriptor = replace ? create_temporary(file) : open(path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_to_write(file, path, error);
    if (exists && replace)
        fchmod(descriptor, old.st_mode & 0777);
    file->stream = fdopen(descriptor, "w");
    if (!file->stream) {
        close(descriptor);
        return fail_to_write(file, path, error);
    }
    return 0;
}

int psw_file_commit(struct psw_file *file, struct psw_error *error)
{
    bool failed = fflush(file->stream) || ferror(file->stream) ||
                  (file->temporary && fsync(fileno(file->stream)));
    if (!failed) {
        failed = fclose(file->stream);
        file->stream = NULL;
    }
    if (failed || (file->temporary && rename(file->temporary, file->path)))
        return fail_to_write(file, file->path, error);
    free(file->temporary);
    free(file->path);
    *file = (struct psw_file){0};
    return 0;
}

void psw_file_abandon(struct psw_file *file)
{
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->path);
    *file = (struct psw_file){0};
}

int psw_file_protect(const char *input, const char *output, struct psw_error *error)
{
    struct stat from, to;
    if (!input || !output || stat(output, &to) || !S_ISREG(to.st_mode))
        return 0;
    if (strcmp(input, "-") != 0 ? stat(input, &from) : fstat(STDIN_FILENO, &from))
        return 0;
    if (from.st_dev != to.st_dev || from.st_ino != to.st_ino)
        return 0;
    return psw_fail(error, -EINVAL, "%s: this would overwrite the input %s; choose another path",
                    output, input);
}
