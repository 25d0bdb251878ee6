/* SPDX-License-Identifier: BSD-3-Clause */
/* The asking side of a reload, and of adding and removing a part. */
#include "base/error.h"
#include "base/text.h"
#include "control/protocol.h"

#include <jansson.h>
#include <pathswitch/control.h>
#include <stdlib.h>
#include <unistd.h>

#define LARGEST_PART (64 << 20)

struct psw_reload {
    json_t *object;
    char *text;
};

static int ask(const char *name, enum psw_request_kind kind, const char *const *part,
               unsigned flags, struct psw_reload **answer, struct psw_error *error)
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
        status = psw_control_ask(connection, kind, part, &made->object, error);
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

int psw_reload_ask(const char *name, unsigned flags, struct psw_reload **answer,
                   struct psw_error *error)
{
    return ask(name, flags ? PSW_REQUEST_DRY_RUN : PSW_REQUEST_RELOAD, NULL, flags, answer, error);
}

int psw_part_add(const char *name, const char *part, const char *path, unsigned flags,
                 struct psw_reload **answer, struct psw_error *error)
{
    if (answer)
        *answer = NULL;
    char *text;
    int status = psw_text_load(path, LARGEST_PART, &text, error);
    if (status)
        return status;
    status = ask(name, flags ? PSW_REQUEST_TRY_ADD : PSW_REQUEST_ADD,
                 (const char *[]){part, path, text}, flags, answer, error);
    free(text);
    return status;
}

int psw_part_remove(const char *name, const char *part, unsigned flags, struct psw_reload **answer,
                    struct psw_error *error)
{
    return ask(name, flags ? PSW_REQUEST_TRY_REMOVE : PSW_REQUEST_REMOVE,
               (const char *[]){part, "", ""}, flags, answer, error);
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
