/* SPDX-License-Identifier: BSD-3-Clause */
/* The asking side of a reload. */
#include "base/error.h"
#include "control/find.h"

#include <jansson.h>
#include <pathswitch/control.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

struct psw_reload {
    json_t *object;
    char *text;
};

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

/* A switch that turns a user away answers without reading, so a failure to send says nothing. */
static int exchange(int connection, char request, json_t **reply, struct psw_error *error)
{
    send(connection, &request, 1, MSG_NOSIGNAL);
    struct reading reading = {.connection = connection};
    if (!(*reply = json_load_callback(read_more, &reading, JSON_DISABLE_EOF_CHECK, NULL)))
        return psw_fail(error, -EIO, "the switch %s",
                        reading.failure == EAGAIN
                            ? "does not answer; it may yet take the file, as its log will show"
                            : "stopped before it answered");
    const char *reason = json_string_value(json_object_get(*reply, "error"));
    const int number = (int)json_integer_value(json_object_get(*reply, "errno"));
    return reason ? psw_fail(error, number > 0 ? -number : -EIO, "%s", reason) : 0;
}

int psw_reload_ask(const char *name, unsigned flags, struct psw_reload **answer,
                   struct psw_error *error)
{
    if (answer)
        *answer = NULL;
    if (flags & ~PSW_RELOAD_DRY_RUN)
        return psw_fail(error, -EINVAL, "unknown flags 0x%x for a reload", flags);
    struct psw_reload *made = calloc(1, sizeof(*made));
    int connection;
    int status = made ? psw_control_connect(name, PSW_CONTROL_REQUESTS, &connection, error)
                      : psw_fail_memory(error);
    if (!status) {
        status = exchange(connection, flags ? PSW_REQUEST_DRY_RUN : PSW_REQUEST_RELOAD,
                          &made->object, error);
        close(connection);
    }
    if (!status && answer && !(made->text = json_dumps(made->object, JSON_COMPACT)))
        status = psw_fail_memory(error);
    if (!status && answer)
        *answer = made;
    else
        psw_reload_destroy(made);
    return status;
}

void psw_reload_destroy(struct psw_reload *answer)
{
    if (!answer)
        return;
    json_decref(answer->object);
    free(answer->text);
    free(answer);
}

size_t psw_reload_reservation_count(const struct psw_reload *answer)
{
    return json_array_size(json_object_get(answer->object, "reservations"));
}

uint64_t psw_reload_bound_ns(const struct psw_reload *answer, size_t reservation)
{
    const json_t *row =
        json_array_get(json_object_get(answer->object, "reservations"), reservation);
    return (uint64_t)json_integer_value(json_object_get(row, "bound_ns"));
}

const char *psw_reload_json(const struct psw_reload *answer)
{
    return answer->text;
}
