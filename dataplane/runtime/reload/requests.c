/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/reload/requests.h"

#include "base/error.h"
#include "control/find.h"
#include "report/json_text.h"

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

static bool may_ask(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof(peer);
    return !getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) &&
           (peer.uid == 0 || peer.uid == geteuid());
}

int psw_requests_take(int listener, bool *dry_run)
{
    const int connection = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0)
        return -1;
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    char request = 0;
    if (!may_ask(connection)) {
        psw_requests_refuse(connection, -EACCES,
                            "only the switch's own user and root may reload it; try sudo");
    } else if (recv(connection, &request, 1, 0) != 1 ||
               (request != PSW_REQUEST_RELOAD && request != PSW_REQUEST_DRY_RUN)) {
        psw_requests_refuse(connection, -EPROTO, "the switch got no request that it knows");
    } else {
        *dry_run = request == PSW_REQUEST_DRY_RUN;
        return connection;
    }
    return -1;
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
