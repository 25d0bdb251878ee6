/* SPDX-License-Identifier: BSD-3-Clause */
/* The cards of a traffic report that list reservations, breaches, lcores and bonds. */
#include "report/html/pages.h"

#include "report/traffic/text.h"
#include "report/traffic/worst.h"

#define MOST_RESERVATIONS 1024
#define MOST_REASONS 3
#define MOST_EVENTS 16
#define MATCH_CHARACTERS 72

/* A stream's match has a line of its own, so that the figures stay in sight. */
static void write_identity(FILE *out, const json_t *row)
{
    const char *match = psw_html_string(row, "match");
    if (!*match) {
        psw_html(out, "<td>%s", psw_traffic_title(row).text);
        return;
    }
    const char *name = psw_html_string(row, "name");
    psw_html(out, "<td>%s → %s%s%s<small title=\"%s\">%s</small>", psw_html_string(row, "from"),
             psw_html_string(row, "to"), *name ? " · " : "", name, match,
             psw_html_shorten(match, MATCH_CHARACTERS).text);
}

static void write_reservation(FILE *out, const json_t *row, const char *bound_key)
{
    const enum psw_state state = psw_traffic_state(row);
    fputs("<tr>", out);
    write_identity(out, row);
    psw_html(out, "<td%s>%s",
             state == PSW_STATE_KEPT  ? " class=good"
             : state > PSW_STATE_KEPT ? " class=bad"
                                      : "",
             state == PSW_STATE_UNJUDGED ? "–" : psw_kept_text(row));
    psw_html_cell(out, row, "reserved_bps", PSW_UNIT_RATE);
    psw_html_cell(out, row, "offered_bps", PSW_UNIT_RATE);
    psw_html_cell(out, row, "over_reservation", PSW_UNIT_COUNT);
    psw_html_cell(out, row, "lost", PSW_UNIT_COUNT);
    psw_html_cell(out, row, "late", PSW_UNIT_COUNT);
    psw_html_cell(out, psw_traffic_count(row, "packets_out") ? row : NULL, "delay_ns.max",
                  PSW_UNIT_TIME);
    psw_html_cell(out, row, bound_key, PSW_UNIT_TIME);
    psw_html_cell(out, row, "deadline_ns", PSW_UNIT_TIME);
    psw_html_cell(out, row, "burst_out", PSW_UNIT_COUNT);
    fputc('\n', out);
}

void psw_html_reservations(FILE *out, const json_t *report)
{
    const json_t *all = json_object_get(report, "reservations"), *row;
    if (!json_array_size(all))
        return;
    struct psw_worst worst = psw_worst_first(all, MOST_RESERVATIONS, psw_reservation_trouble);
    char caption[200] = "The worst first. Packets over a reservation have no promise; lost and "
                        "late count the rest.";
    if (worst.left_out)
        snprintf(caption, sizeof(caption), "The worst %d of %zu; --json has all.",
                 MOST_RESERVATIONS, json_array_size(all));
    psw_html_card(out, 6, "Reservations", caption);
    json_t *reasons = psw_traffic_reasons(worst.rows, MOST_REASONS);
    size_t index;
    json_array_foreach (reasons, index, row)
        psw_html(out, "<p class=warning>%s: %s.</p>", psw_traffic_title(row).text,
                 psw_html_string(row, "why"));
    json_decref(reasons);
    bool wire = false;
    json_array_foreach (worst.rows, index, row)
        wire |= json_object_get(row, "wire_bound_ns") != NULL;
    char headings[160];
    snprintf(headings, sizeof(headings),
             "Reservation|Kept|Rate|Offered|Packets over|Lost|Late|Worst delay|%s|Deadline|"
             "Burst out",
             wire ? "Wire bound" : "Bound");
    psw_html_table(out, headings);
    json_array_foreach (worst.rows, index, row)
        write_reservation(out, row, wire ? "wire_bound_ns" : "bound_ns");
    psw_html_table_end(out);
    psw_html_card_end(out);
    json_decref(worst.rows);
}

void psw_html_events(FILE *out, const json_t *report)
{
    const json_t *events = json_object_get(report, "events");
    if (!json_array_size(events))
        return;
    psw_html_card(out, 6, "Latest breaches", "");
    psw_html_table(out, "Reservation|At|Packets|Cause");
    for (size_t i = 0; i < json_array_size(events) && i < MOST_EVENTS; i++) {
        const json_t *event = json_array_get(events, i);
        fputs("<tr>", out);
        write_identity(out, event);
        psw_html(out, "<td>%s<td>%s<td>%s\n",
                 psw_html_format(1e9 * psw_html_number(event, "seconds"), PSW_UNIT_TIME).text,
                 psw_event_text(event).text, psw_html_string(event, "cause"));
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

void psw_html_lcores(FILE *out, const json_t *report)
{
    const json_t *lcores = json_object_get(report, "lcores"), *lcore;
    if (!json_array_size(lcores))
        return;
    psw_html_card(out, 6, "Core time", "Spent on packets, and set aside for the reservations.");
    psw_html_table(out, "Lcore|Spent|Reserved|Reserved packets a second|Can do");
    size_t index;
    json_array_foreach (lcores, index, lcore) {
        psw_html(out, "<tr><td>%zu", index);
        psw_html_cell(out, lcore, "load", PSW_UNIT_PERCENT);
        psw_html_cell(out, lcore, "reserved_load", PSW_UNIT_PERCENT);
        psw_html_cell(out, lcore, "needed_pps", PSW_UNIT_RATE);
        psw_html_cell(out, lcore, "capacity_pps", PSW_UNIT_RATE);
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

void psw_html_bonds(FILE *out, const json_t *report)
{
    const json_t *bonds = json_object_get(report, "bonds"), *bond, *member;
    if (!json_array_size(bonds))
        return;
    psw_html_card(out, 6, "Bonds", "");
    psw_html_table(out, "Bond|Mode|Member|State|Packets in|Packets out|Missed");
    size_t index, place;
    json_array_foreach (bonds, index, bond)
        json_array_foreach (json_object_get(bond, "members"), place, member) {
            psw_html(out, "<tr><td>%s<td>%s<td>%s<td>%s", psw_html_string(bond, "name"),
                     psw_html_string(bond, "mode"), psw_html_string(member, "name"),
                     psw_html_string(member, "state"));
            psw_html_cell(out, member, "packets_in", PSW_UNIT_COUNT);
            psw_html_cell(out, member, "packets_out", PSW_UNIT_COUNT);
            psw_html_cell(out, member, "missed", PSW_UNIT_COUNT);
        }
    psw_html_table_end(out);
    psw_html_card_end(out);
}
