/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/requests.h"

#include "base/error.h"
#include "config/limits.h"
#include "report/json_text.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define PATIENCE_SECONDS 2

int psw_requests_listen(const char *name, int *listener, struct psw_error *error)
{
    struct sockaddr_un address;
    if (psw_control_address(name, PSW_CONTROL_REQUESTS, &address))
        return psw_fail(error, -ENAMETOOLONG, "the runtime folder's path is too long for a socket");
    /* The folder's lock is ours, so a socket that is there was left by a switch that was killed. */
    unlink(address.sun_path);
    *listener = socket(AF_UNIX, PSW_CONTROL_REQUESTS.type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (*listener >= 0 && !bind(*listener, (struct sockaddr *)&address, sizeof(address)) &&
        !listen(*listener, SOMAXCONN))
        return 0;
    psw_error_set(error, "cannot listen on %s: %s", address.sun_path, strerror(errno));
    if (*listener >= 0)
        close(*listener);
    *listener = -1;
    return -EIO;
}

static bool may_ask(struct psw_request *request)
{
    struct ucred peer = {0};
    socklen_t size = sizeof(peer);
    const bool known = !getsockopt(request->connection, SOL_SOCKET, SO_PEERCRED, &peer, &size);
    request->asker = peer.pid;
    return known && (peer.uid == 0 || peer.uid == geteuid());
}

/* Only a part that came whole counts: its sender may have been killed. */
static bool receive_part(struct psw_request *request, bool adds)
{
    size_t size = 0, total = 0;
    unsigned ends = 0;
    FILE *out = open_memstream(&request->strings, &size);
    char piece[4096];
    for (ssize_t got; out && ends < PSW_PART_STRINGS &&
                      total < PSW_MAX_FILE + 2 * (size_t)PATH_MAX &&
                      (got = recv(request->connection, piece, sizeof(piece), 0)) > 0;) {
        total += fwrite(piece, 1, (size_t)got, out);
        for (ssize_t at = 0; at < got; at++)
            ends += !piece[at];
    }
    if (!out || (ferror(out) | fclose(out)) || ends < PSW_PART_STRINGS)
        return false;
    struct psw_part_change *part = &request->part;
    part->name = request->strings;
    part->source = strchr(part->name, '\0') + 1;
    part->text = adds ? strchr(part->source, '\0') + 1 : NULL;
    return true;
}

static bool receive_request(struct psw_request *request)
{
    char kind = 0;
    recv(request->connection, &kind, 1, 0);
    request->kind = (enum psw_request_kind)kind;
    request->dry_run = kind == PSW_REQUEST_DRY_RUN || kind == PSW_REQUEST_TRY_ADD ||
                       kind == PSW_REQUEST_TRY_REMOVE;
    switch (request->kind) {
    case PSW_REQUEST_ADD:
    case PSW_REQUEST_TRY_ADD:
        return receive_part(request, true);
    case PSW_REQUEST_REMOVE:
    case PSW_REQUEST_TRY_REMOVE:
        return receive_part(request, false);
    case PSW_REQUEST_RELOAD:
    case PSW_REQUEST_DRY_RUN:
    case PSW_REQUEST_UPGRADE:
    case PSW_REQUEST_HOSTS:
    case PSW_REQUEST_GIVE_WAY:
        return true;
    }
    return false;
}

bool psw_requests_take(int listener, struct psw_request *request)
{
    const int connection = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    *request = (struct psw_request){.connection = connection};
    if (connection < 0)
        return false;
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    if (!may_ask(request))
        psw_requests_refuse(connection, -EACCES,
                            "only the switch's own user and root may reload it; try sudo");
    else if (!receive_request(request))
        psw_requests_refuse(connection, -EPROTO, "the switch got no request that it knows");
    else
        return true;
    free(request->strings);
    return false;
}

void psw_requests_accept(int connection, const json_t *answer)
{
    char *text = json_dumps(answer, JSON_COMPACT);
    /* It blocks until all is sent, or the client has taken nothing for too long. */
    if (text)
        send(connection, text, strlen(text), MSG_NOSIGNAL);
    free(text);
    close(connection);
}

void psw_requests_refuse(int connection, int status, const char *reason)
{
    json_t *refusal = json_pack("{si so}", "errno", -status, "error", psw_json_text(reason));
    psw_requests_accept(connection, refusal);
    json_decref(refusal);
}
