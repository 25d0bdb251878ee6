/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/telemetry_client.h"

#include "base/error.h"
#include "control/find.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_REPLY 16384
#define PATIENCE_SECONDS 10
#define RETRY_US 10000
#define RETRIES (PATIENCE_SECONDS * 1000000 / RETRY_US)

static int connect_in_turn(const char *name, int *connection, struct psw_error *error)
{
    const struct psw_control_socket telemetry = {"dpdk_telemetry.v2", SOCK_SEQPACKET,
                                                 PATIENCE_SECONDS};
    for (unsigned attempt = 0; attempt < RETRIES; attempt++) {
        const int status = psw_control_connect(name, telemetry, connection, error);
        char greeting[1024];
        errno = 0;
        if (status || recv(*connection, greeting, sizeof(greeting), 0) > 0)
            return status;
        const bool silent = errno == EAGAIN;
        close(*connection);
        if (silent)
            return psw_fail(error, -EIO, "cannot reach the switch: %s", strerror(ETIMEDOUT));
        usleep(RETRY_US);
    }
    return psw_fail(error, -EIO,
                    "cannot reach the switch: ten other programs hold its telemetry socket, which "
                    "is all that DPDK allows; end one of them");
}

/* The caller frees `*answer`, which is NULL if the switch had none. */
static int ask(int connection, const char *command, const char *parameters, char **answer,
               struct psw_error *error)
{
    char message[LONGEST_REPLY];
    ssize_t size = snprintf(message, sizeof(message), "%s,%s", command, parameters);
    *answer = NULL;
    errno = 0;
    if (send(connection, message, (size_t)size, MSG_NOSIGNAL) < 0 ||
        (size = recv(connection, message, sizeof(message), 0)) <= 0)
        return psw_fail(error, -EIO, "the switch %s",
                        errno == EAGAIN ? "does not answer" : "has stopped");
    json_t *reply = json_loadb(message, (size_t)size, 0, NULL);
    const char *text = json_string_value(json_object_get(reply, command));
    const int status = text && !(*answer = strdup(text)) ? psw_fail_memory(error) : 0;
    json_decref(reply);
    return status;
}

static int ask_between_reloads(int connection, const char *command, const char *parameters,
                               char **answer, struct psw_error *error)
{
    for (unsigned attempt = 0; attempt < RETRIES; attempt++) {
        const int status = ask(connection, command, parameters, answer, error);
        if (!*answer || **answer)
            return status;
        free(*answer);
        *answer = NULL;
        usleep(RETRY_US);
    }
    return psw_fail(error, -EIO, "the switch is busy with a reload; ask again");
}

/* NULL if it cannot be read. */
static char *read_file(const char *below_root)
{
    char root[PATH_MAX], path[2 * PATH_MAX];
    psw_control_root(root, sizeof(root));
    snprintf(path, sizeof(path), "%s/%s", root, below_root);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return NULL;
    struct stat facts;
    char *text = fstat(file, &facts) ? NULL : calloc(1, (size_t)facts.st_size + 1);
    if (text && read(file, text, (size_t)facts.st_size) != facts.st_size) {
        free(text);
        text = NULL;
    }
    close(file);
    return text;
}

static int fetch_pieces(int connection, char **text, struct psw_error *error)
{
    size_t size = 0;
    FILE *stream = open_memstream(text, &size);
    if (!stream)
        return psw_fail_memory(error);
    int status = 0;
    for (size_t offset = 0, length = 1; !status && length; offset += length) {
        char number[24], *piece;
        snprintf(number, sizeof(number), "%zu", offset);
        if (!(status = ask(connection, PSW_TELEMETRY_REPORT, number, &piece, error)) && !piece)
            status = psw_fail(error, -EIO, "the switch is not forwarding: it gave no report");
        length = piece ? fwrite(piece, 1, strlen(piece), stream) : 0;
        free(piece);
    }
    if (fclose(stream) && !status)
        status = psw_fail_memory(error);
    if (status) {
        free(*text);
        *text = NULL;
    }
    return status;
}

int psw_telemetry_fetch(const char *name, enum psw_view view, char **text, struct psw_error *error)
{
    int connection, status = connect_in_turn(name, &connection, error);
    if (status)
        return status;
    char *path;
    status = ask_between_reloads(connection, PSW_TELEMETRY_FILE, psw_view_name(view), &path, error);
    *text = path ? read_file(path) : NULL;
    /* The runtime folder may be full, or the switch of an earlier release. */
    if (!status && !*text)
        status = view == PSW_VIEW_HOSTS
                     ? psw_fail(error, -EIO,
                                "the switch cannot list its hosts: make room in its runtime "
                                "folder, or restart it if it is of an earlier release")
                     : fetch_pieces(connection, text, error);
    free(path);
    close(connection);
    return status;
}

int psw_telemetry_reset(const char *name, struct psw_error *error)
{
    int connection, status = connect_in_turn(name, &connection, error);
    if (status)
        return status;
    char *answer;
    status = ask_between_reloads(connection, PSW_TELEMETRY_RESET, "", &answer, error);
    if (!status && !answer)
        status = psw_fail(error, -EIO,
                          "the switch cannot be reset: it is stopping, or of an earlier release");
    free(answer);
    close(connection);
    return status;
}
