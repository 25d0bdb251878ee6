/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/live/serve.h"

#include "runtime/notify.h"
#include "runtime/reload/requests.h"
#include "runtime/upgrade/give_way.h"
#include "runtime/upgrade/successor.h"

#include <signal.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#define SECOND_NS 1000000000ULL
#define DRAIN_NS (5 * SECOND_NS)
#define LAST_DRAIN_NS (SECOND_NS / 4) /* a successor may be waiting for the devices */
#define DRAIN_POLL_NS 500000

/* Returns the signal, or 0 after the time or when one of the other sources is readable. */
static int await_signal(struct pollfd *sources, unsigned count, uint64_t nanoseconds)
{
    const struct timespec timeout = {(time_t)(nanoseconds / SECOND_NS),
                                     (long)(nanoseconds % SECOND_NS)};
    struct signalfd_siginfo signal;
    if (ppoll(sources, count, &timeout, NULL) > 0 && sources[CLI_SIGNALS].revents &&
        read(sources[CLI_SIGNALS].fd, &signal, sizeof(signal)) == sizeof(signal))
        return (int)signal.ssi_signo;
    return 0;
}

static int reload(struct psw_live *live, const struct psw_part_change *part, json_t **answer,
                  struct psw_error *error)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    psw_notify("RELOADING=1\nMONOTONIC_USEC=%lld", now.tv_sec * 1000000LL + now.tv_nsec / 1000);
    const int status = psw_live_reload(live, part, false, answer, error);
    if (status) {
        fprintf(stderr, "reload refused, the old configuration stays: %s\n", error->message);
        psw_notify("READY=1\nSTATUS=Forwarding; reload refused: %s", error->message);
    } else {
        live->read_ns = psw_wall_ns();
        psw_live_announce(live);
        if (part)
            fprintf(stderr, "part %s %s\n", part->name, part->text ? "added" : "removed");
        fputs("reloaded\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
    }
    return status;
}

static void answer_signal(struct psw_live *live)
{
    json_t *answer;
    reload(live, NULL, &answer, &(struct psw_error){""});
    json_decref(answer);
}

static void answer_change(struct psw_live *live, const struct psw_request *request)
{
    const struct psw_part_change *part = request->part.name ? &request->part : NULL;
    json_t *answer;
    struct psw_error error;
    const int status = request->dry_run ? psw_live_reload(live, part, true, &answer, &error)
                                        : reload(live, part, &answer, &error);
    json_object_update_new(answer,
                           json_pack("{ss sb}", "name", live->name, "dry_run", request->dry_run));
    if (status)
        psw_requests_refuse(request->connection, status, error.message);
    else
        psw_requests_accept(request->connection, answer);
    json_decref(answer);
}

/* This switch's own command line, to take over from it. */
static int start_successor(struct cli_server *server, int connection, struct psw_error *error)
{
    const struct cli_arguments *arguments = server->arguments;
    const char *path = server->live.config->path;
    if (server->successor && !waitpid(server->successor, NULL, WNOHANG))
        return psw_fail(error, -EBUSY, "another upgrade is under way; wait for it");
    server->successor = 0;
    if (!strcmp(path, "-"))
        return psw_fail(error, -EINVAL, "standard input cannot be read a second time");
    const char *const own[] = {program_invocation_name,
                               "run",
                               "--take-over",
                               "--name",
                               server->live.name,
                               "--config",
                               path,
                               arguments->json ? "--json" : NULL,
                               arguments->verbose ? "--verbose" : NULL,
                               cli_value(arguments, "all") ? "--all" : NULL,
                               cli_value(arguments, "duration") ? "--duration" : NULL,
                               cli_value(arguments, "duration"),
                               "--"};
    const char **words =
        (const char **)calloc(RTE_DIM(own) + arguments->eal_count + 1, sizeof(*words));
    if (!words)
        return psw_fail_memory(error);
    unsigned count = 0;
    for (unsigned i = 0; i < RTE_DIM(own); i++)
        if (own[i])
            words[count++] = own[i];
    for (unsigned i = 0; i < arguments->eal_count; i++)
        words[count++] = arguments->eal[i];
    const int status = psw_successor_start((char *const *)words, &server->cpus, connection,
                                           &server->successor, error);
    free((void *)words);
    return status;
}

static void answer_upgrade(struct cli_server *server, int connection)
{
    struct psw_error error;
    const int status = start_successor(server, connection, &error);
    if (status)
        psw_requests_refuse(connection, status, error.message);
    else
        close(connection);
}

static void answer_successor(struct cli_server *server, const struct psw_request *request)
{
    server->gave_way = request->kind == PSW_REQUEST_GIVE_WAY;
    if (server->gave_way && request->asker == server->successor)
        psw_notify("MAINPID=%d", (int)server->successor);
    json_t *answer = server->gave_way ? psw_give_way(&server->live) : psw_give_hosts(&server->live);
    psw_requests_accept(request->connection, answer);
    json_decref(answer);
}

static void answer_request(struct cli_server *server)
{
    struct psw_request request;
    if (!psw_requests_take(server->sources[CLI_REQUESTS].fd, &request))
        return;
    if (request.kind == PSW_REQUEST_UPGRADE)
        answer_upgrade(server, request.connection);
    else if (request.kind == PSW_REQUEST_HOSTS || request.kind == PSW_REQUEST_GIVE_WAY)
        answer_successor(server, &request);
    else
        answer_change(&server->live, &request);
    free(request.strings);
}

/* A second Ctrl-C ends the wait. SIGTERM does not, since timeout(1) sends it twice. */
static void drain(struct psw_live *live, struct pollfd *sources, uint64_t nanoseconds)
{
    const uint64_t deadline = psw_fabric_now(live->fabric) + nanoseconds;
    while (!psw_live_drain(live) && psw_fabric_now(live->fabric) < deadline &&
           await_signal(sources, 1, DRAIN_POLL_NS) != SIGINT)
        psw_live_tend(live);
}

void cli_serve(struct cli_server *server, uint64_t until)
{
    struct psw_live *live = &server->live;
    struct pollfd *sources = server->sources;
    for (uint64_t now; !server->gave_way && (now = psw_fabric_now(live->fabric)) < until;) {
        const uint64_t next = psw_live_tend(live);
        const int signal = await_signal(sources, CLI_SOURCES, RTE_MIN(next, until - now));
        if (signal == SIGHUP)
            answer_signal(live);
        else if (signal)
            break;
        if (sources[CLI_REQUESTS].revents)
            answer_request(server);
    }
    if (!server->gave_way)
        psw_notify("STOPPING=1");
    close(sources[CLI_REQUESTS].fd);
    drain(live, sources, server->gave_way ? LAST_DRAIN_NS : DRAIN_NS);
}
