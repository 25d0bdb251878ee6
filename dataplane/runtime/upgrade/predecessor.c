/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/upgrade/predecessor.h"

#include "base/error.h"
#include "control/protocol.h"
#include "runtime/upgrade/give_way.h"

#include <poll.h>
#include <signal.h>
#include <sys/pidfd.h>
#include <unistd.h>

#define DYING_MS 1000

static int ask(struct psw_predecessor *old, enum psw_request_kind kind, json_t **answer,
               struct psw_error *error)
{
    json_decref(*answer);
    *answer = NULL;
    int connection;
    int status = psw_control_connect(old->name, PSW_CONTROL_REQUESTS, &connection, error);
    if (status)
        return status;
    struct ucred peer = {0};
    getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof(peer)});
    if (old->process < 0 && (old->process = pidfd_open(peer.pid, 0)) < 0)
        status =
            psw_fail(error, -EIO,
                     "cannot watch the process of switch '%s': %s; run this in its PID namespace",
                     old->name, strerror(errno));
    if (!status)
        status = psw_control_ask(connection, kind, NULL, answer, error);
    close(connection);
    old->old_release |= status == -EPROTO;
    return old->old_release ? 0 : status;
}

int psw_predecessor_learn(struct psw_predecessor *old, struct psw_error *error)
{
    return ask(old, PSW_REQUEST_HOSTS, &old->hosts, error);
}

/* Another successor may have come first, and have the name by now. */
static int refuse_second(const struct psw_predecessor *old, struct psw_error *error)
{
    return psw_fail(error, -EBUSY,
                    "switch '%s' ended, or was taken over, while this one prepared; try again",
                    old->name);
}

int psw_predecessor_stop(struct psw_predecessor *old, struct psw_error *error)
{
    if (psw_predecessor_ends(old, 0))
        return refuse_second(old, error);
    old->cut_ns = psw_wall_ns();
    if (old->old_release)
        return pidfd_send_signal(old->process, SIGTERM, NULL, 0)
                   ? psw_fail(error, -EIO, "cannot stop switch '%s': %s", old->name,
                              strerror(errno))
                   : 0;
    const int status = ask(old, PSW_REQUEST_GIVE_WAY, &old->farewell, error);
    if (status)
        return psw_predecessor_ends(old, DYING_MS) ? refuse_second(old, error) : status;
    old->cut_ns = (uint64_t)json_integer_value(json_object_get(old->farewell, "cut_ns"));
    return 0;
}

bool psw_predecessor_ends(const struct psw_predecessor *old, int milliseconds)
{
    return poll(&(struct pollfd){old->process, POLLIN, 0}, 1, milliseconds) > 0;
}

void psw_predecessor_release(struct psw_predecessor *old)
{
    json_decref(old->hosts);
    json_decref(old->farewell);
    if (old->process >= 0)
        close(old->process);
}
