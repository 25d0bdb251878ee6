/* SPDX-License-Identifier: BSD-3-Clause */
#include "control/protocol.h"

#include "base/error.h"

#include <stdbool.h>
#include <string.h>

struct reading {
    int connection, failure;
};

static size_t read_more(void *buffer, size_t room, void *context)
{
    struct reading *reading = context;
    ssize_t size;
    do
        size = recv(reading->connection, buffer, room, 0);
    while (size < 0 && errno == EINTR);
    reading->failure = size < 0 ? errno : 0;
    return size < 0 ? 0 : (size_t)size;
}

static bool send_all(int connection, const char *bytes, size_t size)
{
    while (size) {
        const ssize_t sent = send(connection, bytes, size, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        bytes += sent > 0 ? sent : 0;
        size -= sent > 0 ? (size_t)sent : 0;
    }
    return true;
}

int psw_control_ask(int connection, enum psw_request_kind kind, const char *const *part,
                    json_t **answer, struct psw_error *error)
{
    /* A switch that turns a user away answers without reading, so a failure to send says nothing.
     */
    bool sent = send_all(connection, &(char){(char)kind}, 1);
    for (unsigned i = 0; part && sent && i < PSW_PART_STRINGS; i++)
        sent = send_all(connection, part[i], strlen(part[i]) + 1);
    struct reading reading = {.connection = connection};
    if (!(*answer = json_load_callback(read_more, &reading, JSON_DISABLE_EOF_CHECK, NULL)))
        return psw_fail(error, -EIO, "the switch %s",
                        reading.failure == EAGAIN
                            ? "does not answer; it may yet take the file, as its log will show"
                            : "stopped before it answered");
    const char *reason = json_string_value(json_object_get(*answer, "error"));
    const int number = (int)json_integer_value(json_object_get(*answer, "errno"));
    if (number == EPROTO)
        return psw_fail(error, -EPROTO,
                        "the running switch is too old for this; replace it by 'pathswitch run "
                        "--take-over', or restart it");
    return reason ? psw_fail(error, number > 0 ? -number : -EIO, "%s", reason) : 0;
}
