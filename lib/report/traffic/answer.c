/* SPDX-License-Identifier: BSD-3-Clause */
/* The verdict in words, for the text and the page alike. */
#include "report/traffic/text.h"

#include <string.h>

size_t psw_traffic_verdicts(const json_t *report, enum psw_state state)
{
    const json_t *verdicts = json_object_get(report, "verdicts"), *row;
    size_t count = 0, index;
    for (unsigned each = 0; each < PSW_STATE_COUNT; each++)
        if (each == state || state == PSW_STATE_COUNT)
            count += (size_t)psw_traffic_count(verdicts, psw_state_name(each));
    json_array_foreach (verdicts ? NULL : json_object_get(report, "reservations"), index, row)
        count += psw_traffic_state(row) == state || state == PSW_STATE_COUNT;
    return count;
}

static void append(struct psw_title *title, const char *text)
{
    const size_t used = strlen(title->text);
    snprintf(title->text + used, sizeof(title->text) - used, "%s", text);
}

/* The worst state that any reservation is in leads, and the counts of the others follow. */
static void append_verdicts(struct psw_title *answer, const json_t *report, size_t total)
{
    static const struct {
        enum psw_state state;
        const char *lead, *predicate, *aside;
    } phrases[] = {
        {PSW_STATE_BROKEN, "NOT KEPT", "", ""},
        {PSW_STATE_VOID, "BLOCKED", " can carry nothing", "blocked"},
        {PSW_STATE_DOUBTFUL, "IN DOUBT", " carried nothing while packets were dropped", "in doubt"},
        {PSW_STATE_KEPT, "Kept", "", "kept"},
        {PSW_STATE_IDLE, "Idle", " carried nothing", "idle"},
    };
    unsigned said = 0;
    for (size_t i = 0; i < sizeof(phrases) / sizeof(*phrases); i++) {
        const size_t count = psw_traffic_verdicts(report, phrases[i].state);
        char text[160];
        if (!count)
            continue;
        if (said++)
            snprintf(text, sizeof(text), "%s %zu %s", said == 2 ? ";" : ",", count,
                     phrases[i].aside);
        else
            snprintf(text, sizeof(text), "%s: %zu of %zu reservation%s%s",
                     *answer->text && phrases[i].state == PSW_STATE_KEPT ? "Clear of it"
                                                                         : phrases[i].lead,
                     count, total, total == 1 ? "" : "s", phrases[i].predicate);
        append(answer, text);
    }
    append(answer, ".");
}

struct psw_title psw_traffic_answer(const json_t *report)
{
    struct psw_title answer = {""};
    const size_t total = psw_traffic_verdicts(report, PSW_STATE_COUNT);
    if (json_array_size(json_object_get(report, "loop")))
        append(&answer, "LOOP: addresses keep moving between ports. ");
    if (!total)
        append(&answer, "Nothing was promised: there are no reservations.");
    else if (psw_traffic_verdicts(report, PSW_STATE_VOID) == total)
        append(&answer, "Nothing was promised: no reservation can carry anything.");
    else if (psw_traffic_verdicts(report, PSW_STATE_UNJUDGED) == total)
        append(&answer, "Nothing was promised: a FIFO ignores reservations.");
    else
        append_verdicts(&answer, report, total);
    return answer;
}

json_t *psw_loop_warning(const json_t *ports)
{
    char names[PSW_MAX_PORTS * (PSW_NAME_SIZE + 5)] = "";
    const size_t count = json_array_size(ports);
    for (size_t i = 0; i < count; i++)
        snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
                 !i              ? ""
                 : i + 1 < count ? ", "
                                 : " and ",
                 json_string_value(json_array_get(ports, i)));
    return json_sprintf("there is a loop through port%s %s, or two hosts there have one address; "
                        "remove a link, or run a spanning tree on the other bridges",
                        count == 1 ? "" : "s", names);
}

/* Reservations of one port mostly fail for one cause, which is then given once. */
json_t *psw_traffic_reasons(const json_t *worst_first, size_t most)
{
    json_t *rows = json_array(), *given = json_object(), *row;
    size_t index;
    json_array_foreach (worst_first, index, row) {
        const char *why = psw_traffic_name(row, "why"), *cause = psw_traffic_name(row, "cause");
        const char *key = most && *cause ? cause : why;
        if (!*why || json_object_get(given, key) || (most && json_array_size(rows) == most))
            continue;
        json_object_set_new(given, key, json_true());
        json_array_append(rows, row);
    }
    json_decref(given);
    return rows;
}

struct psw_title psw_event_text(const json_t *event)
{
    const char *kind = psw_traffic_name(event, "kind");
    const json_int_t packets = psw_traffic_count(event, "packets");
    struct psw_title text = {"the receive ring was full"};
    if (!strcmp(kind, "late"))
        snprintf(text.text, sizeof(text.text), "%lld late, taking up to %s", packets,
                 psw_field_time(event, "worst_ns").text);
    else if (packets)
        snprintf(text.text, sizeof(text.text), "%lld lost%s", packets,
                 !strcmp(kind, "lost") ? "" : " in the receive ring");
    return text;
}
