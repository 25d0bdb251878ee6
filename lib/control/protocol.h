/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What may be asked of a running switch. A request is one byte, and for a part three strings more,
 * each with its NUL: its name, its file's name and its text. The answer is one JSON object. A
 * refusal has "error", and "errno" beside it.
 */
#ifndef PSW_CONTROL_PROTOCOL_H
#define PSW_CONTROL_PROTOCOL_H

#include "control/find.h"

#include <jansson.h>
#include <sys/socket.h>

/* A reload may have to plan for a long time. */
#define PSW_CONTROL_REQUESTS ((struct psw_control_socket){"pathswitch.sock", SOCK_STREAM, 300})

enum psw_request_kind {
    PSW_REQUEST_RELOAD = 'r',
    PSW_REQUEST_DRY_RUN = 'd',
    PSW_REQUEST_ADD = 'a',
    PSW_REQUEST_TRY_ADD = 'A',
    PSW_REQUEST_REMOVE = 'x',
    PSW_REQUEST_TRY_REMOVE = 'X',
    PSW_REQUEST_UPGRADE = 'u', /* start a successor */
    PSW_REQUEST_HOSTS = 'h',   /* from a successor: what the bridge has learned */
    PSW_REQUEST_GIVE_WAY = 'g' /* from a successor: stop, and say from when */
};

#define PSW_PART_STRINGS 3

/*
 * Sends a request and waits for its answer. `part` has PSW_PART_STRINGS strings, or is NULL. The
 * caller releases `*answer`, also after a refusal. A release that lacks the request gives -EPROTO.
 */
int psw_control_ask(int connection, enum psw_request_kind kind, const char *const *part,
                    json_t **answer, struct psw_error *error);

#endif
