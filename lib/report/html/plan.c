/* SPDX-License-Identifier: BSD-3-Clause */
/* The page of `pathswitch plan`. */
#include "report/html/pages.h"

#include "report/traffic/text.h"

#include <math.h>
#include <pathswitch/config.h>
#include <string.h>

#define MOST_RESERVATIONS 256
#define MOST_STATES 32
#define MOST_SLOTS 256

static const struct matrix {
    const char *key, *field; /* the field of each cell, or "" where cells are numbers */
    const char *title;
    enum psw_unit unit;
} matrices[] = {
    {"traffic", "", "Traffic, packets a slot", PSW_UNIT_PLAIN},
    {"capacity", "", "Capacity, tokens a slot", PSW_UNIT_PLAIN},
    {"tokens", "", "Tokens in a frame", PSW_UNIT_COUNT},
    {"per_path", "lag", "Worst lag, in tokens", PSW_UNIT_PLAIN},
};

void psw_html_plan_matrix(FILE *out, const json_t *plan, const char *key, unsigned columns)
{
    const json_t *rows = json_object_get(plan, key);
    const struct matrix *matrix = matrices;
    size_t size = json_array_size(rows);
    double values[PSW_MAX_MODULES * PSW_MAX_MODULES];
    if (!size || size > PSW_MAX_MODULES)
        return;
    while (strcmp(matrix->key, key) != 0)
        matrix++;
    for (size_t i = 0; i < size * size; i++)
        values[i] = psw_html_number(json_array_get(json_array_get(rows, i / size), i % size),
                                    matrix->field);
    psw_html_card(out, columns, matrix->title, "From the module of a row to that of a column.");
    psw_heat_map_draw(out, &(struct psw_heat_map){size, values, NULL, matrix->unit}, columns);
    psw_html_card_end(out);
}

static void write_tiles(FILE *out, const json_t *plan)
{
    static const struct {
        const char *key, *label;
        enum psw_unit unit;
    } tiles[] = {
        {"modules", "Modules, k", PSW_UNIT_COUNT},
        {"central", "Central modules, m", PSW_UNIT_COUNT},
        {"frame_size", "Slots, F", PSW_UNIT_COUNT},
        {"slot_ns", "One slot", PSW_UNIT_TIME},
        {"states", "States, K", PSW_UNIT_COUNT},
        {"entropy", "Entropy, bits", PSW_UNIT_PLAIN},
        {"smoothness", "Smoothness, bits", PSW_UNIT_PLAIN},
        {"worst_lag", "Worst lag, tokens", PSW_UNIT_PLAIN},
    };
    fputs("<dl>", out);
    for (size_t i = 0; i < sizeof(tiles) / sizeof(*tiles); i++)
        if (json_object_get(plan, tiles[i].key))
            psw_html_tile(out, tiles[i].label,
                          psw_html_field(plan, tiles[i].key, tiles[i].unit).text, "");
    fputs("</dl>\n", out);
}

/* A group's reservation becomes one for each of its ports, which have bounds of their own. */
static json_t *by_port(const json_t *reservations)
{
    json_t *rows = json_array(), *reservation, *receiver;
    size_t index, place;
    json_array_foreach (reservations, index, reservation) {
        if (!json_array_size(json_object_get(reservation, "receivers")))
            json_array_append(rows, reservation);
        json_array_foreach (json_object_get(reservation, "receivers"), place, receiver) {
            json_t *row = json_copy(reservation);
            json_object_update(row, receiver);
            json_array_append_new(rows, row);
        }
    }
    return rows;
}

static void write_reservations(FILE *out, const json_t *reservations)
{
    size_t count = json_array_size(reservations);
    char caption[128] = "Traffic within its rate and burst is never dropped, and never waits "
                        "longer than its bound.";
    if (count > MOST_RESERVATIONS)
        snprintf(caption, sizeof(caption), "The first %d of %zu; --json has all.",
                 MOST_RESERVATIONS, count);
    psw_html_card(out, 6, "Reservations", caption);
    const bool wire = json_object_get(json_array_get(reservations, 0), "wire_bound_ns");
    psw_html_table(
        out, wire
                 ? "Pair|Rate, bit/s|Burst, bytes|Delay bound|Wire bound|Deadline|Burst out|Buffers"
                 : "Pair|Rate, bit/s|Burst, bytes|Delay bound|Deadline|Burst out|Buffers");
    for (size_t i = 0; i < count && i < MOST_RESERVATIONS; i++) {
        const json_t *reservation = json_array_get(reservations, i);
        psw_html(out, "<tr><td>%s", psw_traffic_title(reservation).text);
        psw_html_cell(out, reservation, "rate", PSW_UNIT_RATE);
        psw_html_cell(out, reservation, "burst", PSW_UNIT_COUNT);
        psw_html_cell(out, reservation, "bound_ns", PSW_UNIT_TIME);
        if (wire)
            psw_html_cell(out, reservation, "wire_bound_ns", PSW_UNIT_TIME);
        psw_html_cell(out, reservation, "deadline_ns", PSW_UNIT_TIME);
        psw_html_cell(out, reservation, "burst_out", PSW_UNIT_COUNT);
        psw_html_cell(out, reservation, "buffers", PSW_UNIT_COUNT);
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

static void write_lcores(FILE *out, const json_t *lcores)
{
    const json_t *lcore;
    size_t index;
    psw_html_card(out, 6, "Lcores",
                  "Each repeats a schedule of slots, from which the wire bounds follow.");
    psw_html_table(out, "CPU|Slots|Repeats within|Reserved time|Reserved packets/s|Can carry");
    json_array_foreach (lcores, index, lcore) {
        psw_html(out, "<tr><td>%s", psw_html_field(lcore, "cpu", PSW_UNIT_COUNT).text);
        psw_html_cell(out, lcore, "slots", PSW_UNIT_COUNT);
        psw_html_cell(out, lcore, "frame_ns", PSW_UNIT_TIME);
        psw_html_cell(out, lcore, "reserved_load", PSW_UNIT_PERCENT);
        psw_html_cell(out, lcore, "needed_pps", PSW_UNIT_RATE);
        psw_html_cell(out, lcore, "capacity_pps", PSW_UNIT_RATE);
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

static void draw_sequence(FILE *out, const json_t *sequence, size_t states)
{
    size_t slots = json_array_size(sequence), rows = states < MOST_STATES ? states : MOST_STATES;
    char caption[128] = "The state that is served in each slot.";
    if (slots > MOST_SLOTS || rows < states) {
        slots = slots < MOST_SLOTS ? slots : MOST_SLOTS;
        snprintf(caption, sizeof(caption), "The first %zu of %zu slots, and %zu of %zu states.",
                 slots, json_array_size(sequence), rows, states);
    }
    double width = psw_html_width(6), height = 18 * (double)rows;
    struct psw_axis axis = {.title = "slot", .tight = true, .whole = true};
    psw_axis_include(&axis, 0);
    psw_axis_include(&axis, (double)slots);
    psw_axis_settle(&axis, 56, width - 10);
    psw_html_card(out, 6, "Frame", caption);
    psw_html(out, "<svg class=frame viewBox=\"0 0 %.0f %.0f\">", width, height + 38);
    psw_axis_draw(out, &axis, false, height, 0);
    for (size_t state = 0; state < rows; state++)
        psw_html(out, "<text class=end x=\"49\" y=\"%zu\">state %zu</text>", 18 * state + 12,
                 state);
    for (size_t slot = 0; slot < slots; slot++) {
        size_t state = (size_t)json_integer_value(json_array_get(sequence, slot));
        if (state < rows)
            psw_html(out, "<rect x=\"%.1f\" y=\"%zu\" width=\"%.1f\" height=\"15\" fill=\"%s\"/>",
                     psw_axis_place(&axis, (double)slot), 18 * state,
                     (axis.end - axis.start) / (double)slots - 1,
                     psw_html_colour(state, rows).text);
    }
    fputs("</svg>", out);
    psw_html_card_end(out);
}

static void write_states(FILE *out, const json_t *states)
{
    static const char *const keys[] = {"share", "entropy", "smoothness", "lag"};
    psw_html_card(out, 6, "States", "");
    psw_html_table(out, "State|Share|Entropy|Smoothness|Worst lag");
    for (size_t i = 0; i < json_array_size(states); i++) {
        psw_html(out, "<tr><td>%zu", i);
        for (unsigned key = 0; key < 4; key++)
            psw_html_cell(out, json_array_get(states, i), keys[key], PSW_UNIT_PLAIN);
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

void psw_html_plan(FILE *out, const json_t *report)
{
    if (json_object_get(report, "scheduler"))
        psw_html(out, "<p class=lead>Scheduled by %s</p>\n", psw_html_string(report, "scheduler"));
    psw_html_warnings(out, report);
    write_tiles(out, report);
    if (json_object_get(report, "sequence")) {
        draw_sequence(out, json_object_get(report, "sequence"),
                      json_array_size(json_object_get(report, "weights")));
        write_states(out, json_object_get(report, "per_state"));
        return;
    }
    json_t *reservations = by_port(json_object_get(report, "reservations"));
    const json_t *ports = json_object_get(report, "ports");
    unsigned columns = psw_html_number(report, "modules") > 6 ? 3 : psw_html_matrix_columns(ports),
             used = 0;
    if (json_array_size(reservations))
        write_reservations(out, reservations);
    if (json_object_get(report, "core"))
        write_lcores(out, psw_html_find(report, "core.lcores"));
    if (json_array_size(reservations)) {
        psw_html_pair_matrix(out, "Reserved, bit/s", ports, reservations, "rate", PSW_UNIT_RATE,
                             columns);
        used += columns;
    }
    json_decref(reservations);
    for (size_t i = 0; i < 3; i++) {
        psw_html_plan_matrix(out, report, matrices[i].key, columns);
        used += json_object_get(report, matrices[i].key) ? columns : 0;
    }
    psw_html_plan_matrix(out, report, "per_path", columns);
    psw_html_lag(out, report, 6 - (used + columns) % 6);
    psw_html_frame(out, report);
}
