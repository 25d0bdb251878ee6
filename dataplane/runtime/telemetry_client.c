/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/telemetry_client.h"

#include "base/error.h"
#include "control/find.h"
#include "runtime/telemetry.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define LONGEST_REPLY 16384

int psw_telemetry_connect(const char *name, int *connection, struct psw_error *error)
{
    const struct psw_control_socket telemetry = {"dpdk_telemetry.v2", SOCK_SEQPACKET, 10};
    const int status = psw_control_connect(name, telemetry, connection, error);
    if (status)
        return status;
    char greeting[1024];
    errno = EUSERS; /* DPDK hangs up on clients beyond its tenth */
    if (recv(*connection, greeting, sizeof(greeting), 0) > 0)
        return 0;
    psw_error_set(error, "cannot reach the switch: %s",
                  strerror(errno == EAGAIN ? ETIMEDOUT : errno));
    close(*connection);
    return -EIO;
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
