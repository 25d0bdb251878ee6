/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/telemetry_client.h"

#include "base/error.h"
#include "eal/eal.h"
#include "runtime/telemetry.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define LONGEST_REPLY 16384
#define PATIENCE_SECONDS 10

/* Returns the socket, past DPDK's greeting, or a negative errno. */
static int open_socket(const char *root, const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if ((size_t)snprintf(address.sun_path, sizeof(address.sun_path), "%s/%s/dpdk_telemetry.v2",
                         root, name) >= sizeof(address.sun_path))
        return -ENAMETOOLONG;
    int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return -errno;
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    char greeting[1024];
    errno = EUSERS; /* DPDK hangs up on clients beyond its tenth */
    if (!connect(connection, (struct sockaddr *)&address, sizeof(address)) &&
        recv(connection, greeting, sizeof(greeting), 0) > 0)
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

/* Only a folder with our lock is tried: other DPDK programs are none of our business. */
static int connect_to_only(const char *root, int *connection, struct psw_error *error)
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
        snprintf(lock, sizeof(lock), "%s/%s/" PSW_EAL_PREFIX ".lock", root, name);
        int found = access(lock, F_OK) ? -ENOENT : open_socket(root, name);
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
    if (running > 1) {
        if (chosen >= 0)
            close(chosen);
        return psw_fail(error, -EINVAL, "%u switches are running; choose one with --name: %s",
                        running, names);
    }
    *connection = chosen;
    return chosen < 0 ? refuse(root, names, chosen, error) : 0;
}

int psw_telemetry_connect(const char *name, int *connection, struct psw_error *error)
{
    char root[PATH_MAX];
    psw_eal_runtime_root(root, sizeof(root));
    if (!name)
        return connect_to_only(root, connection, error);
    if (!*name || *name == '.' || strchr(name, '/'))
        return psw_fail(error, -EINVAL, "'%s' is not the name of a switch", name);
    *connection = open_socket(root, name);
    return *connection < 0 ? refuse(root, name, *connection, error) : 0;
}

/* Appends the piece at `*offset`, and moves the offset past it. */
static int fetch_piece(int connection, size_t *offset, FILE *text, struct psw_error *error)
{
    char message[LONGEST_REPLY];
    ssize_t size = snprintf(message, sizeof(message), PSW_TELEMETRY_REPORT ",%zu", *offset);
    errno = 0;
    if (send(connection, message, (size_t)size, MSG_NOSIGNAL) < 0 ||
        (size = recv(connection, message, sizeof(message), 0)) <= 0)
        return psw_fail(error, -EIO, "the switch %s",
                        errno == EAGAIN ? "does not answer" : "has stopped");
    json_t *reply = json_loadb(message, (size_t)size, 0, NULL);
    const char *piece = json_string_value(json_object_get(reply, PSW_TELEMETRY_REPORT));
    if (piece) {
        fputs(piece, text);
        *offset += strlen(piece);
    }
    json_decref(reply);
    return piece ? 0 : psw_fail(error, -EIO, "the switch is not forwarding: it gave no report");
}

int psw_telemetry_fetch(int connection, json_t **report, struct psw_error *error)
{
    char *text = NULL;
    size_t size, offset = 0, before;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return psw_fail_memory(error);
    int status;
    do {
        before = offset;
        status = fetch_piece(connection, &offset, stream, error);
    } while (!status && offset > before);
    if (fclose(stream) && !status)
        status = psw_fail_memory(error);
    if (!status && !(*report = json_loadb(text, size, 0, NULL)))
        status = psw_fail(error, -EIO, "the switch's report is not JSON");
    free(text);
    return status;
}
