/* SPDX-License-Identifier: BSD-3-Clause */
#include "control/find.h"

#include "base/error.h"

#include <dirent.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

void psw_control_root(char *path, size_t size)
{
    /* The rule of EAL and of dpdk-telemetry.py. */
    const char *parent = getenv("RUNTIME_DIRECTORY");
    if (!parent)
        parent = getuid() ? getenv("XDG_RUNTIME_DIR") : "/var/run";
    snprintf(path, size, "%s/dpdk", parent ? parent : "/tmp");
}

int psw_control_address(const char *name, struct psw_control_socket which,
                        struct sockaddr_un *address)
{
    char root[PATH_MAX];
    psw_control_root(root, sizeof(root));
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const int length =
        snprintf(address->sun_path, sizeof(address->sun_path), "%s/%s/%s", root, name, which.file);
    return (size_t)length < sizeof(address->sun_path) ? 0 : -ENAMETOOLONG;
}

/* Returns the socket, or a negative errno. */
static int open_socket(const char *name, struct psw_control_socket which)
{
    struct sockaddr_un address;
    if (psw_control_address(name, which, &address))
        return -ENAMETOOLONG;
    int connection = socket(AF_UNIX, which.type | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return -errno;
    const struct timeval patience = {.tv_sec = which.patience_seconds};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    if (!connect(connection, (struct sockaddr *)&address, sizeof(address)))
        return connection;
    int status = errno == EAGAIN ? -ETIMEDOUT : -errno;
    close(connection);
    return status;
}

static bool is_absent(int status)
{
    return status == -ENOENT || status == -ECONNREFUSED;
}

static int refuse(const char *root, const char *name, int status, struct psw_error *error)
{
    if (status == -EACCES)
        return psw_fail(error, status, "only the owner of %s may ask its switch; try sudo", root);
    if (!is_absent(status))
        return psw_fail(error, -EIO, "cannot reach the switch in %s/%s: %s", root, name,
                        strerror(-status));
    if (*name)
        return psw_fail(error, -ESRCH, "no switch named '%s' is running in %s", name, root);
    return psw_fail(error, -ESRCH, "no switch is running in %s; %s", root,
                    getuid() ? "one that root started needs sudo"
                             : "start one with 'pathswitch run'");
}

static bool is_main_process(int connection)
{
    const char *wanted = getenv("MAINPID");
    struct ucred peer;
    socklen_t size = sizeof(peer);
    return wanted && connection >= 0 &&
           !getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) && peer.pid > 0 &&
           peer.pid == strtol(wanted, NULL, 10);
}

/* Only a folder with our lock is tried: other DPDK programs are none of our business. A link is the
 * second name of a successor. */
static int connect_to_only(const char *root, struct psw_control_socket which, int *connection,
                           struct psw_error *error)
{
    struct dirent **entries;
    int count = scandir(root, &entries, NULL, alphasort);
    if (count < 0)
        return refuse(root, "", -errno, error);
    char names[512] = "", lock[2 * PATH_MAX];
    unsigned running = 0;
    int chosen = -ENOENT;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        snprintf(lock, sizeof(lock), "%s/%s/" PSW_CONTROL_LOCK, root, name);
        int found = entries[i]->d_type == DT_LNK || is_main_process(chosen) || access(lock, F_OK)
                        ? -ENOENT
                        : open_socket(name, which);
        if (!is_absent(found)) {
            if (chosen >= 0)
                close(chosen);
            chosen = found;
            size_t used = strlen(names);
            snprintf(names + used, sizeof(names) - used, "%s%s", running++ ? ", " : "", name);
        }
        free(entries[i]);
    }
    free((void *)entries);
    if (running > 1 && !is_main_process(chosen)) {
        if (chosen >= 0)
            close(chosen);
        return psw_fail(error, -EINVAL, "%u switches are running; choose one with --name: %s",
                        running, names);
    }
    *connection = chosen;
    return chosen < 0 ? refuse(root, names, chosen, error) : 0;
}

int psw_control_connect(const char *name, struct psw_control_socket which, int *connection,
                        struct psw_error *error)
{
    char root[PATH_MAX];
    psw_control_root(root, sizeof(root));
    if (!name)
        return connect_to_only(root, which, connection, error);
    if (!*name || *name == '.' || strchr(name, '/'))
        return psw_fail(error, -EINVAL, "'%s' is not the name of a switch", name);
    *connection = open_socket(name, which);
    return *connection < 0 ? refuse(root, name, *connection, error) : 0;
}
