/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/telemetry.h"

#include "base/error.h"
#include "base/text.h"
#include "compat/dpdk.h"
#include "report/traffic/traffic.h"
#include "runtime/telemetry_flat.h"

#include <limits.h>
#include <pthread.h>
#include <rte_cycles.h>
#include <rte_eal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Still fits a reply if DPDK must escape every character. */
#define PIECE 8000

/* A report is used again for this many times as long as it took, which bounds what clients cost. */
#define REUSE 10

#define BRIEF (PSW_TRAFFIC_BRIEF | PSW_TRAFFIC_PLAN_SIZES)

struct view {
    struct psw_writer writer;
    uint64_t stale_at; /* in timer cycles */
    bool filed;        /* its file has this text */
};

/* DPDK's callbacks carry no context, so this cannot be anywhere else. */
static struct {
    pthread_mutex_t lock;
    bool registered, held;
    pthread_key_t snapshot; /* DPDK gives each connection a thread */
    struct psw_report_source source;
    struct view views[PSW_VIEW_COUNT];
    json_t *report; /* for the flat answers */
    uint64_t stale_at;
} service = {.lock = PTHREAD_MUTEX_INITIALIZER};

static uint64_t reuse_until(uint64_t began)
{
    return began + REUSE * (rte_get_timer_cycles() - began);
}

static json_t *fresh_report(void)
{
    const uint64_t began = rte_get_timer_cycles();
    if (!service.held && began >= service.stale_at) {
        json_decref(service.report);
        service.report = service.source.report(service.source.context, BRIEF, NULL);
        service.stale_at = reuse_until(began);
    }
    return service.report;
}

/* NULL if there is no report. */
static struct view *fresh_view(enum psw_view which)
{
    static const unsigned details[PSW_VIEW_COUNT] = {
        [PSW_VIEW_ROWS] = PSW_TRAFFIC_PLAN_SIZES,
        [PSW_VIEW_BRIEF] = BRIEF,
        [PSW_VIEW_HOSTS] = BRIEF | PSW_TRAFFIC_HOSTS,
    };
    struct view *view = &service.views[which];
    struct psw_writer *writer = &view->writer;
    const uint64_t began = rte_get_timer_cycles();
    if (!service.held && began >= view->stale_at) {
        *writer = (struct psw_writer){.text = writer->text, .room = writer->room};
        psw_write_object(writer, NULL);
        json_t *rest = service.source.report(service.source.context, details[which], writer);
        psw_write_members(writer, rest);
        psw_write_object_end(writer);
        writer->failed |= !rest;
        json_decref(rest);
        view->stale_at = reuse_until(began);
        view->filed = false;
    }
    return writer->failed || !writer->size ? NULL : view;
}

static void forget_reports(void)
{
    service.stale_at = 0;
    for (unsigned view = 0; view < PSW_VIEW_COUNT; view++)
        service.views[view].stale_at = 0;
}

struct path {
    char text[PATH_MAX];
};

static struct path path_of(const char *folder, enum psw_view view, const char *suffix)
{
    struct path path;
    snprintf(path.text, sizeof(path.text), "%s/report-%s.json%s", folder, psw_view_name(view),
             suffix);
    return path;
}

/* A reader keeps the file that it has opened, whatever is renamed over it. */
static bool file_view(enum psw_view which, const struct psw_writer *writer)
{
    const struct path temporary = path_of(rte_eal_get_runtime_dir(), which, ".new");
    FILE *file = fopen(temporary.text, "we");
    if (!file)
        return false;
    const bool whole = fwrite(writer->text, 1, writer->size, file) == writer->size;
    if (!fclose(file) && whole &&
        !rename(temporary.text, path_of(rte_eal_get_runtime_dir(), which, "").text))
        return true;
    unlink(temporary.text);
    return false;
}

static int answer_file(const char *name, struct rte_tel_data *reply)
{
    enum psw_view which = 0;
    while (which < PSW_VIEW_COUNT && name && strcmp(name, psw_view_name(which)) != 0)
        which++;
    if (which == PSW_VIEW_COUNT)
        return -EINVAL;
    if (service.held && which == PSW_VIEW_HOSTS)
        return rte_tel_data_string(reply, "");
    which = service.held ? PSW_VIEW_WHOLE : which;
    struct view *view = fresh_view(which);
    if (!view || !(view->filed = view->filed || file_view(which, &view->writer)))
        return -EIO;
    return rte_tel_data_string(reply, path_of(basename(rte_eal_get_runtime_dir()), which, "").text);
}

struct snapshot {
    size_t size;
    char text[];
};

/* Telemetry carries only ASCII. Other characters stand in strings, where JSON may escape them. */
static struct snapshot *take_snapshot(const struct psw_writer *writer)
{
    size_t room = writer->size + 1;
    for (size_t at = 0; at < writer->size; at++)
        room += writer->text[at] & 0x80 ? 2 : 0;
    struct snapshot *snapshot = malloc(sizeof(*snapshot) + room);
    if (!snapshot)
        return NULL;
    char *end = snapshot->text;
    for (const char *at = writer->text; at < writer->text + writer->size;) {
        uint32_t code = 0;
        const size_t length = *at & 0x80 ? psw_text_character(at, &code) : 0;
        if (code > 0xffff)
            end += sprintf(end, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff));
        else if (length)
            end += sprintf(end, "\\u%04x", code);
        else
            *end++ = *at;
        at += length ? length : 1;
    }
    snapshot->size = (size_t)(end - snapshot->text);
    return snapshot;
}

static int answer_piece(const char *offset, struct rte_tel_data *reply)
{
    const size_t at = offset ? strtoul(offset, NULL, 10) : 0;
    struct snapshot *snapshot = pthread_getspecific(service.snapshot);
    if (!at) {
        const struct view *view = fresh_view(PSW_VIEW_WHOLE);
        free(snapshot);
        snapshot = view ? take_snapshot(&view->writer) : NULL;
        pthread_setspecific(service.snapshot, snapshot);
    }
    if (!snapshot || at > snapshot->size)
        return -EINVAL;
    char piece[PIECE + 1] = "";
    memcpy(piece, snapshot->text + at, RTE_MIN(snapshot->size - at, (size_t)PIECE));
    return rte_tel_data_string(reply, piece);
}

static int answer_reset(const char *parameters __rte_unused, struct rte_tel_data *reply)
{
    if (service.held)
        return rte_tel_data_string(reply, "");
    service.source.reset(service.source.context);
    forget_reports();
    return rte_tel_data_string(reply, "reset");
}

static const struct command {
    const char *name, *help;
    int (*flat)(json_t *report, const char *parameters, struct rte_tel_data *reply);
    int (*other)(const char *parameters, struct rte_tel_data *reply);
} commands[] = {
    {"/pathswitch/info", "Totals of the switch. No parameters", .flat = psw_telemetry_info},
    {"/pathswitch/port", "Lists ports, or shows one. Parameters: [NAME]",
     .flat = psw_telemetry_ports},
    {"/pathswitch/pair", "Lists a port's pairs, or shows one. Parameters: FROM[,TO]",
     .flat = psw_telemetry_pairs},
    {"/pathswitch/lcore", "Lists lcores, or shows one. Parameters: [NUMBER]",
     .flat = psw_telemetry_lcores},
    {PSW_TELEMETRY_REPORT, "A piece of the whole report as JSON. Parameters: OFFSET",
     .other = answer_piece},
    {PSW_TELEMETRY_FILE, "Writes the report to a file, and names it. Parameters: [VIEW]",
     .other = answer_file},
    {PSW_TELEMETRY_RESET, "Starts verdicts, extremes and events afresh. No parameters",
     .other = answer_reset},
};

static int answer(const char *name, const char *parameters, struct rte_tel_data *reply)
{
    const struct command *command = commands;
    while (strcmp(command->name, name) != 0)
        command++;
    pthread_mutex_lock(&service.lock);
    int status = -ENOENT;
    if (service.source.report && command->other)
        status = command->other(parameters, reply);
    else if (service.source.report && fresh_report())
        status = command->flat(service.report, parameters, reply);
    pthread_mutex_unlock(&service.lock);
    return status;
}

static int register_commands(void)
{
    int status = -pthread_key_create(&service.snapshot, free);
    for (size_t i = 0; i < RTE_DIM(commands) && !status; i++)
        status = rte_telemetry_register_cmd(commands[i].name, answer, commands[i].help);
    service.registered = !status;
    return status;
}

int psw_telemetry_serve(struct psw_report_source source, struct psw_error *error)
{
    pthread_mutex_lock(&service.lock);
    int status = service.source.report ? -EBUSY : service.registered ? 0 : register_commands();
    if (!status)
        service.source = source;
    pthread_mutex_unlock(&service.lock);
    return status ? psw_fail(error, -EIO, "cannot serve telemetry: %s", strerror(-status)) : 0;
}

void psw_telemetry_hold(void)
{
    pthread_mutex_lock(&service.lock);
    if (service.source.report) {
        fresh_report();
        fresh_view(PSW_VIEW_WHOLE);
    }
    service.held = true;
    pthread_mutex_unlock(&service.lock);
}

void psw_telemetry_release(void)
{
    pthread_mutex_lock(&service.lock);
    service.held = false;
    forget_reports();
    pthread_mutex_unlock(&service.lock);
}

void psw_telemetry_end(void)
{
    pthread_mutex_lock(&service.lock);
    for (enum psw_view view = 0; view < PSW_VIEW_COUNT; view++) {
        if (service.views[view].writer.text)
            unlink(path_of(rte_eal_get_runtime_dir(), view, "").text);
        free(service.views[view].writer.text);
        service.views[view] = (struct view){0};
    }
    json_decref(service.report);
    service.report = NULL;
    service.stale_at = 0;
    service.source.report = NULL;
    pthread_mutex_unlock(&service.lock);
}
