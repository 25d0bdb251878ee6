/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/upgrade/successor.h"

#include "base/error.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MARK "PATHSWITCH_SUCCESSOR"
#define CONNECTION 3

static char **marked_environment(void)
{
    static char mark[] = MARK "=1";
    size_t count = 0;
    while (environ[count])
        count++;
    char **all = (char **)calloc(count + 2, sizeof(*all));
    if (all) {
        memcpy((void *)all, (void *)environ, count * sizeof(*all));
        all[count] = mark;
    }
    return all;
}

int psw_successor_start(char *const *words, const cpu_set_t *cpus, int connection, pid_t *pid,
                        struct psw_error *error)
{
    char **environment = marked_environment();
    posix_spawn_file_actions_t files;
    int code = environment ? posix_spawn_file_actions_init(&files) : ENOMEM;
    if (!code) {
        /* A child inherits this thread's CPUs, and those lack the lcores'. */
        cpu_set_t own;
        sched_getaffinity(0, sizeof(own), &own);
        sched_setaffinity(0, sizeof(*cpus), cpus);
        if (!(code = posix_spawn_file_actions_adddup2(&files, connection, CONNECTION)) &&
            !(code = posix_spawn_file_actions_addclosefrom_np(&files, CONNECTION + 1)))
            code = posix_spawnp(pid, words[0], &files, NULL, words, environment);
        sched_setaffinity(0, sizeof(own), &own);
        posix_spawn_file_actions_destroy(&files);
    }
    free((void *)environment);
    return code ? psw_fail(
                      error, -EIO,
                      "cannot start %s: %s; install it there, or use 'pathswitch run --take-over'",
                      words[0], strerror(code))
                : 0;
}

int psw_successor_connection(void)
{
    const bool marked = getenv(MARK);
    unsetenv(MARK);
    return marked && !fcntl(CONNECTION, F_SETFD, FD_CLOEXEC) ? CONNECTION : -1;
}
